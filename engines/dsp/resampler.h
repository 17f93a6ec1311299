/* An IS-95 carrier's samples at another rate. */
#pragma once

#include "engines/dsp/samples.h"

#define RESAMPLER_MIN_HZ 2e6
#define RESAMPLER_MAX_HZ 125e6
/* What lies within this of the centre keeps its level, and nothing else folds onto it. */
#define RESAMPLER_PASS_HZ 840e3

struct resampler;

/* `input` outlives it, and is read in rising order if the output is, but for a short overlap. */
struct resampler *resampler_new(const struct sample_source *input, double from_hz, double to_hz);
void resampler_free(struct resampler *resampler);

/* Both begin at the same moment. With equal rates this is the input itself. */
const struct sample_source *resampler_output(const struct resampler *resampler);
