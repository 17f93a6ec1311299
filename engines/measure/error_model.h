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
	bool own_decoder; /* the mobile makes the forward errors, so they may cluster in any channel
			   */
	/* In a segment under power control: the errors of its target, and the Doppler periods. */
	double steered_errors;
	double steered_periods;
};

/* Whether a row whose errors seem independent may yet meet bursts. */
bool error_model_is_unsure(const struct error_model *model, const struct result_row *row);

/* Of the level in dB that power control finds in so many segments. 0 without power control. */
double error_model_level_variance(const struct error_model *model, enum link_id link,
				  int64_t segments);

/* The bursts of the reverse link, if each of `frames` forward frames is bad by `chance`. */
struct burst_model error_model_reverse(const struct error_model *model, double chance,
				       double frames);
/* For one of the snapshot's rows that has frames. `sums` are that row's. */
struct spread error_model_spread(const struct error_model *model, const struct snapshot *snapshot,
				 const struct result_row *row, const struct segment_sums *sums);
