/* db prune. A choice is the parameters of `db.prune` that take some runs or some studies. */
#include <string.h>
#include <unistd.h>

#include "config/values.h"
#include "daemon/cli/output.h"
#include "daemon/cli/stored/source.h"
#include "daemon/cli/stored/upkeep.h"
#include "daemon/common/figures.h"

struct totals {
	int64_t runs;
	int64_t studies;
	int64_t earliest_ms; /* of their starts */
	int64_t latest_ms;
};

static enum exit_status add_batch(struct store_pruned *total, const json_t *answer)
{
	struct error error;
	const struct unpacker batch = unpack_start(answer, &error);

	if (unpack_has(batch, "range")) {
		const struct unpacker range = unpack_object(batch, "range");
		const int64_t highest_id = unpack_count(range, "highest_id");
		const int64_t earliest_ms = unpack_count(range, "earliest_ms");
		const int64_t latest_ms = unpack_count(range, "latest_ms");

		total->earliest_ms =
			total->count ? MIN(total->earliest_ms, earliest_ms) : earliest_ms;
		total->latest_ms = MAX(total->latest_ms, latest_ms);
		total->highest_id = MAX(total->highest_id, highest_id);
	}
	total->count += unpack_count(batch, "removed");
	return complain_of_answer(batch);
}

/* The daemon removes a batch at a time, so that the results of calls are stored in between. */
static enum exit_status prune_batches(struct source *source, const json_t *filter, bool dry,
				      struct store_pruned *total)
{
	json_auto_t *parameters = json_deep_copy(filter);
	enum exit_status status;

	source->client.patient = true;
	json_object_set_new(parameters, "dry-run", json_boolean(dry));
	do {
		json_auto_t *batch = NULL;

		status = source_call(source, "db.prune", json_incref(parameters), &batch);
		status = status == EXIT_OK ? add_batch(total, batch) : status;
		json_object_set(parameters, "before", json_object_get(batch, "before"));
	} while (status == EXIT_OK && json_is_integer(json_object_get(parameters, "before")));
	return status;
}

static bool user_agrees(void)
{
	char answer[16] = "";

	fputs("Remove them for good? [y/N] ", stderr);
	if (!fgets(answer, sizeof(answer), stdin)) {
		fputc('\n', stderr);
	}
	answer[strcspn(answer, "\r\n")] = '\0';
	return same_name(answer, "y") || same_name(answer, "yes");
}

/* It leaves each choice so that it takes nothing that comes later. */
static enum exit_status prune_all(struct source *source, json_t *choices, bool dry,
				  struct totals *totals)
{
	enum exit_status status = EXIT_OK;

	*totals = (struct totals){ .earliest_ms = INT64_MAX };
	for (size_t i = 0; status == EXIT_OK && i < json_array_size(choices); i++) {
		json_t *choice = json_array_get(choices, i);
		struct store_pruned total = { 0 };

		status = prune_batches(source, choice, dry, &total);
		json_object_set_new(choice, "before", json_integer(total.highest_id + 1));
		*(json_object_get(choice, "studies") ? &totals->studies : &totals->runs) +=
			total.count;
		if (total.count) {
			totals->earliest_ms = MIN(totals->earliest_ms, total.earliest_ms);
			totals->latest_ms = MAX(totals->latest_ms, total.latest_ms);
		}
	}
	return status;
}

static struct phrase totals_text(const struct totals *totals)
{
	struct phrase text =
		phrase_of("%" PRId64 " run%s", totals->runs, totals->runs == 1 ? "" : "s");

	if (totals->studies) {
		phrase_add(&text, " and %" PRId64 " stud%s", totals->studies,
			   totals->studies == 1 ? "y" : "ies");
	}
	return text;
}

static enum exit_status ask_first(struct source *source, json_t *choices)
{
	struct totals told;
	struct totals now;
	enum exit_status status = prune_all(source, choices, true, &told);

	if (status != EXIT_OK) {
		return status;
	}
	if (told.runs || told.studies) {
		note("this would remove %s, started from %s to %s", totals_text(&told).text,
		     local_time(told.earliest_ms, false).text,
		     local_time(told.latest_ms, false).text);
	}
	if (!isatty(STDIN_FILENO)) {
		return complain(EXIT_USAGE,
				"nothing was removed: without a terminal, prune needs --yes");
	}
	if ((told.runs || told.studies) && !user_agrees()) {
		return complain(EXIT_USAGE, "nothing was removed");
	}
	status = prune_all(source, choices, true, &now);
	if (status == EXIT_OK && (now.runs > told.runs || now.studies > told.studies)) {
		return complain(EXIT_USAGE,
				"nothing was removed, since more of the runs have ended "
				"meanwhile; give the command again");
	}
	return status;
}

static void print_pruned(const struct invocation *invocation, const struct totals *totals, bool dry)
{
	if (invocation->json) {
		print_json_new(json_pack("{sI sb so*}", "removed", (json_int_t)totals->runs,
					 "dry_run", dry, "studies",
					 totals->studies ? json_integer(totals->studies) : NULL));
	} else {
		printf("%s %s.\n", dry ? "Would remove" : "Removed", totals_text(totals).text);
	}
}

/* Takes the reference. An id that is given twice counts once. */
static void add_choice(json_t *choices, json_t *choice)
{
	for (size_t i = 0; i < json_array_size(choices); i++) {
		if (json_equal(choice, json_array_get(choices, i))) {
			json_decref(choice);
			return;
		}
	}
	json_array_append_new(choices, choice);
}

/* A plan's runs are found through its tests, so they go first. */
static enum exit_status choose_by_id(struct source *source, const char *word, json_t *choices)
{
	json_auto_t *object = NULL;
	struct stored_id id;
	struct error error;
	enum exit_status status = source_find(source, word, &id, &object);
	const struct unpacker from = unpack_start(object, &error);

	if (status != EXIT_OK) {
		return status;
	}
	if (!unpack_has(from, "ended")) {
		return complain(EXIT_USAGE, "nothing was removed, since %s has not ended", word);
	}
	if (id.is_study && unpack_has(from, "parent")) {
		return complain(EXIT_USAGE,
				"%s is a test of the plan s%" PRId64
				"; prune that, or void the test",
				word, unpack_count(from, "parent"));
	}
	if (id.is_study) {
		add_choice(choices, json_pack("{sI}", "study", (json_int_t)id.number));
	}
	add_choice(choices, json_pack("{sI so*}", "id", (json_int_t)id.number, "studies",
				      id.is_study ? json_true() : NULL));
	return EXIT_OK;
}

/* A study may be chosen by what its runs measured, so it goes first, unless they are by its id. */
static void choose_by_filter(json_t *filter, json_t *choices)
{
	json_t *studies = json_copy(filter);

	json_object_set_new(studies, "studies", json_true());
	json_array_append(choices, filter);
	json_array_insert_new(choices, json_object_get(filter, "study") ? 1 : 0, studies);
}

static enum exit_status prune(const struct invocation *invocation, json_t *choices)
{
	bool dry = flag_value(invocation, "dry-run") != NULL;
	struct totals totals;
	struct source source;
	/* A writer would create a file whose name was mistyped, and keep others out while we ask.
	 */
	enum exit_status status = source_open(&source, invocation);

	if (status != EXIT_OK) {
		return status;
	}
	for (size_t i = 1; status == EXIT_OK && i < invocation->word_count; i++) {
		status = choose_by_id(&source, invocation->words[i], choices);
	}
	if (status == EXIT_OK && !dry && !flag_value(invocation, "yes")) {
		status = ask_first(&source, choices);
	}
	source_close(&source);
	if (status == EXIT_OK) {
		status = (dry ? source_open : source_open_writer)(&source, invocation);
	}
	if (status != EXIT_OK) {
		return status;
	}
	status = prune_all(&source, choices, dry, &totals);
	source_close(&source);
	print_pruned(invocation, &totals, dry);
	return status;
}

enum exit_status db_prune(const struct invocation *invocation)
{
	const bool has_ids = invocation->word_count > 1;
	struct error error;
	json_auto_t *filter = filter_from_flags(invocation, &error);
	json_auto_t *choices = json_array();

	if (!filter) {
		return complain_of(&error);
	}
	if (has_ids && json_object_size(filter)) {
		return complain(EXIT_USAGE, "give either ids or filters, not both");
	}
	if (!has_ids && !json_object_size(filter)) {
		return complain(EXIT_USAGE,
				"say which runs to remove, as in 'tbsc db prune --until "
				"90d'; --dry-run only counts them");
	}
	if (!has_ids) {
		choose_by_filter(filter, choices);
	}
	return prune(invocation, choices);
}
