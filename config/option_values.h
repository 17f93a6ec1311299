/* How one option's value gets into the options. Private to config/. */
#pragma once

#include "config/option_table.h"

/* The place of the row, or -1. */
int option_index(const char *name);
bool fail_unknown_option(struct error *error, const char *name);
/* Each option's built-in value, with what is "auto" left open. */
void options_built_in(struct run_options *options);
/* A value of a layer. The message names the option. */
bool option_apply_value(const struct option_row *row, const json_t *value,
			struct run_options *options, struct error *error);
