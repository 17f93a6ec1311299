/* Charts under a heading that is written only if a chart follows. */
#pragma once

#include "daemon/cli/report/chart.h"
#include "engines/study/pool.h"

struct gallery {
	FILE *page;
	struct phrase heading;
	const char *explanation;
	size_t count;
};

/* Releases the chart. One without series is left out. */
void gallery_add(struct gallery *gallery, struct chart *chart);
void gallery_finish(const struct gallery *gallery);
/* `series` may be NULL. */
void add_fer_point(struct buffer *series, double x, const struct pool_point *point);
