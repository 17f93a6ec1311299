/* The command line: its grammar, --help and completion. Lists of commands end in NULL. */
#pragma once

#include "daemon/cli/cli.h"

/* The flags that may stand before or after any command. */
extern const struct flag global_flags[];

struct known_flag {
	struct flag flag;
	bool is_run_option;
};

/* Flag `index` of all that a command takes; `command` may be NULL. False past the end. */
bool flag_at(const struct command *command, size_t index, struct known_flag *known);
/* `spelling` has its dashes and no value. */
bool flag_find(const struct command *command, const char *spelling, struct known_flag *known);

/* With --help or --version there need be no command. Release the invocation in either case. */
bool arguments_parse(struct invocation *invocation, const struct command *const *commands,
		     char **arguments, struct error *error);
void arguments_release(struct invocation *invocation);

void help_program(const struct command *const *commands);
/* `asked` is "all" or a topic of topics.h. Anything else gives the common run options. */
void help_command(const struct command *command, const char *asked);
/* Prints what may stand in the place of the last word, or "<file>" for any file. */
void complete(const struct command *const *commands, char *const *words);
