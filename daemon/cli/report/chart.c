#include "daemon/cli/report/chart.h"

#include <math.h>
#include <string.h>

#include "daemon/cli/report/html.h"

enum { WIDTH = 480, HEIGHT = 270, LEFT = 54, RIGHT = 474, TOP = 8, BOTTOM = 230 };

#define MOST_TICKS 9
#define CHARACTER_WIDTH 6.5

struct axes {
	double x_low;
	double x_high;
	int low_decade;
	int high_decade;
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

static bool find_axes(const struct chart *chart, struct axes *axes)
{
	struct interval x = { INFINITY, -INFINITY };
	struct interval y = { chart->limit > 0 ? chart->limit * 0.9 : 1, chart->limit * 1.3 };
	size_t count;

	for (size_t i = 0; i < chart->series_count; i++) {
		const struct chart_point *point = points_of(&chart->series[i], &count);

		for (; count--; point++) {
			x = (struct interval){ fmin(x.low, point->x), fmax(x.high, point->x) };
			y.low = fmin(y.low, point->errors ? (double)point->errors /
								    (double)point->frames / 1.5
							  : point->interval.high / 2);
			y.high = fmax(y.high, point->interval.high);
		}
	}
	if (x.low > x.high) {
		return false;
	}
	double margin = chart->categories || x.low == x.high ? 0.5 : 0.04 * (x.high - x.low);

	*axes = (struct axes){ x.low - margin, x.high + margin,
			       (int)floor(log10(fmax(y.low, 1e-15))),
			       (int)ceil(log10(fmin(fmax(y.high, 1e-14), 1))) };
	axes->low_decade = MIN(axes->low_decade, axes->high_decade - 1);
	return true;
}

static double place_x(const struct axes *axes, double x)
{
	return LEFT + (RIGHT - LEFT) * (x - axes->x_low) / (axes->x_high - axes->x_low);
}

static double place_y(const struct axes *axes, double fer)
{
	double share = (log10(fer) - axes->low_decade) / (axes->high_decade - axes->low_decade);

	return BOTTOM - (BOTTOM - TOP) * fmax(share, 0);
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

static void draw_y_axis(FILE *page, const struct axes *axes)
{
	for (int decade = axes->low_decade; decade <= axes->high_decade; decade++) {
		double fer = pow(10, decade);

		for (int times = 2; times < 10 && decade < axes->high_decade; times++) {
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
	double step = pow(10, floor(log10(least)));

	step *= least <= step ? 1 : least <= 2 * step ? 2 : least <= 5 * step ? 5 : 10;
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

static void draw_point(FILE *page, const struct axes *axes, const struct chart_point *point,
		       const char *marker)
{
	double x = place_x(axes, point->x);
	double top = place_y(axes, point->interval.high);
	double fer = (double)point->errors / (double)point->frames;

	if (!point->errors) {
		fprintf(page, "<path class=bound d=\"M%.1f,%.1fh8l-4,7z\">", x - 4, top);
		html_element(page, "title", "no errors in %llu frames: below %s",
			     (unsigned long long)point->frames, percent(point->interval.high).text);
	} else {
		fprintf(page, "<path class=interval d=\"M%.1f,%.1fh5h-2.5V%.1fh-2.5h5\"/>", x - 2.5,
			top, place_y(axes, point->interval.low));
		fprintf(page, "<path class=point d=\"M%.1f,%.1f%s\">", x, place_y(axes, fer),
			marker);
		html_element(page, "title", "%s: %llu of %llu frames", percent(fer).text,
			     (unsigned long long)point->errors, (unsigned long long)point->frames);
	}
	fputs("</path>", page);
}

static void draw_series(FILE *page, const struct axes *axes, const struct chart_series *series,
			size_t number)
{
	size_t count;
	const struct chart_point *points = points_of(series, &count);

	fprintf(page, "<g class=s%zu><path class=trace d=\"", number);
	for (size_t i = 0; i < count; i++) {
		if (points[i].errors) {
			fprintf(page, "%c%.1f,%.1f", i && points[i - 1].errors ? 'L' : 'M',
				place_x(axes, points[i].x),
				place_y(axes, (double)points[i].errors / (double)points[i].frames));
		}
	}
	fputs("\"/>\n", page);
	for (size_t i = 0; i < count; i++) {
		draw_point(page, axes, &points[i], markers[number]);
	}
	fputs("</g>\n", page);
}

static void draw_legend(FILE *page, const struct chart *chart)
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
	if (chart->left_out) {
		html_element(page, "small", "%zu more not drawn", chart->left_out);
	}
	fputs("</div>", page);
}

/* Up to and with the x axis. */
static void open_figure(FILE *page, const struct chart *chart, const struct axes *axes,
			const char *y_title)
{
	fputs("<figure>", page);
	html_element(page, "figcaption", "%s", chart->title.text);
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

static void draw(FILE *page, const struct chart *chart, const struct axes *axes)
{
	open_figure(page, chart, axes, "FER");
	draw_y_axis(page, axes);
	draw_frame(page);
	for (size_t i = chart->series_count; i-- > 0;) {
		draw_series(page, axes, &chart->series[i], i);
	}
	if (chart->limit > 0) {
		draw_rule(page, "limit", place_y(axes, chart->limit));
		draw_text(page, "class=limit-name text-anchor=end", RIGHT - 5,
			  place_y(axes, chart->limit) - 5,
			  phrase_of("limit %g %%", 100 * chart->limit).text);
	}
	fputs("</svg>", page);
	draw_legend(page, chart);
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
