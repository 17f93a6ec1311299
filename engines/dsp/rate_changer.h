/* The resampler, for a stream that comes piece by piece. How it is cut changes nothing. */
#pragma once

#include "engines/base/buffer.h"

struct rate_changer;

/* Both streams begin at the same moment. */
struct rate_changer *rate_changer_new(double from_hz, double to_hz);
/* NULL is safe. */
void rate_changer_free(struct rate_changer *changer);
/* Takes `count` pairs of floats, and appends to `out` all that they complete. */
void rate_changer_feed(struct rate_changer *changer, const float *iq, size_t count,
		       struct buffer *out);
