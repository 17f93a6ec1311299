#include "daemon/common/archive.h"

#include <inttypes.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/common/archive_params.h"
#include "daemon/common/csv.h"
#include "daemon/common/filter.h"
#include "daemon/common/forms.h"
#include "daemon/common/messages.h"
#include "daemon/common/study_form.h"
#include "engines/study/outcome.h"
#include "storage/store.h"

#define PIECE_OCTETS 65536

static json_t *form_stretch(const struct snapshot *from, const struct snapshot *to,
			    const struct snapshot *whole_run)
{
	struct snapshot *stretch = snapshot_copy(to);

	for (size_t i = 0; i < stretch->row_count; i++) {
		struct result_row *row = &stretch->rows[i];
		const struct result_row *earlier =
			snapshot_row(from, row->link, row->channel, ROW_ALL);
		const struct result_row *whole =
			snapshot_row(whole_run, row->link, row->channel, ROW_ALL);

		if (earlier) {
			row->frames -= MIN(earlier->frames, row->frames);
			row->errors -= MIN(earlier->errors, row->errors);
		}
		if (whole) {
			row->measures[MEASURE_BURST_FACTOR] = whole->measures[MEASURE_BURST_FACTOR];
		}
	}
	json_t *form = json_pack("{sI sI so}", "first", (json_int_t)from->segment + 1, "last",
				 (json_int_t)to->segment, "results", form_results(stretch));

	snapshot_free(stretch);
	return form;
}

/* Appends at most `most` stretches of about equal length, as `run.timeline` gives them. */
static bool timeline_read(struct store *store, const struct run_report *report, int64_t most,
			  json_t *stretches, struct error *error)
{
	int64_t segments = report->snapshot->segment;
	int64_t length = (segments + most - 1) / most;
	struct snapshot *from = snapshot_new();
	bool ok = true;

	for (int64_t done = 0; ok && done < segments; done += length) {
		struct snapshot *to = snapshot_new();

		ok = store_read_totals(store, report->id, MIN(done + length, segments), to, error);
		/* Snapshots are missing where the disk was full for a while. */
		if (ok && to->segment > from->segment) {
			json_array_append_new(stretches, form_stretch(from, to, report->snapshot));
		}
		snapshot_free(from);
		from = to;
	}
	snapshot_free(from);
	return ok;
}

/* Takes over `value`. */
static json_t *conclude(bool read, json_t *value)
{
	if (!read) {
		json_decref(value);
	}
	return read ? value : NULL;
}

static void add_run(const struct run_report *report, void *runs)
{
	json_array_append_new(runs, form_run(report));
}

static void add_study(const struct study_report *study, void *studies)
{
	json_array_append_new(studies, form_study(study));
}

json_t *archive_history(struct store *store, const json_t *params, struct error *error)
{
	struct study_query query = { 0 };
	json_t *page = json_array();
	bool studies;
	bool ok = read_page(params, &query.filter, &studies, error) &&
		  (!json_object_get(params, "failures") ||
		   read_number(params, "failures", MAX_ID, &query.failures, error)) &&
		  (studies ? store_read_studies(store, &query, add_study, page, error)
			   : store_read(store, &query.filter, add_run, page, error));

	filter_release(&query.filter);
	return conclude(ok, page);
}

struct sheet {
	struct store *store;
	struct buffer text;
	int64_t last_id;
	unsigned count;
	bool ok;
	struct error *error;
};

static void add_run_lines(const struct run_report *report, void *context)
{
	struct sheet *sheet = context;

	csv_add_run(&sheet->text, report);
	sheet->last_id = report->id;
	sheet->count++;
}

static bool add_line(const struct value *row, void *text)
{
	csv_add_values(text, row);
	return true;
}

static void add_study_lines(const struct study_report *study, void *context)
{
	struct sheet *sheet = context;

	sheet->ok &= store_read_study_rows(sheet->store, study->id, add_line, &sheet->text,
					   sheet->error);
	sheet->last_id = study->id;
	sheet->count++;
}

static bool fill_sheet(struct sheet *sheet, const struct study_query *query, bool studies)
{
	const bool is_first = query->filter.before == MAX_ID;

	if (studies) {
		return (!is_first || store_read_study_rows(sheet->store, 0, add_line, &sheet->text,
							   sheet->error)) &&
		       store_read_studies(sheet->store, query, add_study_lines, sheet,
					  sheet->error) &&
		       sheet->ok;
	}
	if (is_first) {
		csv_add_header(&sheet->text);
	}
	return store_read(sheet->store, &query->filter, add_run_lines, sheet, sheet->error);
}

json_t *archive_csv(struct store *store, const json_t *params, struct error *error)
{
	struct sheet sheet = { .store = store, .ok = true, .error = error };
	struct study_query query = { 0 };
	bool studies;
	bool ok = read_page(params, &query.filter, &studies, error);

	query.filter.without_counters = true;
	ok = ok && fill_sheet(&sheet, &query, studies);
	buffer_append(&sheet.text, "", 1);

	json_t *page = json_pack(
		"{so so?}", "text", json_string_nocheck((char *)buffer_data(&sheet.text)), "before",
		sheet.count == query.filter.limit ? json_integer(sheet.last_id) : NULL);

	filter_release(&query.filter);
	buffer_release(&sheet.text);
	return conclude(ok, page);
}

struct tally {
	int64_t runs[OUTCOME_COUNT];
	int64_t newest_failure;
	bool alone; /* without the runs of studies */
};

static void count_run(const struct run_report *report, void *context)
{
	struct tally *tally = context;
	enum outcome outcome = outcome_of_report(report);

	if (tally->alone && (report->study || report->probe)) {
		return;
	}
	if (!tally->runs[outcome]++ && outcome == OUTCOME_FAIL) {
		tally->newest_failure = report->id;
	}
}

json_t *archive_count(struct store *store, const json_t *params, struct error *error)
{
	struct store_query query;
	struct tally tally = { 0 };
	bool studies;
	bool ok = read_page(params, &query, &studies, error) &&
		  read_switch(params, "alone", &tally.alone, error);

	query.without_void = true;
	ok = ok && store_skim(store, &query, count_run, &tally, error);
	filter_release(&query);
	if (!ok) {
		return NULL;
	}
	json_t *counts =
		json_pack("{so?}", "newest_failure",
			  tally.newest_failure ? json_integer(tally.newest_failure) : NULL);

	for (enum outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
		json_object_set_new(counts, outcome_names[outcome],
				    json_integer(tally.runs[outcome]));
	}
	return counts;
}

static void keep_report(const struct run_report *report, void *copy)
{
	run_report_copy(copy, report);
}

/* The caller releases the report, whatever the outcome. */
static bool read_report(struct store *store, const json_t *params, struct run_report *report,
			struct error *error)
{
	struct store_query query = { 0 };

	*report = (struct run_report){ 0 };
	return read_number(params, "id", MAX_ID, &query.id, error) &&
	       store_read(store, &query, keep_report, report, error) &&
	       (report->id || fail_as(error, ERROR_NO_RUN, "there is no run %" PRId64, query.id));
}

json_t *archive_run(struct store *store, const json_t *params, struct error *error)
{
	struct run_report report;
	json_t *run = read_report(store, params, &report, error) ? form_run(&report) : NULL;

	run_report_release(&report);
	return run;
}

json_t *archive_study(struct store *store, const json_t *params, struct error *error)
{
	json_auto_t *studies = json_array();
	struct study_query query = { 0 };
	bool ok = read_number(params, "id", MAX_ID, &query.filter.id, error) &&
		  store_read_studies(store, &query, add_study, studies, error) &&
		  (json_array_size(studies) ||
		   fail_as(error, ERROR_NO_RUN, "there is no study s%" PRId64, query.filter.id));

	return ok ? json_incref(json_array_get(studies, 0)) : NULL;
}

json_t *archive_timeline(struct store *store, const json_t *params, struct error *error)
{
	int64_t limit = DEFAULT_PAGE;
	struct run_report report = { 0 };
	json_t *stretches = json_array();
	bool ok = read_number(params, "limit", MAX_PAGE, &limit, error) &&
		  read_report(store, params, &report, error) &&
		  timeline_read(store, &report, limit, stretches, error);

	run_report_release(&report);
	return conclude(ok, stretches);
}

json_t *archive_messages(struct store *store, const json_t *params, struct error *error)
{
	struct run_report report;
	bool ok = read_report(store, params, &report, error) &&
		  store_read_messages(store, report.id, &report.messages, error);
	json_t *messages = ok ? form_messages(&report.messages) : NULL;

	run_report_release(&report);
	return messages;
}

json_t *archive_backup(struct store *store, const json_t *params UNUSED, struct error *error)
{
	int64_t number;
	int64_t size;

	if (!store_copy_make(store, &number, &size, error)) {
		return NULL;
	}
	return json_pack("{sI sI si}", "copy", (json_int_t)number, "size", (json_int_t)size, "mode",
			 (int)store_file_mode(store));
}

json_t *archive_read_backup(struct store *store, const json_t *params, struct error *error)
{
	const json_t *offset = json_object_get(params, "offset");
	size_t size = PIECE_OCTETS;
	int64_t number = 0;

	if (!read_number(params, "copy", MAX_ID, &number, error)) {
		return NULL;
	}
	if (!json_is_integer(offset) || json_integer_value(offset) < 0) {
		fail_key(error, "offset", "expected an integer from 0");
		return NULL;
	}
	uint8_t *data = allocate(size);
	char *hex = allocate(2 * size + 1);
	bool read = store_copy_read(store, number, json_integer_value(offset), data, &size, error);

	format_hex(hex, data, size);
	json_t *piece = json_pack("{ss}", "data", hex);

	free(hex);
	free(data);
	return conclude(read, piece);
}

static void add_problem(const char *problem, void *problems)
{
	json_array_append_new(problems, form_text(problem));
}

json_t *archive_check(struct store *store, const json_t *params UNUSED, struct error *error UNUSED)
{
	json_t *problems = json_array();
	int64_t runs = store_check(store, add_problem, problems);

	return json_pack("{sb sI so}", "ok", !json_array_size(problems), "runs", (json_int_t)runs,
			 "problems", problems);
}

const struct archive_entry *archive_find(const char *name)
{
	static const struct archive_entry methods[] = {
		{ "history", archive_history, LANE_PAGES },
		{ "run.get", archive_run, LANE_URGENT },
		{ "run.timeline", archive_timeline, LANE_PAGES },
		{ "run.messages", archive_messages, LANE_PAGES },
		{ "study.get", archive_study, LANE_URGENT },
		{ "db.csv", archive_csv, LANE_PAGES },
		{ "db.count", archive_count, LANE_CHORES },
		{ "db.check", archive_check, LANE_CHORES },
		{ "db.backup", archive_backup, LANE_CHORES },
		{ "db.read", archive_read_backup, LANE_CHORES },
		{ "db.prune", archive_prune, LANE_WRITER },
		{ "db.tag", archive_tag, LANE_WRITER },
		{ "db.void", archive_void, LANE_WRITER },
		{ "db.merge", archive_merge, LANE_WRITER },
		{ "db.import", archive_import, LANE_WRITER },
	};

	for (size_t i = 0; i < ARRAY_SIZE(methods); i++) {
		if (strcmp(name, methods[i].name) == 0) {
			return &methods[i];
		}
	}
	return NULL;
}
