/* Figures, the limits on them, and the one rule that sets the two against each other. */
#pragma once

#include <math.h>

#include "engines/measure/result.h"

#define MAX_LIMITS 16

/* The values of enum measure come first, so every measure is a figure. */
enum figure_id {
	FIGURE_FER = MEASURE_COUNT,
	/* A study finds these, and no single run has them. */
	FIGURE_LOSS,
	FIGURE_SHIFT, /* of a comparison */
	FIGURE_EBNT,
	FIGURE_EC_IOR,
	FIGURE_SCH_EC_IOR,
	FIGURE_IOR_IOC,
	FIGURE_INJECT_BER,
	FIGURE_COUNT
};

enum figure_unit { UNIT_NUMBER, UNIT_SHARE, UNIT_BIT_SHARE, UNIT_DB, UNIT_BPS, UNIT_TIME, UNIT_HZ };

#define SCOPE_ANY (-1)

/* Which rows are meant: an enum link_id, channel_id and row_rate, or SCOPE_ANY for each. */
struct scope {
	int link;
	int channel;
	int rate;
};

#define NO_INTERVAL ((struct interval){ NAN, NAN })
#define EVERY_ROW ((struct scope){ SCOPE_ANY, SCOPE_ANY, SCOPE_ANY })

struct limit {
	enum figure_id id;
	struct scope scope;
	bool is_min;
	double value;
};

/* It starts zeroed. */
struct limits {
	struct limit items[MAX_LIMITS];
	size_t count;
};

struct figure {
	enum figure_id id;
	struct scope scope;
	double value;		  /* NAN if it was not measured */
	struct interval interval; /* NANs if it has none; an end that is open is infinite */
	struct interval limit;	  /* the least and the most allowed, or NAN for either */
	enum verdict verdict;	  /* VERDICT_NONE without a limit */
};

/* "fer", "loss_db", "ec_ior", or a measure's. */
const char *figure_name(enum figure_id id);
/* FIGURE_COUNT if there is none. */
enum figure_id figure_named(const char *name);
enum figure_unit figure_unit(enum figure_id id);
/* "dB", "bps", "ms", "Hz", or NULL for a share or a plain number. */
const char *figure_unit_name(enum figure_id id);
/* Whether only a study can find it. */
bool figure_is_of_study(enum figure_id id);

struct scope scope_of_row(const struct result_row *row);
/* Whether `wide` takes in all that `narrow` does. */
bool scope_covers(struct scope wide, struct scope narrow);

/* Replaces a limit of the same figure, scope and side; a NAN only removes that. False if full. */
bool limits_set(struct limits *limits, struct limit limit);
/* Of those that cover the scope the narrowest counts: by rate, then by channel, then by link. */
struct interval limits_on(const struct limits *limits, enum figure_id id, struct scope scope);

/*
 * A figure passes if all of its interval, or else its value, meets its limit, and fails if none
 * does. One that was not measured is undecided.
 */
enum verdict figure_weigh(const struct figure *figure);
/* A figure with its limit and its verdict. */
struct figure figure_judge(const struct limits *limits, enum figure_id id, struct scope scope,
			   double value, struct interval interval);
/* Of a whole of two: a fail outweighs undecided, and that a pass. */
enum verdict verdict_worst(enum verdict a, enum verdict b);

/* A list of figures is a buffer of them. */
size_t figures_count(const struct buffer *figures);
struct figure *figures_at(const struct buffer *figures, size_t index);
void figures_add(struct buffer *figures, struct figure figure);
/* Unless the list has a figure that the limit applies to, adds one that was not measured. */
void figures_add_unmeasured(struct buffer *figures, const struct limit *limit);
enum verdict figures_verdict(const struct buffer *figures);
