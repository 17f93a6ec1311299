/*
 * Finds known chips in samples: a pilot, a preamble or test data. One look correlates a group's
 * chips coherently, at each delay of a window in half chips and at each of some carrier offsets.
 * The powers of further looks, at other groups or antennas, are added.
 *
 * Each power is taken against that of the very samples which it comes from. So noise gives a mean
 * of 1 at any level, and a signal 1 + Ec/Io times the chips that are known.
 */
#pragma once

#include "engines/air/template.h"

#define CORRELATOR_STEP 2 /* samples from one delay to the next */
/* The samples that a look reads, for a window of so many samples. */
#define CORRELATOR_SPAN(window) (IS95_GROUP_SAMPLES + (window) + (size_t)2 * IS95_PULSE_SAMPLES)

struct peak {
	size_t delay; /* the sample at which the first pulse begins */
	double offset_hz;
	double power; /* the mean of the looks */
};

struct correlator;

/* It tries the delays from 0 to `window` samples, and offsets 450 or 600 Hz apart, to 1 MHz. */
struct correlator *correlator_new(size_t window, double max_offset_hz, enum cpu_path path);
void correlator_free(struct correlator *correlator);

void correlator_clear(struct correlator *correlator);
/*
 * Returns the samples' power in the carrier's band. That is 0 if they are silent or not numbers,
 * and then the look does not count.
 */
double correlator_look(struct correlator *correlator, const struct chip_template *known,
		       const float *iq);
/*
 * The same in two steps, so that many transmitters share the first. The window is at most 2046
 * samples. The templates of those who are up to 1 kHz off are turned instead of the samples.
 */
void correlator_hold(struct correlator *correlator, const float *iq);
double correlator_look_held(struct correlator *correlator, const struct chip_template *known,
			    double offset_hz);
/* The strongest so far. False unless noise would give such a peak less often than `chance`. */
bool correlator_peak(const struct correlator *correlator, double chance, struct peak *peak);
/* Forgets the delays within `reach` samples of this one, so that the next peak can be had. */
void correlator_strike(struct correlator *correlator, size_t delay, size_t reach);
/* The sum of the looks at each delay, without a carrier offset. */
const float *correlator_powers(const struct correlator *correlator);

/* Noise takes the mean power of so many looks above this less often than `chance`. */
double correlator_threshold(double looks, double chance);
/* The power of the known chips in a signal that begins at `iq`. */
double correlator_power(struct correlator *correlator, const struct chip_template *known,
			const float *iq);
/* As template_turn(), for a signal that begins at `iq`. */
double _Complex correlator_turn(struct correlator *correlator, const struct chip_template *known,
				const float *iq);
