#include "engines/measure/verdict.h"

#include <stdlib.h>

#include "engines/base/maths.h"
#include "engines/measure/boundary.h"
#include "engines/measure/run_figures.h"

/*
 * The part of the risk that the looks before the last may spend. The last gets all that is left. At
 * under half, an early verdict at 95 % is sure enough to bound the two-sided interval too.
 */
#define EARLY_SHARE 0.45
/* Until a link at the limit would have had about this many errors, there is little to see. */
#define FIRST_ERRORS 3.0
/* A look waits for the run to grow by this part, which keeps the work in step with the frames. */
#define LOOK_SPACING 64

struct row_state {
	double limit; /* on its FER, or 0 */
	struct boundary few_errors;
	struct boundary few_good_frames;
	struct segment_sums sums;
	struct spread spread; /* at the latest snapshot */
	enum verdict verdict; /* at the latest look */
	/* Of a channel whose row adds up the stretches between its changes. */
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
	enum verdict of_rows; /* by their FERs alone, at the latest look */
};

/* The chances, for one row at the limit, that a run may take of each wrong verdict. */
struct risks {
	double pass;
	double fail;
};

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
	return criteria_limit_fer(&judge->criteria) && judge->criteria.rule == RULE_SEQUENTIAL &&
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
static double share_by_now(const struct judge *judge, int64_t segment, double errors_at_limit)
{
	double now = errors_at_limit / FIRST_ERRORS;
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
	double limit = state->limit;
	double odds = limit / (1 - limit);
	double share = share_by_now(judge, segment, (double)frames * limit);
	bool low = errors < boundary_look(&state->few_errors, frames, odds, share * risks.pass);
	bool high = frames - errors <
		    boundary_look(&state->few_good_frames, frames, 1 / odds, share * risks.fail);

	if ((double)errors > limit * (double)frames) {
		return high ? VERDICT_FAIL : VERDICT_UNDECIDED;
	}
	return low ? VERDICT_PASS : VERDICT_UNDECIDED;
}

static enum verdict weigh_bursts(const struct judge *judge, const struct row_state *state,
				 struct spread spread, int64_t segment, struct risks risks)
{
	const struct segment_sums *sums = &state->sums;
	double limit = state->limit;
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

	if (state->limit == 0) {
		return VERDICT_NONE;
	}
	/* A faulty mobile can report fewer frames than before. */
	if (state->sums.frames == 0 || state->sums.frames < state->few_errors.trials) {
		return VERDICT_UNDECIDED;
	}
	/* Only the whole run can show that such a row has no bursts. */
	if (!spread.has_bursts && segment < judge->segments &&
	    error_model_is_unsure(&judge->criteria.errors, row)) {
		spread = bursts_spread(&state->sums, BURSTS_UNKNOWN);
	}
	return spread.has_bursts ? weigh_bursts(judge, state, spread, segment, risks)
				 : weigh_independent(judge, state, segment, risks);
}

static bool must_pass(const struct judge *judge, const struct snapshot *snapshot, size_t index)
{
	const struct result_row *row = &snapshot->rows[index];

	return judge->rows[index].limit > 0 &&
	       (row_must_pass(snapshot, row) ||
		criteria_name_rate(&judge->criteria, FIGURE_FER, row));
}

/* A row that need not pass still holds a pass back while it seems to be above the limit. */
static bool holds_back(const struct judge *judge, const struct snapshot *snapshot, size_t index)
{
	const struct row_state *state = &judge->rows[index];

	if (state->limit == 0 || state->worst_stretch_fer > state->limit) {
		return state->limit > 0;
	}
	return must_pass(judge, snapshot, index)
		       ? state->verdict != VERDICT_PASS
		       : row_interval(&snapshot->rows[index]).low > state->limit;
}

/* How many stretches of the row are judged besides their sum. */
static size_t stretches(const struct judge *judge, const struct result_row *row)
{
	size_t changes = 0;

	while (changes < MAX_CHANGES && judge->criteria.changes[changes]) {
		changes++;
	}
	return changes && judge->criteria.changed_channels >> row->channel & 1 ? changes + 1 : 0;
}

/* Any row or stretch can fail the run, so they share that risk. */
static double risk_of_fail(const struct judge *judge, const struct snapshot *snapshot)
{
	size_t distinct = 0;

	for (size_t i = 0; i < judge->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];
		const struct row_state *total =
			&judge->rows[snapshot_channel_total(snapshot, row) - snapshot->rows];
		const bool repeats =
			row_repeats_total(snapshot, row) && total->limit == judge->rows[i].limit;

		if (judge->rows[i].limit > 0 && row->frames && !repeats) {
			distinct += 1 + stretches(judge, row);
		}
	}
	return (1 - judge->criteria.confidence) / (double)MAX(distinct, 1);
}

/* A wrong pass needs the bad row to pass, whatever the others do, so each has all of that risk. */
static enum verdict weigh_rows(struct judge *judge, const struct snapshot *snapshot)
{
	struct risks risks = { 1 - judge->criteria.confidence, risk_of_fail(judge, snapshot) };
	bool failed = false;
	bool passed = judge->row_count > 0 &&
		      (!*judge->criteria.changes || snapshot->segment == judge->segments);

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

/* A measure's interval is for a length that was fixed beforehand, so it waits for the last look. */
static enum verdict weigh_all(struct judge *judge, const struct snapshot *snapshot)
{
	enum verdict of_measures = weigh_measures(&judge->criteria, snapshot);

	if (of_measures && snapshot->segment < judge->segments) {
		of_measures = VERDICT_UNDECIDED;
	}
	judge->of_rows =
		criteria_limit_fer(&judge->criteria) ? weigh_rows(judge, snapshot) : VERDICT_NONE;
	return verdict_worst(judge->of_rows, of_measures);
}

static struct decision look(struct judge *judge, const struct snapshot *snapshot)
{
	int64_t segment = snapshot->segment;

	if (!criteria_have_limit(&judge->criteria)) {
		return (struct decision){ .verdict = VERDICT_NONE };
	}
	if (segment < MIN(judge->next_look, judge->segments)) {
		return (struct decision){ .verdict = VERDICT_UNDECIDED };
	}
	judge->next_look = segment + 1 + segment / LOOK_SPACING;
	if (snapshot->audit == AUDIT_MISMATCH) {
		return (struct decision){ .verdict = VERDICT_FAIL, .decided_by = DECIDED_BY_AUDIT };
	}
	const bool is_fixed =
		judge->criteria.rule == RULE_FIXED || !criteria_limit_fer(&judge->criteria);

	return (struct decision){ .verdict = weigh_all(judge, snapshot),
				  .decided_by =
					  is_fixed ? DECIDED_BY_FIXED : DECIDED_BY_SEQUENTIAL };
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

	for (size_t i = 0; i < MAX_CHANGES; i++) {
		ends |= segment == judge->criteria.changes[i];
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

		state->stretch_failed |= state->limit > 0 && bounds.low >= state->limit;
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

		judge->rows[i].limit = criteria_row_limit(&judge->criteria, row);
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
			gave_it = must_pass(judge, snapshot, i);
		} else if (verdict == VERDICT_UNDECIDED) {
			gave_it = holds_back(judge, snapshot, i);
		}
		if (gave_it && bound / judge->rows[i].limit > worst) {
			deciding = row;
			worst = bound / judge->rows[i].limit;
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
	bool is_bound = snapshot->segment < judge->segments &&
			judge->criteria.confidence >= RESULT_CONFIDENCE;

	for (size_t i = 0; i < judge->row_count; i++) {
		struct interval *interval = &snapshot->rows[i].interval;
		enum verdict verdict = judge->rows[i].verdict;
		double limit = judge->rows[i].limit;

		if (!snapshot->rows[i].frames || limit == 0) {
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
	if (decision.verdict == judge->of_rows && (decision.decided_by == DECIDED_BY_SEQUENTIAL ||
						   decision.decided_by == DECIDED_BY_FIXED)) {
		mark_deciding_row(judge, snapshot);
	}
	if (decision.decided_by == DECIDED_BY_SEQUENTIAL && looks_early(judge)) {
		agree_with_verdicts(judge, snapshot);
	}
}
