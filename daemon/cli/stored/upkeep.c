#include "daemon/cli/stored/upkeep.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/values.h"
#include "daemon/cli/out_file.h"
#include "daemon/cli/output.h"
#include "daemon/cli/stored/source.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/figures.h"
#include "daemon/common/forms.h"

static enum exit_status fetch_copy(struct client *client, FILE *stream, mode_t *mode)
{
	struct error error;
	json_t *answer;
	enum exit_status status = client_call(client, "db.backup", NULL, &answer);

	if (status != EXIT_OK) {
		return status;
	}
	const struct unpacker from = unpack_start(answer, &error);
	const json_int_t copy = unpack_count(from, "copy");
	const int64_t size = unpack_count(from, "size");

	/* A daemon of release 0.1.0 gives no mode. */
	*mode = unpack_has(from, "mode") ? (mode_t)unpack_count(from, "mode") : 0;
	status = complain_of_answer(from);
	json_decref(answer);
	for (int64_t done = 0; status == EXIT_OK && done < size && !ferror(stream);) {
		status = client_call(client, "db.read",
				     json_pack("{sI sI}", "copy", copy, "offset", (json_int_t)done),
				     &answer);
		int64_t octets =
			write_hex(stream, unpack_text(unpack_start(answer, &error), "data"));

		if (status == EXIT_OK && !octets) {
			status = complain(EXIT_TROUBLE, "the daemon's copy ended early");
		}
		done += octets;
		json_decref(answer);
	}
	return status;
}

static enum exit_status write_backup(struct source *source, const char *path)
{
	enum exit_status status = EXIT_OK;
	struct out_file file;
	struct error error;
	/* The draft is private, and the backup is open to nobody who cannot read the history. */
	mode_t mask = umask(S_IRWXG | S_IRWXO);
	bool opened = out_file_open(&file, path, false, &error);
	mode_t mode = 0;

	umask(mask);
	if (!opened) {
		return complain_of(&error);
	}
	if (source->store) {
		mode = store_file_mode(source->store);
		status = store_backup(source->store, file.draft, &error) ? EXIT_OK
									 : complain_of(&error);
	} else {
		status = fetch_copy(&source->client, file.stream, &mode);
	}
	if (status != EXIT_OK) {
		out_file_discard(&file);
		return status;
	}
	file.mode = (mode | S_IRUSR | S_IWUSR) & DEFFILEMODE & ~mask;
	return out_file_commit(&file, &error) ? EXIT_OK : complain_of(&error);
}

enum exit_status db_backup(const struct invocation *invocation)
{
	const char *path = invocation->words[1];
	struct stat written = { 0 };
	struct source source;
	enum exit_status status = source_open(&source, invocation);

	if (status != EXIT_OK) {
		return status;
	}
	source.client.patient = true;
	status = write_backup(&source, path);
	source_close(&source);
	stat(path, &written);
	if (status == EXIT_OK && invocation->json) {
		print_json_new(json_pack("{so sI}", "file", form_text(path), "size",
					 (json_int_t)written.st_size));
	} else if (status == EXIT_OK) {
		print_field("Backup", "%s, %.1f MB", path, (double)written.st_size / 1e6);
	}
	return status;
}

enum exit_status db_check(const struct invocation *invocation)
{
	struct source source;
	json_auto_t *result = NULL;
	enum exit_status status = source_open(&source, invocation);

	if (status != EXIT_OK) {
		return status;
	}
	source.client.patient = true;
	status = source_call(&source, "db.check", NULL, &result);
	source_close(&source);
	if (status != EXIT_OK) {
		return status;
	}
	struct error error;
	const struct unpacker from = unpack_start(result, &error);
	const struct unpacker problems = unpack_array(from, "problems");
	const int64_t runs = unpack_count(from, "runs");
	const size_t count = unpack_size(problems);

	status = complain_of_answer(from);
	if (invocation->json) {
		print_json(result);
	} else if (status == EXIT_OK && !count) {
		print_field("Check", "ok");
		print_field("Runs", "%" PRId64, runs);
	}
	for (size_t i = 0; !invocation->json && i < count; i++) {
		print_field("Problem", "%s", scalar(unpack_item(problems, i).value).text);
	}
	return count ? complain(EXIT_USAGE, "the history is damaged") : status;
}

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

/* Leaves `filter` so that it chooses no run that came after those which the user was told of. */
static enum exit_status ask_first(struct source *source, json_t *filter)
{
	struct store_pruned total = { 0 };
	enum exit_status status = prune_batches(source, filter, true, &total);

	if (status == EXIT_OK && total.count) {
		note("this would remove %lld run%s, started from %s to %s", (long long)total.count,
		     total.count == 1 ? "" : "s", local_time(total.earliest_ms, false).text,
		     local_time(total.latest_ms, false).text);
	}
	json_object_set_new(filter, "before", json_integer(total.highest_id + 1));
	if (status != EXIT_OK) {
		return status;
	}
	if (!isatty(STDIN_FILENO)) {
		return complain(EXIT_USAGE,
				"nothing was removed: without a terminal, prune needs --yes");
	}
	if (total.count && !user_agrees()) {
		return complain(EXIT_USAGE, "nothing was removed");
	}
	struct store_pruned now = { 0 };

	status = prune_batches(source, filter, true, &now);
	if (status == EXIT_OK && now.count > total.count) {
		return complain(EXIT_USAGE,
				"nothing was removed, since more of the runs have ended "
				"meanwhile; give the command again");
	}
	return status;
}

static void print_pruned(const struct invocation *invocation, int64_t count, bool dry)
{
	if (invocation->json) {
		print_json_new(json_pack("{sI sb}", "removed", (json_int_t)count, "dry_run", dry));
	} else {
		printf("%s %lld run%s.\n", dry ? "Would remove" : "Removed", (long long)count,
		       count == 1 ? "" : "s");
	}
}

static enum exit_status prune_runs(const struct invocation *invocation, json_t *filter)
{
	bool dry = flag_value(invocation, "dry-run") != NULL;
	struct store_pruned total = { 0 };
	struct source source;
	/* A writer would create a file whose name was mistyped, and keep others out while we ask.
	 */
	enum exit_status status = source_open(&source, invocation);

	if (status == EXIT_OK && !dry) {
		status = flag_value(invocation, "yes") ? EXIT_OK : ask_first(&source, filter);
		source_close(&source);
		status = status == EXIT_OK ? source_open_writer(&source, invocation) : status;
	}
	if (status != EXIT_OK) {
		return status;
	}
	status = prune_batches(&source, filter, dry, &total);
	source_close(&source);
	print_pruned(invocation, total.count, dry);
	return status;
}

enum exit_status db_prune(const struct invocation *invocation)
{
	struct error error;
	json_auto_t *filter = filter_from_flags(invocation, &error);

	if (!filter) {
		return complain_of(&error);
	}
	return json_object_size(filter)
		       ? prune_runs(invocation, filter)
		       : complain(EXIT_USAGE,
				  "say which runs to remove, as in 'tbsc db prune --until "
				  "90d'; --dry-run only counts them");
}
