#include "daemon/cli/stored/copy.h"

#include "daemon/cli/output.h"
#include "daemon/common/row_form.h"

struct copier {
	struct source *target;
	struct copied *copied;
	bool json;
	json_t *rows;
	size_t size; /* of those as text */
	enum exit_status status;
};

static enum exit_status print_runs(struct source *source, struct unpacker ids)
{
	enum exit_status status = EXIT_OK;

	for (size_t i = 0; status == EXIT_OK && i < unpack_size(ids); i++) {
		json_auto_t *run = NULL;

		status = source_get(source, json_integer_value(unpack_item(ids, i).value), &run);
		if (run) {
			print_json(run);
		}
	}
	return status;
}

static enum exit_status send_rows(struct copier *copier)
{
	struct copied *copied = copier->copied;
	json_auto_t *result = NULL;
	struct error error;
	enum exit_status status = source_call(copier->target, "db.merge",
					      json_pack("{so}", "rows", copier->rows), &result);

	copier->rows = json_array();
	copier->size = 0;
	if (status != EXIT_OK) {
		return status;
	}
	const struct unpacker answer = unpack_start(result, &error);
	const struct unpacker runs = unpack_array(answer, "runs");

	copied->runs += (int64_t)unpack_size(runs);
	copied->studies += unpack_count(answer, "studies");
	copied->known_runs += unpack_count(answer, "known_runs");
	copied->known_studies += unpack_count(answer, "known_studies");
	return exit_worst(complain_of_answer(answer),
			  copier->json ? print_runs(copier->target, runs) : EXIT_OK);
}

static bool add_row(const struct value *values, void *context)
{
	struct copier *copier = context;
	json_t *row = form_values(values);
	const size_t size = json_dumpb(row, NULL, 0, JSON_COMPACT) + 1;

	if (copier->size && copier->size + size > BATCH_OCTETS) {
		copier->status = send_rows(copier);
	}
	json_array_append_new(copier->rows, row);
	copier->size += size;
	return copier->status == EXIT_OK;
}

enum exit_status copy_history(const char *path, struct source *target, bool json,
			      struct copied *copied)
{
	struct copier copier = { target, copied, json, json_array(), 0, EXIT_OK };
	struct error error;
	struct store *store = store_open(path, STORE_READ, &error);

	if (!store || !store_export(store, add_row, &copier, &error)) {
		copier.status = complain(EXIT_USAGE, "%s", error.text);
	}
	if (copier.status == EXIT_OK && copier.size) {
		copier.status = send_rows(&copier);
	}
	store_close(store);
	json_decref(copier.rows);
	return copier.status;
}
