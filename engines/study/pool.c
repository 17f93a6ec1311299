#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "engines/service/segment.h"
#include "engines/setup/levels.h"
#include "engines/study/outcome.h"
#include "engines/study/pool_private.h"

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

/* What a point's figures are made of. */
struct sums {
	double spread; /* the errors vary as they would in so many independent frames */
	double sent_frames;
	double sent_db;
	double sent_variance;
};

struct pool *pool_new(void)
{
	return allocate(sizeof(struct pool));
}

void pool_free(struct pool *pool)
{
	catalogue_release(&pool->conditions);
	catalogue_release(&pool->keys);
	buffer_release(&pool->tests);
	buffer_release(&pool->samples);
	free(pool->points);
	free(pool);
}

double pool_level(const struct run_record *run, const struct result_row *row, enum pool_axis axis)
{
	const struct run_options *options = &run->options;

	if (axis == AXIS_BER) {
		return options->bearer->circuit && options->phy != PHY_IDEAL ? options->circuit.ber
									     : NAN;
	}
	if (axis == AXIS_IOR_IOC) {
		return row->link == LINK_FORWARD && run_in_lab_units(options)
			       ? options->levels.ior_ioc_db
			       : NAN;
	}
	return row->ebnt_db;
}

static struct pool_test *tests_of(const struct pool *pool)
{
	return (void *)buffer_data(&pool->tests);
}

static struct pool_sample *samples_of(const struct pool *pool)
{
	return (void *)buffer_data(&pool->samples);
}

/* Returns the level in those units. */
static double asked_level(const struct run_record *run, const struct result_row *row,
			  enum pool_axis axis, enum figure_id *units)
{
	const struct run_options *options = &run->options;
	const bool on_sch = row->channel > CHANNEL_DCCH;

	if (axis != AXIS_EBNT) {
		*units = axis == AXIS_BER ? FIGURE_INJECT_BER : FIGURE_IOR_IOC;
		return pool_level(run, row, axis);
	}
	if (row->link == LINK_FORWARD && on_sch && run_by_sch_share(options)) {
		*units = FIGURE_SCH_EC_IOR;
		return options->levels.sch_ec_ior_db;
	}
	if (row->link == LINK_FORWARD && run_in_lab_units(options) &&
	    (!on_sch || isnan(run_sch_ebnt_db(options)))) {
		*units = FIGURE_EC_IOR;
		return options->levels.ec_ior_db;
	}
	*units = FIGURE_EBNT;
	return row->ebnt_db;
}

/* Returns the test's number. */
static size_t join_test(struct pool *pool, const struct run_record *run,
			const struct result_row *row, struct pool_place place, enum figure_id units)
{
	const size_t conditions = catalogue_number(&pool->conditions, place.conditions);
	const size_t known = pool->keys.count;
	char key[64];

	snprintf(key, sizeof(key), "%zu %d %d %d %d", conditions, place.axis, row->link,
		 row->channel, row->rate);
	const size_t number = catalogue_number(&pool->keys, key);

	if (number == known) {
		const struct pool_test test = { catalogue_text(&pool->conditions, conditions),
						place.axis,
						units,
						row->link,
						row->channel,
						row->rate,
						run->options.power.on,
						.model = run->report.model,
						.pool = pool };

		buffer_append(&pool->tests, &test, sizeof(test));
	}
	struct pool_test *test = &tests_of(pool)[number];

	test->limit =
		test->limit > 0 ? test->limit : criteria_row_limit(&run->options.criteria, row);
	test->units = test->units == units ? units : FIGURE_EBNT;
	test->model = test->model == run->report.model ? test->model : 0;
	return number;
}

static bool has_fixed_length(const struct criteria *criteria)
{
	return !criteria->min_errors &&
	       !(criteria_limit_fer(criteria) && criteria->rule == RULE_SEQUENTIAL);
}

/*
 * The frames that are worth one independent frame in a run of fixed length. A run that its own
 * errors could end early shows less than its counts say, by as much as its interval is wider.
 */
static double frames_a_trial(const struct criteria *criteria, const struct result_row *row)
{
	const double factor = fmax(row->measures[MEASURE_BURST_FACTOR], 1);

	if (has_fixed_length(criteria)) {
		return factor;
	}
	const struct interval own = row_interval(row);
	const struct interval fixed = row_interval_at(row, RESULT_CONFIDENCE);

	return factor * pow(fmax((own.high - own.low) / (fixed.high - fixed.low), 1), 2);
}

/* Returns the units of its level, or FIGURE_COUNT if it has no place there. */
static enum figure_id place_row(struct pool *pool, const struct run_record *run,
				const struct result_row *row, struct pool_place place, bool is_twin)
{
	const struct run_report *report = &run->report;
	const double level = pool_level(run, row, place.axis);

	if (isnan(level)) {
		return FIGURE_COUNT;
	}
	enum figure_id units;
	const double asked = asked_level(run, row, place.axis, &units);
	const int64_t first = next_sync_frame(sync_key(report->esn, run->options.mask), row->link,
					      run->options.start_frame);
	const size_t test = join_test(pool, run, row, place, units);
	struct pool_sample sample = {
		.test = test,
		.label = place.label,
		.level = level,
		.asked = asked,
		.ebnt_db = row->ebnt_db,
		.limit = criteria_row_limit(&run->options.criteria, row),
		.rival = test,
		.is_twin = is_twin,
		.esn = report->esn,
		.seed = run->options.seed,
		.segments = { first / SEGMENT_FRAMES, report->snapshot->segment },
		.age = pool->samples.size / sizeof(sample),
		.id = report->id,
		.sound = run_is_sound(run),
		.broken = report->audit == AUDIT_MISMATCH || report->status == RUN_INTERRUPTED ||
			  report->status == RUN_FAILED,
		.frames = row->frames,
		.errors = row->errors,
		.frames_a_trial = frames_a_trial(&run->options.criteria, row),
		.has_fixed_length = has_fixed_length(&run->options.criteria),
		.excess_squares = row->measures[MEASURE_EXCESS_SQUARES],
		.sent_db = row->measures[MEASURE_SENT_EBNT],
		.sent_variance = error_model_level_variance(&run->options.criteria.errors,
							    row->link, report->snapshot->segment),
	};

	if (is_twin) {
		struct pool_sample *before = &samples_of(pool)[sample.age - 1];

		sample.rival = before->test;
		before->rival = test;
	}
	buffer_append(&pool->samples, &sample, sizeof(sample));
	return units;
}

void pool_add(struct pool *pool, const struct run_record *run, const struct result_row *row,
	      struct pool_place place)
{
	place_row(pool, run, row, place, false);
}

void pool_add_own(struct pool *pool, const struct run_record *run, const struct result_row *row,
		  char *const conditions[AXIS_COUNT], size_t label)
{
	const enum pool_axis axis = conditions[AXIS_BER] ? AXIS_BER : AXIS_EBNT;
	const enum figure_id units = place_row(
		pool, run, row, (struct pool_place){ conditions[axis], axis, label }, false);

	if (units == FIGURE_EC_IOR || units == FIGURE_SCH_EC_IOR) {
		place_row(pool, run, row,
			  (struct pool_place){ conditions[AXIS_IOR_IOC], AXIS_IOR_IOC, label },
			  true);
	}
}

static bool share_point(const struct pool_sample *a, const struct pool_sample *b)
{
	return a->test == b->test && a->label == b->label && a->level == b->level;
}

static bool share_noise(const struct pool_sample *a, const struct pool_sample *b)
{
	return share_point(a, b) && a->esn == b->esn && a->seed == b->seed;
}

static int compare_samples(const void *first, const void *second)
{
	const struct pool_sample *a = first;
	const struct pool_sample *b = second;
	const int orders[] = { ORDER(a->test, b->test),
			       ORDER(a->label, b->label),
			       ORDER(a->level, b->level),
			       ORDER(a->esn, b->esn),
			       ORDER(a->seed, b->seed),
			       ORDER(b->sound, a->sound),
			       ORDER(b->segments.count, a->segments.count) };

	for (size_t i = 0; i < ARRAY_SIZE(orders); i++) {
		if (orders[i]) {
			return orders[i];
		}
	}
	return ORDER(a->age, b->age);
}

/*
 * The segments of a run, counted from its own start, that the runs from `longer` up to it lack.
 * None of those is shorter, so they can only cover its ends.
 */
static struct segment_range fresh_segments(const struct pool_sample *longer,
					   const struct pool_sample *sample)
{
	const struct segment_range own = sample->segments;
	int64_t first = own.first;
	int64_t end = own.first + own.count;

	for (; longer < sample && first < end; longer++) {
		if (longer->segments.first <= own.first) {
			first = MAX(first, longer->segments.first + longer->segments.count);
		} else {
			end = MIN(end, longer->segments.first);
		}
	}
	return (struct segment_range){ first - own.first, MAX(end - first, 0) };
}

static bool was_made_good(const struct pool_sample *others, const struct pool_sample *broken)
{
	for (; others->sound; others++) {
		if (others->age < broken->age && others->segments.count >= broken->segments.count) {
			return true;
		}
	}
	return false;
}

static void add_sample(const struct pool *pool, const struct pool_sample *sample,
		       struct segment_range fresh, struct pool_point *point, struct sums *sums)
{
	const struct pool_test *test = &tests_of(pool)[sample->test];
	struct result_row part = { .link = test->link, .channel = test->channel };
	const bool whole = fresh.count == sample->segments.count;

	if (whole) {
		part.frames = sample->frames;
		part.errors = sample->errors;
	} else if (fresh.count && test->rate == ROW_ALL && pool->count_part) {
		pool->count_part(pool->context, sample->id, fresh, &part);
	}
	const double frames = (double)part.frames;

	if (part.frames) {
		point->lone = whole && !point->frames ? sample : NULL;
	}
	point->frames += part.frames;
	point->errors += part.errors;
	sums->spread += frames * sample->frames_a_trial;
	if (whole && !isnan(sample->sent_db)) {
		sums->sent_frames += frames;
		sums->sent_db += frames * sample->sent_db;
		sums->sent_variance += frames * frames * sample->sent_variance;
	}
}

static void conclude_point(struct pool_point *point, const struct sums *sums)
{
	const double factor = point->frames ? sums->spread / (double)point->frames : 1;
	struct result_row row = { .frames = point->frames, .errors = point->errors };

	row.measures[MEASURE_BURST_FACTOR] = factor;
	point->worth = (struct curve_point){ point->level,
					     (uint64_t)llround((double)point->frames / factor),
					     (uint64_t)llround((double)point->errors / factor),
					     row_interval(&row) };
	point->sent_db = sums->sent_frames > 0 ? sums->sent_db / sums->sent_frames : NAN;
	point->sent_deviation_db = sqrt(sums->sent_variance) / fmax(sums->sent_frames, 1);
}

/* Makes the point that starts with `first`, and returns the sample after its last. */
static const struct pool_sample *make_point(const struct pool *pool,
					    const struct pool_sample *first,
					    const struct pool_sample *end, struct pool_point *point)
{
	const struct pool_sample *same_noise = first;
	const struct pool_sample *sample = first;
	struct sums sums = { 0 };

	*point = (struct pool_point){ .label = first->label,
				      .level = first->level,
				      .asked = tests_of(pool)[first->test].units == FIGURE_EBNT
						       ? first->level
						       : first->asked,
				      .ebnt_db = first->ebnt_db,
				      .limit = first->limit };
	for (; sample < end && share_point(sample, first); sample++) {
		same_noise = share_noise(sample, same_noise) ? same_noise : sample;
		point->sound_runs += sample->sound;
		point->lost_runs += sample->broken && !was_made_good(same_noise, sample);
		if (sample->sound) {
			add_sample(pool, sample, fresh_segments(same_noise, sample), point, &sums);
		}
	}
	conclude_point(point, &sums);
	return sample;
}

/* For each test, the most levels that one of its labels has. The caller frees the list. */
static size_t *count_levels(const struct pool *pool, size_t count)
{
	const struct pool_sample *sorted = samples_of(pool);
	size_t *most = allocate(pool->keys.count * sizeof(*most));
	size_t levels = 0;

	for (const struct pool_sample *at = sorted; at < sorted + count; at++) {
		if (at == sorted || at->test != at[-1].test || at->label != at[-1].label) {
			levels = 1;
		} else {
			levels += at->level != at[-1].level;
		}
		most[at->test] = MAX(most[at->test], levels);
	}
	return most;
}

/* Of sorted twins, keeps the one whose test has more levels. Returns how many samples are left. */
static size_t choose_axes(struct pool *pool, size_t count)
{
	struct pool_sample *samples = samples_of(pool);
	size_t *levels = count_levels(pool, count);
	size_t kept = 0;

	for (size_t i = 0; i < count; i++) {
		const size_t own = levels[samples[i].test];
		const size_t rival = levels[samples[i].rival];

		if (own > rival || (own == rival && !samples[i].is_twin)) {
			samples[kept++] = samples[i];
		}
	}
	free(levels);
	return kept;
}

const struct pool_test *pool_finish(struct pool *pool, pool_count_part *count_part, void *context,
				    size_t *test_count)
{
	struct pool_sample *samples = samples_of(pool);
	size_t count = pool->samples.size / sizeof(*samples);
	struct pool_test *tests = tests_of(pool);

	*test_count = 0;
	if (!count) {
		return NULL;
	}
	qsort(samples, count, sizeof(*samples), compare_samples);
	count = choose_axes(pool, count);

	struct pool_point *point = pool->points = allocate(count * sizeof(*point));

	pool->count_part = count_part;
	pool->context = context;
	for (const struct pool_sample *sample = samples; sample < samples + count; point++) {
		struct pool_set *all = &tests[sample->test].all;

		if (!all->count++) {
			all->points = point;
		}
		sample = make_point(pool, sample, samples + count, point);
	}
	for (size_t i = 0; i < pool->keys.count; i++) {
		if (tests[i].all.count) {
			tests[(*test_count)++] = tests[i];
		}
	}
	return tests;
}

struct pool_set pool_set_of(const struct pool_test *test, size_t label)
{
	struct pool_set set = { test->all.points, 0 };

	for (size_t i = 0; i < test->all.count; i++) {
		set.points += test->all.points[i].label < label;
		set.count += test->all.points[i].label == label;
	}
	return set;
}

const struct pool_point *pool_point_at(struct pool_set set, double level)
{
	for (size_t i = 0; i < set.count; i++) {
		if (set.points[i].level == level) {
			return &set.points[i];
		}
	}
	return NULL;
}

double pool_burst(const struct pool_point *point)
{
	return (double)point->frames / fmax((double)point->worth.frames, 1);
}
