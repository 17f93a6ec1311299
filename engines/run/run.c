#include "engines/run/run.h"

#include <stdlib.h>
#include <string.h>

#include "engines/cell/idle.h"
#include "engines/measure/difference.h"
#include "engines/run/audit.h"
#include "engines/run/retrieval.h"
#include "engines/run/snapshots.h"
#include "engines/run/survey.h"
#include "engines/service/loopback.h"

struct run {
	struct run_settings settings;
	struct cell *cell;	   /* its private one, or NULL */
	struct air_cell *air_cell; /* on which it has dialled its call, or NULL */
	struct call *call;
	struct schedule schedule;
	struct test_control control;
	struct totals totals;
	struct retrieval *retrieval; /* NULL until the call is connected */
	struct survey *survey;	     /* NULL if it has none */
	struct audit_trail trail;
	struct judge *judge;
	struct pairs pairs[CHANNEL_COUNT]; /* of the mobile and the reference receiver */
	struct snapshot *snapshot;	   /* not yet taken */
	struct lost_frames lost;	   /* up to the latest snapshot */
	struct buffer lost_since;	   /* the numbers of those after it */
	frame_observer *observer;
	void *observer_context;
	int64_t last_segment; /* that of run_end_at(), or 0 */
	bool measured;
	bool keeps_call;
	bool has_left; /* the call, which is still up */
};

static void start_test(struct run *run, int64_t connect_frame)
{
	int64_t reachable =
		call_bs(run->call)->next_frame + call_directive_lead(&run->settings.call);

	run->schedule = schedule_plan(&run->settings, MAX(connect_frame, reachable));
	/* On the air it is no more than the earliest start, and so is kept as it was asked for. */
	if (run->air_cell) {
		run->schedule.start_frame = run->settings.method.start_frame;
	}
	call_measure(run->call, &run->settings.air, run->schedule.sync_frame,
		     run->settings.method.segments * SEGMENT_FRAMES);
	run->retrieval = retrieval_new(&run->control, &run->schedule, &run->totals);
}

static void on_connected(int64_t connect_frame, void *context)
{
	struct run *run = context;

	if (run->survey) {
		survey_connected(run->survey);
	} else {
		start_test(run, connect_frame);
	}
}

static void on_reported(const struct parameters *response, void *context)
{
	struct run *run = context;

	if (run->survey && survey_take(run->survey, response)) {
		start_test(run, call_bs(run->call)->connect_frame);
	}
}

static void on_sending(int64_t frame, void *context)
{
	struct run *run = context;

	if (run->retrieval) {
		test_control_assign(&run->control, &run->schedule, frame);
		retrieval_send(run->retrieval, frame);
	} else if (run->survey) {
		survey_watch(run->survey, frame);
	}
}

static void on_control(unsigned connection, const struct control_record *record, void *context)
{
	struct run *run = context;
	struct error error;

	if (!test_control_answer(&run->control, connection, record) && run->retrieval &&
	    !retrieval_respond(run->retrieval, connection, record, &error)) {
		bs_release(call_bs(run->call), error.text);
	}
}

/* The first assignment is changed, as long as the test has not been directed. */
static void on_requested(const struct sch_request *request, void *context)
{
	struct run *run = context;
	struct method_settings *method = &run->settings.method;
	const struct sch_config *sch = run->settings.call.config.sch[LINK_REVERSE];

	if (method->accepts_sch_request && !run->control.started && request->count) {
		method->sch.rate = 1U << MIN(MAX(request->rate_index, sch->turbo), sch->max_rate);
	}
}

static void on_rejected(const struct order *order, void *context)
{
	const char *name = message_name(LINK_FORWARD, order->rejected_type);
	struct run *run = context;
	struct error error;

	fail(&error, "the mobile rejected %s %s: %s (ORDQ %u)", strchr("AEO", *name) ? "an" : "a",
	     name, reject_reason_text(order->ordq), order->ordq);
	bs_release(call_bs(run->call), error.text);
}

static void on_frame_failed(const struct frame_outcome *outcome, void *context)
{
	struct run *run = context;

	if (run->lost.known && outcome->link == LINK_FORWARD &&
	    loopback_came_right(call_service(run->call, END_MS, 0), outcome->frame)) {
		int64_t number = outcome->frame - run->schedule.sync_frame[LINK_FORWARD] + 1;

		buffer_append(&run->lost_since, &number, sizeof(number));
	}
	if (run->observer) {
		run->observer(outcome, run->observer_context);
	}
}

static void count_lost_frames(struct run *run)
{
	int64_t number;

	while (run->lost_since.size) {
		memcpy(&number, buffer_data(&run->lost_since), sizeof(number));
		if (number > run->totals.segment * SEGMENT_FRAMES) {
			return;
		}
		if (run->lost.count < LOST_FRAMES_KEPT) {
			run->lost.numbers[run->lost.count] = number;
		}
		run->lost.count++;
		buffer_consume(&run->lost_since, sizeof(number));
	}
}

static void make_snapshot(struct run *run)
{
	count_lost_frames(run);
	snapshot_free(run->snapshot);
	run->snapshot = snapshot_of_totals(&run->totals, run->call);
	if (run->survey && run->totals.segment) {
		survey_report(run->survey, run->snapshot);
	}
	pairs_add_segment(run->pairs, run->snapshot);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		run->snapshot->sync_frame[link] =
			run->schedule.sync_frame[link] + run->totals.segment * SEGMENT_FRAMES;
	}
}

/* In the very frame that completes a copy, so that the batch size changes nothing. */
static void judge_copy(struct run *run, int64_t segment, const struct reading *readings)
{
	struct error mismatch;

	for (int64_t missed = run->totals.segment + 1; missed < segment; missed++) {
		if (method_changes(&run->settings.method, missed)) {
			fail(&mismatch,
			     "a message of the change after %lld frames was late or lost",
			     (long long)missed * SEGMENT_FRAMES);
			bs_abandon(call_bs(run->call), BS_FAULT_LOST, mismatch.text);
			return;
		}
	}
	if (!totals_add(&run->totals, segment, readings, &mismatch)) {
		audit_note(&run->trail, segment, mismatch.text);
	}
	if (segment == 0) {
		return;
	}
	make_snapshot(run);
	audit_snapshot(&run->trail, run->snapshot);
	judge_snapshot(run->judge, run->snapshot);
	run->measured = run->snapshot->decision.ended_by != ENDED_BY_NONE;
	if (run->measured) {
		run_stop(run);
	}
}

static void on_answered(const struct call_answer *answer, void *context)
{
	struct run *run = context;
	const struct reading *readings;
	struct error error;
	int64_t segment;

	if (!run->retrieval || !call_is_up(run->call)) {
		return;
	}
	audit_frame(&run->trail, answer);

	int64_t before = retrieval_segments(run->retrieval);
	enum run_status status =
		retrieval_advance(run->retrieval, answer->received->number, &error);

	if (status == RUN_RUNNING &&
	    !test_control_is_in_step(&run->control, answer->received->number, &error)) {
		status = RUN_INTERRUPTED;
	}
	if (status == RUN_INTERRUPTED) {
		bs_abandon(call_bs(run->call), BS_FAULT_LOST, error.text);
	} else if (status == RUN_FAILED) {
		bs_release(call_bs(run->call), error.text);
	} else if (retrieval_segments(run->retrieval) > before) {
		call_extend(run->call);
		judge_end_at(run->judge, run->last_segment ? run->last_segment : before + 1);
	}
	if (status == RUN_RUNNING && (readings = retrieval_take(run->retrieval, &segment))) {
		judge_copy(run, segment, readings);
	}
}

static struct run *begin(const struct run_settings *settings, struct cell *cell, struct call *call)
{
	struct run *run = allocate(sizeof(*run));

	*run = (struct run){
		.settings = *settings,
		.cell = cell,
		.call = call,
		.schedule = schedule_plan(settings, INT64_MIN),
		.control = { call, &run->settings, .plan = settings->call.plan },
		.trail.call = call,
		/* In the other services the mobile only counts its errors. */
		.lost.known =
			settings->call.symbols && settings->air.channels[LINK_FORWARD] &&
			service_option_find(settings->call.config.connections->service_option) ==
				&loopback_option,
	};
	run->totals = totals_open(&run->settings);
	run->judge = judge_new(&run->settings.method.criteria, settings->method.segments);
	call_use(call, &(struct call_user){
			       .connected = on_connected,
			       .ahead = settings->method.directs_ahead,
			       .sending = on_sending,
			       .control = on_control,
			       .requested = on_requested,
			       .rejected = on_rejected,
			       .reported = on_reported,
			       .answered = on_answered,
			       .frame_failed = on_frame_failed,
			       .context = run,
		       });
	make_snapshot(run);
	return run;
}

struct run *run_on_call(struct run_settings settings, struct call *call)
{
	return begin(&settings, NULL, call);
}

struct run *run_new(struct run_settings settings, uint32_t call, unsigned batch)
{
	struct cell *cell = cell_new(settings.system_time,
				     MAX(batch * settings.call.loop_delay / LOOP_DELAY_FRAMES, 1));

	return begin(&settings, cell, cell_dial(cell, &settings.call, call));
}

struct run *run_on_air(struct run_settings settings, struct air_cell *cell, struct error *error)
{
	struct call *call = air_cell_dial(cell, &settings.call, &settings.air, error);
	struct run *run = call ? begin(&settings, NULL, call) : NULL;

	if (run) {
		run->air_cell = cell;
		run->survey = settings.call.manner.idle_orders
				      ? survey_new(cell, call, settings.call.manner.idle_orders)
				      : NULL;
	}
	return run;
}

void run_free(struct run *run)
{
	if (run->cell) {
		cell_free(run->cell);
	} else if (run->air_cell) {
		air_cell_remove(run->air_cell, run->call);
	} else if (!run->has_left) {
		call_leave(run->call);
	}
	audit_release(&run->trail);
	survey_free(run->survey);
	buffer_release(&run->lost_since);
	retrieval_free(run->retrieval);
	totals_close(&run->totals);
	snapshot_free(run->snapshot);
	if (run->judge) {
		judge_free(run->judge);
	}
	free(run);
}

void run_keep_call(struct run *run)
{
	run->keeps_call = true;
}

bool run_has_left(const struct run *run)
{
	return run->has_left;
}

static struct run *take_over(struct run *run, struct run *earlier)
{
	run->cell = earlier->cell;
	run->air_cell = earlier->air_cell;
	run->call = earlier->call;
	earlier->cell = NULL;
	earlier->air_cell = NULL;
	earlier->has_left = true;
	return run;
}

struct run *run_hold(struct run *earlier)
{
	call_leave(earlier->call);
	if (earlier->air_cell) {
		air_cell_rest(earlier->air_cell, earlier->call);
	}
	return take_over(allocate(sizeof(struct run)), earlier);
}

struct run *run_after(struct run *holder, struct run_settings settings, struct error *error)
{
	const struct base_station *bs = call_bs(holder->call);

	if (!call_suits(holder->call, &settings.call, error) ||
	    (holder->air_cell &&
	     !air_cell_resume(holder->air_cell, holder->call, &settings.air, error))) {
		return NULL;
	}
	settings.method.start_frame =
		holder->air_cell
			? air_cell_time(holder->air_cell)
			: schedule_next_start(
				  &settings, MAX(bs->next_frame,
						 bs->last_action_frame + settings.call.loop_delay));
	return take_over(run_on_call(settings, holder->call), holder);
}

bool run_call_is_connected(const struct run *run)
{
	return call_bs(run->call)->state == BS_ST_CONNECTED;
}

size_t run_answers_needed(const struct run *run)
{
	return cell_answers_needed(run->cell, run->call);
}

void run_step(struct run *run, struct cell_workspace *workspace, const struct buffer *answers,
	      struct buffer *stream)
{
	cell_step(run->cell, workspace, answers, stream);
}

int64_t run_next_frame(const struct run *run)
{
	return cell_time(run->cell);
}

void run_stop(struct run *run)
{
	struct base_station *bs = call_bs(run->call);

	if (run->survey) {
		call_proceed(run->call);
	}
	if ((run->cell || run->air_cell) && !run->keeps_call) {
		bs_release(bs, NULL);
	} else if (!run->has_left && !bs->fault) {
		call_leave(run->call);
		run->has_left = true;
	}
}

void run_end_at(struct run *run, int64_t segment)
{
	run->last_segment = segment;
	judge_end_at(run->judge, segment);
}

enum run_status run_status(const struct run *run)
{
	enum bs_fault fault = run->has_left ? BS_FAULT_NONE : call_bs(run->call)->fault;

	if (!run->has_left && !call_is_cleared(run->call)) {
		return RUN_RUNNING;
	}
	if (run->measured) {
		return RUN_COMPLETE;
	}
	if (fault == BS_FAULT_NONE) {
		return RUN_STOPPED;
	}
	return fault == BS_FAULT_LOST ? RUN_INTERRUPTED : RUN_FAILED;
}

const char *run_reason(const struct run *run)
{
	enum run_status status = run_status(run);

	if (status == RUN_STOPPED) {
		return "stopped on request";
	}
	return status == RUN_FAILED || status == RUN_INTERRUPTED ? call_bs(run->call)->fault_text
								 : NULL;
}

const char *run_mismatch(const struct run *run)
{
	return run->trail.mismatch;
}

const struct lost_frames *run_lost_frames(const struct run *run)
{
	return &run->lost;
}

bool run_is_connected(const struct run *run)
{
	return run->retrieval != NULL;
}

const struct transcript *run_transcript(const struct run *run)
{
	return call_transcript(run->call);
}

struct unexpected run_unexpected(const struct run *run)
{
	return call_bs(run->call)->unexpected;
}

struct snapshot *run_take_snapshot(struct run *run)
{
	struct snapshot *snapshot = run->snapshot;

	run->snapshot = NULL;
	return snapshot;
}

void run_observe(struct run *run, frame_observer *observer, void *context)
{
	run->observer = observer;
	run->observer_context = context;
}

struct tdso_test run_tdso_test(const struct run *run)
{
	return run->control.plan.tdso;
}

unsigned run_sch_rate(const struct run *run)
{
	return run->settings.method.sch.rate;
}

const struct schedule *run_schedule(const struct run *run)
{
	return &run->schedule;
}
