/* tbsc, the command-line client. */
#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>

#include "daemon/cli/arguments.h"
#include "daemon/cli/commands/commands.h"
#include "storage/store.h"

/* In the order of --help. */
static const struct command *const commands[] = {
	&command_run,	  &command_sweep,
	&command_search,  &command_plan,
	&command_conform, &command_selftest,
	&command_status,  &command_peers,
	&command_calls,	  &command_watch,
	&command_stop,	  &command_reload,
	&command_history, &command_show,
	&command_compare, &command_replay,
	&command_report,  &command_tag,
	&command_void,	  &command_db,
	&command_gen,	  &command_encode,
	&command_decode,  &command_iq,
	&command_bearers, NULL,
};

static enum exit_status dispatch(const struct invocation *invocation)
{
	if (flag_value(invocation, "version")) {
		puts("tbsc " PACKAGE_VERSION);
	} else if (!invocation->command) {
		help_program(commands);
	} else if (flag_value(invocation, "help")) {
		help_command(invocation->command,
			     invocation->word_count ? invocation->words[0] : "");
	} else {
		return invocation->command->run(invocation);
	}
	return EXIT_OK;
}

static enum exit_status finish_output(void)
{
	if (fflush(stdout) != 0) {
		return complain(EXIT_TROUBLE, "cannot write the output: %s", strerror(errno));
	}
	return ferror(stdout) ? complain(EXIT_TROUBLE, "cannot write the output") : EXIT_OK;
}

static void note_store_news(enum store_news news UNUSED, const char *text)
{
	note("%s", text);
}

int main(int count, char **arguments)
{
	struct invocation invocation;
	struct error error;
	enum exit_status status;

	program_guard_streams();
	/* Texts are UTF-8 and numbers have a point, whatever the user's locale. */
	setlocale(LC_CTYPE, "C.UTF-8");
	store_listen(note_store_news);
	if (count > 1 && strcmp(arguments[1], "--complete") == 0) {
		complete(commands, arguments + 2);
		return (int)finish_output();
	}
	if (arguments_parse(&invocation, commands, arguments + (count > 0), &error)) {
		status = dispatch(&invocation);
	} else {
		status = complain_of(&error);
	}
	arguments_release(&invocation);
	return (int)exit_worst(status, finish_output());
}
