/* The FCH from soft symbols back to information bits, with a blind rate decision. */
#pragma once

#include "engines/base/cpu.h"
#include "engines/phy/cdma/format.h"

/* What the receiver knows of its input, in the units of the soft symbols. */
struct cdma_levels {
	double amplitudes[RATE_COUNT]; /* that each rate would have; 0 rules a rate out */
	double noise_variance;
};

struct cdma_decision {
	enum rate rate; /* RATE_COUNT if silence is likelier than any frame */
	bool damaged;
};

/* Tables and scratch memory. No state passes from one frame to the next. */
struct cdma_receiver;

struct cdma_receiver *cdma_receiver_new(const struct cdma_format *format, enum cpu_path path);
void cdma_receiver_free(struct cdma_receiver *receiver);

/*
 * Finds the likeliest frame of any rate, and writes its packed information bits unless silence
 * wins. A positive soft symbol means 0.
 */
struct cdma_decision cdma_receive(struct cdma_receiver *receiver, const int8_t *soft,
				  const struct cdma_levels *levels, uint8_t *info);
