#include "daemon/core/builtin.h"

#include <stdlib.h>

#include "daemon/common/handsets.h"
#include "daemon/common/system.h"
#include "daemon/core/live_cell.h"
#include "daemon/core/session.h"
#include "engines/call/mobile.h"

/* A job ends after this many snapshots or this long, so that they are stored and shown. */
#define JOB_SNAPSHOTS 8
#define JOB_US 100000

/* A session's `line`. */
struct builtin_call {
	const struct builtin *builtin;
	struct registration *registration;
	struct mobile *mobile; /* NULL before the first job */
	struct modem_memory memory;
	struct buffer answers;
	int64_t made_to; /* the engine's next frame, as of its last job */
};

/*
 * The real clock makes one half of the loop delay while the other goes out, as over UDP. But a tap
 * notes the time, so there it makes each frame when that is due.
 */
static unsigned batch(const struct session *session)
{
	if (session->live.options.clock == RUN_CLOCK_FAST) {
		return LOOP_DELAY_FRAMES;
	}
	return session->core->builtin->tap ? 1 : LOOP_DELAY_FRAMES / 2;
}

static void open_call(struct session *session)
{
	struct builtin_call *call = allocate(sizeof(*call));

	call->builtin = session->core->builtin;
	call->registration = session->mobile;
	session->line = call;
}

static void release(struct session *session)
{
	struct builtin_call *call = session->line;

	free(call->registration);
	if (call->mobile) {
		mobile_free(call->mobile);
	}
	modem_memory_release(&call->memory);
	buffer_release(&call->answers);
	free(call);
}

/*
 * The answers are always in, so only the real clock can hold a step back. It lets less than a step
 * be made ahead, so that no answer is taken before its frame has gone out.
 */
static bool prepare_step(struct session *session)
{
	struct live_run *live = &session->live;

	if (!session_is_run(session)) {
		return true;
	}
	const int64_t ahead = MAX((int64_t)run_answers_needed(live->engine) - 1, 0);
	const int64_t awaited = run_next_frame(live->engine) - ahead;
	const int64_t now_us = monotonic_us();

	return session_due_us(session, awaited, now_us) <= now_us && live->next_frame >= awaited;
}

/* The mobile has no clock and has its frames already, so only the progress and the lag move on. */
static void advance(struct session *session)
{
	struct builtin_call *call = session->line;
	struct live_run *live = &session->live;
	const int64_t now_us = monotonic_us();
	int64_t frame = live->next_frame;

	if (!session->working) {
		call->made_to = run_next_frame(live->engine);
	}
	/* The clock is left for prepare_step() to start, so that it starts with a step in hand. */
	for (; frame < call->made_to && (session->epoch_us || !live_run_paces(live, frame));
	     frame++) {
		const int64_t due_us = session_due_us(session, frame, now_us);

		if (due_us > now_us) {
			break;
		}
		live_run_note_lag(live, due_us ? now_us - due_us : 0);
	}
	live_run_advance(live, frame);
}

static void send_due(struct session *session)
{
	if (session_is_run(session)) {
		advance(session);
	}
	session_step(session);
}

static void note_records(struct session *session, enum link_id link, const struct buffer *records,
			 size_t offset)
{
	const struct builtin *builtin = ((struct builtin_call *)session->line)->builtin;

	if (session->live.recorder) {
		transcript_note_all(&session->live.transcript, link, records, offset);
	}
	if (builtin->tap) {
		builtin->tap(session->call, link, records, offset, builtin->context);
	}
}

static void step_and_answer(struct session *session, unsigned thread)
{
	struct builtin_call *call = session->line;
	struct modem *modem = call->registration->interface == INTERFACE_SYMBOLS
				      ? cell_workspace_modem(session->core->workspaces[thread])
				      : NULL;
	struct record record;

	record_take(&call->answers, session->kind->answers_needed(session), &session->taken);
	buffer_clear(&session->produced);
	session_work(session, thread);
	note_records(session, LINK_FORWARD, &session->produced, 0);

	size_t earlier = call->answers.size;

	for (size_t at = 0; record_next(&session->produced, &at, &record);) {
		modem_serve(modem, &call->memory, call->builtin->fault, call->mobile, &record,
			    &call->answers);
	}
	note_records(session, LINK_REVERSE, &call->answers, earlier);
}

static void work(void *context, unsigned thread)
{
	struct session *session = context;
	struct builtin_call *call = session->line;
	const struct run_options *options = &session->live.options;
	int64_t end_us = options->clock == RUN_CLOCK_FAST ? monotonic_us() + JOB_US : 0;

	if (!call->mobile) {
		call->mobile =
			mobile_new(options->esn, MOBILE_ST_IDLE,
				   &(struct end_settings){ .idle_copy = options->tdso.idle_copy });
	}
	for (bool more = true; more && !session->stop;) {
		step_and_answer(session, thread);
		more = !session->cleared && monotonic_us() < end_us &&
		       session->snapshots.size < JOB_SNAPSHOTS * sizeof(void *);
	}
	/* Thousands of calls may wait for a worker. */
	buffer_release(&session->taken);
	buffer_release(&session->produced);
}

/* The mobile ends with its call, so an orderly release would only cost time. */
static void stop(struct session *session)
{
	session_end_now(session, RUN_STOPPED, "stopped on request");
}

static const struct connection_kind builtin_kind = {
	.batch = batch,
	.open = open_call,
	.release = release,
	.prepare_step = prepare_step,
	.work = work,
	.send = send_due,
	.stop = stop,
};

void builtin_open(struct builtin *builtin, struct core *core)
{
	builtin->common = (struct connection){ &builtin_kind, core, .address = "local" };
	core->builtin = builtin;
}

unsigned builtin_threads(const struct run_options *options)
{
	return options->threads ? options->threads : system_cores();
}

/* Of a built-in cell's further sector. */
#define SECOND_PILOT_PN 12

static struct connection *open_cell(struct builtin *builtin, const struct run_options *options)
{
	const struct ms_settings settings = { .esn = options->esn,
					      .revision = options->cell.revision,
					      .end.idle_copy = options->tdso.idle_copy,
					      .fault = builtin->fault };
	struct handsets *handsets = handsets_new(&settings, builtin->count);

	for (size_t i = 0; options->cell.origin == ORIGIN_MOBILE && i < handsets->count; i++) {
		ms_originate(handsets->mobiles[i], options->service->options[0]->number);
	}
	struct cell_settings sectors = CELL_DEFAULT_SETTINGS;

	sectors.neighbor_count = options->cell.handoff != HANDOFF_OFF;
	sectors.neighbors[0] = SECOND_PILOT_PN;

	struct live_cell *cell = live_cell_open(builtin->common.core, builtin->common.address,
						&sectors, options->start_frame, &handsets->radio);

	cell->is_private = true;
	if (builtin->recorder) {
		live_cell_record(cell, *builtin->recorder);
		*builtin->recorder = -1;
	}
	return &cell->common;
}

struct registration **builtin_mobiles(struct builtin *builtin, const struct run_options *options)
{
	struct core *core = builtin->common.core;
	struct registration **mobiles = allocate(builtin->count * sizeof(void *));
	enum peer_interface interface =
		options->interface == INTERFACE_OF_PEER ? INTERFACE_FRAMES : options->interface;
	struct connection *connection =
		runs_on_air(options) ? open_cell(builtin, options) : &builtin->common;

	for (uint32_t i = 0; i < builtin->count; i++) {
		mobiles[i] = registration_new(connection, options->esn + i, interface, "");
		if (runs_on_air(options)) {
			LIST_INSERT_HEAD(&connection->registrations, mobiles[i], entry);
		}
	}
	core_ensure_workers(core, (unsigned)MIN(builtin_threads(options),
						core->session_count + builtin->count));
	return mobiles;
}
