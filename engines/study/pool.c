#include "engines/study/pool.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "engines/service/segment.h"
#include "engines/setup/levels.h"
#include "engines/study/catalogue.h"
#include "engines/study/outcome.h"

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

/* One run's row. */
struct sample {
	size_t test;
	size_t label;
	double level;
	uint32_t esn;
	uint64_t seed;
	struct segment_range segments; /* of System Time */
	size_t age;		       /* 0 for the newest */
	int64_t id;
	bool sound;
	bool broken;
	uint64_t frames;
	uint64_t errors;
	double frames_a_trial;
	double sent_db;
	double sent_variance;
};

struct pool {
	struct catalogue conditions;
	struct catalogue keys; /* of the tests */
	struct buffer tests;
	struct buffer samples;
	struct pool_point *points;
	pool_count_part *count_part;
	void *context;
};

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

/* Returns the test's number. */
static size_t join_test(struct pool *pool, const struct run_record *run,
			const struct result_row *row, struct pool_place place)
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
						row->link,
						row->channel,
						row->rate,
						run->options.power.on,
						.model = run->report.model };

		buffer_append(&pool->tests, &test, sizeof(test));
	}
	struct pool_test *test = &tests_of(pool)[number];

	test->limit =
		test->limit > 0 ? test->limit : criteria_row_limit(&run->options.criteria, row);
	test->model = test->model == run->report.model ? test->model : 0;
	return number;
}

/*
 * The frames that are worth one independent frame in a run of fixed length. A run that its own
 * errors could end early shows less than its counts say, by as much as its interval is wider.
 */
static double frames_a_trial(const struct criteria *criteria, const struct result_row *row)
{
	const double factor = fmax(row->measures[MEASURE_BURST_FACTOR], 1);

	if (!criteria->min_errors &&
	    !(criteria_limit_fer(criteria) && criteria->rule == RULE_SEQUENTIAL)) {
		return factor;
	}
	const struct interval own = row_interval(row);
	const struct interval fixed = row_interval_at(row, RESULT_CONFIDENCE);

	return factor * pow(fmax((own.high - own.low) / (fixed.high - fixed.low), 1), 2);
}

void pool_add(struct pool *pool, const struct run_record *run, const struct result_row *row,
	      struct pool_place place)
{
	const struct run_report *report = &run->report;
	const double level = pool_level(run, row, place.axis);

	if (isnan(level)) {
		return;
	}
	const int64_t first = next_sync_frame(report->esn, row->link, run->options.start_frame);
	const struct sample sample = {
		.test = join_test(pool, run, row, place),
		.label = place.label,
		.level = level,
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
		.sent_db = row->measures[MEASURE_SENT_EBNT],
		.sent_variance = error_model_level_variance(&run->options.criteria.errors,
							    row->link, report->snapshot->segment),
	};

	buffer_append(&pool->samples, &sample, sizeof(sample));
}

static bool share_point(const struct sample *a, const struct sample *b)
{
	return a->test == b->test && a->label == b->label && a->level == b->level;
}

static bool share_noise(const struct sample *a, const struct sample *b)
{
	return share_point(a, b) && a->esn == b->esn && a->seed == b->seed;
}

static int compare_samples(const void *first, const void *second)
{
	const struct sample *a = first;
	const struct sample *b = second;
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
static struct segment_range fresh_segments(const struct sample *longer, const struct sample *sample)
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

static bool was_made_good(const struct sample *others, const struct sample *broken)
{
	for (; others->sound; others++) {
		if (others->age < broken->age && others->segments.count >= broken->segments.count) {
			return true;
		}
	}
	return false;
}

static void add_sample(const struct pool *pool, const struct sample *sample,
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
static const struct sample *make_point(const struct pool *pool, const struct sample *first,
				       const struct sample *end, struct pool_point *point)
{
	const struct sample *same_noise = first;
	const struct sample *sample = first;
	struct sums sums = { 0 };

	*point = (struct pool_point){ .label = first->label, .level = first->level };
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

const struct pool_test *pool_finish(struct pool *pool, pool_count_part *count_part, void *context,
				    size_t *test_count)
{
	struct sample *samples = (void *)buffer_data(&pool->samples);
	const size_t count = pool->samples.size / sizeof(*samples);

	*test_count = pool->keys.count;
	if (!count) {
		return NULL;
	}
	struct pool_point *point = pool->points = allocate(count * sizeof(*point));

	pool->count_part = count_part;
	pool->context = context;
	qsort(samples, count, sizeof(*samples), compare_samples);
	for (const struct sample *sample = samples; sample < samples + count; point++) {
		struct pool_set *all = &tests_of(pool)[sample->test].all;

		if (!all->count++) {
			all->points = point;
		}
		sample = make_point(pool, sample, samples + count, point);
	}
	return tests_of(pool);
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

struct curve pool_curve(struct pool_set set)
{
	struct curve curve = { allocate((set.count + 1) * sizeof(*curve.points)), 0 };

	for (size_t i = 0; i < set.count; i++) {
		if (isfinite(set.points[i].level) && set.points[i].frames) {
			curve.points[curve.count++] = set.points[i].worth;
		}
	}
	return curve;
}
