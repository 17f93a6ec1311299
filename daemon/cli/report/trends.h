/* What the trends of FER and those of other figures share. */
#pragma once

#include "daemon/cli/report/gallery.h"
#include "daemon/cli/report/selection.h"
#include "engines/study/catalogue.h"

#define MOST_BUILDS 10
#define NO_BUILD SIZE_MAX

/* The values of the selection's tag, or if nothing has it the days, in the order of first use. */
struct builds {
	const struct selection *selection;
	const char *title; /* the tag, or "day" */
	struct catalogue names;
	size_t *of_run; /* by place in the selection; NO_BUILD for what stays out of trends */
	size_t *of_study;
};

/* figure_trends.c: sensitivity, loss, throughput and the power-controlled level. */
void draw_figure_trends(FILE *page, const struct builds *builds);
