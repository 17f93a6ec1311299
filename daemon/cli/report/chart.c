#include "daemon/cli/report/chart.h"

#include <math.h>
#include <string.h>

#include "config/figure_text.h"
#include "daemon/cli/report/html.h"

enum { WIDTH = 480, HEIGHT = 270, LEFT = 68, RIGHT = 474, TOP = 8, BOTTOM = 230 };

#define MOST_TICKS 9
#define CHARACTER_WIDTH 6.5

struct axes {
	double x_low;
	double x_high;
	double y_low; /* as a logarithm, for the FER */
	double y_high;
	double y_step;
	bool linear;
	struct interval limit; /* that all points share, or NANs */
};

/* Each series has a shape of its own, for print without colour. The pen starts at the centre. */
static const char *const markers[CHART_MAX_SERIES] = {
	"m-3,0a3,3 0 1 0 6,0a3,3 0 1 0-6,0z",
	"m-2.8-2.8h5.6v5.6h-5.6z",
	"m0-4l4,4l-4,4l-4-4z",
	"m0-4l3.8,6.6h-7.6z",
	"m-4,0l6.6-3.8v7.6z",
	"m4,0l-6.6-3.8v7.6z",
};

struct chart_point fer_point(double x, uint64_t frames, uint64_t errors, struct interval interval,
			     double limit)
{
	return (struct chart_point){ x,	       (double)errors / (double)frames,
				     interval, { NAN, limit > 0 ? limit : NAN },
				     frames,   errors };
}

struct buffer *chart_add_series(struct chart *chart, const char *name)
{
	if (chart->series_count == CHART_MAX_SERIES) {
		chart->left_out++;
		return NULL;
	}
	struct chart_series *series = &chart->series[chart->series_count++];

	phrase_add(&series->name, "%s", name);
	return &series->points;
}

static const struct chart_point *points_of(const struct chart_series *series, size_t *count)
{
	*count = series->points.size / sizeof(struct chart_point);
	return (const struct chart_point *)buffer_data(&series->points);
}

/* The least of 1, 2, 5, 10, 20 and so on that is no less. */
static double round_step(double least)
{
	const double step = pow(10, floor(log10(least)));

	return step * (least <= step ? 1 : least <= 2 * step ? 2 : least <= 5 * step ? 5 : 10);
}

static void take_in(struct interval *span, double value)
{
	if (isfinite(value)) {
		*span = (struct interval){ fmin(span->low, value), fmax(span->high, value) };
	}
}

static void take_in_point(struct interval *y, const struct chart_point *point, bool linear)
{
	take_in(y, point->interval.high);
	if (linear) {
		take_in(y, point->interval.low);
		take_in(y, point->value);
		take_in(y, point->limit.low);
		take_in(y, point->limit.high);
	} else {
		take_in(y, point->errors ? point->value / 1.5 : point->interval.high / 2);
		take_in(y, point->limit.high * 0.9);
		take_in(y, point->limit.high * 1.3);
	}
}

static void fit_y_axis(struct axes *axes, struct interval y)
{
	if (!axes->linear) {
		axes->y_high = ceil(log10(fmin(fmax(y.high, 1e-14), 1)));
		axes->y_low = fmin(floor(log10(fmax(y.low, 1e-15))), axes->y_high - 1);
		return;
	}
	y = y.low <= y.high ? y : (struct interval){ 0, 1 };

	const double span = y.high > y.low ? y.high - y.low : y.high != 0 ? fabs(y.high) / 10 : 1;

	axes->y_step = round_step(span / 5);
	axes->y_low = axes->y_step * floor((y.low - span / 10) / axes->y_step);
	axes->y_high = axes->y_step * ceil((y.high + span / 10) / axes->y_step);
}

static bool is_same(double a, double b)
{
	return a == b || (isnan(a) && isnan(b));
}

static bool find_axes(const struct chart *chart, struct axes *axes)
{
	struct interval x = { INFINITY, -INFINITY };
	struct interval y = x;
	struct interval limit = NO_INTERVAL;
	size_t count;

	for (size_t i = 0; i < chart->series_count; i++) {
		const struct chart_point *point = points_of(&chart->series[i], &count);

		for (; count--; point++) {
			limit = x.low > x.high ? point->limit : limit;
			limit.low = is_same(limit.low, point->limit.low) ? limit.low : NAN;
			limit.high = is_same(limit.high, point->limit.high) ? limit.high : NAN;
			take_in(&x, point->x);
			take_in_point(&y, point, chart->linear);
		}
	}
	if (x.low > x.high) {
		return false;
	}
	double margin = chart->categories || x.low == x.high ? 0.5 : 0.04 * (x.high - x.low);

	*axes = (struct axes){ x.low - margin, x.high + margin, .linear = chart->linear,
			       .limit = limit };
	fit_y_axis(axes, y);
	return true;
}

static double place_x(const struct axes *axes, double x)
{
	return LEFT + (RIGHT - LEFT) * (x - axes->x_low) / (axes->x_high - axes->x_low);
}

static double place_y(const struct axes *axes, double value)
{
	const double share = ((axes->linear ? value : log10(value)) - axes->y_low) /
			     (axes->y_high - axes->y_low);

	return BOTTOM - (BOTTOM - TOP) * fmin(fmax(share, 0), 1);
}

static void draw_rule(FILE *page, const char *class, double y)
{
	fprintf(page, "<path class=%s d=\"M%d,%.1fH%d\"/>", class, LEFT, y, RIGHT);
}

static void draw_text(FILE *page, const char *attributes, double x, double y, const char *text)
{
	fprintf(page, "<text %s x=\"%.1f\" y=\"%.1f\">", attributes, x, y);
	html_text(page, "%s", text);
	fputs("</text>\n", page);
}

static double in_units(enum figure_id id, double value)
{
	return figure_unit(id) == UNIT_BPS ? value / 1000 : value;
}

static void draw_linear_axis(FILE *page, const struct axes *axes, enum figure_id id)
{
	for (long i = lround(axes->y_low / axes->y_step); i <= lround(axes->y_high / axes->y_step);
	     i++) {
		const double value = (double)i * axes->y_step;

		draw_rule(page, "major", place_y(axes, value));
		draw_text(page, "text-anchor=end", LEFT - 6, place_y(axes, value) + 4,
			  phrase_of("%g", in_units(id, value)).text);
	}
}

static void draw_fer_axis(FILE *page, const struct axes *axes)
{
	for (int decade = (int)axes->y_low; decade <= axes->y_high; decade++) {
		double fer = pow(10, decade);

		for (int times = 2; times < 10 && decade < axes->y_high; times++) {
			draw_rule(page, "minor", place_y(axes, times * fer));
		}
		draw_rule(page, "major", place_y(axes, fer));
		draw_text(page, "text-anchor=end", LEFT - 6, place_y(axes, fer) + 4,
			  phrase_of("%g %%", 100 * fer).text);
	}
}

static void draw_tick(FILE *page, double x, const char *label)
{
	fprintf(page, "<path class=minor d=\"M%.1f,%dV%d\"/>", x, TOP, BOTTOM + 4);
	draw_text(page, "text-anchor=middle", x, BOTTOM + 16, label);
}

static void draw_numbers(FILE *page, const struct axes *axes, const struct chart *chart)
{
	bool whole = chart->whole_x || (chart->logarithmic_x && axes->x_high - axes->x_low > 2);
	double least = fmax((axes->x_high - axes->x_low) / MOST_TICKS, whole ? 1 : 1e-4);
	double step = round_step(least);

	for (int64_t i = (int64_t)ceil(axes->x_low / step); (double)i * step <= axes->x_high; i++) {
		const double x = (double)i * step;
		const struct phrase label = chart->logarithmic_x
						    ? phrase_of(whole ? "%.0e" : "%.1e", pow(10, x))
						    : phrase_of("%g", x);

		draw_tick(page, place_x(axes, x), label.text);
	}
}

/* Keeps the end, where versions and dates differ, and whole characters. */
static struct phrase shorten(const char *text, size_t room)
{
	const char *start = text + (strlen(text) > room ? strlen(text) - room + 1 : 0);

	while ((*start & 0xC0) == 0x80) {
		start++;
	}
	return phrase_of("%s%s", start == text ? "" : "…", start);
}

static void draw_categories(FILE *page, const struct axes *axes, const char *const *names)
{
	double room = (place_x(axes, 1) - place_x(axes, 0)) / CHARACTER_WIDTH;

	for (int i = 0; names[i]; i++) {
		if (i > axes->x_low && i < axes->x_high) {
			draw_tick(page, place_x(axes, i), shorten(names[i], (size_t)room).text);
		}
	}
}

static bool is_on_trace(const struct axes *axes, const struct chart_point *point)
{
	return axes->linear ? !isnan(point->value) : point->errors > 0;
}

static struct phrase describe_point(const struct chart *chart, const struct chart_point *point)
{
	return chart->linear ? phrase_of("%s", value_text(chart->figure, point->value).text)
			     : phrase_of("%s: %" PRIu64 " of %" PRIu64 " frames",
					 percent(point->value).text, point->errors, point->frames);
}

/* A limit that the points do not share is a dash at each. */
static void draw_own_limit(FILE *page, const struct axes *axes, double x, double own, double shared)
{
	if (!isnan(own) && isnan(shared)) {
		fprintf(page, "<path class=own-limit d=\"M%.1f,%.1fh24\"/>", x - 12,
			place_y(axes, own));
	}
}

static void draw_point(FILE *page, const struct chart *chart, const struct axes *axes,
		       const struct chart_point *point, const char *marker)
{
	const double x = place_x(axes, point->x);
	const double y = place_y(axes, point->value);
	const double top = place_y(axes, point->interval.high);

	draw_own_limit(page, axes, x, point->limit.low, axes->limit.low);
	draw_own_limit(page, axes, x, point->limit.high, axes->limit.high);
	if (isnan(point->value)) {
		draw_text(page, "text-anchor=middle", x, TOP + 14, "not found");
		return;
	}
	if (!is_on_trace(axes, point)) {
		fprintf(page, "<path class=bound d=\"M%.1f,%.1fh8l-4,7z\">", x - 4, top);
		html_element(page, "title", "no errors in %" PRIu64 " frames: below %s",
			     point->frames, percent(point->interval.high).text);
		fputs("</path>", page);
		return;
	}
	if (!isnan(point->interval.high)) {
		fprintf(page, "<path class=interval d=\"M%.1f,%.1fh5h-2.5V%.1fh-2.5h5\"/>", x - 2.5,
			top, place_y(axes, point->interval.low));
	}
	fprintf(page, "<path class=point d=\"M%.1f,%.1f%s\">", x, y, marker);
	html_element(page, "title", "%s", describe_point(chart, point).text);
	fputs("</path>", page);
	if (chart->linear && chart->series_count == 1) {
		draw_text(page, "class=value", x + 6, y + 14,
			  phrase_of(figure_unit(chart->figure) == UNIT_BIT_SHARE ? "%.1e" : "%.2f",
				    in_units(chart->figure, point->value))
				  .text);
	}
}

static void draw_series(FILE *page, const struct chart *chart, const struct axes *axes,
			size_t number)
{
	size_t count;
	const struct chart_point *points = points_of(&chart->series[number], &count);

	fprintf(page, "<g class=s%zu><path class=trace d=\"", number);
	for (size_t i = 0; i < count; i++) {
		if (is_on_trace(axes, &points[i])) {
			fprintf(page, "%c%.1f,%.1f",
				i && is_on_trace(axes, &points[i - 1]) ? 'L' : 'M',
				place_x(axes, points[i].x), place_y(axes, points[i].value));
		}
	}
	fputs("\"/>\n", page);
	for (size_t i = 0; i < count; i++) {
		draw_point(page, chart, axes, &points[i], markers[number]);
	}
	fputs("</g>\n", page);
}

static bool has_own_limits(const struct chart *chart, const struct axes *axes)
{
	size_t count;

	for (size_t i = 0; i < chart->series_count; i++) {
		for (const struct chart_point *point = points_of(&chart->series[i], &count);
		     count--; point++) {
			if (!is_same(point->limit.low, axes->limit.low) ||
			    !is_same(point->limit.high, axes->limit.high)) {
				return true;
			}
		}
	}
	return false;
}

static void draw_legend(FILE *page, const struct chart *chart, const struct axes *axes)
{
	fputs("<div class=legend>", page);
	for (size_t i = 0; i < chart->series_count; i++) {
		if (*chart->series[i].name.text) {
			fprintf(page,
				"<span><svg class=s%zu width=24 height=9><path class=trace "
				"d=\"M0,4h20\"/>"
				"<path class=point d=\"M10,4%s\"/></svg>",
				i, markers[i]);
			html_text(page, "%s", chart->series[i].name.text);
			fputs("</span>", page);
		}
	}
	if (has_own_limits(chart, axes)) {
		fputs("<span><svg width=28 height=9><path class=own-limit d=\"M0,4h24\"/></svg>"
		      "a point's limit</span>",
		      page);
	}
	if (chart->left_out) {
		html_element(page, "small", "%zu more not drawn", chart->left_out);
	}
	fputs("</div>", page);
}

/* Up to and with the x axis. */
static void open_figure(FILE *page, const struct chart *chart, const struct axes *axes,
			const char *y_title)
{
	fputs("<figure><figcaption>", page);
	html_text(page, "%s", chart->title.text);
	html_element(page, "small", "%s", chart->note.text);
	fputs("</figcaption>", page);
	fprintf(page, "<svg class=chart viewBox=\"0 0 %d %d\" role=img aria-label=\"", WIDTH,
		HEIGHT);
	html_text(page, "%s against %s", y_title, chart->x_title);
	fputs("\">\n", page);
	if (chart->categories) {
		draw_categories(page, axes, chart->categories);
	} else {
		draw_numbers(page, axes, chart);
	}
	draw_text(page, "text-anchor=middle", (LEFT + RIGHT) / 2.0, HEIGHT - 5, chart->x_title);
}

static void draw_frame(FILE *page)
{
	fprintf(page, "<path class=frame d=\"M%d,%dH%dV%dH%dz\"/>\n", LEFT, TOP, RIGHT, BOTTOM,
		LEFT);
}

static void draw_limit(FILE *page, const struct axes *axes, enum figure_id id, double limit,
		       struct interval side)
{
	if (!isnan(limit)) {
		draw_rule(page, "limit", place_y(axes, limit));
		draw_text(page, "class=limit-name text-anchor=end", RIGHT - 5,
			  place_y(axes, limit) - 5,
			  phrase_of("limit: %s", limit_text(id, side).text).text);
	}
}

static void draw(FILE *page, const struct chart *chart, const struct axes *axes)
{
	const enum figure_id id = chart->linear ? chart->figure : FIGURE_FER;
	const char *unit = figure_unit(id) == UNIT_BPS ? "kbit/s" : figure_unit_name(id);
	const struct phrase y_title =
		phrase_of(unit ? "%s (%s)" : "%s", figure_words(id, EVERY_ROW).text, unit);
	const struct interval limit = axes->limit;

	open_figure(page, chart, axes, y_title.text);
	draw_text(page, "text-anchor=middle transform=\"rotate(-90)\"", -(TOP + BOTTOM) / 2.0, 10,
		  y_title.text);
	if (chart->linear) {
		draw_linear_axis(page, axes, id);
	} else {
		draw_fer_axis(page, axes);
	}
	draw_frame(page);
	for (size_t i = chart->series_count; i-- > 0;) {
		draw_series(page, chart, axes, i);
	}
	draw_limit(page, axes, id, limit.low, (struct interval){ limit.low, NAN });
	draw_limit(page, axes, id, limit.high, (struct interval){ NAN, limit.high });
	fputs("</svg>", page);
	draw_legend(page, chart, axes);
	fputs("</figure>\n", page);
}

void chart_finish(struct chart *chart, FILE *page)
{
	struct axes axes;

	if (find_axes(chart, &axes)) {
		draw(page, chart, &axes);
	}
	for (size_t i = 0; i < chart->series_count; i++) {
		buffer_release(&chart->series[i].points);
	}
}

static double place_level(const struct level_plot *plot, double db)
{
	const double share = (db - plot->db.low) / (plot->db.high - plot->db.low);

	return BOTTOM - (BOTTOM - TOP) * fmin(fmax(share, 0), 1);
}

void chart_levels(const struct level_plot *plot, FILE *page)
{
	const struct chart chart = { plot->title, plot->x_title, .whole_x = true };
	const struct axes axes = { .x_low = plot->x.low, .x_high = plot->x.high };

	open_figure(page, &chart, &axes, "Level");
	for (int db = (int)plot->db.low; db <= plot->db.high; db += 10) {
		draw_rule(page, "major", place_level(plot, db));
		draw_text(page, "text-anchor=end", LEFT - 6, place_level(plot, db) + 4,
			  phrase_of("%d dB", db).text);
	}
	draw_frame(page);
	if (plot->floor_db < 0 && plot->floor_db > plot->db.low) {
		draw_rule(page, "limit", place_level(plot, plot->floor_db));
	}
	fputs(plot->bars ? "<g class=s0>" : "<g class=s0><path class=trace d=\"", page);
	for (size_t i = 0; i < plot->count; i++) {
		const struct level_point point = plot->points[i];
		const double x = place_x(&axes, point.x);
		const double y = place_level(plot, point.db);

		if (plot->bars) {
			fprintf(page, "<path class=point d=\"M%.1f,%.1fh4.6V%dh-4.6z\">", x - 2.3,
				y, BOTTOM);
			html_element(page, "title", "%.0f: %.2f dB", point.x, point.db);
			fputs("</path>", page);
		} else {
			fprintf(page, "%c%.1f,%.1f", i ? 'L' : 'M', x, y);
		}
	}
	fprintf(page, "%s</g></svg></figure>\n", plot->bars ? "" : "\"/>");
}
