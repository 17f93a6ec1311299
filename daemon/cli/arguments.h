/* The command line: its grammar and its --help. Lists of commands end in NULL. */
#pragma once

#include "daemon/cli/cli.h"

/* The flags that may stand before or after any command. */
extern const struct flag global_flags[];

/* With --help or --version there need be no command. Release the invocation in either case. */
bool arguments_parse(struct invocation *invocation, const struct command *const *commands,
		     char **arguments, struct error *error);
void arguments_release(struct invocation *invocation);

void help_program(const struct command *const *commands);
void help_command(const struct command *command);
