#include "engines/study/level_search.h"

#include <math.h>

#include "engines/base/maths.h"
#include "engines/measure/verdict.h"

/* At the target, the shortest probe would have this many errors; a clean one proves a bound. */
#define FEWEST_ERRORS 8
#define MOST_ERRORS 10000
/* A probe is long enough for its FER to lie this many standard deviations from the target. */
#define SEPARATION 3.0
/* Each round aims to divide a bound's distance from the estimate by this. */
#define SHRINKAGE 3
/* The last probes stand at this share of the tolerance, which leaves the estimate room to move. */
#define PROOF_SHARE 0.75
#define MAX_CAPPED_MISSES 2
#define ROUNDING_DB 1e-9

static double whole_segments(double frames)
{
	return ceil(frames / SEGMENT_FRAMES) * SEGMENT_FRAMES;
}

static double error_variance(const struct search_goal *goal)
{
	return goal->fer * (1 - goal->fer);
}

/*
 * The frames in which a probe gathers as much evidence as so many errors give at RESULT_CONFIDENCE.
 * That grows with the logarithm of the risk.
 */
static double frames_for(const struct level_search *search, double errors)
{
	double effort = log((1 - search->goal.confidence) / 2) / log(RESULT_TAIL);

	return errors * effort * fmax(search->dilution, 1) / error_variance(&search->goal);
}

static double most_frames(const struct level_search *search)
{
	return search->goal.max_frames ? (double)search->goal.max_frames
				       : whole_segments(frames_for(search, MOST_ERRORS));
}

static double errors_to_tell(const struct crossing *centre, double distance_db)
{
	return pow(SEPARATION / (centre->slope * distance_db), 2);
}

/* Each round that proves nothing doubles the frames, which also makes up for errors in bursts. */
static struct probe make_probe(struct level_search *search, double db, double errors)
{
	const struct search_goal *goal = &search->goal;
	double most = most_frames(search);
	double frames = ldexp(whole_segments(frames_for(search, fmax(errors, FEWEST_ERRORS))),
			      (int)search->misses);

	search->capped &= frames >= most;
	return (struct probe){ fmax(goal->low_db, fmin(db, goal->high_db)),
			       (int64_t)fmin(frames, most) };
}

/* `side` is -1 for the lower bound and 1 for the upper. */
static struct probe probe_beside(struct level_search *search, const struct crossing *centre,
				 int side, double distance_db)
{
	return make_probe(search, thousandths(centre->db + side * distance_db),
			  errors_to_tell(centre, distance_db));
}

static double reach_db(const struct crossing *bounds, double db, int side)
{
	return side < 0 ? db - bounds->low_db : bounds->high_db - db;
}

static size_t probe_ends(struct level_search *search, const struct crossing *all,
			 struct probe *probes)
{
	const struct search_goal *goal = &search->goal;
	size_t count = 0;

	if (all->low_db >= goal->high_db || all->high_db <= goal->low_db) {
		return 0;
	}
	if (isinf(all->low_db)) {
		probes[count++] = make_probe(search, goal->low_db, 0);
	}
	if (isinf(all->high_db)) {
		probes[count++] = make_probe(search, goal->high_db, 0);
	}
	return count;
}

static size_t close_in(struct level_search *search, const struct crossing *all,
		       struct probe *probes)
{
	size_t count = 0;

	for (int side = -1; side <= 1; side += 2) {
		double distance_db = reach_db(all, all->db, side) / SHRINKAGE;

		if (distance_db > 1.5 * search->goal.tolerance_db) {
			probes[count++] = probe_beside(search, all, side, distance_db);
		}
	}
	return count;
}

static size_t prove(struct level_search *search, const struct crossing *all, struct probe *probes)
{
	const struct crossing *proof = &search->result;
	double tolerance_db = search->goal.tolerance_db;
	struct crossing centre = *all;
	size_t count = 0;

	centre.db = isnan(proof->db) ? all->db : proof->db;
	for (int side = -1; side <= 1; side += 2) {
		if (reach_db(proof, centre.db, side) > tolerance_db + ROUNDING_DB) {
			probes[count++] =
				probe_beside(search, &centre, side, PROOF_SHARE * tolerance_db);
		}
	}
	return count;
}

static struct crossing crossing_from(const struct level_search *search, size_t first)
{
	return curve_crossing(search->points + first, search->count - first, search->goal.fer,
			      4 * search->goal.tolerance_db);
}

/* Many short probes were tried, so one may have lied. Only the long ones give the last bounds. */
static void review_round(struct level_search *search)
{
	struct crossing before = search->result;

	search->result = crossing_from(search, search->first_proof);
	bool moved =
		search->result.low_db != before.low_db || search->result.high_db != before.high_db;

	search->misses = moved || !search->count ? 0 : search->misses + 1;
}

static size_t plan_round(struct level_search *search, const struct crossing *all,
			 struct probe *probes)
{
	search->capped = true;
	if (isnan(all->db)) {
		return probe_ends(search, all, probes);
	}
	if (!search->first_proof) {
		size_t count = close_in(search, all, probes);

		if (count) {
			return count;
		}
		search->first_proof = search->count;
		search->result = crossing_from(search, search->count);
		search->misses = 0;
	}
	return prove(search, all, probes);
}

/* Probes that are far too short could prove the last bounds only by luck. */
static bool proof_is_out_of_reach(const struct level_search *search, const struct crossing *all)
{
	return search->first_proof == search->count &&
	       frames_for(search, errors_to_tell(all, search->goal.tolerance_db)) >
		       2 * most_frames(search);
}

size_t level_search_next(struct level_search *search, struct probe probes[SEARCH_ROUND_PROBES])
{
	if (search->state != SEARCH_RUNNING) {
		return 0;
	}
	review_round(search);

	struct crossing all = crossing_from(search, 0);
	bool exhausted = search->rounds++ == SEARCH_MAX_ROUNDS ||
			 (search->capped && search->misses >= MAX_CAPPED_MISSES);
	size_t count = plan_round(search, &all, probes);

	if (!count && !isnan(all.db)) {
		search->state = SEARCH_FOUND;
		return 0;
	}
	if (!count || exhausted || proof_is_out_of_reach(search, &all)) {
		search->result = all;
		search->state = isnan(all.db) ? SEARCH_NOT_BRACKETED : SEARCH_COARSE;
		return 0;
	}
	return count;
}

void level_search_add(struct level_search *search, const struct curve_point *point)
{
	search->points[search->count++] = *point;
}

void level_search_take(struct level_search *search, const struct snapshot *snapshot, double db)
{
	const double confidence = search->goal.confidence;
	struct curve_point point = { .db = db };
	double worst = -1;

	search->dilution = 1;
	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];
		const double frames = fmax((double)row->frames, 1);

		if (!row_must_pass(snapshot, row) ||
		    (search->goal.over == FIGURE_SCH_EC_IOR && row->channel <= CHANNEL_DCCH)) {
			continue;
		}
		const struct interval interval = confidence == RESULT_CONFIDENCE
							 ? row_interval(row)
							 : row_interval_at(row, confidence);

		if (row->frames && (double)row->errors / frames > worst) {
			worst = (double)row->errors / frames;
			point.frames = row->frames;
			point.errors = row->errors;
		}
		point.interval.low = fmax(point.interval.low, interval.low);
		point.interval.high = fmax(point.interval.high, row->frames ? interval.high : 1);
		if (row->frames) {
			search->dilution = fmax(
				search->dilution,
				(double)snapshot_channel_total(snapshot, row)->frames / frames);
		}
	}
	level_search_add(search, &point);
}
