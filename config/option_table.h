/* The rows behind config/option_syntax.h. Private to config/. */
#pragma once

#include "config/option_syntax.h"
#include "engines/setup/conditions.h"

#define OPTION_MAX_ROWS 96

struct option_row;

/* How a sort of value is read into the options and written out of them. */
struct option_type {
	bool (*parse)(const struct option_row *row, const char *text, struct run_options *options,
		      struct error *error);
	/* NULL for an option that only says another in a different way. */
	json_t *(*write)(const struct option_row *row, const struct run_options *options);
};

struct option_row {
	struct option_help help;
	const struct option_type *type;
	const char *fallback;	/* the built-in value, as a user would type it */
	const char *rivals[2];	/* options that one layer cannot hold together with this one */
	const char *stands_for; /* the option that this one gives in other units, or NULL */
	/* NULL, or when it applies. Else a request may not give it, and its field is as built in.
	 */
	const struct option_condition *condition;
	size_t offset; /* of the field in struct run_options */
	size_t size;

	/* The values that it takes. */
	const char *const *names;	      /* of a choice */
	const char *(*name_at)(size_t index); /* of a choice among modules; NULL past the last */
	double low;			      /* of a number */
	double high;
	const char *unit;
	const char *word; /* stands for `word_value`, which may lie outside the range */
	double word_value;

	/* Those of a sweep's separators, SWEEP_SEPARATORS, that can be part of one value. */
	const char *literal;
	enum option_role role;
	bool is_fer;   /* a limit or a target, which people may not type as a bare 0.1 or more */
	bool impairs;  /* it decides how hard the link is, and has a field */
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
