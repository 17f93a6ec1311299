/* The rows behind config/option_syntax.h. Private to config/. */
#pragma once

#include "config/option_syntax.h"

#define OPTION_MAX_ROWS 96

struct option_row;

/* How a sort of value is read into the options and written out of them. */
struct option_type {
	bool (*parse)(const struct option_row *row, const char *text, struct run_options *options,
		      struct error *error);
	/* NULL for an option that only says another in a different way. */
	json_t *(*write)(const struct option_row *row, const struct run_options *options);
};

/* When an option counts. Otherwise it is left out of the resolved options, and refused if asked
 * for. */
struct option_condition {
	bool (*holds)(const struct run_options *options);
	const char *text; /* what it needs */
};

struct option_row {
	struct option_help help;
	const struct option_type *type;
	const char *fallback;	/* the built-in value, as a user would type it */
	const char *rivals[2];	/* options that one layer cannot hold together with this one */
	const char *stands_for; /* the option that this one gives in other units, or NULL */
	const struct option_condition *condition; /* or NULL */
	size_t offset;				  /* of the field in struct run_options */
	size_t size;
	const char *const *names; /* of a choice */
	int64_t low;		  /* of a whole number */
	int64_t high;
	const char *word; /* stands for `word_value`, which may lie outside the range */
	int64_t word_value;
	/* Those of a sweep's separators, SWEEP_SEPARATORS, that can be part of one value. */
	const char *literal;
	enum option_role role;
	bool searched; /* a search sets it for its probes */
};

/* What "auto" leaves in a field for options_resolve() to fill from its context. */
#define OPTION_FROM_CONTEXT (-1)

/* ',' and ';' part the values of a list, and ':' the numbers of a range. */
#define SWEEP_SEPARATORS ",;:"

/* The row of that name in any spelling, or NULL. */
const struct option_row *option_row_named(const char *name);
/* Row `index`, or NULL past the end. Within a layer, a later row wins over an earlier one. */
const struct option_row *option_row_at(size_t index);
