/* What tbsc's commands share. A command is a `struct command` and a row of the table in main.c. */
#pragma once

#include <jansson.h>

#include "daemon/common/program.h"

struct flag {
	const char *name;     /* without the dashes; NULL ends a list */
	const char *argument; /* such as "FILE", or NULL for a switch */
	const char *text;
	char letter; /* of the short form, or 0 */
};

/* The command line, parsed. Its texts last as long as the program. */
struct invocation {
	const struct command *command;
	const char *socket;
	const char *database; /* NULL unless --db was given */
	bool json;
	json_t *flags;	 /* read with flag_value() */
	json_t *options; /* the run options that were given, as a layer (config/option_syntax.h) */
	json_t *axes;	 /* those that were given as ranges or lists (config/sweep.h) */
	char **words;	 /* what follows the command, without the flags */
	size_t word_count;
};

#define ANY_NUMBER SIZE_MAX
#define MAX_RUN_ID ((1LL << 53) - 1)

struct command {
	const char *name;
	const char *words; /* for the usage line, such as "CHANNEL [RATE]"; or NULL */
	size_t min_words;
	size_t max_words;
	const char *summary;	  /* a few words for the list of commands */
	const char *details;	  /* for --help: whole lines of up to 80 columns */
	const char *examples;	  /* whole lines, which --help indents */
	const struct flag *flags; /* or NULL */
	bool takes_run_options;
	bool takes_axes;
	bool filters_by_options; /* each run option is a flag, which filter_from_flags() reads */
	bool (*refuses)(const char *option); /* run options that --help leaves out; may be NULL */
	const struct flag *rewords; /* run options that mean something else here; or NULL */
	/* main() checks that what it printed was written. */
	enum exit_status (*run)(const struct invocation *invocation);
};

/* The last value given for one of the command's flags, "" for a switch, or NULL. */
const char *flag_value(const struct invocation *invocation, const char *name);
/* Each value of a flag that was repeated, or NULL past the last. */
const char *flag_value_at(const struct invocation *invocation, const char *name, size_t index);
/* As blame(), and the text begins "--NAME: ". */
bool blame_flag(struct error *error, const char *name);
/* These leave `*value` alone if the flag was not given. The message names the flag. */
bool flag_integer(const struct invocation *invocation, const char *name, int64_t low, int64_t high,
		  int64_t *value, struct error *error);
bool flag_hertz(const struct invocation *invocation, const char *name, double low, double high,
		double *value, struct error *error);
bool flag_esn(const struct invocation *invocation, const char *name, uint32_t *value,
	      struct error *error);
/* The value's place in `names`, which ends in NULL. */
bool flag_choice(const struct invocation *invocation, const char *name, const char *const *names,
		 int *value, struct error *error);
bool parse_run_id(const char *word, int64_t *id, struct error *error);

/* Prints "tbsc: ..." as one line on stderr, with control characters made visible. */
void note(const char *format, ...) PRINTF_LIKE(1, 2);
/* The same, returning `status`. */
enum exit_status complain(enum exit_status status, const char *format, ...) PRINTF_LIKE(2, 3);
/* Prints the error as a note, and returns the status that its code stands for. */
enum exit_status complain_of(const struct error *error);
enum exit_status complain_of_flag(struct error *error, const char *name);
/* The status of two outcomes together: the first of 2, 3, 1, 4 that occurs. */
enum exit_status exit_worst(enum exit_status a, enum exit_status b);
