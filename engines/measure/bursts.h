/* How errors cluster: what their causes allow, and what a run's segments show. */
#pragma once

#include "engines/measure/interval.h"

/* The worst that a cause of errors does. Zeroed, it has no memory. Those of two causes add up. */
struct burst_model {
	double burst;  /* the errors of a long burst */
	double factor; /* the greatest variance of the error count over that of independent errors
			*/
};

/* For bursts whose cause tbsc does not know. */
#define BURSTS_UNKNOWN ((struct burst_model){ .burst = 12, .factor = 24 })
/* The outer loop evens the errors out, but it starts with a few too many or too few. */
#define BURSTS_OF_POWER_CONTROL ((struct burst_model){ .burst = 4, .factor = 2 })

struct burst_model bursts_of_both(struct burst_model a, struct burst_model b);
struct burst_model bursts_of_fading(double doppler_period_frames);
/* Bursts that each spoil up to so many frames. */
struct burst_model bursts_of_length(double frames);
/* A transmitter that is off until `resume_frames` in a row are good, each bad by this chance. */
struct burst_model bursts_of_cut_offs(double chance, unsigned resume_frames);
/* What the frames' own errors (0 or 1) and received powers show, where the channel is not known. */
struct burst_model bursts_of_series(const float *errors, const float *powers, size_t frames);
/* The part of a model that falls on a row with so many frames in a segment. */
struct burst_model bursts_in_row(struct burst_model model, double segment_frames);

/* One result row's totals, and sums over its segments. Starts zeroed. */
struct segment_sums {
	uint64_t frames;
	uint64_t errors;
	double segments;    /* that had frames */
	double most_errors; /* in one of them */
	double errors_squared;
	double frames_squared;
	double errors_by_frames;
};

/* Takes the row's totals at the end of the next segment. */
void segment_sums_add(struct segment_sums *sums, uint64_t errors, uint64_t frames);
/* Whether the segments differ by clearly more than a spread of `factor` explains. */
bool bursts_show(const struct segment_sums *sums, double factor);
/* For a row that has frames, under a model that has bursts. */
struct spread bursts_spread(const struct segment_sums *sums, struct burst_model model);
