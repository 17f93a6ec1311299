/* A software radio with timed full-duplex streams, through SoapySDR (docs/cell.md). */
#pragma once

#include "config/soapy_config.h"
#include "daemon/common/radio.h"
#include "engines/base/air.h"

/*
 * Opens the device of a checked configuration, for the end that sends the link `sent`. What it is
 * given to send must be `lead_groups` ahead of what it has received. NULL on failure.
 */
struct radio *soapy_radio_open(const struct soapy_config *config,
			       const struct band_channel *channel, enum link_id sent,
			       struct error *error);
