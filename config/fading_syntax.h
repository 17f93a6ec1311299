/* The one-line spelling of fading. Private to config/. */
#pragma once

#include "config/option_table.h"

/* The options that can be given within `fading` too. */
#define FADING_FIGURES 4
extern const struct fading_figure {
	const char *option;
	const char *unit;
} fading_figures[FADING_FIGURES];

/* The parts of the one-line spelling, read and written. */
bool fading_add_path(struct fading_options *fading, const char *delay, const char *power,
		     struct error *error);
bool fading_set_figure(struct run_options *options, const char *name, const char *text,
		       struct error *error);
void fading_append_kind(struct buffer *line, const struct fading_options *fading);
void fading_append(struct buffer *line, const char *before, double value, const char *unit);
