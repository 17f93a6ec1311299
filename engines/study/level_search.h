/*
 * The search for the level that gives a target FER on one link, as rounds of probes. It closes in
 * on the level with short probes, and then proves a bound on each side with fresh, long ones.
 */
#pragma once

#include "engines/measure/figure.h"
#include "engines/study/crossing.h"

#define SEARCH_ROUND_PROBES 2
#define SEARCH_MAX_ROUNDS 40

struct search_goal {
	double fer;	   /* above 0 and below 1 */
	double confidence; /* of the interval that shows a bound */
	double low_db;
	double high_db;
	double tolerance_db;
	int64_t max_frames;  /* of a probe: whole segments, or 0 for 10,000 errors' worth */
	enum figure_id over; /* the option that it varies; search_level() gives that as a level */
};

struct probe {
	double db;	/* a multiple of 0.001, or an end of the range */
	int64_t frames; /* whole segments */
};

enum search_state {
	SEARCH_RUNNING,
	SEARCH_FOUND,
	SEARCH_COARSE, /* bracketed, but the tolerance takes more frames than are allowed */
	SEARCH_NOT_BRACKETED,
};

/* Set the goal and zero the rest. */
struct level_search {
	struct search_goal goal;
	enum search_state state;
	struct crossing result; /* as it stood at the last level_search_next() */
	struct curve_point points[SEARCH_MAX_ROUNDS * SEARCH_ROUND_PROBES];
	size_t count;
	size_t first_proof; /* the first point of the long probes, or 0 before them */
	double dilution;    /* a channel's frames for each one of its rarest row that is judged */
	unsigned rounds;
	unsigned misses; /* rounds in a row that moved no bound */
	bool capped;	 /* every probe of the last round had the most frames allowed */
};

/* The probes of the next round, each of which needs noise of its own. None once it has ended. */
size_t level_search_next(struct level_search *search, struct probe probes[SEARCH_ROUND_PROBES]);
/* Takes the last snapshot of each of them. As with a limit, its worst row that must pass counts. */
void level_search_take(struct level_search *search, const struct snapshot *snapshot, double db);
/* The same for a result that is already one FER. */
void level_search_add(struct level_search *search, const struct curve_point *point);
