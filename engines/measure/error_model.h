/* From what is known of a run's errors to the spread of each of its rows. */
#pragma once

#include "engines/measure/bursts.h"

/* Zeroed, every frame's fate is independent of the others'. */
struct error_model {
	struct burst_model bursts; /* on every link */
	/* The sum of the correlations of a random choice of rates over all lags; 0 for none. */
	double mix_frames;
	/* N2m and N3m, if bad forward frames can turn the mobile's transmitter off; else 0. */
	unsigned cutoff_frames;
	unsigned resume_frames;
};

/* The bursts of the reverse link, beside so many forward frames with this chance of a bad one. */
struct burst_model error_model_reverse(const struct error_model *model, double chance,
				       double frames);
/* The bursts that a row of the snapshot can have. Its `burst` is 0 if there are none. */
struct burst_model error_model_bursts(const struct error_model *model,
				      const struct snapshot *snapshot,
				      const struct result_row *row);
/*
 * How much a row's variance grows because its rates, whose FERs differ, come in random shares. It
 * is 1 for any row but `all`.
 */
double error_model_mix(const struct error_model *model, const struct snapshot *snapshot,
		       const struct result_row *row);
