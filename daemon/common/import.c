#include "daemon/common/import.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/common/archive.h"
#include "daemon/common/forms.h"
#include "daemon/common/run_decode.h"
#include "engines/run/snapshots.h"

/* Far above any real count, and low enough that sums of counters do not overflow. */
#define MAX_COUNT (1LL << 56)
#define MAX_UNIX_MS 253402300799999LL /* the end of the year 9999 */

/* Those that no stored counter gives: two where the peer decodes, and any of a recording. */
static bool is_carried(const struct run_report *report, enum measure measure)
{
	return peer_is_recording(report->peer) || measure == MEASURE_REFERENCE_FER ||
	       measure == MEASURE_EXCESS_SQUARES || measure == MEASURE_ON_FRAMES;
}

static json_t *form_carried(const struct run_report *report)
{
	json_t *rows = json_array();

	for (size_t i = 0; i < report->snapshot->row_count; i++) {
		const struct result_row *own = &report->snapshot->rows[i];
		json_t *row =
			peer_is_recording(report->peer)
				? json_pack("{sf sf sb}", "ci_low", own->interval.low, "ci_high",
					    own->interval.high, "deciding", own->deciding)
				: json_object();

		for (enum measure measure = 0; measure < MEASURE_COUNT; measure++) {
			double value = own->measures[measure];

			if (is_carried(report, measure) && isfinite(value)) {
				json_object_set_new(row, measure_names[measure], json_real(value));
			}
		}
		json_array_append_new(rows, row);
	}
	return rows;
}

/* A recording's rows keep what their judge gave them. */
static void set_judged(struct result_row *row, const json_t *carried)
{
	struct interval interval = { json_number_value(json_object_get(carried, "ci_low")),
				     json_number_value(json_object_get(carried, "ci_high")) };

	row->deciding = json_is_true(json_object_get(carried, "deciding"));
	if (interval.low >= 0 && interval.low <= interval.high && interval.high <= 1) {
		row->interval = interval;
	}
}

static void set_carried(struct run_report *report, const json_t *rows)
{
	for (size_t i = 0; i < report->snapshot->row_count; i++) {
		struct result_row *row = &report->snapshot->rows[i];
		const json_t *carried = json_array_get(rows, i);

		for (enum measure measure = 0; measure < MEASURE_COUNT; measure++) {
			const json_t *value = json_object_get(carried, measure_names[measure]);

			if (is_carried(report, measure)) {
				row->measures[measure] =
					json_is_number(value) ? json_number_value(value) : NAN;
			}
		}
		if (peer_is_recording(report->peer)) {
			set_judged(row, carried);
		}
	}
}

json_t *import_form_run(const struct run_report *report)
{
	return json_pack(
		"{ss so so? ss si sI sI sI sf so? so so* ss*}", "uuid", report->uuid, "options",
		json_loads(report->options, 0, NULL), "peer", form_text(report->peer), "version",
		report->version, "model", report->model, "started_ms",
		(json_int_t)report->started_ms, "ended_ms", (json_int_t)report->ended_ms, "resent",
		(json_int_t)report->transport.resent, "max_lag_ms", report->transport.max_lag_ms,
		"audit_detail", form_text(report->audit_detail), "measures", form_carried(report),
		"reason", form_text(report->reason), "verdict",
		verdict_names[report->decision.verdict]);
}

json_t *import_form_snapshot(const struct snapshot *snapshot)
{
	json_t *values = json_array();

	for (size_t i = 0; i < snapshot->counter_count; i++) {
		json_array_append_new(values,
				      json_integer((json_int_t)snapshot->counters[i].value));
	}
	return json_pack("[IIIbo]", (json_int_t)snapshot->segment,
			 (json_int_t)snapshot->sync_frame[LINK_FORWARD],
			 (json_int_t)snapshot->sync_frame[LINK_REVERSE],
			 snapshot->audit == AUDIT_MISMATCH, values);
}

/* A recording need not hold whole segments, and has been judged already. */
static bool read_options(const json_t *layer, bool recording, struct run_options *options,
			 struct run_report *report, struct error *error)
{
	const struct criteria *criteria = &options->criteria;
	int64_t frames;

	if (!options_resolve(layer, &(struct option_context){ 0 }, options, &frames, error)) {
		return false;
	}
	if (options->peer != PEER_ESN ||
	    (!recording &&
	     (criteria_have_limit(criteria) || criteria->min_errors || criteria->bursty))) {
		return fail_key(error, "run",
				"expected options with an ESN, and without a stop rule");
	}
	struct run_options stored = *options;

	stored.frames = recording ? frames : options->frames;

	report->options = form_dump_new(options_to_json(&stored));
	return true;
}

static bool read_run(const json_t *run, struct run_report *report, struct run_options *options,
		     struct error *error)
{
	const struct unpacker from = unpack_start(run, error);
	const json_t *layer = unpack_object(from, "options").value;
	const char *uuid = unpack_text(from, "uuid");

	run_decode_origin(from, report);
	report->transport = run_decode_transport(from);
	report->started_ms = unpack_count(from, "started_ms");
	report->ended_ms = unpack_count(from, "ended_ms");
	if (!unpack_ok(from) || strlen(uuid) != sizeof(report->uuid) - 1 ||
	    uuid[strspn(uuid, "0123456789abcdef-")] || !report->started_ms || !report->ended_ms ||
	    MAX(report->started_ms, report->ended_ms) > MAX_UNIX_MS) {
		return fail_key(error, "run", "expected what 'tbsc db merge' sends");
	}
	if (!read_options(layer, peer_is_recording(report->peer), options, report, error)) {
		return false;
	}
	report->esn = options->esn;
	return true;
}

static bool read_counters(const json_t *values, struct snapshot *snapshot)
{
	bool ok = json_array_size(values) == snapshot->counter_count;

	for (size_t i = 0; ok && i < snapshot->counter_count; i++) {
		const json_t *value = json_array_get(values, i);

		snapshot->counters[i].value = (uint64_t)json_integer_value(value);
		ok = json_is_integer(value) && snapshot->counters[i].value <= MAX_COUNT;
	}
	return ok;
}

/* Fills in a blank snapshot. */
static bool read_snapshot(json_t *item, const struct run_options *options, int64_t after,
			  struct snapshot *snapshot)
{
	json_int_t numbers[3];
	json_t *values;
	int mismatch;

	if (json_unpack(item, "[IIIbo!]", &numbers[0], &numbers[1], &numbers[2], &mismatch,
			&values) != 0 ||
	    numbers[0] <= after || numbers[0] > options->frames / SEGMENT_FRAMES ||
	    !read_counters(values, snapshot)) {
		return false;
	}
	snapshot->segment = numbers[0];
	snapshot->sync_frame[LINK_FORWARD] = numbers[1];
	snapshot->sync_frame[LINK_REVERSE] = numbers[2];
	snapshot->audit = mismatch ? AUDIT_MISMATCH : AUDIT_OK;
	snapshot_recount(run_settings(options), snapshot);
	return true;
}

static bool read_snapshots(const json_t *items, const struct run_options *options,
			   struct store_update *update, struct error *error)
{
	int64_t after = 0;
	bool ok = json_array_size(items) > 0;

	update->snapshots = allocate((json_array_size(items) + 1) * sizeof(struct snapshot *));
	for (size_t i = 0; ok && i < json_array_size(items); i++) {
		struct snapshot *snapshot = snapshot_blank(run_settings(options));

		update->snapshots[update->snapshot_count++] = snapshot;
		ok = read_snapshot(json_array_get(items, i), options, after, snapshot);
		after = snapshot->segment;
	}
	return ok || fail_key(error, "snapshots",
			      "expected the run's next segments, with the counters "
			      "that tbsc " PACKAGE_VERSION " has for its options");
}

static void settle_recording(struct run_report *report, const json_t *run)
{
	const char *verdict = json_string_value(json_object_get(run, "verdict"));

	report->audit = report->snapshot->audit = AUDIT_NONE;
	report->reason = copy_text(json_string_value(json_object_get(run, "reason")));
	report->decision.verdict =
		(enum verdict)(verdict ? name_index(verdict_names + 1, verdict) + 1 : 0);
	if (report->reason) {
		report->status = RUN_INTERRUPTED;
		report->decision =
			(struct decision){ .verdict = verdict ? VERDICT_UNDECIDED : VERDICT_NONE };
	} else if (report->decision.verdict) {
		report->decision.decided_by = DECIDED_BY_FIXED;
	}
}

/* Until its last segment the run is `interrupted`, so a merge that is cut short leaves no result.
 */
static void settle(struct store_update *update, const struct run_options *options,
		   const json_t *run)
{
	struct run_report *report = &update->report;

	report->snapshot = snapshot_copy(update->snapshots[update->snapshot_count - 1]);
	report->audit = report->snapshot->audit;
	if (report->snapshot->segment * SEGMENT_FRAMES == options->frames) {
		set_carried(report, json_object_get(run, "measures"));
		report->status = RUN_COMPLETE;
		report->decision.ended_by = ENDED_BY_FRAMES;
		if (peer_is_recording(report->peer)) {
			settle_recording(report, run);
		}
		run_report_heed_audit(report);
	} else {
		set_carried(report, NULL);
		report->status = RUN_INTERRUPTED;
		report->reason = copy_text("its merge has not finished");
	}
}

/* What is stored of a run. */
struct progress {
	int64_t segment;
	bool is_open;
};

static void note_progress(const struct run_report *stored, void *progress)
{
	*(struct progress *)progress =
		(struct progress){ stored->snapshot->segment, stored->status == RUN_INTERRUPTED };
}

/*
 * A merged run has no limit. Its intervals depend on its earlier segments only if those can show a
 * decoder's own bursts, and they are read only once it is whole.
 */
static bool set_intervals(struct store *store, const struct run_options *options,
			  const struct store_update *update, struct error *error)
{
	const struct run_report *report = &update->report;
	const int64_t earlier =
		options->criteria.errors.own_decoder && report->status == RUN_COMPLETE
			? report->snapshot->segment - 1
			: 0;
	struct judge *judge = judge_new(&options->criteria, INT64_MAX);
	bool ok = true;

	for (int64_t segment = 1;
	     ok && segment <= earlier && segment < update->snapshots[0]->segment; segment++) {
		struct snapshot *stored = snapshot_new();

		ok = store_read_snapshot(store, report->id, segment, stored, error);
		if (ok && stored->counter_count == report->snapshot->counter_count) {
			stored->row_count = 0;
			snapshot_recount(run_settings(options), stored);
			judge_snapshot(judge, stored);
		}
		snapshot_free(stored);
	}
	for (size_t i = 0; update->snapshots[i]->segment <= earlier; i++) {
		judge_snapshot(judge, update->snapshots[i]);
	}
	judge_snapshot(judge, report->snapshot);
	judge_free(judge);
	return ok;
}

/* Gives the report its id. Imports of the same run, at once or in turn, share one. */
static bool find_place(struct store *store, const json_t *params, struct run_report *report,
		       struct progress *progress, struct error *error)
{
	const json_t *id = json_object_get(params, "id");
	struct store_query query = { .without_counters = true };

	if (!store_find_uuid(store, report->uuid, &query.id, error)) {
		return false;
	}
	if (id && (!query.id || json_integer_value(id) != query.id)) {
		return fail_key(error, "id", "no import of this run is open under it");
	}
	if (!query.id) {
		report->id = store_new_run_id(store);
		*progress = (struct progress){ .is_open = true };
		return true;
	}
	report->id = query.id;
	return store_read(store, &query, note_progress, progress, error);
}

/* Stores the snapshots that come after `progress`, of which there is at least one. */
static bool store_rest(struct store *store, struct store_update rest,
		       const struct progress *progress, struct error *error)
{
	while (rest.snapshots[0]->segment <= progress->segment) {
		rest.snapshots++;
		rest.snapshot_count--;
	}
	return store_write(store, &rest, 1, error);
}

json_t *archive_import(struct store *store, const json_t *params, struct error *error)
{
	struct store_update update = { 0 };
	struct progress progress = { 0 };
	struct run_options options = { 0 };
	json_t *result = NULL;

	if (read_run(json_object_get(params, "run"), &update.report, &options, error) &&
	    find_place(store, params, &update.report, &progress, error) &&
	    read_snapshots(json_object_get(params, "snapshots"), &options, &update, error)) {
		settle(&update, &options, json_object_get(params, "run"));
		bool is_news =
			progress.is_open && update.report.snapshot->segment > progress.segment;

		if (!is_news || ((peer_is_recording(update.report.peer) ||
				  set_intervals(store, &options, &update, error)) &&
				 store_rest(store, update, &progress, error))) {
			result = json_pack("{sI so*}", "id", (json_int_t)update.report.id,
					   "already_stored", is_news ? NULL : json_true());
		}
	}
	while (update.snapshot_count) {
		snapshot_free(update.snapshots[--update.snapshot_count]);
	}
	free(update.snapshots);
	run_report_release(&update.report);
	return result;
}
