#include "daemon/common/run_decode.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "config/option_syntax.h"

/* A measure that this release does not know is left out. */
static void decode_measures(struct unpacker measures, struct result_row *row)
{
	const char *name;
	json_t *value;

	json_object_foreach (iterable(measures.value), name, value) {
		const int measure = name_index(measure_names, name);

		if (measure >= 0) {
			row->measures[measure] = unpack_number_or_null(measures, name);
		}
	}
}

/* A result row with its link, channel and rate alone. */
static struct result_row decode_row_name(struct unpacker from)
{
	struct result_row row = { 0 };

	row.link = (enum link_id)unpack_choice(from, "link", link_names);
	row.channel = (enum channel_id)unpack_choice(from, "channel", channel_names);
	row.rate = (enum row_rate)unpack_choice(from, "rate", row_rate_names);
	return row;
}

static struct snapshot *decode_rows(struct unpacker results)
{
	struct snapshot *snapshot = snapshot_new();

	for (size_t i = 0; i < unpack_size(results); i++) {
		const struct unpacker from = unpack_item(results, i);
		const struct result_row name = decode_row_name(from);
		const double ebnt_db = unpack_number_or_null(from, "ebnt");
		struct result_row *row =
			snapshot_add_row(snapshot, name.link, name.channel, name.rate);

		row->ebnt_db = isnan(ebnt_db) ? INFINITY : ebnt_db;
		row->frames = (uint64_t)unpack_count(from, "frames");
		row->errors = (uint64_t)unpack_count(from, "errors");
		if (row->frames) {
			row->interval.low = unpack_number(from, "ci_low");
			row->interval.high = unpack_number(from, "ci_high");
		}
		decode_measures(unpack_object(from, "measures"), row);
	}
	return snapshot;
}

static void decode_counters(struct unpacker channels, enum end_id end, struct snapshot *snapshot)
{
	const char *name;
	json_t *value;

	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (!unpack_has(channels, channel_names[channel])) {
			continue;
		}
		const struct unpacker counters = unpack_object(channels, channel_names[channel]);

		json_object_foreach (iterable(counters.value), name, value) {
			snapshot_add_counter(snapshot, end, channel, name,
					     (uint64_t)unpack_count(counters, name));
		}
	}
}

static struct snapshot *decode_snapshot(struct unpacker run)
{
	struct snapshot *snapshot = decode_rows(unpack_array(run, "results"));
	const struct unpacker counters = unpack_object(run, "counters");
	const int audit = unpack_choice_or_null(run, "audit", audit_names);

	snapshot->segment = unpack_count(run, "snapshots");
	snapshot->audit = audit < 0 ? AUDIT_NONE : (enum audit)audit;
	if (!json_is_null(json_object_get(run.value, "deciding_row"))) {
		const struct result_row name = decode_row_name(unpack_object(run, "deciding_row"));
		struct result_row *row = snapshot_row(snapshot, name.link, name.channel, name.rate);

		if (row) {
			row->deciding = true;
		}
	}
	for (enum end_id end = 0; end < END_COUNT; end++) {
		decode_counters(unpack_object(counters, end_names[end]), end, snapshot);
	}
	return snapshot;
}

/* For an enum whose 0 is null, and has no name. */
static int decode_word(struct unpacker run, const char *key, const char *const *names)
{
	return unpack_choice_or_null(run, key, names + 1) + 1;
}

/* Of a key that a script may leave out of `db.import`. */
static char *decode_later_text(struct unpacker run, const char *key)
{
	return unpack_has(run, key) ? copy_text(unpack_text(run, key)) : NULL;
}

void run_decode_origin(struct unpacker run, struct run_report *report)
{
	snprintf(report->uuid, sizeof(report->uuid), "%s", unpack_text(run, "uuid"));
	snprintf(report->version, sizeof(report->version), "%s", unpack_text(run, "version"));
	report->model = (unsigned)MIN(unpack_count(run, "model"), INT_MAX);
	report->peer = copy_text(unpack_text(run, "peer"));
	report->audit_detail = copy_text(unpack_text_or_null(run, "audit_detail"));
	report->software = decode_later_text(run, "software");
	report->owner = decode_later_text(run, "owner");
	report->profile = decode_later_text(run, "profile");
}

struct transport_figures run_decode_transport(struct unpacker transport)
{
	const uint64_t resent = (uint64_t)unpack_count(transport, "resent");

	return (struct transport_figures){ resent, unpack_number(transport, "max_lag_ms") };
}

static void decode_report(struct unpacker run, struct run_report *report)
{
	report->id = unpack_count_or_null(run, "id");
	run_decode_origin(run, report);
	report->status = (enum run_status)unpack_choice(run, "status", run_status_names);
	report->reason = copy_text(unpack_text_or_null(run, "reason"));
	report->decision.verdict = (enum verdict)decode_word(run, "verdict", verdict_names);
	report->decision.decided_by =
		(enum decided_by)decode_word(run, "decided_by", decided_by_names);
	report->decision.ended_by = (enum ended_by)decode_word(run, "ended_by", ended_by_names);
	report->esn = unpack_esn(run, "esn");
	report->study = unpack_has(run, "study") ? unpack_count(run, "study") : 0;
	report->study_place = unpack_has(run, "place") ? (unsigned)unpack_count(run, "place") : 0;
	report->probe = unpack_has(run, "probe") && unpack_boolean(run, "probe");
	report->started_ms = unpack_time_or_null(run, "started");
	report->ended_ms = unpack_time_or_null(run, "ended");
	report->transport = run_decode_transport(unpack_object(run, "transport"));
	report->snapshot = decode_snapshot(run);
	report->audit = report->snapshot->audit;
}

static void decode_lost_frames(struct unpacker from, struct lost_frames *lost)
{
	const struct unpacker numbers = unpack_array(from, "numbers");

	lost->known = true;
	lost->count = unpack_count(from, "count");
	for (size_t i = 0; i < MIN(unpack_size(numbers), LOST_FRAMES_KEPT); i++) {
		lost->numbers[i] = json_integer_value(json_array_get(numbers.value, i));
	}
}

bool run_decode(const json_t *object, struct run_record *run, struct error *error)
{
	const struct unpacker from = unpack_start(object, error);
	const json_t *options = unpack_object(from, "options").value;

	*run = (struct run_record){ 0 };
	decode_report(from, &run->report);
	if (unpack_has(from, "lost_frames")) {
		decode_lost_frames(unpack_object(from, "lost_frames"), &run->lost);
	}
	if (unpack_has(from, "storage_error")) {
		run->storage_error = copy_text(unpack_text(from, "storage_error"));
		run->pending_id =
			unpack_has(from, "pending_id") ? unpack_count(from, "pending_id") : 0;
	}
	if (!unpack_ok(from) || !options_from_stored(options, &run->options, error)) {
		error->code = ERROR_SYSTEM;
		return error_prefix(error,
				    "cannot read run %" PRId64 ", from tbsc %s: ", run->report.id,
				    SHOWN(run->report.version));
	}
	return true;
}

struct run_timeline run_timeline_decode(struct unpacker stretches)
{
	const size_t count = unpack_size(stretches);
	struct run_timeline timeline = { allocate((count + 1) * sizeof(struct run_stretch)), count,
					 count ? SIZE_MAX : 0 };

	for (size_t i = 0; i < count; i++) {
		const struct unpacker from = unpack_item(stretches, i);
		struct run_stretch *stretch = &timeline.stretches[i];

		stretch->first = unpack_count(from, "first");
		stretch->last = unpack_count(from, "last");
		stretch->totals = decode_rows(unpack_array(from, "results"));
		timeline.row_count = MIN(timeline.row_count, stretch->totals->row_count);
	}
	return timeline;
}

void run_timeline_release(struct run_timeline *timeline)
{
	while (timeline->count) {
		snapshot_free(timeline->stretches[--timeline->count].totals);
	}
	free(timeline->stretches);
}
