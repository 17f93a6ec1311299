#include "daemon/cli/series/sweep_plot.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "daemon/cli/text/table.h"
#include "daemon/common/figures.h"

#define MARGIN 11 /* the labels and the axis */
#define MOST_COLUMNS 61
#define FEWEST_COLUMNS 21
#define MOST_ROWS 21
#define MOST_DECADE_ROWS 8
#define MAX_CURVES 12
#define SHARED_MARK '*'
#define BOUND_MARK 'v'

struct dot {
	double x;
	double fer; /* or its upper bound */
	bool is_bound;
	size_t curve;
};

struct line {
	size_t first; /* request */
	enum link_id link;
	enum channel_id channel;
	char mark;
};

struct plot {
	const struct sweep_job *job;
	const struct sweep *sweep;
	size_t axis;
	size_t length;	  /* of that axis */
	bool logarithmic; /* that axis */
	struct buffer dots;
	size_t dot_count;
	struct line curves[MAX_CURVES];
	size_t curve_count; /* may pass MAX_CURVES */
	double limit;	    /* that all points share, or 0 */
	double left;
	double right;
	int top; /* the power of ten at the upper edge */
	int last_row;
	int decade_rows;
	int columns;
	char cells[MOST_ROWS][MOST_COLUMNS];
};

/* The axis is the last, so the grid's first points have its values in turn. */
static const char *x_text(const struct plot *plot, size_t point)
{
	return sweep_value(&plot->job->axes, point, plot->axis);
}

static double x_of(const struct plot *plot, size_t point)
{
	double x = strtod(x_text(plot, point), NULL);

	return plot->logarithmic ? log10(x) : x;
}

/* Bit error rates are swept by decades, unless they begin at 0 or lie close together. */
static bool spans_decades(const struct plot *plot)
{
	double least = INFINITY;
	double most = 0;

	for (size_t i = 0; i < plot->length; i++) {
		double x = strtod(x_text(plot, i), NULL);

		least = fmin(least, x);
		most = fmax(most, x);
	}
	return strcmp(plot->job->axes.names[plot->axis], "inject-ber") == 0 && least > 0 &&
	       most > 20 * least;
}

static struct dot *dots_of(const struct plot *plot)
{
	return (void *)buffer_data(&plot->dots);
}

static void add_curve(struct plot *plot, struct line curve, size_t end)
{
	size_t before = plot->dot_count;

	for (size_t i = curve.first; i < end; i++) {
		const struct run_record *run = plot->sweep->study.runs[i].result;
		const struct result_row *row = run_row(run, curve.link, curve.channel, ROW_ALL);

		if (row && row->frames && run->report.status == RUN_COMPLETE &&
		    sweep_job_value(plot->job, i, plot->axis)) {
			struct dot dot = { x_of(plot, plot->sweep->points[i].number),
					   row->errors ? row_fer(row) : row_interval(row).high,
					   !row->errors, plot->curve_count };

			buffer_append(&plot->dots, &dot, sizeof(dot));
			plot->dot_count++;
		}
	}
	if (plot->dot_count > before && plot->curve_count++ < MAX_CURVES) {
		plot->curves[plot->curve_count - 1] = curve;
	}
}

static int compare_dots(const void *first, const void *second)
{
	const struct dot *a = first;
	const struct dot *b = second;

	return a->curve != b->curve ? (a->curve > b->curve) - (a->curve < b->curve)
				    : (a->x > b->x) - (a->x < b->x);
}

static void gather(struct plot *plot)
{
	const struct study *study = &plot->sweep->study;
	const struct sweep_point *points = plot->sweep->points;

	for (size_t first = 0, end = 0; first < study->run_count; first = end) {
		while (end < study->run_count &&
		       points[end].number / plot->length == points[first].number / plot->length) {
			end++;
		}
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			add_curve(plot, (struct line){ first, LINK_FORWARD, channel, 0 }, end);
			add_curve(plot, (struct line){ first, LINK_REVERSE, channel, 0 }, end);
		}
	}
	plot->limit = study->runs->request.criteria.max_fer;
	for (size_t i = 0; i < study->run_count; i++) {
		if (study->runs[i].request.criteria.max_fer != plot->limit) {
			plot->limit = 0;
		}
	}
}

/* A link's first letter where that tells the curves apart. */
static void choose_marks(struct plot *plot)
{
	bool by_link = plot->curve_count == 1 ||
		       (plot->curve_count == 2 && plot->curves[0].link != plot->curves[1].link);

	for (size_t i = 0; i < plot->curve_count; i++) {
		plot->curves[i].mark =
			(char)(by_link ? *link_names[plot->curves[i].link] : "ABCDEFGHJKLM"[i]);
	}
}

static void choose_scales(struct plot *plot)
{
	const struct dot *dots = dots_of(plot);
	double lowest = plot->limit > 0 ? plot->limit : 1;
	double highest = plot->limit;
	struct winsize size = { 0 };

	plot->left = plot->right = dots->x;
	for (size_t i = 0; i < plot->dot_count; i++) {
		plot->left = fmin(plot->left, dots[i].x);
		plot->right = fmax(plot->right, dots[i].x);
		lowest = fmin(lowest, dots[i].fer);
		highest = fmax(highest, dots[i].fer);
	}
	plot->top = (int)ceil(log10(highest));
	double decades = fmax(plot->top - log10(lowest), 1);

	plot->decade_rows = (int)fmin((MOST_ROWS - 1) / decades, MOST_DECADE_ROWS);
	plot->last_row = (int)ceil(decades * plot->decade_rows - 1e-9);
	ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
	plot->columns = size.ws_col ? size.ws_col - MARGIN - 4 : MOST_COLUMNS;
	plot->columns = MAX(MIN(plot->columns, MOST_COLUMNS), FEWEST_COLUMNS);

	/* So that equal steps look equal. */
	int steps = (int)plot->length - 1;

	plot->columns -= steps < plot->columns ? (plot->columns - 1) % steps : 0;
}

static int column_of(const struct plot *plot, double x)
{
	return (int)lround((x - plot->left) / (plot->right - plot->left) * (plot->columns - 1));
}

static double row_of(const struct plot *plot, double fer)
{
	return (plot->top - log10(fer)) * plot->decade_rows;
}

static void join(struct plot *plot, const struct dot *from, const struct dot *to)
{
	int first = column_of(plot, from->x);
	int last = column_of(plot, to->x);
	double start = row_of(plot, from->fer);
	double fall = row_of(plot, to->fer) - start;

	for (int column = first + 2; column < last - 1; column += 2) {
		plot->cells[lround(start + fall * (column - first) / (last - first))][column] = '.';
	}
}

static void draw(struct plot *plot)
{
	const struct dot *dots = dots_of(plot);

	memset(plot->cells, ' ', sizeof(plot->cells));
	if (plot->limit > 0) {
		memset(plot->cells[lround(row_of(plot, plot->limit))], '-', (size_t)plot->columns);
	}
	for (size_t i = 1; i < plot->dot_count; i++) {
		if (dots[i].curve == dots[i - 1].curve && !dots[i].is_bound &&
		    !dots[i - 1].is_bound) {
			join(plot, &dots[i - 1], &dots[i]);
		}
	}
	for (size_t i = 0; i < plot->dot_count; i++) {
		char *cell =
			&plot->cells[lround(row_of(plot, dots[i].fer))][column_of(plot, dots[i].x)];
		char mark =
			(char)(dots[i].is_bound ? BOUND_MARK : plot->curves[dots[i].curve].mark);

		*cell = (char)(strchr(" .-", *cell) || *cell == mark ? mark : SHARED_MARK);
	}
}

static void print_rows(const struct plot *plot)
{
	for (int row = 0; row <= plot->last_row; row++) {
		int length = plot->columns;
		int power = plot->top - row / plot->decade_rows;

		if (row % plot->decade_rows) {
			printf("%*s", MARGIN, "|");
		} else {
			printf("%*g %% +", MARGIN - 4, pow(10, 2 + power));
		}
		while (length && plot->cells[row][length - 1] == ' ') {
			length--;
		}
		printf("%s%.*s\n", length ? " " : "", length, plot->cells[row]);
	}
}

/* The points' own values are the labels, as many as have room. */
static void print_x_axis(const struct plot *plot)
{
	const char *labels[MOST_COLUMNS] = { 0 };
	char line[MOST_COLUMNS];
	struct phrase below = { "" };

	memset(line, '-', sizeof(line));
	for (size_t i = 0; i < plot->length; i++) {
		double x = x_of(plot, i);

		if (x >= plot->left && x <= plot->right && !labels[column_of(plot, x)]) {
			labels[column_of(plot, x)] = x_text(plot, i);
		}
	}
	for (int column = 0; column < plot->columns; column++) {
		int length = labels[column] ? (int)strlen(labels[column]) : 0;
		int gap = MARGIN + 1 + column - length / 2 - (int)strlen(below.text);

		if (length && gap > 1) {
			phrase_add(&below, "%*s%s", gap, "", labels[column]);
			line[column] = '+';
		}
	}
	printf("%*s-%.*s\n%s\n", MARGIN, "+", plot->columns, line, below.text);

	const char *name = plot->job->axes.names[plot->axis];

	printf("%*s%s%s\n", MARGIN + (plot->columns - (int)strlen(name)) / 2 - 1, "", name,
	       option_role(name) == ROLE_LEVEL || strcmp(name, "ior-ioc") == 0 ? ", dB" : "");
}

static bool is_drawn(const struct plot *plot, char mark)
{
	return memchr(plot->cells, mark, sizeof(plot->cells)) != NULL;
}

static void print_legend(const struct plot *plot)
{
	bool several_channels = false;

	for (size_t i = 0; i < plot->curve_count; i++) {
		several_channels |= plot->curves[i].channel != plot->curves->channel;
	}
	for (size_t i = 0; i < plot->curve_count; i++) {
		const struct line *curve = &plot->curves[i];
		struct phrase name = sweep_job_describe(plot->job, curve->first, plot->axis);

		phrase_add(&name, "%s%s", *name.text ? ", " : "", link_names[curve->link]);
		if (several_channels) {
			phrase_add(&name, " %s", channel_names[curve->channel]);
		}
		print_field("", "%c  %s", curve->mark, name.text);
	}
	if (is_drawn(plot, SHARED_MARK)) {
		print_field("", "%c  more than one", SHARED_MARK);
	}
	if (is_drawn(plot, BOUND_MARK)) {
		print_field("", "%c  no errors: the FER lies below this", BOUND_MARK);
	}
	if (plot->limit > 0) {
		print_field("", "-  the limit, %g %%", 100 * plot->limit);
	}
}

static void print_plot(struct plot *plot)
{
	if (plot->curve_count > MAX_CURVES) {
		printf("\nThe %zu curves are more than the %d that can be drawn.\n",
		       plot->curve_count, MAX_CURVES);
		return;
	}
	qsort(dots_of(plot), plot->dot_count, sizeof(struct dot), compare_dots);
	choose_marks(plot);
	choose_scales(plot);
	if (plot->left < plot->right) {
		draw(plot);
		printf("\n%*s\n", MARGIN - 2, "FER");
		print_rows(plot);
		print_x_axis(plot);
		print_legend(plot);
	}
}

void print_sweep_plot(const struct sweep_job *job)
{
	struct plot plot = { .job = job,
			     .sweep = job->sweep,
			     .axis = job->axes.grid.axis_count - 1 };

	if (job->axes.has_curve) {
		plot.length = job->axes.grid.lengths[plot.axis];
		plot.logarithmic = spans_decades(&plot);
		gather(&plot);
	}
	if (plot.dot_count) {
		print_plot(&plot);
	}
	buffer_release(&plot.dots);
}
