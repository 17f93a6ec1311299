#include "daemon/common/call_view.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "daemon/common/forms.h"
#include "engines/service/segment.h"

const char *const phase_names[] = {
	"paging", "connecting", "waiting-for-sync", "measuring", "releasing", "ended", NULL,
};
static const char *const clock_names[] = { "real", "fast", NULL };

static double link_fer(const struct snapshot *snapshot, enum link_id link)
{
	uint64_t frames = 0;
	uint64_t errors = 0;

	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];

		if (row->link == link && row->rate == ROW_ALL) {
			frames += row->frames;
			errors += row->errors;
		}
	}
	return frames ? (double)errors / (double)frames : NAN;
}

struct call_view call_view_of(const struct run_report *report, const struct run_options *options)
{
	struct call_view view = {
		.id = report->id,
		.esn = report->esn,
		.service = options->service->name,
		.real_time = options->clock == RUN_CLOCK_REAL,
		.phase = PHASE_ENDED,
		.frames_done = report->snapshot->segment * SEGMENT_FRAMES,
		.frames = options->frames,
		.max_lag_ms = report->transport.max_lag_ms,
		.fer = { link_fer(report->snapshot, LINK_FORWARD),
			 link_fer(report->snapshot, LINK_REVERSE) },
		.status = report->status,
		.verdict = report->decision.verdict,
		.audit = report->audit,
		.study = report->study,
	};

	snprintf(view.owner, OWNER_SIZE, "%s", report->owner ? report->owner : "");
	return view;
}

json_t *call_view_form(const struct call_view *view)
{
	json_t *fer = json_object();

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		json_object_set_new(fer, link_names[link],
				    isnan(view->fer[link]) ? json_null()
							   : json_real(view->fer[link]));
	}
	json_t *object = json_pack(
		"{so so ss ss ss sI sI sI sf so}", "id",
		view->id ? json_integer(view->id) : json_null(), "esn", form_esn(view->esn),
		"service", view->service, "clock", clock_names[!view->real_time], "state",
		phase_names[view->phase], "frames_done", (json_int_t)view->frames_done, "frames",
		(json_int_t)view->frames, "frames_to_sync", (json_int_t)view->frames_to_sync,
		"max_lag_ms", view->max_lag_ms, "fer", fer);

	json_object_set_new(object, "owner", form_text(*view->owner ? view->owner : NULL));
	json_object_set_new(object, "study", view->study ? json_integer(view->study) : json_null());
	if (view->phase == PHASE_ENDED) {
		json_object_update_new(object, json_pack("{ss ss? ss?}", "status",
							 run_status_names[view->status], "verdict",
							 verdict_names[view->verdict], "audit",
							 audit_names[view->audit]));
	}
	return object;
}

/* The table's copy of the name, which outlives the JSON. */
static const char *service_named(const char *name)
{
	for (size_t i = 0; service_at(i); i++) {
		if (strcmp(service_at(i)->name, name) == 0) {
			return service_at(i)->name;
		}
	}
	return "unknown";
}

struct call_view *calls_decode(struct unpacker list)
{
	struct call_view *calls = allocate((unpack_size(list) + 1) * sizeof(*calls));

	for (size_t i = 0; i < unpack_size(list); i++) {
		const struct unpacker from = unpack_item(list, i);
		struct call_view *call = &calls[i];

		call->id = unpack_count_or_null(from, "id");
		call->esn = unpack_esn(from, "esn");
		call->service = service_named(unpack_text(from, "service"));
		snprintf(call->owner, OWNER_SIZE, "%s",
			 unpack_has(from, "owner") ? unpack_text(from, "owner") : "");
		call->study = unpack_has(from, "study") ? unpack_count(from, "study") : 0;
		call->real_time = unpack_choice(from, "clock", clock_names) == RUN_CLOCK_REAL;
		call->phase = (enum run_phase)unpack_choice(from, "state", phase_names);
		call->frames_done = unpack_count(from, "frames_done");
		call->frames = unpack_count(from, "frames");
		call->frames_to_sync = unpack_count(from, "frames_to_sync");
		call->max_lag_ms = unpack_number(from, "max_lag_ms");
		for (enum link_id link = 0; link < LINK_COUNT; link++) {
			call->fer[link] =
				unpack_number_or_null(unpack_object(from, "fer"), link_names[link]);
		}
	}
	return calls;
}
