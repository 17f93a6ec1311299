#include "daemon/cli/text/level_plot.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define COLUMNS 64
#define TICK_COLUMNS 16
#define MOST_ROWS 12

static void print_axis(const struct level_plot *plot)
{
	/* A bar stands in the middle of its column. */
	const double first = plot->bars ? ceil(plot->x.low) : plot->x.low;
	const double step = (plot->x.high - plot->x.low) * TICK_COLUMNS / COLUMNS;

	printf("%7s", "");
	for (int column = 0; column < COLUMNS; column++) {
		putchar(column % TICK_COLUMNS ? '-' : '+');
	}
	printf("\n%7s", "");
	for (int tick = 0; tick < COLUMNS / TICK_COLUMNS; tick++) {
		printf("%-*.5g", tick + 1 < COLUMNS / TICK_COLUMNS ? TICK_COLUMNS : 0,
		       first + tick * step + 0.0);
	}
	printf("   %s\n", plot->x_title);
}

void print_level_plot(const struct level_plot *plot)
{
	const double span = plot->db.high - plot->db.low;
	const double step = span <= 30 ? 2.5 : span <= 5 * MOST_ROWS ? 5 : 10;
	double tops[COLUMNS];

	for (size_t i = 0; i < COLUMNS; i++) {
		tops[i] = -INFINITY;
	}
	for (const struct level_point *point = plot->points; point < plot->points + plot->count;
	     point++) {
		const double place =
			COLUMNS * (point->x - plot->x.low) / (plot->x.high - plot->x.low);
		double *top = &tops[(size_t)fmin(fmax(place, 0), COLUMNS - 1)];

		*top = fmax(*top, point->db);
	}
	printf("\n%s\n", plot->title.text);
	for (int row = 0; row * step < span; row++) {
		const double db = plot->db.high - row * step;
		char line[COLUMNS + 1] = "";

		if (plot->floor_db < 0 && lround((plot->db.high - plot->floor_db) / step) == row) {
			memset(line, '-', COLUMNS);
		}
		for (size_t i = 0, end = strlen(line); i < COLUMNS; i++) {
			if (tops[i] > db - step * 0.75) {
				memset(line + end, ' ', i - MIN(i, end));
				line[i] = tops[i] > db - step * 0.25 ? '#' : '.';
				end = MAX(end, i + 1);
			}
		}
		printf("%5s |%s\n", fmod(db, 5) == 0 ? phrase_of("%g", db + 0.0).text : "", line);
	}
	print_axis(plot);
}
