/* FER against a level: a curve for each mobile, build and group, and for each swept option. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/figure_text.h"
#include "daemon/cli/report/gallery.h"
#include "daemon/cli/report/sections.h"
#include "daemon/cli/stored/pooling.h"
#include "daemon/common/conditions_key.h"
#include "daemon/common/forms.h"
#include "engines/study/catalogue.h"

/* A search probes far beyond the waterfall, which would squeeze that into a sliver. */
#define WIDE_DB 25
#define BEYOND_WATERFALL_DB 3

/* What may tell two curves apart. */
enum part { PART_OPTIONS, PART_MOBILE, PART_BUILD, PART_SOFTWARE, PART_GROUP, PART_COUNT };

struct line {
	const struct pool_test *test;
	const struct run_record *run; /* one of its label's */
	struct pool_set set;
	struct phrase description; /* of its test, once it is on a sheet */
};

/* The curves that share axes. */
struct sheet {
	struct line curves[CHART_MAX_SERIES];
	size_t count;
	size_t left_out;
};

struct drawing {
	const struct selection *selection;
	const struct run_record **runs; /* by label */
	struct buffer sheets;
};

static struct phrase part_of_run(const struct selection *selection, const struct run_record *run,
				 enum part part)
{
	const char *build = build_of_run(selection, run);
	const char *group = run->options.labels.group;

	switch (part) {
	case PART_MOBILE:
		return mobile_name(&run->report);
	case PART_SOFTWARE:
		return phrase_of("%s", run->report.software ? run->report.software : "");
	case PART_BUILD:
		return build ? phrase_of("%s %s", selection->tag, build) : (struct phrase){ "" };
	default:
		return phrase_of("%s", *group ? group : "single runs");
	}
}

static size_t label_of(const struct selection *selection, const struct run_record *run,
		       struct catalogue *labels)
{
	json_auto_t *parts = json_pack("[b]", run->report.probe);

	for (enum part part = PART_MOBILE; part < PART_COUNT; part++) {
		json_array_append_new(parts, form_text(part_of_run(selection, run, part).text));
	}
	char *key = form_dump(parts);
	const size_t label = catalogue_number(labels, key);

	free(key);
	return label;
}

/* Not finite for a point that cannot be drawn. */
static double x_of(const struct pool_test *test, const struct pool_point *point)
{
	if (!point->frames) {
		return NAN;
	}
	return test->units == FIGURE_INJECT_BER ? log10(point->asked) : point->asked;
}

static void widen(struct interval *span, double x, double margin)
{
	*span = (struct interval){ fmin(span->low, x - margin), fmax(span->high, x + margin) };
}

/* Empty unless the curve has two points. */
static struct interval span_of(const struct line *curve)
{
	struct interval all = { INFINITY, -INFINITY };
	struct interval waterfall = all; /* where some frames fail and some do not */

	for (size_t i = 0; i < curve->set.count; i++) {
		const struct pool_point *point = &curve->set.points[i];
		const double x = x_of(curve->test, point);

		if (isfinite(x)) {
			widen(&all, x, 0);
		}
		if (isfinite(x) && point->errors && point->errors < point->frames) {
			widen(&waterfall, x, BEYOND_WATERFALL_DB);
		}
	}
	return all.high - all.low > WIDE_DB && waterfall.low < waterfall.high ? waterfall : all;
}

/* Those of sweeps, or those of searches. The newest come first. */
static struct buffer curves_of(const struct drawing *drawing, const struct pool_test *test,
			       bool probed)
{
	struct buffer curves = { 0 };

	for (size_t i = 0; i < test->all.count;) {
		const size_t label = test->all.points[i].label;
		const struct line curve = { test, drawing->runs[label],
					    .set = pool_set_of(test, label) };

		if (curve.run->report.probe == probed &&
		    span_of(&curve).low < span_of(&curve).high) {
			buffer_append(&curves, &curve, sizeof(curve));
		}
		i += curve.set.count;
	}
	return curves;
}

/* Whether one sweep, or one group, made both, with another value of some option. */
static bool are_kin(const struct line *a, const struct line *b)
{
	const char *group = a->run->options.labels.group;

	return *group && strcmp(group, b->run->options.labels.group) == 0 &&
	       a->test->units == b->test->units && a->test->link == b->test->link &&
	       a->test->channel == b->test->channel;
}

static struct sheet *sheet_for(struct drawing *drawing, const struct line *first, size_t count)
{
	struct sheet *sheets = (void *)buffer_data(&drawing->sheets);
	const size_t known = drawing->sheets.size / sizeof(*sheets);

	for (size_t i = 0; i < known; i++) {
		if (sheets[i].count + count <= CHART_MAX_SERIES &&
		    are_kin(sheets[i].curves, first)) {
			return &sheets[i];
		}
	}
	buffer_append(&drawing->sheets, &(struct sheet){ 0 }, sizeof(*sheets));
	return (struct sheet *)buffer_data(&drawing->sheets) + known;
}

static bool is_first_of_mobile(const struct line *curves, size_t index)
{
	for (size_t i = 0; i < index; i++) {
		if (curves[i].run->report.esn == curves[index].run->report.esn) {
			return false;
		}
	}
	return true;
}

/* Past a full sheet, only a mobile that has no curve yet gets one. */
static void place_test(struct drawing *drawing, const struct pool_test *test)
{
	struct buffer list = curves_of(drawing, test, false);

	list = list.size ? list : curves_of(drawing, test, true);

	const struct line *curves = (void *)buffer_data(&list);
	const size_t count = list.size / sizeof(*curves);
	struct sheet *sheet = NULL;

	for (size_t i = 0; i < count; i++) {
		if (i >= CHART_MAX_SERIES && !is_first_of_mobile(curves, i)) {
			sheet->left_out++;
			continue;
		}
		if (!sheet || sheet->count == CHART_MAX_SERIES) {
			sheet = sheet_for(drawing, &curves[i], count - i);
		}
		sheet->curves[sheet->count] = curves[i];
		sheet->curves[sheet->count++].description = describe_test(test);
	}
	buffer_release(&list);
}

/* In how many of the sheet's descriptions a piece such as ", mode full," stands. */
static size_t count_described(const struct sheet *sheet, const char *piece)
{
	size_t count = 0;

	for (size_t i = 0; i < sheet->count; i++) {
		count += strstr(phrase_of(", %s,", sheet->curves[i].description.text).text,
				piece) != NULL;
	}
	return count;
}

static void join(struct phrase *text, const char *separator, const char *more)
{
	phrase_add(text, "%s%s", *text->text && *more ? separator : "", more);
}

/* What all its tests have in common. */
static struct phrase title_of(const struct sheet *sheet)
{
	const struct pool_test *test = sheet->curves->test;
	struct phrase whole = sheet->curves->description;
	struct phrase common = { "" };

	for (char *piece = whole.text, *next; piece; piece = next ? next + strlen(", ") : NULL) {
		if ((next = strstr(piece, ", "))) {
			*next = '\0';
		}
		if (count_described(sheet, phrase_of(", %s,", piece).text) == sheet->count) {
			join(&common, ", ", piece);
		}
	}
	return phrase_of("%s %s%s%s", link_names[test->link], channel_names[test->channel],
			 *common.text ? ": " : "", common.text);
}

/* The options that vary across the sheet, without those that only follow from others. */
static struct phrase swept_options(const struct sheet *sheet, const struct line *curve)
{
	static const char *const kinds[] = { "service", "bearer", "rc", "channels", NULL };
	json_auto_t *own = json_loads(curve->test->conditions, 0, NULL);
	json_auto_t *varied = json_object();
	struct phrase text = { "" };
	const char *name;
	json_t *value;

	for (size_t i = 0; i < sheet->count; i++) {
		json_auto_t *other = json_loads(sheet->curves[i].test->conditions, 0, NULL);

		json_object_foreach (own, name, value) {
			if (!json_equal(value, json_object_get(other, name))) {
				json_object_set(varied, name, value);
			}
		}
	}
	json_object_foreach (own, name, value) {
		const bool is_told =
			name_index(kinds, name) >= 0
				? !json_is_null(value)
				: count_described(sheet, phrase_of(", %s ", name).text) > 0;

		if (json_object_get(varied, name) && is_told) {
			join(&text, ", ",
			     phrase_of("%s %s", name,
				       json_is_null(value) ? "none" : scalar(value).text)
				     .text);
		}
	}
	return text;
}

static bool are_distinct(const struct phrase *names, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		for (size_t k = 0; k < i; k++) {
			if (strcmp(names[i].text, names[k].text) == 0) {
				return false;
			}
		}
	}
	return true;
}

/* What varies names the curves, and the rest goes in the note. The last two are a last resort. */
static void name_curves(const struct selection *selection, const struct sheet *sheet,
			struct phrase *names, struct phrase *note)
{
	for (enum part part = 0; part < PART_COUNT; part++) {
		struct phrase own[CHART_MAX_SERIES];
		bool varies = false;

		if (part >= PART_SOFTWARE && are_distinct(names, sheet->count)) {
			break;
		}
		for (size_t i = 0; i < sheet->count; i++) {
			own[i] = part == PART_OPTIONS
					 ? swept_options(sheet, &sheet->curves[i])
					 : part_of_run(selection, sheet->curves[i].run, part);
			varies |= strcmp(own[i].text, own[0].text) != 0;
		}
		for (size_t i = 0; i < sheet->count; i++) {
			if (varies || !i) {
				join(varies ? &names[i] : note, " · ", own[i].text);
			}
		}
	}
}

static void draw_sheet(struct gallery *gallery, const struct selection *selection,
		       const struct sheet *sheet)
{
	const enum figure_id units = sheet->curves->test->units;
	const struct phrase x_title = phrase_of("%s%s", figure_words(units, EVERY_ROW).text,
						figure_unit(units) == UNIT_DB ? " (dB)" : "");
	struct chart chart = { title_of(sheet), x_title.text,
			       .logarithmic_x = units == FIGURE_INJECT_BER,
			       .left_out = sheet->left_out };
	struct phrase names[CHART_MAX_SERIES] = { 0 };

	name_curves(selection, sheet, names, &chart.note);
	/* In the order in which they were measured. */
	for (size_t i = sheet->count; i--;) {
		const struct line *curve = &sheet->curves[i];
		const struct interval span = span_of(curve);
		struct buffer *series = chart_add_series(&chart, names[i].text);

		for (size_t k = 0; k < curve->set.count; k++) {
			const double x = x_of(curve->test, &curve->set.points[k]);

			if (x >= span.low && x <= span.high) {
				add_fer_point(series, x, &curve->set.points[k]);
			}
		}
	}
	gallery_add(gallery, &chart);
}

static void draw_sheets(FILE *page, const struct drawing *drawing)
{
	const struct sheet *sheets = (void *)buffer_data(&drawing->sheets);
	struct gallery gallery = { page,
				   { "FER curves" },
				   "A lower curve is better. Bars are 95 % intervals. An open "
				   "triangle is a point with "
				   "no errors, drawn at its upper bound.",
				   0 };

	for (size_t i = 0; i < drawing->sheets.size / sizeof(*sheets); i++) {
		draw_sheet(&gallery, drawing->selection, &sheets[i]);
	}
	gallery_finish(&gallery);
}

enum exit_status report_curves(FILE *page, struct selection *selection)
{
	struct drawing drawing = { selection,
				   allocate((selection->run_count + 1) * sizeof(void *)),
				   { 0 } };
	struct pool *pool = pool_new();
	struct catalogue labels = { 0 };
	const struct pool_test *tests;
	size_t count;

	for (const struct run_record *run = selection->runs;
	     run < selection->runs + selection->run_count; run++) {
		if (run_is_sound(run) && !run->options.power.on) {
			const size_t label = label_of(selection, run, &labels);

			drawing.runs[label] = run;
			pooling_add_own(pool, run, label, false);
		}
	}
	enum exit_status status = pooling_finish(pool, &selection->source, &tests, &count);

	for (size_t i = 0; i < count; i++) {
		place_test(&drawing, &tests[i]);
	}
	draw_sheets(page, &drawing);
	catalogue_release(&labels);
	buffer_release(&drawing.sheets);
	free((void *)drawing.runs);
	pool_free(pool);
	return status;
}
