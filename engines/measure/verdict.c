#include "engines/measure/verdict.h"

#include <stdlib.h>

#include "engines/base/maths.h"
#include "engines/measure/boundary.h"

/*
 * The part of the risk that the looks before the last may spend. The last gets all that is left. At
 * under half, an early verdict at 95 % is sure enough to bound the two-sided interval too.
 */
#define EARLY_SHARE 0.45
/* Until a link at the limit would have had about this many errors, there is little to see. */
#define FIRST_ERRORS 3.0
/* A look waits for the run to grow by this part, which keeps the work in step with the frames. */
#define LOOK_SPACING 64

#define USUAL_FRAMES 10240
/* With so many errors at the limit, a link at half of it nearly always passes. */
#define DECIDING_ERRORS 50
/* Nearly four days of air time. A longer run needs `frames`. */
#define MOST_DEFAULT_FRAMES (1 << 24)

const char *const rule_names[] = { "sequential", "fixed", NULL };

struct row_state {
	struct boundary few_errors;
	struct boundary few_good_frames;
	struct segment_sums sums;
	struct spread spread; /* at the latest snapshot */
	enum verdict verdict; /* at the latest look */
	/* Of an SCH, whose row adds up the stretches between its changes. */
	struct segment_sums at_change;
	double worst_stretch_fer;
	bool stretch_failed;
};

struct judge {
	struct criteria criteria;
	int64_t segments;
	int64_t next_look;
	struct row_state *rows;
	size_t row_count;
};

/* The chances, for one row at the limit, that a run may take of each wrong verdict. */
struct risks {
	double pass;
	double fail;
};

int64_t criteria_frames(const struct criteria *criteria, double share)
{
	if (criteria->max_fer == 0 || share == 0) {
		return USUAL_FRAMES;
	}
	struct burst_model bursts =
		error_model_reverse(&criteria->errors, 1.0 / USUAL_FRAMES, USUAL_FRAMES);
	double burst = bursts_in_row(bursts, share * SEGMENT_FRAMES).burst;
	/* A clean link passes by the time that one at the limit would have had half as many. */
	double deciding_bursts = 2 * natural_log(40 / (1 - criteria->confidence));
	double frames = fmax(DECIDING_ERRORS, deciding_bursts * burst) / criteria->max_fer / share;
	double segments = ceil(fmin(frames, MOST_DEFAULT_FRAMES) / SEGMENT_FRAMES);

	return MAX((int64_t)segments * SEGMENT_FRAMES, USUAL_FRAMES);
}

/* Whether the row is that of a rate which had all the frames of its channel. */
static bool repeats_total(const struct snapshot *snapshot, const struct result_row *row)
{
	return row->rate != ROW_ALL && row->frames &&
	       row->frames == snapshot_channel_total(snapshot, row)->frames;
}

bool row_must_pass(const struct snapshot *snapshot, const struct result_row *row)
{
	if (row->rate != ROW_FULL) {
		return row->rate == ROW_ALL || row->rate == ROW_ON;
	}
	/* A test at a fixed lower rate sends no full-rate frames. */
	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *other = &snapshot->rows[i];

		if (other != row && other->link == row->link && other->channel == row->channel &&
		    repeats_total(snapshot, other)) {
			return false;
		}
	}
	return true;
}

struct judge *judge_new(const struct criteria *criteria, int64_t segments)
{
	struct judge *judge = allocate(sizeof(*judge));

	judge->criteria = *criteria;
	judge->segments = segments;
	judge->next_look = criteria->rule == RULE_FIXED ? segments : 1;
	return judge;
}

void judge_end_at(struct judge *judge, int64_t segment)
{
	judge->segments = segment;
}

void judge_allow_for(struct judge *judge, struct burst_model bursts)
{
	judge->criteria.errors.bursts = bursts;
}

void judge_free(struct judge *judge)
{
	for (size_t i = 0; i < judge->row_count; i++) {
		boundary_release(&judge->rows[i].few_errors);
		boundary_release(&judge->rows[i].few_good_frames);
	}
	free(judge->rows);
	free(judge);
}

static bool looks_early(const struct judge *judge)
{
	return judge->criteria.max_fer > 0 && judge->criteria.rule == RULE_SEQUENTIAL &&
	       judge->segments > 1;
}

/*
 * The risk that each look may take if all of them together take `risk`. Looks share their frames,
 * so they count for fewer than they are. The count is a fit to Pocock's constants at 2.5 %, and
 * grows with the square of the normal deviate.
 */
static double risk_of_each_look(const struct judge *judge, double risk)
{
	double span = natural_log((double)judge->segments);
	double strictness = fmax(natural_log(risk) / natural_log(RESULT_TAIL), 1);

	return risk / fmin(1 + strictness * span * (0.9 + span / 3), (double)judge->segments);
}

/* Each doubling of the run's length gets about the same part of the risk. */
static double share_by_now(const struct judge *judge, int64_t segment, uint64_t frames)
{
	double now = (double)frames * judge->criteria.max_fer / FIRST_ERRORS;
	double end = now * (double)judge->segments / (double)segment;

	if (segment == judge->segments) {
		return 1;
	}
	return EARLY_SHARE * natural_log(1 + now) / natural_log(1 + end);
}

static enum verdict weigh_independent(const struct judge *judge, struct row_state *state,
				      int64_t segment, struct risks risks)
{
	uint64_t frames = state->sums.frames;
	uint64_t errors = state->sums.errors;
	double limit = judge->criteria.max_fer;
	double odds = limit / (1 - limit);
	double share = share_by_now(judge, segment, frames);
	bool low = errors < boundary_look(&state->few_errors, frames, odds, share * risks.pass);
	bool high = frames - errors <
		    boundary_look(&state->few_good_frames, frames, 1 / odds, share * risks.fail);

	if ((double)errors > limit * (double)frames) {
		return high ? VERDICT_FAIL : VERDICT_UNDECIDED;
	}
	return low ? VERDICT_PASS : VERDICT_UNDECIDED;
}

static enum verdict weigh_bursts(const struct judge *judge, const struct segment_sums *sums,
				 struct spread spread, int64_t segment, struct risks risks)
{
	double limit = judge->criteria.max_fer;
	bool above = (double)sums->errors > limit * (double)sums->frames;
	double risk = above ? risks.fail : risks.pass;

	if (segment < judge->segments) {
		risk = risk_of_each_look(judge, EARLY_SHARE * risk);
	} else if (looks_early(judge)) {
		risk *= 1 - EARLY_SHARE;
	}
	struct interval bounds = spread_interval(sums->errors, sums->frames, spread, risk);

	if (above) {
		return bounds.low >= limit ? VERDICT_FAIL : VERDICT_UNDECIDED;
	}
	return bounds.high <= limit ? VERDICT_PASS : VERDICT_UNDECIDED;
}

static enum verdict weigh_row(const struct judge *judge, const struct result_row *row,
			      struct row_state *state, int64_t segment, struct risks risks)
{
	struct spread spread = state->spread;

	/* A faulty mobile can report fewer frames than before. */
	if (state->sums.frames == 0 || state->sums.frames < state->few_errors.trials) {
		return VERDICT_UNDECIDED;
	}
	/* Only the whole run can show that such a row has no bursts. */
	if (!spread.has_bursts && segment < judge->segments &&
	    error_model_is_unsure(&judge->criteria.errors, row)) {
		spread = bursts_spread(&state->sums, BURSTS_UNKNOWN);
	}
	return spread.has_bursts ? weigh_bursts(judge, &state->sums, spread, segment, risks)
				 : weigh_independent(judge, state, segment, risks);
}

/* A row that need not pass still holds a pass back while it seems to be above the limit. */
static bool holds_back(const struct judge *judge, const struct snapshot *snapshot, size_t index)
{
	const struct result_row *row = &snapshot->rows[index];

	if (judge->rows[index].worst_stretch_fer > judge->criteria.max_fer) {
		return true;
	}
	return row_must_pass(snapshot, row) ? judge->rows[index].verdict != VERDICT_PASS
					    : row_interval(row).low > judge->criteria.max_fer;
}

/* How many stretches of the row are judged besides their sum. */
static size_t stretches(const struct judge *judge, const struct result_row *row)
{
	size_t changes = 0;

	while (changes < MAX_SCH_CHANGES && judge->criteria.sch_changes[changes]) {
		changes++;
	}
	return changes && row->channel > CHANNEL_DCCH ? changes + 1 : 0;
}

/* Any row or stretch can fail the run, so they share that risk. */
static double risk_of_fail(const struct judge *judge, const struct snapshot *snapshot)
{
	size_t distinct = 0;

	for (size_t i = 0; i < judge->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];

		distinct += row->frames && !repeats_total(snapshot, row) ? 1 + stretches(judge, row)
									 : 0;
	}
	return (1 - judge->criteria.confidence) / (double)MAX(distinct, 1);
}

/* A wrong pass needs the bad row to pass, whatever the others do, so each has all of that risk. */
static enum verdict weigh_rows(struct judge *judge, const struct snapshot *snapshot)
{
	struct risks risks = { 1 - judge->criteria.confidence, risk_of_fail(judge, snapshot) };
	bool failed = false;
	bool passed = judge->row_count > 0 &&
		      (!*judge->criteria.sch_changes || snapshot->segment == judge->segments);

	for (size_t i = 0; i < judge->row_count; i++) {
		struct row_state *state = &judge->rows[i];

		state->verdict =
			weigh_row(judge, &snapshot->rows[i], state, snapshot->segment, risks);
		failed |= state->verdict == VERDICT_FAIL || state->stretch_failed;
		passed &= !holds_back(judge, snapshot, i);
	}
	if (failed) {
		return VERDICT_FAIL;
	}
	return passed ? VERDICT_PASS : VERDICT_UNDECIDED;
}

static struct decision look(struct judge *judge, const struct snapshot *snapshot)
{
	int64_t segment = snapshot->segment;

	if (judge->criteria.max_fer == 0) {
		return (struct decision){ .verdict = VERDICT_NONE };
	}
	if (segment < MIN(judge->next_look, judge->segments)) {
		return (struct decision){ .verdict = VERDICT_UNDECIDED };
	}
	judge->next_look = segment + 1 + segment / LOOK_SPACING;
	if (snapshot->audit == AUDIT_MISMATCH) {
		return (struct decision){ .verdict = VERDICT_FAIL, .decided_by = DECIDED_BY_AUDIT };
	}
	return (struct decision){ .verdict = weigh_rows(judge, snapshot),
				  .decided_by = judge->criteria.rule == RULE_FIXED
							? DECIDED_BY_FIXED
							: DECIDED_BY_SEQUENTIAL };
}

/* An interval that holds at every look at once holds at whichever one ends the run. */
static void measure_row(const struct judge *judge, const struct snapshot *snapshot,
			struct result_row *row, struct row_state *state)
{
	state->spread = error_model_spread(&judge->criteria.errors, snapshot, row, &state->sums);

	bool widened = state->spread.has_bursts || state->spread.factor > 1;
	double tail = looks_early(judge) ? risk_of_each_look(judge, RESULT_TAIL) : RESULT_TAIL;

	row->measures[MEASURE_BURST_FACTOR] =
		widened ? spread_burst_factor(row->errors, row->frames, state->spread) : NAN;
	/* Most snapshots are never shown, so the plain interval is left to row_interval(). */
	row->interval = widened || looks_early(judge)
				? spread_interval(row->errors, row->frames, state->spread, tail)
				: (struct interval){ 0 };
}

static bool ends_stretch(const struct judge *judge, int64_t segment)
{
	bool ends = segment == judge->segments;

	for (size_t i = 0; i < MAX_SCH_CHANGES; i++) {
		ends |= segment == judge->criteria.sch_changes[i];
	}
	return ends;
}

static void measure_stretch(const struct judge *judge, const struct snapshot *snapshot,
			    struct result_row *row, struct row_state *state)
{
	const struct segment_sums *before = &state->at_change;

	if (ends_stretch(judge, snapshot->segment) && row->frames > before->frames) {
		uint64_t frames = row->frames - before->frames;
		uint64_t errors = state->sums.errors - MIN(before->errors, state->sums.errors);
		struct interval bounds = spread_interval(errors, frames, state->spread,
							 risk_of_fail(judge, snapshot));

		state->stretch_failed |= bounds.low >= judge->criteria.max_fer;
		state->worst_stretch_fer =
			fmax(state->worst_stretch_fer, (double)errors / (double)frames);
		state->at_change = state->sums;
	}
	if (before->frames) {
		row->measures[MEASURE_WORST_STRETCH] = state->worst_stretch_fer;
	}
}

/* Returns the errors of the `all` row that has fewest. */
static uint64_t measure_rows(struct judge *judge, struct snapshot *snapshot)
{
	uint64_t fewest = UINT64_MAX;

	if (!judge->rows) {
		judge->row_count = snapshot->row_count;
		judge->rows = allocate((judge->row_count + 1) * sizeof(*judge->rows));
	}
	for (size_t i = 0; i < judge->row_count; i++) {
		struct result_row *row = &snapshot->rows[i];

		segment_sums_add(&judge->rows[i].sums, MIN(row->errors, row->frames), row->frames);
		if (row->frames) {
			measure_row(judge, snapshot, row, &judge->rows[i]);
		}
		if (stretches(judge, row)) {
			measure_stretch(judge, snapshot, row, &judge->rows[i]);
		}
		if (row->rate == ROW_ALL) {
			fewest = MIN(fewest, row->errors);
		}
	}
	return fewest;
}

/* Of the rows that gave the verdict, the worst: by its lower bound for a fail, else its upper. */
static void mark_deciding_row(const struct judge *judge, struct snapshot *snapshot)
{
	enum verdict verdict = snapshot->decision.verdict;
	struct result_row *deciding = NULL;
	double worst = -1;

	for (size_t i = 0; i < judge->row_count; i++) {
		struct result_row *row = &snapshot->rows[i];
		struct interval interval = row_interval(row);
		double bound = verdict == VERDICT_FAIL ? interval.low : interval.high;
		bool gave_it =
			judge->rows[i].verdict == VERDICT_FAIL || judge->rows[i].stretch_failed;

		if (verdict == VERDICT_PASS) {
			gave_it = row_must_pass(snapshot, row);
		} else if (verdict == VERDICT_UNDECIDED) {
			gave_it = holds_back(judge, snapshot, i);
		}
		if (gave_it && bound > worst) {
			deciding = row;
			worst = bound;
		}
	}
	if (deciding) {
		deciding->deciding = true;
	}
}

/*
 * The rule and the interval divide their risks among the looks in different ways, so near the limit
 * they could disagree. An early verdict is then the sharper bound, and a row without one has the
 * limit in its interval.
 */
static void agree_with_verdicts(const struct judge *judge, struct snapshot *snapshot)
{
	double limit = judge->criteria.max_fer;
	bool is_bound = snapshot->segment < judge->segments &&
			judge->criteria.confidence >= RESULT_CONFIDENCE;

	for (size_t i = 0; i < judge->row_count; i++) {
		struct interval *interval = &snapshot->rows[i].interval;
		enum verdict verdict = judge->rows[i].verdict;

		if (!snapshot->rows[i].frames) {
			continue;
		}
		if (verdict == VERDICT_UNDECIDED) {
			*interval = (struct interval){ fmin(interval->low, limit),
						       fmax(interval->high, limit) };
		} else if (is_bound && verdict == VERDICT_PASS) {
			interval->high = fmin(interval->high, limit);
		} else if (is_bound) {
			interval->low = fmax(interval->low, limit);
		}
	}
}

void judge_snapshot(struct judge *judge, struct snapshot *snapshot)
{
	uint64_t min_errors = (uint64_t)judge->criteria.min_errors;
	bool enough_errors = measure_rows(judge, snapshot) >= min_errors;
	struct decision decision = look(judge, snapshot);
	bool decided = decision.verdict == VERDICT_PASS || decision.verdict == VERDICT_FAIL;

	if (snapshot->segment == judge->segments) {
		decision.ended_by = ENDED_BY_FRAMES;
	} else if (decided && enough_errors) {
		decision.ended_by = ENDED_BY_VERDICT;
	} else if (decision.verdict == VERDICT_NONE && min_errors && enough_errors) {
		decision.ended_by = ENDED_BY_MIN_ERRORS;
	}
	if (!decision.ended_by) {
		return;
	}
	snapshot->decision = decision;
	if (decision.decided_by == DECIDED_BY_SEQUENTIAL ||
	    decision.decided_by == DECIDED_BY_FIXED) {
		mark_deciding_row(judge, snapshot);
	}
	if (decision.decided_by == DECIDED_BY_SEQUENTIAL && looks_early(judge)) {
		agree_with_verdicts(judge, snapshot);
	}
}
