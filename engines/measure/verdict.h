/* Pass, fail or go on: the rules that judge a run by its snapshots. docs/measuring.md says why. */
#pragma once

#include "engines/measure/error_model.h"

#define MAX_SCH_CHANGES 8

enum rule { RULE_SEQUENTIAL, RULE_FIXED, RULE_COUNT };

extern const char *const rule_names[RULE_COUNT + 1];

/* Zeroed, it sets no limit and lets the run take all its frames. */
struct criteria {
	double max_fer;	   /* above 0 and below 1, or 0 for no limit */
	double confidence; /* from 0.5 to below 1 */
	enum rule rule;
	int64_t min_errors; /* that each `all` row has before the run ends early; 0 for none */
	bool bursty;	    /* errors may cluster on every link */
	bool model_is_open; /* the run's other options decide `bursty` */
	/* These follow from the run's other options. */
	struct error_model errors;
	/* The segments after which the SCHs change, and zeros. Nothing passes before the last. */
	int64_t sch_changes[MAX_SCH_CHANGES];
};

/*
 * The length of a run that was given none. With a limit, it is enough to decide a row that must
 * pass and has this share of the frames.
 */
int64_t criteria_frames(const struct criteria *criteria, double share);
/* Whether a pass needs this row of the snapshot to be below the limit. Any row can fail a run. */
bool row_must_pass(const struct snapshot *snapshot, const struct result_row *row);

struct judge;

/* For a run of at most `segments`. The caller owns it. */
struct judge *judge_new(const struct criteria *criteria, int64_t segments);
void judge_free(struct judge *judge);
/* This segment is to be the last: a later one than planned, or under RULE_FIXED any. */
void judge_end_at(struct judge *judge, int64_t segment);
/* Replaces the criteria's bursts with those that the run has shown. */
void judge_allow_for(struct judge *judge, struct burst_model bursts);
/*
 * Takes the snapshots in rising order, all with the same rows. Sets each row's interval and
 * the judge's measures, and in the snapshot that ends the run the decision and the deciding row.
 */
void judge_snapshot(struct judge *judge, struct snapshot *snapshot);
