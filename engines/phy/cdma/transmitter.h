/* A traffic channel from the information bits to the interleaver's output. */
#pragma once

#include "engines/phy/cdma/format.h"

/* Tables and scratch memory. No state passes from one frame to the next. */
struct cdma_transmitter;

/* `turbo` is borrowed, and may be NULL for a convolutional format. */
struct cdma_transmitter *cdma_transmitter_new(const struct cdma_format *format,
					      struct turbo *turbo);
void cdma_transmitter_free(struct cdma_transmitter *transmitter);

/*
 * Turns the packed information bits of a rate that the channel has into its symbols, 0 or 1. `lead`
 * is the bit before them, where a frame has one.
 */
void cdma_transmit(struct cdma_transmitter *transmitter, enum rate rate, bool lead,
		   const uint8_t *info, uint8_t *symbols);
