#include "daemon/cli/stored/upkeep.h"

#include <string.h>
#include <sys/stat.h>

#include "daemon/cli/out_file.h"
#include "daemon/cli/output.h"
#include "daemon/cli/stored/source.h"
#include "daemon/cli/text/figures.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/forms.h"

static enum exit_status fetch_copy(struct client *client, FILE *stream)
{
	json_t *copy;
	enum exit_status status = client_call(client, "db.backup", NULL, &copy);

	for (int64_t done = 0;
	     status == EXIT_OK && done < member_integer(copy, "size") && !ferror(stream);) {
		json_t *piece;

		status = client_call(client, "db.read",
				     json_pack("{sI sI}", "copy", member_integer(copy, "copy"),
					       "offset", (json_int_t)done),
				     &piece);
		int64_t size = write_hex(stream, member_text(piece, "data"));

		if (status == EXIT_OK && !size) {
			status = complain(EXIT_TROUBLE, "the daemon's copy ended early");
		}
		done += size;
		json_decref(piece);
	}
	json_decref(copy);
	return status;
}

static enum exit_status write_backup(struct source *source, const char *path)
{
	enum exit_status status = EXIT_OK;
	struct out_file file;
	struct error error;

	if (!out_file_open(&file, path, false, &error)) {
		return complain(EXIT_USAGE, "%s", error.text);
	}
	if (!source->store) {
		status = fetch_copy(&source->client, file.stream);
	} else if (!store_backup(source->store, file.draft, &error)) {
		status = complain(EXIT_TROUBLE, "%s", error.text);
	}
	if (status != EXIT_OK) {
		out_file_discard(&file);
		return status;
	}
	return out_file_commit(&file, &error) ? EXIT_OK : complain(EXIT_TROUBLE, "%s", error.text);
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
		json_t *result = json_pack("{so sI}", "file", form_text(path), "size",
					   (json_int_t)written.st_size);

		print_json(result);
		json_decref(result);
	} else if (status == EXIT_OK) {
		print_field("Backup", "%s, %.1f MB", path, (double)written.st_size / 1e6);
	}
	return status;
}

enum exit_status db_check(const struct invocation *invocation)
{
	struct source source;
	json_t *result;
	enum exit_status status = source_open(&source, invocation);

	if (status != EXIT_OK) {
		return status;
	}
	source.client.patient = true;
	status = source_call(&source, "db.check", NULL, &result);
	source_close(&source);
	const json_t *problems = json_object_get(result, "problems");
	size_t count = json_array_size(problems);

	if (result && invocation->json) {
		print_json(result);
	} else if (result && !count) {
		print_field("Check", "ok");
		print_field("Runs", "%lld", member_integer(result, "runs"));
	}
	for (size_t i = 0; !invocation->json && i < count; i++) {
		print_field("Problem", "%s", scalar(json_array_get(problems, i)).text);
	}
	json_decref(result);
	return count ? complain(EXIT_USAGE, "the history is damaged") : status;
}

/* The daemon removes a batch at a time, so that the results of calls are stored in between. */
static enum exit_status prune_batches(struct source *source, json_t *parameters, int64_t *removed)
{
	enum exit_status status;
	bool more;

	do {
		json_t *batch;

		status = source_call(source, "db.prune", json_incref(parameters), &batch);
		*removed += member_integer(batch, "removed");
		more = member_given(batch, "before");
		json_object_set(parameters, "before", json_object_get(batch, "before"));
		json_decref(batch);
	} while (more);
	return status;
}

static enum exit_status prune_runs(const struct invocation *invocation, json_t *filter)
{
	bool dry = flag_value(invocation, "dry-run") != NULL;
	struct source source;
	int64_t removed = 0;
	/* As a reader first, since a writer would create a file whose name was mistyped. */
	enum exit_status status = source_open(&source, invocation);

	if (status == EXIT_OK && source.store && !dry) {
		source_close(&source);
		status = source_open_writer(&source, invocation);
	}
	if (status != EXIT_OK) {
		return status;
	}
	source.client.patient = true;
	json_object_set_new(filter, "dry-run", json_boolean(dry));
	status = prune_batches(&source, filter, &removed);
	source_close(&source);
	if (invocation->json) {
		json_t *result =
			json_pack("{sI sb}", "removed", (json_int_t)removed, "dry_run", dry);

		print_json(result);
		json_decref(result);
	} else {
		printf("%s %lld run%s.\n", dry ? "Would remove" : "Removed", (long long)removed,
		       removed == 1 ? "" : "s");
	}
	return status;
}

enum exit_status db_prune(const struct invocation *invocation)
{
	struct error error;
	json_t *filter = filter_from_flags(invocation, &error);

	if (!filter) {
		return complain(EXIT_USAGE, "%s", error.text);
	}
	enum exit_status status =
		json_object_size(filter)
			? prune_runs(invocation, filter)
			: complain(EXIT_USAGE,
				   "say which runs to remove, as in 'tbsc db prune --until "
				   "90d'; --dry-run only counts them");

	json_decref(filter);
	return status;
}
