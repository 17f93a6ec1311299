#include "daemon/common/run_decode.h"

#include <math.h>
#include <stdio.h>

#include "config/dates.h"
#include "config/option_syntax.h"
#include "daemon/common/forms.h"

static const char *text_of(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key));
}

static json_int_t integer_of(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

static double number_of(const json_t *object, const char *key)
{
	const json_t *value = json_object_get(object, key);

	return json_is_number(value) ? json_number_value(value) : NAN;
}

/* The member's place in `names`, or -1. */
static int choice_of(const json_t *object, const char *key, const char *const *names)
{
	return text_of(object, key) ? name_index(names, text_of(object, key)) : -1;
}

/* 0 for null. */
static int64_t time_of(const json_t *object, const char *key)
{
	struct error unused;
	int64_t ms = 0;

	if (text_of(object, key)) {
		parse_moment(text_of(object, key), 0, DAY_START, &ms, &unused);
	}
	return ms;
}

void rows_decode(const json_t *results, struct snapshot *snapshot)
{
	for (size_t i = 0; i < json_array_size(results); i++) {
		const json_t *object = json_array_get(results, i);
		int link = choice_of(object, "link", link_names);
		int channel = choice_of(object, "channel", channel_names);
		int rate = choice_of(object, "rate", row_rate_names);

		if (link < 0 || channel < 0 || rate < 0) {
			continue;
		}
		struct result_row *row =
			snapshot_add_row(snapshot, (enum link_id)link, (enum channel_id)channel,
					 (enum row_rate)rate);

		row->frames = (uint64_t)integer_of(object, "frames");
		row->errors = (uint64_t)integer_of(object, "errors");
		if (row->frames) {
			row->interval = (struct interval){ number_of(object, "ci_low"),
							   number_of(object, "ci_high") };
		}
		for (enum measure measure = 0; measure < MEASURE_COUNT; measure++) {
			row->measures[measure] = number_of(json_object_get(object, "measures"),
							   measure_names[measure]);
		}
	}
}

static void decode_deciding_row(const json_t *name, struct snapshot *snapshot)
{
	for (size_t i = 0; i < snapshot->row_count; i++) {
		struct result_row *row = &snapshot->rows[i];

		row->deciding = choice_of(name, "link", link_names) == (int)row->link &&
				choice_of(name, "channel", channel_names) == (int)row->channel &&
				choice_of(name, "rate", row_rate_names) == (int)row->rate;
	}
}

static void decode_counters(const json_t *ends, struct snapshot *snapshot)
{
	const char *name;
	json_t *value;

	for (enum end_id end = 0; end < END_COUNT; end++) {
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			json_t *counters = json_object_get(json_object_get(ends, end_names[end]),
							   channel_names[channel]);

			json_object_foreach (counters, name, value) {
				snapshot_add_counter(snapshot, end, channel, name,
						     (uint64_t)json_integer_value(value));
			}
		}
	}
}

static struct decision decode_decision(const json_t *object)
{
	return (struct decision){
		(enum verdict)(choice_of(object, "verdict", verdict_names + 1) + 1),
		(enum decided_by)(choice_of(object, "decided_by", decided_by_names + 1) + 1),
		(enum ended_by)(choice_of(object, "ended_by", ended_by_names + 1) + 1),
	};
}

static void decode_report(const json_t *object, struct run_report *report)
{
	const json_t *transport = json_object_get(object, "transport");
	const char *uuid = text_of(object, "uuid");
	const char *version = text_of(object, "version");
	const int status = choice_of(object, "status", run_status_names);
	const int audit = choice_of(object, "audit", audit_names);
	struct error unused;

	*report = (struct run_report){
		.id = integer_of(object, "id"),
		.status = status < 0 ? RUN_FAILED : (enum run_status)status,
		.reason = copy_text(text_of(object, "reason")),
		.decision = decode_decision(object),
		.audit = audit < 0 ? AUDIT_NONE : (enum audit)audit,
		.audit_detail = copy_text(text_of(object, "audit_detail")),
		.peer = copy_text(text_of(object, "peer")),
		.model = (unsigned)integer_of(object, "model"),
		.started_ms = time_of(object, "started"),
		.ended_ms = time_of(object, "ended"),
		.transport = { (uint64_t)integer_of(transport, "resent"),
			       json_number_value(json_object_get(transport, "max_lag_ms")) },
		.snapshot = snapshot_new(),
	};
	snprintf(report->uuid, sizeof(report->uuid), "%s", uuid ? uuid : "");
	snprintf(report->version, sizeof(report->version), "%s", version ? version : "");
	if (text_of(object, "esn")) {
		parse_esn(text_of(object, "esn"), &report->esn, &unused);
	}
	report->snapshot->segment = integer_of(object, "snapshots");
	report->snapshot->audit = report->audit;
	rows_decode(json_object_get(object, "results"), report->snapshot);
	decode_deciding_row(json_object_get(object, "deciding_row"), report->snapshot);
	decode_counters(json_object_get(object, "counters"), report->snapshot);
}

bool run_decode(const json_t *object, struct run_record *run, struct error *error)
{
	const json_t *options = json_object_get(object, "options");

	decode_report(object, &run->report);
	run->report.options = options ? form_dump(options) : NULL;
	run->storage_error = copy_text(text_of(object, "storage_error"));
	return options_from_stored(options, &run->options, error) ||
	       error_prefix(error, "run %lld, from tbsc %s: ", (long long)run->report.id,
			    run->report.version);
}
