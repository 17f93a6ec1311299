/* The charts that put many runs together. */
#include <math.h>
#include <string.h>
#include <time.h>

#include "config/figure_text.h"
#include "daemon/cli/report/chart.h"
#include "daemon/cli/report/html.h"
#include "daemon/cli/report/sections.h"
#include "daemon/cli/stored/pooling.h"
#include "daemon/common/conditions_key.h"
#include "engines/study/catalogue.h"
#include "engines/study/outcome.h"

#define MOST_CHARTS 24
#define MOST_BUILDS 10
/* A search probes far beyond the waterfall, which would squeeze that into a sliver. */
#define WIDE_DB 25
#define BEYOND_WATERFALL_DB 3

/* A heading that is written only if a chart follows. */
struct gallery {
	FILE *page;
	struct phrase heading;
	const char *explanation;
	size_t count;
};

static void gallery_add(struct gallery *gallery, struct chart *chart, const struct pool_test *test)
{
	if (!chart->series_count) {
		return;
	}
	if (!gallery->count++) {
		html_element(gallery->page, "h2", "%s", gallery->heading.text);
		html_element(gallery->page, "p class=note", "%s", gallery->explanation);
		fputs("<div class=grid>\n", gallery->page);
	}
	if (gallery->count > MOST_CHARTS) {
		for (size_t i = 0; i < chart->series_count; i++) {
			buffer_release(&chart->series[i].points);
		}
	}
	phrase_add(&chart->title, "%s %s: %s", link_names[test->link], channel_names[test->channel],
		   describe_test(test).text);
	chart->limit = test->limit;
	chart_finish(chart, gallery->page);
}

static void gallery_finish(const struct gallery *gallery)
{
	if (gallery->count) {
		fputs("</div>\n", gallery->page);
	}
	if (gallery->count > MOST_CHARTS) {
		html_element(gallery->page, "p class=note",
			     "%zu more charts are left out; narrow the selection.",
			     gallery->count - MOST_CHARTS);
	}
}

static void add_point(struct buffer *series, double x, const struct pool_point *point)
{
	struct chart_point drawn = { x, point->frames, point->errors, point->worth.interval };

	if (series) {
		buffer_append(series, &drawn, sizeof(drawn));
	}
}

static const char *tag_of(const struct run_record *run, const char *name)
{
	const struct labels *labels = &run->options.labels;

	for (size_t i = 0; i < labels->tag_count; i++) {
		if (strcmp(labels->tags[i].name, name) == 0) {
			return labels->tags[i].value;
		}
	}
	return NULL;
}

static struct phrase curve_name(const struct run_record *run, const char *tag)
{
	const char *group = run->options.labels.group;
	struct phrase name = { "" };

	if (tag_of(run, tag)) {
		phrase_add(&name, "%s %s", tag, tag_of(run, tag));
	}
	if (*group) {
		phrase_add(&name, *name.text ? " (%s)" : "%s", group);
	}
	return *name.text ? name : (struct phrase){ "single runs" };
}

/* Not finite for a point that cannot be drawn. */
static double x_of(const struct chart *chart, const struct pool_point *point)
{
	if (!point->frames) {
		return NAN;
	}
	return chart->logarithmic_x ? log10(point->asked) : point->asked;
}

static void widen(struct interval *span, double x, double margin)
{
	*span = (struct interval){ fmin(span->low, x - margin), fmax(span->high, x + margin) };
}

static void add_curve(struct chart *chart, const char *name, struct pool_set set)
{
	struct interval all = { INFINITY, -INFINITY };
	struct interval waterfall = all; /* where some frames fail and some do not */

	for (const struct pool_point *point = set.points; point < set.points + set.count; point++) {
		if (isfinite(x_of(chart, point))) {
			widen(&all, x_of(chart, point), 0);
		}
		if (isfinite(x_of(chart, point)) && point->errors &&
		    point->errors < point->frames) {
			widen(&waterfall, x_of(chart, point), BEYOND_WATERFALL_DB);
		}
	}
	const bool probed = all.high - all.low > WIDE_DB && waterfall.low < waterfall.high;
	const struct interval drawn = probed ? waterfall : all;
	struct buffer *series = all.low < all.high ? chart_add_series(chart, name) : NULL;

	for (const struct pool_point *point = set.points; point < set.points + set.count; point++) {
		if (x_of(chart, point) >= drawn.low && x_of(chart, point) <= drawn.high) {
			add_point(series, x_of(chart, point), point);
		}
	}
}

static void draw_curves_in(const struct overview *overview, enum figure_id units,
			   const struct pool_test *tests, size_t count,
			   const struct catalogue *names)
{
	const bool by_ber = units == FIGURE_INJECT_BER;
	const struct figure_text words = figure_words(units, EVERY_ROW);
	const struct phrase x_title = phrase_of("%s%s", words.text, by_ber ? "" : " (dB)");
	struct gallery gallery = {
		overview->page,
		phrase_of("FER against %s", by_ber ? "the circuit's BER" : words.text),
		"Bars are 95 % intervals. An open triangle is a point with no errors, "
		"drawn at its upper bound.",
		0
	};

	for (const struct pool_test *test = tests; test < tests + count; test++) {
		struct chart chart = { .x_title = x_title.text, .logarithmic_x = by_ber };

		if (test->units != units) {
			continue;
		}
		for (size_t name = 0; name < names->count; name++) {
			add_curve(&chart, catalogue_text(names, name), pool_set_of(test, name));
		}
		gallery_add(&gallery, &chart, test);
	}
	gallery_finish(&gallery);
}

static enum exit_status draw_curves(const struct overview *overview, enum pool_axis axis)
{
	struct pool *pool = pool_new();
	struct catalogue names = { 0 };
	const struct pool_test *tests;
	size_t count;

	for (size_t i = 0; i < overview->count; i++) {
		const struct run_record *run = &overview->runs[i];

		if (run_is_sound(run) && !run->options.power.on) {
			pooling_add(pool, run, axis,
				    catalogue_number(&names, curve_name(run, overview->tag).text));
		}
	}
	enum exit_status status = pooling_finish(pool, overview->source, &tests, &count);

	for (enum figure_id units = FIGURE_EBNT; count && units < FIGURE_COUNT; units++) {
		draw_curves_in(overview, units, tests, count, &names);
	}
	catalogue_release(&names);
	pool_free(pool);
	return status;
}

/* The latest builds that have measured one test, oldest first. */
struct trend {
	const char *names[MOST_BUILDS + 1];
	struct pool_set sets[MOST_BUILDS];
	size_t count;
};

static void choose_builds(const struct pool_test *test, const struct catalogue *builds,
			  struct trend *trend)
{
	size_t left = 0;

	for (size_t build = 0; build < builds->count; build++) {
		left += pool_set_of(test, build).count > 0;
	}
	for (size_t build = 0; build < builds->count; build++) {
		const struct pool_set set = pool_set_of(test, build);

		if (set.count && left-- <= MOST_BUILDS) {
			trend->names[trend->count] = catalogue_text(builds, build);
			trend->sets[trend->count++] = set;
		}
	}
}

/* The lowest level above `floor` that at least two of the builds were measured at, or NAN. */
static double next_shared_level(const struct trend *trend, double floor)
{
	double lowest = NAN;

	for (size_t build = 0; build < trend->count; build++) {
		const struct pool_set set = trend->sets[build];

		for (size_t i = 0; i < set.count && !(set.points[i].level >= lowest); i++) {
			const double level = set.points[i].level;

			for (size_t other = 0; level > floor && other < build; other++) {
				lowest = pool_point_at(trend->sets[other], level) ? level : lowest;
			}
		}
	}
	return lowest;
}

static void add_trend(struct chart *chart, const struct trend *trend, double level)
{
	struct buffer *series = chart_add_series(
		chart, phrase_of(isinf(level) ? "no noise" : "%.15g dB", level).text);

	for (size_t build = 0; build < trend->count; build++) {
		const struct pool_point *point = pool_point_at(trend->sets[build], level);

		if (point && point->frames) {
			add_point(series, (double)build, point);
		}
	}
}

static void add_trends(struct chart *chart, const struct trend *trend)
{
	struct buffer shared = { 0 };
	double level = -INFINITY;

	while (!isnan(level = next_shared_level(trend, level))) {
		buffer_append(&shared, &level, sizeof(level));
	}
	const size_t count = shared.size / sizeof(level);
	const size_t step = (count + CHART_MAX_SERIES - 1) / CHART_MAX_SERIES;

	for (size_t i = 0; i < count; i += step) {
		add_trend(chart, trend, ((const double *)buffer_data(&shared))[i]);
	}
	chart->left_out = count - chart->series_count;
	buffer_release(&shared);
}

/* Without a tag, each day is a build. Empty if the run lacks the tag. */
static struct phrase build_of(const struct run_record *run, const char *tag)
{
	const time_t started = (time_t)(run->report.started_ms / 1000);
	struct phrase build = { "" };
	struct tm day;

	if (!tag) {
		strftime(build.text, sizeof(build.text), "%F", localtime_r(&started, &day));
	} else if (tag_of(run, tag)) {
		phrase_add(&build, "%s", tag_of(run, tag));
	}
	return build;
}

/* `builds` gets the builds in the order of their first runs. */
static bool is_in_trends(const struct run_record *run, const char *tag)
{
	return run_is_sound(run) && !run->report.probe && (!tag || tag_of(run, tag));
}

static struct pool *pool_by_build(const struct overview *overview, const char *tag,
				  struct catalogue *builds)
{
	const struct run_record *runs = overview->runs;
	struct pool *pool = pool_new();

	for (size_t i = overview->count; i-- > 0;) {
		if (is_in_trends(&runs[i], tag)) {
			catalogue_number(builds, build_of(&runs[i], tag).text);
		}
	}
	for (size_t i = 0; i < overview->count; i++) {
		if (is_in_trends(&runs[i], tag)) {
			pooling_add(pool, &runs[i], AXIS_EBNT,
				    catalogue_number(builds, build_of(&runs[i], tag).text));
		}
	}
	return pool;
}

static enum exit_status draw_trends(const struct overview *overview)
{
	struct gallery gallery = {
		overview->page,
		{ "" },
		"The FER at levels that were measured more than once: the latest ten, "
		"from old to new.",
		0
	};
	struct catalogue builds = { 0 };
	const struct pool_test *tests;
	const char *tag = NULL;
	size_t count;

	for (size_t i = 0; i < overview->count; i++) {
		tag = tag_of(&overview->runs[i], overview->tag) ? overview->tag : tag;
	}
	struct pool *pool = pool_by_build(overview, tag, &builds);
	enum exit_status status = pooling_finish(pool, overview->source, &tests, &count);

	phrase_add(&gallery.heading, "Trend by %s", tag ? tag : "day");
	for (size_t i = 0; i < count; i++) {
		struct trend trend = { 0 };
		struct chart chart = { .x_title = tag ? tag : "day", .categories = trend.names };

		choose_builds(&tests[i], &builds, &trend);
		add_trends(&chart, &trend);
		gallery_add(&gallery, &chart, &tests[i]);
	}
	gallery_finish(&gallery);
	catalogue_release(&builds);
	pool_free(pool);
	return status;
}

enum exit_status report_overview(const struct overview *overview)
{
	enum exit_status status = EXIT_OK;

	for (enum pool_axis axis = 0; status == EXIT_OK && axis < AXIS_COUNT; axis++) {
		status = draw_curves(overview, axis);
	}
	return status == EXIT_OK ? draw_trends(overview) : status;
}
