/* Drives a run against the built-in mobile. */
#pragma once

#include <stdio.h>

#include "config/option_syntax.h"
#include "engines/call/mobile.h"
#include "engines/run/run.h"
#include "proto/frame.h"
#include "tests/unit/unit.h"

struct outcome {
	enum run_status status;
	struct snapshot *last;
	struct error why; /* the reason or the mismatch */
	struct unexpected unexpected;
};

/* Changes a frame between the daemon and the mobile. `place` counts the link's measured frames. */
typedef void tamper(enum link_id link, int64_t place, struct frame *frame);

static void pass_on(const struct run *run, enum link_id link, tamper *change,
		    const struct record *record, struct buffer *stream)
{
	struct frame frame;

	if (!change || !frame_read(record, &frame)) {
		record_append(stream, record);
		return;
	}
	change(link, frame.number - run_schedule(run)->sync_frame[link] + 1, &frame);

	struct frame_writer writer = frame_begin(stream, frame.call, frame.number);

	for (size_t i = 0; i < frame.pdu_count; i++) {
		frame_add_pdu(&writer, &frame.pdus[i]);
	}
	for (size_t i = 0; i < frame.symbols_count; i++) {
		frame_add_symbols(&writer, &frame.symbols[i]);
	}
	frame_copy_messages(&writer, &frame);
}

static void answer(const struct run *run, struct modem *modem, struct mobile *mobile,
		   tamper *change, struct record record, struct buffer *answers)
{
	struct buffer given = { 0 };
	struct buffer made = { 0 };

	pass_on(run, LINK_FORWARD, change, &record, &given);
	record_peek(&given, 0, &record);
	modem_serve(modem, &(struct modem_memory){ 0 }, NULL, mobile, &record, &made);
	if (record_peek(&made, 0, &record) == RECORD_OK) {
		pass_on(run, LINK_REVERSE, change, &record, answers);
	}
	buffer_release(&given);
	buffer_release(&made);
}

static struct run_options resolve(const char *request)
{
	json_t *layer = json_loads(request, 0, NULL);
	struct run_options options;
	struct error error = { 0 };
	int64_t asked;

	options_resolve(layer, &(struct option_context){ .clock = RUN_CLOCK_FAST }, &options,
			&asked, &error);
	assert_string_equal(error.text, "");
	json_decref(layer);
	return options;
}

/* With `stop_frame`, stops it that far in. `change` may be NULL. */
static inline struct outcome run_call(const char *request, unsigned batch, int64_t stop_frame,
				      tamper *change)
{
	struct run_options options = resolve(request);
	struct run *run = run_new(run_settings(&options), 1, batch);
	struct cell_workspace *workspace = cell_workspace_new();
	struct modem *modem =
		options.interface == INTERFACE_SYMBOLS ? cell_workspace_modem(workspace) : NULL;
	struct mobile *mobile =
		mobile_new(options.esn, MOBILE_ST_IDLE, &(struct end_settings){ 0 });
	struct buffer buffers[3] = { 0 };
	struct buffer *answers = &buffers[0], *taken = &buffers[1], *sent = &buffers[2];
	struct outcome outcome = { RUN_RUNNING, .last = run_take_snapshot(run) };
	struct snapshot *snapshot;
	struct record record;

	for (; outcome.status == RUN_RUNNING; outcome.status = run_status(run)) {
		if (stop_frame && run_next_frame(run) >= options.start_frame + stop_frame) {
			run_stop(run);
		}
		buffer_clear(taken);
		buffer_clear(sent);
		for (size_t i = run_answers_needed(run); i > 0; i--) {
			assert_int_equal(record_peek(answers, 0, &record), RECORD_OK);
			record_append(taken, &record);
			buffer_consume(answers, record_size(&record));
		}
		run_step(run, workspace, taken, sent);
		for (size_t at = 0; record_next(sent, &at, &record);) {
			answer(run, modem, mobile, change, record, answers);
		}
		if ((snapshot = run_take_snapshot(run))) {
			snapshot_free(outcome.last);
			outcome.last = snapshot;
		}
	}
	if (run_reason(run) || run_mismatch(run)) {
		snprintf(outcome.why.text, sizeof(outcome.why.text), "%s",
			 run_reason(run) ? run_reason(run) : run_mismatch(run));
	}
	assert_int_equal(mobile_take_unexpected(mobile).count, 0);
	outcome.unexpected = run_unexpected(run);
	assert_int_equal(mobile_state(mobile), MOBILE_ST_IDLE);
	for (size_t i = 0; i < ARRAY_SIZE(buffers); i++) {
		buffer_release(&buffers[i]);
	}
	mobile_free(mobile);
	cell_workspace_free(workspace);
	run_free(run);
	return outcome;
}
