/*
 * Stretches of a link's signal that are known beforehand, by which it is found and followed. On the
 * forward link they are the pilot. The reverse link has none, so there they are the test data.
 */
#pragma once

#include "engines/dsp/fft.h"
#include "engines/iq/test_link.h"
#include "engines/phy/is95/pulse.h"

#define LANDMARKS_A_FRAME 4

struct landmark {
	int64_t at; /* samples after the start of the recording's start frame */
	float iq[2 * IS95_GROUP_SAMPLES];
};

/* One frame of the link as it should be. */
struct expected_frame {
	struct block block;
	uint8_t data[IQ_BLOCK_OCTETS];
	size_t count;
	struct landmark landmarks[LANDMARKS_A_FRAME];
};

struct forecast;

/* Its first frame is the one that comes `index` after the start frame. */
struct forecast *forecast_new(const struct iq_settings *settings, int64_t index);
void forecast_free(struct forecast *forecast);
/* It lasts until the next call. */
const struct expected_frame *forecast_next(struct forecast *forecast);

/* Sums of `iq` times the landmark's conjugate, over `parts` equal parts of its group. */
void landmark_correlate(const struct landmark *landmark, const float *iq, size_t parts,
			double _Complex *sums);

#define PROFILE_WINDOW ((size_t)8192)
#define PROFILE_DELAYS 1024

/*
 * Adds the power that the landmark has at each of PROFILE_DELAYS delays into PROFILE_WINDOW
 * samples. `fft` has that size.
 */
void landmark_profile(const struct landmark *landmark, struct fft *fft, const float *iq,
		      float *powers);
