/* A software radio with timed full-duplex streams, through SoapySDR. */
#pragma once

#include "config/soapy_config.h"
#include "daemon/common/radio.h"
#include "engines/base/air.h"

/*
 * For a checked configuration, and the end that sends the link `sent`. What it is given to send
 * must be `lead_groups` ahead of what it has received. The exchanges open the device as soon as
 * they can, which may take seconds, as closing may. NULL only if tbsc was built without SoapySDR.
 */
struct radio *soapy_radio_open(const struct soapy_config *config,
			       const struct band_channel *channel, enum link_id sent,
			       struct error *error);
