/* db: looking after the history. */
#include "config/values.h"
#include "daemon/cli/arguments.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/stored/source.h"
#include "daemon/cli/stored/upkeep.h"

static const struct flag prune_flags[] = {
	FILTER_FLAGS,
	{ "dry-run", NULL, "only count the runs that prune would remove", 0 },
	{ "yes", NULL, "prune without asking, as it must without a terminal", 0 },
	{ 0 },
};

/* The words are those after the subcommand's name, which is words[0] of the invocation. */
static const struct subcommand {
	const char *name;
	const char *words;
	size_t min_words;
	size_t max_words;
	bool chooses_runs; /* takes prune_flags */
	enum exit_status (*run)(const struct invocation *invocation);
} subcommands[] = {
	{ "backup", "FILE", 1, 1, false, db_backup },
	{ "check", "", 0, 0, false, db_check },
	{ "merge", "FILE...", 1, ANY_NUMBER, false, db_merge },
	{ "prune", "FILTER...", 0, ANY_NUMBER, true, db_prune },
};

static enum exit_status run_subcommand(const struct subcommand *subcommand,
				       const struct invocation *invocation)
{
	size_t words = invocation->word_count - 1;

	if (words < subcommand->min_words || words > subcommand->max_words) {
		return complain(EXIT_USAGE, "usage: tbsc db %s%s%s; see 'tbsc db --help'",
				subcommand->name, *subcommand->words ? " " : "", subcommand->words);
	}
	struct known_flag known;

	for (size_t i = 0; !subcommand->chooses_runs && flag_at(&command_db, i, &known); i++) {
		const char *name = known.flag.name;
		const bool is_global = flag_at(NULL, i, &known);

		if (!is_global && flag_value(invocation, name)) {
			return complain(EXIT_USAGE, "db %s takes no --%s", subcommand->name, name);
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
		error_prefix(&error, "db: ");
		return complain_of(&error);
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
		   "  backup FILE     copy the history, as it is at one moment, to a new file\n"
		   "  check           read the whole history; exit 2 if it is damaged\n"
		   "  merge FILE...   add the runs and studies of other histories; add up shards\n"
		   "  prune [ID...]   ask, then remove what the ids or the filters of history "
		   "choose\n",
	.examples = "tbsc db backup history-2026-12-25.db\n"
		    "tbsc db check --db lab.db\n"
		    "tbsc --db all.db db merge shard-*.db\n"
		    "tbsc db prune 17 18 s3\n"
		    "tbsc db prune --until 90d --verdict pass --dry-run\n",
	.flags = prune_flags,
	.filters_by_options = true,
	.run = db,
};
