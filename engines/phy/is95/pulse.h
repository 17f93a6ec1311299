/*
 * The IS-95 baseband: pairs of I and -Q at 4 samples a chip, as a quadrature modulator takes them.
 *
 * The filter is causal: a chip's pulse begins at the chip's own time and peaks 23.5 samples later.
 * So a group's or a frame's signal runs on into the next, by at most IS95_TAIL_SAMPLES on any path.
 */
#pragma once

#include "engines/phy/is95/sequences.h"

#define IS95_PHASES 4
#define IS95_SAMPLE_HZ (IS95_PHASES * IS95_CHIP_HZ)
#define IS95_GROUP_SAMPLES ((size_t)IS95_PHASES * IS95_GROUP_CHIPS)
#define IS95_FRAME_SAMPLES (IS95_PHASES * IS95_FRAME_CHIPS)
#define IS95_PULSE_SAMPLES 48
#define IS95_MAX_DELAY 500 /* of a path, in samples */
#define IS95_TAIL_SAMPLES ((size_t)768)

/* The samples by which an arm's chips are late: half a chip for the reverse link's Q. */
static inline unsigned is95_arm_delay(enum link_id link, enum is95_arm arm)
{
	return link == LINK_REVERSE && arm == IS95_Q ? IS95_PHASES / 2 : 0;
}

/*
 * What a chip of 1 on that arm adds to the sample so many after its own, which may be any number.
 * Such chips on both arms make a mean power of 1.
 */
float is95_pulse(enum is95_arm arm, int sample);
/*
 * The matched filter, for filter_decimate(). Its output is I + jQ. At a spacing of 2 it has the
 * taps from the `first` on, 0 or 1. The pulse has next to nothing that those would fold into its
 * band, so the signal and the noise keep their powers, and their correlations to within 0.005.
 */
void is95_matched_taps(size_t spacing, size_t first, float *taps);
/* The pulse's autocorrelation at so many samples, which is also the signal's. */
double is95_pulse_overlap(unsigned lag);
