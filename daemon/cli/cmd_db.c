/* db: looking after the history. */
#include <stdio.h>
#include <string.h>

#include "config/values.h"
#include "daemon/cli/commands.h"
#include "daemon/cli/figures.h"
#include "daemon/cli/output.h"
#include "daemon/cli/source.h"
#include "daemon/cli/table.h"

static enum exit_status check(const struct invocation *invocation)
{
	struct source source;
	json_t *result;
	enum exit_status status = source_open(&source, invocation);

	if (status != EXIT_OK) {
		return status;
	}
	status = source_call(&source, "db.check", NULL, &result);
	source_close(&source);
	const json_t *problems = json_object_get(result, "problems");
	size_t count = json_array_size(problems);

	if (result && invocation->json) {
		print_json(result);
	} else if (result && !count) {
		printf("The history is sound. Runs: %lld.\n", member_integer(result, "runs"));
	}
	for (size_t i = 0; !invocation->json && i < count; i++) {
		print_field("Problem", "%s", scalar(json_array_get(problems, i)).text);
	}
	json_decref(result);
	return count ? complain(EXIT_USAGE, "the history is damaged") : status;
}

/* The words are those after the subcommand's name, which is words[0] of the invocation. */
static const struct subcommand {
	const char *name;
	const char *words;
	size_t min_words;
	size_t max_words;
	bool chooses_runs; /* takes the flags of `db` */
	enum exit_status (*run)(const struct invocation *invocation);
} subcommands[] = {
	{ "check", "", 0, 0, false, check },
};

static enum exit_status run_subcommand(const struct subcommand *subcommand,
				       const struct invocation *invocation)
{
	size_t words = invocation->word_count - 1;

	if (words < subcommand->min_words || words > subcommand->max_words) {
		return complain(EXIT_USAGE, "usage: tbsc db %s%s%s; see 'tbsc db --help'",
				subcommand->name, *subcommand->words ? " " : "", subcommand->words);
	}
	for (const struct flag *flag = command_db.flags; flag && flag->name; flag++) {
		if (!subcommand->chooses_runs && flag_value(invocation, flag->name)) {
			return complain(EXIT_USAGE, "db %s takes no --%s", subcommand->name,
					flag->name);
		}
	}
	return subcommand->run(invocation);
}

static enum exit_status db(const struct invocation *invocation)
{
	const char *names[ARRAY_SIZE(subcommands) + 1] = { 0 };
	struct error error;
	int index;

	for (size_t i = 0; i < ARRAY_SIZE(subcommands); i++) {
		names[i] = subcommands[i].name;
	}
	if (!parse_choice(invocation->words[0], names, &index, &error)) {
		return complain(EXIT_USAGE, "db: %s", error.text);
	}
	return run_subcommand(&subcommands[index], invocation);
}

const struct command command_db = {
	.name = "db",
	.words = "ACTION [FILE...]",
	.min_words = 1,
	.max_words = ANY_NUMBER,
	.summary = "look after the history",
	.details = "Works on the daemon's history, also while calls run, or with --db on a file.\n"
		   "\n"
		   "  check           read the whole history; exit 2 if it is damaged\n",
	.examples = "tbsc db check\n",
	.run = db,
};
