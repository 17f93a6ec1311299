/* The builds of a report, and the FER across them. */
#include "daemon/cli/report/trends.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "config/figure_text.h"
#include "daemon/cli/report/sections.h"
#include "daemon/cli/stored/pooling.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/common/conditions_key.h"

/* A run or a study that belongs to a build. */
struct use {
	int64_t started_ms;
	const char *build; /* or NULL */
	size_t *number;
};

static int oldest_first(const void *a, const void *b)
{
	const struct use *uses[] = { a, b };

	return (uses[0]->started_ms > uses[1]->started_ms) -
	       (uses[0]->started_ms < uses[1]->started_ms);
}

static struct phrase day_of(int64_t unix_ms)
{
	const time_t seconds = (time_t)(unix_ms / 1000);
	struct phrase text = { "" };
	struct tm day;

	strftime(text.text, sizeof(text.text), "%F", localtime_r(&seconds, &day));
	return text;
}

static struct builds find_builds(const struct selection *selection)
{
	const size_t most = selection->run_count + selection->study_count;
	struct builds builds = { selection, "day", .of_run = allocate(most * sizeof(size_t)) };
	struct use *uses = allocate(most * sizeof(*uses));
	bool tagged = false;
	size_t count = 0;

	builds.of_study = builds.of_run + selection->run_count;
	for (size_t i = 0; i < selection->run_count; i++) {
		const struct run_record *run = &selection->runs[i];

		builds.of_run[i] = NO_BUILD;
		if (run_is_sound(run) && !run->report.probe) {
			uses[count++] =
				(struct use){ run->report.started_ms, build_of_run(selection, run),
					      &builds.of_run[i] };
		}
	}
	for (size_t i = 0; i < selection->study_count; i++) {
		const struct chosen_study *study = &selection->studies[i];

		builds.of_study[i] = NO_BUILD;
		if (study->report.status == STUDY_COMPLETE) {
			uses[count++] = (struct use){ study->report.started_ms,
						      build_of_study(selection, study),
						      &builds.of_study[i] };
		}
	}
	qsort(uses, count, sizeof(*uses), oldest_first);
	for (size_t i = 0; i < count; i++) {
		tagged |= uses[i].build != NULL;
	}
	for (const struct use *use = uses; use < uses + count; use++) {
		if (use->build || !tagged) {
			*use->number = catalogue_number(
				&builds.names, tagged ? use->build : day_of(use->started_ms).text);
		}
	}
	builds.title = tagged ? selection->tag : builds.title;
	free(uses);
	return builds;
}

/* The latest builds that have measured one test on one mobile, oldest first. */
struct trend {
	const struct pool_test *test;
	const char *names[MOST_BUILDS + 1];
	struct pool_set sets[MOST_BUILDS];
	size_t count;
};

/* A label is a build of a mobile. */
static void choose_builds(const struct catalogue *builds, size_t mobile, struct trend *trend)
{
	const size_t first = mobile * builds->count;
	size_t left = 0;

	for (size_t build = 0; build < builds->count; build++) {
		left += pool_set_of(trend->test, first + build).count > 0;
	}
	for (size_t build = 0; build < builds->count; build++) {
		const struct pool_set set = pool_set_of(trend->test, first + build);

		if (set.count && left-- <= MOST_BUILDS) {
			trend->names[trend->count] = catalogue_text(builds, build);
			trend->sets[trend->count++] = set;
		}
	}
}

/* A point at the lowest level above `floor` that at least two of the builds share, or NULL. */
static const struct pool_point *next_shared_level(const struct trend *trend, double floor)
{
	const struct pool_point *lowest = NULL;

	for (size_t build = 0; build < trend->count; build++) {
		const struct pool_set set = trend->sets[build];

		for (size_t i = 0;
		     i < set.count && !(lowest && set.points[i].level >= lowest->level); i++) {
			const double level = set.points[i].level;

			for (size_t other = 0; level > floor && other < build; other++) {
				lowest = pool_point_at(trend->sets[other], level) ? &set.points[i]
										  : lowest;
			}
		}
	}
	return lowest;
}

static void add_trend(struct chart *chart, const struct trend *trend, const struct pool_point *at)
{
	const enum figure_id units = trend->test->units;
	const struct phrase name = phrase_of("%s %g%s", figure_words(units, EVERY_ROW).text,
					     at->asked, figure_unit(units) == UNIT_DB ? " dB" : "");
	struct buffer *series = chart_add_series(chart, isinf(at->level) ? "no noise" : name.text);

	for (size_t build = 0; build < trend->count; build++) {
		const struct pool_point *point = pool_point_at(trend->sets[build], at->level);

		if (point && point->frames) {
			add_fer_point(series, (double)build, point);
		}
	}
}

static void add_trends(struct chart *chart, const struct trend *trend)
{
	struct buffer shared = { 0 };

	for (const struct pool_point *point = next_shared_level(trend, -INFINITY); point;
	     point = next_shared_level(trend, point->level)) {
		buffer_append(&shared, point, sizeof(*point));
	}
	const size_t count = shared.size / sizeof(struct pool_point);
	const size_t step = (count + CHART_MAX_SERIES - 1) / CHART_MAX_SERIES;

	for (size_t i = 0; i < count; i += step) {
		add_trend(chart, trend, (const struct pool_point *)buffer_data(&shared) + i);
	}
	chart->left_out = count - chart->series_count;
	buffer_release(&shared);
}

static void draw_test(struct gallery *gallery, const struct builds *builds,
		      const struct pool_test *test, const struct catalogue *mobiles)
{
	size_t drawn = SIZE_MAX;

	for (size_t i = 0; i < test->all.count; i++) {
		const size_t mobile = test->all.points[i].label / builds->names.count;

		if (mobile == drawn) {
			continue;
		}
		struct trend trend = { .test = test };
		struct chart chart = { .x_title = builds->title, .categories = trend.names };

		drawn = mobile;
		choose_builds(&builds->names, mobile, &trend);
		add_trends(&chart, &trend);
		if (chart.series_count) {
			phrase_add(&chart.title, "%s %s: %s", link_names[test->link],
				   channel_names[test->channel], describe_test(test).text);
			phrase_add(&chart.note, "%s", catalogue_text(mobiles, mobile));
			gallery_add(gallery, &chart);
		}
	}
}

enum exit_status report_trends(FILE *page, struct selection *selection)
{
	struct builds builds = find_builds(selection);
	struct gallery gallery = { page, phrase_of("FER by %s", builds.title),
				   "At levels that were measured more than once. Lower is better.",
				   0 };
	struct catalogue mobiles = { 0 };
	struct pool *pool = pool_new();
	const struct pool_test *tests;
	size_t count;

	draw_figure_trends(page, &builds);
	for (size_t i = 0; i < selection->run_count; i++) {
		const struct run_record *run = &selection->runs[i];

		if (builds.of_run[i] != NO_BUILD && !level_is_steered(&run->options)) {
			const size_t mobile =
				catalogue_number(&mobiles, mobile_name(&run->report).text);

			pooling_add_own(pool, run, mobile * builds.names.count + builds.of_run[i],
					false);
		}
	}
	enum exit_status status = pooling_finish(pool, &selection->source, &tests, &count);

	for (size_t i = 0; builds.names.count && i < count; i++) {
		draw_test(&gallery, &builds, &tests[i], &mobiles);
	}
	gallery_finish(&gallery);
	catalogue_release(&mobiles);
	catalogue_release(&builds.names);
	free(builds.of_run);
	pool_free(pool);
	return status;
}
