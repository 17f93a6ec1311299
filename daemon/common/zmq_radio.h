/* A radio over ZeroMQ, as GNU Radio and srsRAN speak it (docs/cell.md). */
#pragma once

#include "config/address.h"
#include "daemon/common/radio.h"

/*
 * Binds `tx`, and puts the port that it got there. Only the networks in `allow` may read from it,
 * or anyone if that is NULL. Nothing need be listening at `rx` yet. NULL on failure.
 */
struct radio *zmq_radio_open(struct address *tx, const struct address *rx,
			     const struct network *allow, size_t allow_count, struct error *error);
