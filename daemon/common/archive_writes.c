/* The methods of archive.h by which users keep the history in order. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/labels.h"
#include "config/option_syntax.h"
#include "daemon/common/archive.h"
#include "daemon/common/archive_params.h"
#include "daemon/common/filter.h"
#include "daemon/common/forms.h"
#include "daemon/common/row_form.h"

#define MAX_WHY_OCTETS 256

static json_t *form_pruned(const struct store_pruned *pruned)
{
	json_t *range = pruned->count ? json_pack("{sI sI sI}", "highest_id",
						  (json_int_t)pruned->highest_id, "earliest_ms",
						  (json_int_t)pruned->earliest_ms, "latest_ms",
						  (json_int_t)pruned->latest_ms)
				      : NULL;

	return json_pack("{sI so? so?}", "removed", (json_int_t)pruned->count, "before",
			 pruned->before ? json_integer(pruned->before) : NULL, "range", range);
}

json_t *archive_prune(struct store *store, const json_t *params, struct error *error)
{
	const bool by_id = json_is_integer(json_object_get(params, "id"));
	struct store_pruned pruned;
	struct store_query query;
	bool studies;
	bool dry = false;
	bool ok = read_page(params, &query, &studies, error) &&
		  read_switch(params, "dry-run", &dry, error) &&
		  (!json_object_get(params, "id") ||
		   read_number(params, "id", MAX_ID, &query.id, error)) &&
		  (by_id || filter_is_given(params, error)) &&
		  (studies ? store_prune_studies : store_prune)(store, &query, dry, &pruned, error);

	filter_release(&query);
	return ok ? form_pruned(&pruned) : NULL;
}

static bool read_target(const json_t *params, struct store_target *target, struct error *error)
{
	const bool is_study = json_object_get(params, "study");

	*target = (struct store_target){ 0 };
	if (is_study && json_object_get(params, "id")) {
		return fail_key(error, "study", "give either id or study, not both");
	}
	return read_number(params, is_study ? "study" : "id", MAX_ID,
			   is_study ? &target->study : &target->run, error);
}

/* A new array. Releases the buffer. */
static json_t *take_ids(struct buffer *ids)
{
	json_t *array = json_array();

	for (size_t i = 0; i < ids->size / sizeof(int64_t); i++) {
		json_array_append_new(array, json_integer(((int64_t *)buffer_data(ids))[i]));
	}
	buffer_release(ids);
	return array;
}

/* Copies them with each value as a string, or as the null that removes the tag. */
static bool read_tags(json_t *given, json_t *tags, struct error *error)
{
	const char *name;
	json_t *value;

	json_object_foreach (given, name, value) {
		char room[REAL_TEXT_SIZE];
		const char *text = json_is_null(value) ? "" : option_value_text(value, room);
		struct labels labels = { 0 };

		if (!text) {
			return fail(error, "\"%s\": expected a string, a number or null",
				    SHOWN(name));
		}
		if (!labels_set_tag(&labels, name, text, error)) {
			return false;
		}
		json_object_set_new(tags, labels.tags->name,
				    json_is_null(value) ? json_null()
							: json_string(labels.tags->value));
	}
	return json_object_size(tags) ||
	       fail(error, "expected an object such as {\"build\": \"1.4\"}");
}

json_t *archive_tag(struct store *store, const json_t *params, struct error *error)
{
	struct store_target target;
	json_auto_t *tags = json_object();
	size_t runs;
	bool ok = read_target(params, &target, error) &&
		  (read_tags(json_object_get(params, "tag"), tags, error) || blame(error, "tag")) &&
		  store_tag(store, target, tags, &runs, error);

	return ok ? json_pack("{sI}", "runs", (json_int_t)runs) : NULL;
}

static bool check_why(const char *why, bool undo, struct error *error)
{
	if (undo) {
		return !why || fail_key(error, "why", "give either why or undo, not both");
	}
	return (why && why[strspn(why, " \t\r\n")] && strlen(why) <= MAX_WHY_OCTETS) ||
	       fail_key(error, "why", "expected the reason, in up to %d bytes", MAX_WHY_OCTETS);
}

json_t *archive_void(struct store *store, const json_t *params, struct error *error)
{
	const char *why = json_string_value(json_object_get(params, "why"));
	struct store_changed changed = { 0 };
	struct store_target target;
	bool undo = false;
	bool ok = read_target(params, &target, error) &&
		  read_switch(params, "undo", &undo, error) && check_why(why, undo, error) &&
		  store_void(store, target, why, &changed, error);
	json_auto_t *studies = take_ids(&changed.studies);

	return ok ? json_pack("{sI sO}", "runs", (json_int_t)changed.runs, "studies", studies)
		  : NULL;
}

json_t *archive_merge(struct store *store, const json_t *params, struct error *error)
{
	struct store_merged merged = { 0 };
	struct rows rows;
	bool ok = (rows_decode(json_object_get(params, "rows"), &rows) ||
		   fail_key(error, "rows", "expected what 'tbsc db merge' sends")) &&
		  store_merge(store, (struct value *)buffer_data(&rows.values), &merged, error);
	json_auto_t *runs = take_ids(&merged.runs);

	rows_release(&rows);
	return ok ? json_pack("{sO sI sI sI}", "runs", runs, "studies", (json_int_t)merged.studies,
			      "known_runs", (json_int_t)merged.known_runs, "known_studies",
			      (json_int_t)merged.known_studies)
		  : NULL;
}
