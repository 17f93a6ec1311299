#include "daemon/scpi/instrument.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "daemon/common/run_decode.h"
#include "engines/service/segment.h"

/* The bits of the Standard Event Status Register. */
enum { OPERATION_COMPLETE = 1, DEVICE_ERROR = 8, EXECUTION_ERROR = 16, COMMAND_ERROR = 32 };
enum integrity { INTEGRITY_NORMAL, INTEGRITY_NO_RESULT, INTEGRITY_TIMEOUT };

#define FRAME_MS 20
/* In a cell: the longest from a run's start to its first frame, and from its last to the result. */
#define AIR_DELAY_FRAMES (2 * SEGMENT_FRAMES)
/* As on the real clock. A script that left one going on the fast clock would fill the disk. */
#define REPEAT_MS ((int64_t)SEGMENT_FRAMES * FRAME_MS)

const char *const question_methods[] = { "call.connect", "call.release", "run.start", "run.wait",
					 "run.stop" };
static const char *const measurement_names[] = { "CFER", "TFER" };

void instrument_open(struct instrument *instrument)
{
	instrument->stored = json_object();
	instrument->errors = json_array();
	instrument->done = json_object();
	settings_preset(&instrument->settings);
}

void instrument_close(struct instrument *instrument)
{
	json_decref(instrument->settings.options);
	json_decref(instrument->stored);
	json_decref(instrument->errors);
	json_decref(instrument->done);
	json_decref(instrument->options);
	buffer_release(&instrument->results[CFER]);
	buffer_release(&instrument->results[TFER]);
}

void instrument_complain(struct instrument *instrument, enum scpi_error error, const char *detail)
{
	static const unsigned bits[] = { 0, COMMAND_ERROR, EXECUTION_ERROR, DEVICE_ERROR };
	struct buffer entry = { 0 };
	char text[256]; /* the most that SCPI allows */

	instrument->events |= bits[-error / 100];
	if (json_array_size(instrument->errors) == SCPI_MAX_ERRORS) {
		json_array_remove(instrument->errors, SCPI_MAX_ERRORS - 1);
		error = SCPI_QUEUE_OVERFLOW;
		detail = NULL;
	}
	snprintf(text, sizeof(text), "%s%s%.220s", scpi_error_text(error), detail ? ";" : "",
		 detail ? detail : "");
	scpi_put(&entry, "%d,", error);
	scpi_put_string(&entry, text);
	json_array_append_new(instrument->errors,
			      json_stringn((char *)buffer_data(&entry), entry.size));
	buffer_release(&entry);
}

static void note_reason(struct instrument *instrument, const char *reason)
{
	snprintf(instrument->reason, sizeof(instrument->reason), "%s", reason);
}

/* Takes the reference to `params`. */
static void ask(struct instrument *instrument, enum question question, json_t *params)
{
	instrument->ask(question, params, instrument->context);
	json_decref(params);
}

static void ask_about_run(struct instrument *instrument, enum question question)
{
	if (instrument->run) {
		ask(instrument, question, json_pack("{sI}", "id", (json_int_t)instrument->run));
	}
}

static void fail_call(struct instrument *instrument, const struct error *error)
{
	instrument->call = LINE_IDLE;
	instrument->armed_until_ms = 0;
	note_reason(instrument, error->text);
	instrument_complain(instrument,
			    error->code == ERROR_INVALID ? SCPI_CONFLICT : SCPI_EXECUTION,
			    error->text);
}

void instrument_dial(struct instrument *instrument)
{
	struct error error;

	instrument->dials_again = instrument->call == LINE_RELEASING;
	if (instrument->call != LINE_IDLE) {
		return;
	}
	json_t *options = settings_call_options(&instrument->settings, &error);

	if (!options) {
		fail_call(instrument, &error);
		return;
	}
	instrument->call = LINE_PAGING;
	note_reason(instrument, "");
	json_object_set_new(options, "queue", json_true());
	ask(instrument, ASK_CONNECT, options);
}

void instrument_hang_up(struct instrument *instrument)
{
	instrument->dials_again = false;
	if (instrument->call == LINE_PAGING || instrument->call == LINE_CONNECTED) {
		instrument->call = LINE_RELEASING;
		ask(instrument, ASK_RELEASE, json_object());
	}
}

void instrument_lose_call(struct instrument *instrument, const char *reason)
{
	if (instrument->call == LINE_CONNECTED) {
		instrument->call = LINE_IDLE;
		instrument->armed_until_ms = 0;
		note_reason(instrument, reason);
	}
}

bool instrument_is_settled(const struct instrument *instrument)
{
	return instrument->call == LINE_CONNECTED ||
	       (instrument->call == LINE_IDLE && !instrument->dials_again);
}

void instrument_mark_done(struct instrument *instrument, const char *name, bool is_done)
{
	json_object_del(instrument->done, name);
	if (is_done) {
		json_object_set_new(instrument->done, name, json_null());
	}
}

static void drop_run(struct instrument *instrument)
{
	if (instrument->options) {
		json_decref(instrument->options);
		instrument->options = NULL;
		ask_about_run(instrument, ASK_STOP);
	}
}

void instrument_abort(struct instrument *instrument)
{
	instrument->is_measuring = false;
	drop_run(instrument);
}

static void put_no_result(struct buffer *reply, enum measurement which, enum integrity integrity)
{
	scpi_put(reply, "%+d", integrity);
	for (int i = 0; i < (which == CFER ? 4 : 6); i++) {
		scpi_put(reply, "," SCPI_NO_VALUE);
	}
}

void instrument_fetch(const struct instrument *instrument, enum measurement which,
		      struct buffer *reply)
{
	const struct buffer *result = &instrument->results[which];

	if (result->size) {
		buffer_append(reply, buffer_data(result), result->size);
	} else {
		put_no_result(reply, which, INTEGRITY_NO_RESULT);
	}
}

/* `reason` is NULL if it has been noted. */
static void give_up(struct instrument *instrument, enum integrity integrity, const char *reason)
{
	if (reason) {
		note_reason(instrument, reason);
	}
	buffer_clear(&instrument->results[instrument->which]);
	put_no_result(&instrument->results[instrument->which], instrument->which, integrity);
	instrument_mark_done(instrument, measurement_names[instrument->which], true);
	instrument_abort(instrument);
}

/* An instrument needs no time for whole segments and their sync frames, so that is allowed for. */
static void start_timeout(struct instrument *instrument)
{
	const struct settings *settings = &instrument->settings;
	const enum measurement which = instrument->which;
	const int64_t extra_frames = (-settings_frames(settings, which) & (SEGMENT_FRAMES - 1)) +
				     (instrument->on_air ? AIR_DELAY_FRAMES : 0);

	instrument->timeout_ms = INSTRUMENT_NEVER;
	if (settings->values[SET_TIMEOUT_ON][which] != 0) {
		instrument->timeout_ms = MAX(instrument->now_ms, instrument->repeat_ms) +
					 extra_frames * FRAME_MS +
					 (int64_t)(settings->values[SET_TIMEOUT][which] * 1000);
	}
}

void instrument_measure(struct instrument *instrument, enum measurement which)
{
	if (instrument->is_measuring && instrument->which != which) {
		give_up(instrument, INTEGRITY_NO_RESULT, "another measurement was started");
	}
	drop_run(instrument);
	instrument->is_measuring = true;
	instrument->which = which;
	instrument->has_redialled = false;
	instrument->last_run = instrument->repeat_ms = 0;
	buffer_clear(&instrument->results[which]);
	instrument_mark_done(instrument, measurement_names[which], false);
	start_timeout(instrument);
}

static json_t *wanted_options(const struct instrument *instrument, struct error *error)
{
	return settings_run_options(&instrument->settings, instrument->which,
				    instrument->config->noise_figure_db, instrument->on_air, error);
}

/* A run has one set of levels, so a result is never of any but the present ones. */
void instrument_follow_settings(struct instrument *instrument)
{
	struct error ignored;

	if (!settings_have_cell(&instrument->settings)) {
		instrument_hang_up(instrument);
	}
	if (instrument->options) {
		json_auto_t *options = wanted_options(instrument, &ignored);

		if (!json_equal(options, instrument->options)) {
			instrument_measure(instrument, instrument->which);
		}
	}
}

void instrument_preset(struct instrument *instrument)
{
	instrument_abort(instrument);
	instrument_hang_up(instrument);
	settings_preset(&instrument->settings);
	json_object_clear(instrument->stored);
	json_object_clear(instrument->done);
	buffer_clear(&instrument->results[CFER]);
	buffer_clear(&instrument->results[TFER]);
	instrument->armed_until_ms = instrument->last_run = 0;
	instrument->awaits_completion = false;
	note_reason(instrument, "");
}

static void put_verdict(struct buffer *result, enum verdict verdict)
{
	if (verdict == VERDICT_NONE) {
		scpi_put(result, "," SCPI_NO_VALUE);
	} else {
		scpi_put(result, ",%+d",
			 verdict == VERDICT_PASS ? 0 : 2 - (verdict == VERDICT_FAIL));
	}
}

static void put_counter(struct buffer *result, const struct run_report *report, enum end_id end,
			const char *name)
{
	const struct counter *counter = snapshot_counter(report->snapshot, end, CHANNEL_SCH0, name);

	if (counter) {
		scpi_put(result, ",+%" PRIu64, counter->value);
	} else {
		scpi_put(result, "," SCPI_NO_VALUE);
	}
}

static void put_result(struct buffer *result, enum measurement which,
		       const struct run_report *report, const struct result_row *row)
{
	buffer_clear(result);
	scpi_put(result, "%+d", INTEGRITY_NORMAL);
	if (which == CFER) {
		put_verdict(result, report->decision.verdict);
	}
	scpi_put(result, ",");
	scpi_put_real(result, 100.0 * (double)row->errors / (double)row->frames);
	if (which == CFER) {
		scpi_put(result, ",+%" PRIu64 ",+%" PRIu64, row->errors, row->frames);
		return;
	}
	put_counter(result, report, END_MS, "TDSO_ENx_RNx");
	put_counter(result, report, END_MS, "TDSO_EB_RB");
	put_counter(result, report, END_BS, "TDSO_ENx_TNx");
	put_counter(result, report, END_BS, "TDSO_EB_TB");
	put_verdict(result, report->decision.verdict);
}

static void take_result(struct instrument *instrument, json_t *object)
{
	const enum measurement which = instrument->which;
	struct run_record run = { 0 };
	struct error error;

	if (!run_decode(object, &run, &error)) {
		give_up(instrument, INTEGRITY_NO_RESULT, error.text);
		run_record_release(&run);
		return;
	}
	const struct result_row *row =
		run_row(&run, LINK_FORWARD, which == CFER ? CHANNEL_FCH : CHANNEL_SCH0, ROW_ALL);

	instrument->last_run = run.pending_id ? run.pending_id : run.report.id;
	if (run.report.status != RUN_COMPLETE) {
		give_up(instrument, INTEGRITY_NO_RESULT, run.report.reason);
	} else if (run.report.audit == AUDIT_MISMATCH) {
		fail(&error, "the mobile failed the audit: %s", run.report.audit_detail);
		give_up(instrument, INTEGRITY_NO_RESULT, error.text);
	} else if (!row || !row->frames) {
		give_up(instrument, INTEGRITY_NO_RESULT, "the run has no forward frames to count");
	} else {
		put_result(&instrument->results[which], which, &run.report, row);
		instrument_mark_done(instrument, measurement_names[which], true);
		note_reason(instrument, "");
		/* One that goes on keeps its options, by which it notices a change of settings. */
		if (instrument->settings.values[SET_CONTINUOUS][which] == 0) {
			instrument_abort(instrument);
		}
		start_timeout(instrument);
	}
	run_record_release(&run);
}

static void refuse_run(struct instrument *instrument, const struct error *error)
{
	/* As on an instrument, the RC and the service option may be changed during a call. */
	if (error_concerns(error, "call") && !instrument->has_redialled) {
		instrument->has_redialled = true;
		drop_run(instrument);
		instrument_hang_up(instrument);
		instrument->dials_again = true;
		instrument->repeat_ms = 0;
		return;
	}
	if (error->code == ERROR_INVALID) {
		instrument_complain(instrument, SCPI_CONFLICT, error->text);
	}
	give_up(instrument, INTEGRITY_NO_RESULT, error->text);
}

static void hear_connect(struct instrument *instrument, const json_t *result,
			 const struct error *error)
{
	const char *level = json_string_value(json_object_get(result, "level"));

	if (error) {
		fail_call(instrument, error);
		return;
	}
	instrument->call = LINE_CONNECTED;
	instrument->armed_until_ms = 0;
	instrument->on_air = level && strcmp(level, "samples") == 0;
	start_timeout(instrument);
}

static void hear_of_run(struct instrument *instrument, enum question question, json_t *result,
			const struct error *error)
{
	if (question == ASK_START && result) {
		instrument->run = json_integer_value(json_object_get(result, "id"));
		if (!instrument->options) {
			ask_about_run(instrument, ASK_STOP);
		}
		ask_about_run(instrument, ASK_WAIT);
		return;
	}
	instrument->has_run = false;
	instrument->run = 0;
	if (instrument->options && result) {
		take_result(instrument, result);
	} else if (instrument->options) {
		refuse_run(instrument, error);
	}
}

void instrument_hear(struct instrument *instrument, enum question question, json_t *result,
		     const struct error *error)
{
	if (question == ASK_CONNECT && instrument->call == LINE_PAGING) {
		hear_connect(instrument, result, error);
	} else if (question == ASK_RELEASE) {
		note_reason(instrument, "");
		instrument->call = LINE_IDLE;
		instrument->armed_until_ms = 0;
	} else if (question == ASK_START || question == ASK_WAIT) {
		hear_of_run(instrument, question, result, error);
	}
}

static void start_run(struct instrument *instrument)
{
	struct error error;

	json_decref(instrument->options);
	instrument->options = wanted_options(instrument, &error);
	instrument->repeat_ms = instrument->now_ms + REPEAT_MS;
	if (!instrument->options) {
		refuse_run(instrument, &error);
		return;
	}
	instrument->has_run = true;
	ask(instrument, ASK_START, json_incref(instrument->options));
}

int64_t instrument_advance(struct instrument *instrument)
{
	if (instrument->is_measuring && instrument->now_ms >= instrument->timeout_ms) {
		give_up(instrument, INTEGRITY_TIMEOUT, "the measurement timed out");
	}
	if (instrument->is_measuring && !instrument->has_run &&
	    instrument->call == LINE_CONNECTED && instrument->now_ms >= instrument->repeat_ms) {
		start_run(instrument);
	}
	if (instrument->dials_again && instrument->call == LINE_IDLE) {
		instrument_dial(instrument);
	}
	if (instrument->is_measuring && !instrument->has_run && instrument->call == LINE_IDLE) {
		give_up(instrument, INTEGRITY_NO_RESULT,
			*instrument->reason ? NULL : "no call is connected");
	}
	if (instrument->awaits_completion && instrument_is_settled(instrument)) {
		instrument->awaits_completion = false;
		instrument->events |= OPERATION_COMPLETE;
	}
	if (instrument->now_ms >= instrument->armed_until_ms) {
		instrument->armed_until_ms = 0;
	}
	const int64_t due_ms = !instrument->has_run && instrument->repeat_ms > instrument->now_ms
				       ? instrument->repeat_ms
				       : instrument->timeout_ms;

	return MIN(instrument->is_measuring ? due_ms : INSTRUMENT_NEVER,
		   instrument->armed_until_ms ? instrument->armed_until_ms : INSTRUMENT_NEVER);
}
