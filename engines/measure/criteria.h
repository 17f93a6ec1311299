/* What a run has to meet, and how sure its verdict has to be. */
#pragma once

#include "engines/measure/error_model.h"
#include "engines/measure/figure.h"

#define MAX_SCH_CHANGES 8
#define MAX_CHANGES 16 /* with those of the test */

enum rule { RULE_SEQUENTIAL, RULE_FIXED, RULE_COUNT };

extern const char *const rule_names[RULE_COUNT + 1];

/* Zeroed, it sets no limit and lets the run take all its frames. */
struct criteria {
	double max_fer;	      /* above 0 and below 1, or 0 for no limit */
	struct limits limits; /* on the FER of some rows, which win over that, and on measures */
	double confidence;    /* from 0.5 to below 1 */
	enum rule rule;
	int64_t min_errors; /* that each `all` row has before the run ends early; 0 for none */
	bool bursty;	    /* errors may cluster on every link */
	bool model_is_open; /* the run's other options decide `bursty` */
	/* These follow from the run's other options. */
	struct error_model errors;
	/* The segments after which anything changes, and zeros. Nothing passes before the last. */
	int64_t changes[MAX_CHANGES];
	unsigned changed_channels; /* a bit for each */
};

/* Whether the run gets a verdict. */
bool criteria_have_limit(const struct criteria *criteria);
bool criteria_limit_fer(const struct criteria *criteria);
/* The most that the row's FER may be, or 0 for no limit. */
double criteria_row_limit(const struct criteria *criteria, const struct result_row *row);
/* Whether a limit on the figure is for the row's own rate. */
bool criteria_name_rate(const struct criteria *criteria, enum figure_id id,
			const struct result_row *row);
/*
 * The length of a run that was given none: enough to decide a limit on the FER, if that is not 0,
 * of a row that has this share of the frames.
 */
int64_t criteria_frames(const struct criteria *criteria, double limit, double share);

/* Whether the row is that of a rate which had all the frames of its channel. */
bool row_repeats_total(const struct snapshot *snapshot, const struct result_row *row);
/* Whether a limit for every rate needs this row to pass. Any row can fail a run. */
bool row_must_pass(const struct snapshot *snapshot, const struct result_row *row);
