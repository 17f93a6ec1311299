#include "engines/run/run.h"

#include <stdlib.h>

#include "engines/run/meter.h"
#include "engines/run/radio.h"

struct run_workspace {
	struct radio_workspace radio;
	struct buffer sent;
	struct buffer received;
};

struct run {
	struct run_options options;
	struct schedule schedule;
	uint32_t call;
	unsigned batch;
	struct base *base;
	struct mobile *reference;
	struct meter *meter;
	struct judge *judge;
	struct snapshot *snapshot; /* not yet taken */
	bool measured;
	struct radio radios[LINK_COUNT];
	int64_t next_frame;
	enum run_status status;
};

struct run_workspace *run_workspace_new(void)
{
	return allocate(sizeof(struct run_workspace));
}

void run_workspace_free(struct run_workspace *workspace)
{
	radio_workspace_release(&workspace->radio);
	buffer_release(&workspace->sent);
	buffer_release(&workspace->received);
	free(workspace);
}

/* In the very frame that completes a snapshot, so that the batch size changes nothing. */
static void judge_news(struct run *run)
{
	struct snapshot *snapshot = run->measured ? NULL : meter_take(run->meter);

	if (!snapshot) {
		return;
	}
	judge_snapshot(run->judge, snapshot);
	snapshot_free(run->snapshot);
	run->snapshot = snapshot;
	run->measured = snapshot->decision.ended_by != ENDED_BY_NONE;
	if (run->measured) {
		base_release(run->base, NULL);
	}
}

static void on_control(const struct control_record *record, void *context)
{
	struct run *run = context;
	struct error error;

	if (!meter_respond(run->meter, record, &error)) {
		base_release(run->base, error.text);
	} else {
		judge_news(run);
	}
}

struct run *run_new(const struct run_options *options, uint32_t call, unsigned batch)
{
	struct run *run = allocate(sizeof(*run));

	run->options = *options;
	run->schedule = schedule_plan(options);
	run->call = call;
	run->batch = batch;
	run->next_frame = run->schedule.first_frame;
	run->base = base_new(&(struct base_setup){
		.call = call,
		.esn = options->esn,
		.service = options->service,
		.rc = { options->rc[LINK_FORWARD], options->rc[LINK_REVERSE] },
		.first_frame = run->schedule.first_frame,
		.connect_frame = run->schedule.connect_frame,
		.on_control = on_control,
		.context = run,
	});
	run->reference = mobile_new(options->esn, MOBILE_ST_IDLE);
	run->meter = meter_new(&run->options, &run->schedule, run->base, run->reference);
	run->judge = judge_new(&options->criteria, run->schedule.segments);
	run->snapshot = meter_take(run->meter);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		radio_open(&run->radios[link], options, &run->schedule, link);
	}
	return run;
}

void run_free(struct run *run)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		radio_close(&run->radios[link]);
	}
	snapshot_free(run->snapshot);
	judge_free(run->judge);
	meter_free(run->meter);
	mobile_free(run->reference);
	base_free(run->base);
	free(run);
}

size_t run_answers_needed(const struct run *run)
{
	if (base_state(run->base) == BASE_ST_PAGING) {
		return 1;
	}
	return run->next_frame - run->schedule.first_frame >= LOOP_DELAY_FRAMES ? run->batch : 0;
}

static void send_frame(struct run *run, struct buffer *stream)
{
	int64_t frame = run->next_frame++;
	int64_t action_frame;

	if (base_state(run->base) == BASE_ST_CONNECTED) {
		if (schedule_directive(&run->schedule, frame, &action_frame)) {
			struct control_record record;

			run->options.service->directive(&(struct test_plan){ run->options.mode },
							action_frame == run->schedule.action_frame,
							&record);
			base_direct(run->base, &record, action_frame);
		}
		for (enum link_id link = 0; link < LINK_COUNT; link++) {
			if (schedule_retrieval(&run->schedule, link, frame)) {
				meter_request(run->meter, link, frame);
			}
		}
	}
	base_send(run->base, frame, stream);
}

static void receive_frame(struct run *run, const struct record *record)
{
	struct frame frame;
	struct error error;

	frame_read(record, &frame);
	base_receive(run->base, &frame);
	if (base_state(run->base) == BASE_ST_CONNECTED &&
	    !meter_on_time(run->meter, frame.number, &error)) {
		base_release(run->base, error.text);
	}
}

static bool read_page_response(struct run *run, const struct buffer *answers, struct error *error)
{
	struct record record;
	struct notice response;

	if (record_peek(answers, 0, &record) != RECORD_OK || !notice_read(&record, &response) ||
	    response.type != RECORD_PAGE_RESPONSE) {
		return fail(error,
			    "the answer to the page is not a well-formed PAGE_RESPONSE record");
	}
	base_page_answered(run->base, &response);
	return true;
}

/* In lock step: frame N goes out just after the answer to frame N - D has been taken in. */
static bool exchange(struct run *run, struct run_workspace *workspace, const struct buffer *answers,
		     struct buffer *stream, struct error *error)
{
	int64_t first = run->next_frame;
	struct record record;
	size_t at = 0;

	buffer_clear(&workspace->received);
	buffer_clear(&workspace->sent);
	if (base_state(run->base) == BASE_ST_PAGING) {
		if (!read_page_response(run, answers, error)) {
			return false;
		}
	} else if (!radio_carry(&run->radios[LINK_REVERSE], &workspace->radio,
				first - LOOP_DELAY_FRAMES, answers, &workspace->received, error)) {
		return false;
	}
	for (unsigned i = 0; i < run->batch && base_state(run->base) != BASE_ST_ENDED; i++) {
		if (record_next(&workspace->received, &at, &record)) {
			receive_frame(run, &record);
		}
		send_frame(run, &workspace->sent);
	}
	return radio_carry(&run->radios[LINK_FORWARD], &workspace->radio, first, &workspace->sent,
			   stream, error);
}

/* The reference mobile gets the very records that the peer gets. Its answers go nowhere. */
static void feed_reference(struct run *run, struct run_workspace *workspace,
			   const struct buffer *stream, size_t at)
{
	struct record record;

	buffer_clear(&workspace->received);
	while (record_next(stream, &at, &record)) {
		mobile_receive(run->reference, &record, &workspace->received);
	}
}

static void finish(struct run *run, struct buffer *stream)
{
	if (run->measured) {
		run->status = RUN_COMPLETE;
	} else {
		run->status = base_fault(run->base) ? RUN_FAILED : RUN_STOPPED;
	}
	notice_append(stream, &(struct notice){ .type = RECORD_CLEAR, .call = run->call });
}

void run_step(struct run *run, struct run_workspace *workspace, const struct buffer *answers,
	      struct buffer *stream)
{
	size_t start = stream->size;
	struct error error;

	if (base_state(run->base) == BASE_ST_IDLE) {
		base_page(run->base, stream);
	} else if (base_state(run->base) != BASE_ST_ENDED &&
		   !exchange(run, workspace, answers, stream, &error)) {
		struct error fault;

		/* A peer that breaks the protocol cannot be released in step. */
		fail(&fault, "the peer broke the protocol: %s", error.text);
		base_release(run->base, fault.text);
		finish(run, stream);
		return;
	}
	feed_reference(run, workspace, stream, start);
	if (base_state(run->base) == BASE_ST_ENDED) {
		finish(run, stream);
	}
}

void run_stop(struct run *run)
{
	base_release(run->base, NULL);
}

enum run_status run_status(const struct run *run)
{
	return run->status;
}

const char *run_reason(const struct run *run)
{
	if (run->status == RUN_STOPPED) {
		return "stopped on request";
	}
	return run->status == RUN_FAILED ? base_fault(run->base) : NULL;
}

const char *run_mismatch(const struct run *run)
{
	return meter_mismatch(run->meter);
}

struct snapshot *run_take_snapshot(struct run *run)
{
	struct snapshot *snapshot = run->snapshot;

	run->snapshot = NULL;
	return snapshot;
}

const struct schedule *run_schedule(const struct run *run)
{
	return &run->schedule;
}

int64_t run_next_frame(const struct run *run)
{
	return run->next_frame;
}
