#include "daemon/cli/report/gallery.h"

#include "daemon/cli/report/html.h"

#define MOST_CHARTS 24

void gallery_add(struct gallery *gallery, struct chart *chart)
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
	chart_finish(chart, gallery->page);
}

void gallery_finish(const struct gallery *gallery)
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

void add_fer_point(struct buffer *series, double x, const struct pool_point *point)
{
	const struct chart_point drawn =
		fer_point(x, point->frames, point->errors, point->worth.interval, point->limit);

	if (series) {
		buffer_append(series, &drawn, sizeof(drawn));
	}
}
