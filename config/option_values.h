/* How one option's value gets into the options. Private to config/. */
#pragma once

#include "config/option_table.h"

/* The place of the row, or -1. */
int option_index(const char *name);
bool fail_unknown_option(struct error *error, const char *name);
/* NULL stands for the built-in value. */
bool option_apply_text(const struct option_row *row, const char *text, struct run_options *options,
		       struct error *error);
/* A value of a layer. The message names the option. */
bool option_apply_value(const struct option_row *row, const json_t *value,
			struct run_options *options, struct error *error);

static inline bool option_applies(const struct option_row *row, const struct run_options *options)
{
	return !row->condition || row->condition->holds(options);
}
