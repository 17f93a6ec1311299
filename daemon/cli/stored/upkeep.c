#include "daemon/cli/stored/upkeep.h"

#include <sys/stat.h>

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

	*mode = (mode_t)unpack_count(from, "mode");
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
