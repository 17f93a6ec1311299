#include "daemon/core/session.h"

#include <search.h>
#include <stdlib.h>

#include "daemon/common/system.h"
#include "daemon/core/live_cell.h"
#include "daemon/core/resting.h"
#include "engines/setup/method.h"

/* About a millisecond's work. */
#define BEGUN_PER_TURN 32

/* Answers come in runs for one call, or call after call, so few need the search. */
struct session *session_find_call(struct core *core, uint32_t call)
{
	struct session *guess = core->last_found;

	if (guess && guess->call != call) {
		guess = TAILQ_NEXT(guess, entry);
	}
	if (!guess || guess->call != call) {
		struct session **found = tfind(&call, &core->session_tree, compare_uint32);

		guess = found ? *found : NULL;
	}
	core->last_found = guess;
	return guess;
}

struct session *session_on_call(struct core *core, uint32_t call)
{
	struct session *first = session_find_call(core, call);

	if (first && first->mobile) {
		return first;
	}
	char **heir = tfind(&call, &core->heir_tree, compare_uint32);

	return heir ? (void *)(*heir - offsetof(struct session, wire_call)) : NULL;
}

static void announce_and_free(struct session *session)
{
	struct core *core = session->core;

	tdelete(session, &core->session_tree, compare_uint32);
	TAILQ_REMOVE(&core->sessions, session, entry);
	core->session_count--;
	core->last_found = NULL;
	turns_recheck(core);
	session->kind->announce(session);
	live_run_release(&session->live);
	free(session->early_reason);
	free(session->storage_error);
	free(session);
}

static void on_stored(const char *error, void *context)
{
	struct session *session = context;

	session->stored = true;
	session->storage_error = copy_text(error);
	if (session->core->history || !LIST_EMPTY(&session->waiters)) {
		announce_and_free(session);
	}
}

void session_await(struct session *session, struct request *request)
{
	request_list_add(&session->waiters, request);
	if (session->stored && !LIST_EMPTY(&session->waiters)) {
		announce_and_free(session);
	}
}

static void leave_call(struct session *session)
{
	tdelete(&session->wire_call, &session->core->heir_tree, compare_uint32);
	session->mobile->session = NULL;
	session->mobile = NULL;
}

/* Frees the mobile for another call. */
static void hang_up(struct session *session, bool cleared)
{
	const uint32_t esn = session->mobile->esn;
	const char *reason = session->early_reason;

	if (session->connection_kind->hang_up) {
		session->connection_kind->hang_up(session, cleared);
	}
	if (cleared && session->live.engine) {
		reason = run_reason(session->live.engine);
	}
	leave_call(session);
	turns_tell_holder(session->core, esn, reason ? reason : "it was released");
}

static void end(struct session *session)
{
	if (session_is_run(session)) {
		live_run_end(&session->live, session->early_status, session->early_reason);
	} else if (session->live.engine) {
		run_free(session->live.engine);
		session->live.engine = NULL;
	}
	if (session->line) {
		session->connection_kind->release(session);
	}
	session->line = NULL;
	buffer_release(&session->taken);
	buffer_release(&session->produced);
	buffer_release(&session->snapshots);
	if (session->core->recorder) {
		recorder_sync(session->core->recorder, on_stored, session);
	} else {
		on_stored(NULL, session);
	}
}

void session_step(struct session *session)
{
	struct core *core = session->core;
	bool real_time = session->live.options.clock == RUN_CLOCK_REAL;

	if (session->working || !session->begun) {
		return;
	}
	if (!real_time && core->recorder && recorder_is_busy(core->recorder)) {
		core->held_by_recorder = true;
	} else if (session->connection_kind->prepare_step(session)) {
		session->working = true;
		workers_submit(core->workers, &session->job, real_time);
	}
}

void session_work(struct session *session, unsigned thread)
{
	session->cleared = session->kind->step(session, session->core->workspaces[thread]);
}

static void resume(struct session *session)
{
	if (session->mobile) {
		session->connection_kind->send(session);
		session_step(session);
	}
}

/* The run has ended, and has left its call up. */
static void rest(struct session *session)
{
	struct registration *mobile = session->mobile;
	const bool keeps_call = session->keeps_call;
	char *owner = copy_text(session->live.report.owner);

	mobile->dialled = run_hold(session->live.engine);
	session = session_start(mobile, &session->live.options, &resting_session);
	session->live.report.owner = owner;
	session->is_connected = run_call_is_connected(session->live.engine);
	session->keeps_call = keeps_call;
	if (!keeps_call) {
		session_stop(session);
	}
}

void session_worked(struct session *session)
{
	session->working = false;
	if (session->kind->take_news) {
		session->kind->take_news(session);
	}
	if (session->mobile && session->cleared && session->live.engine &&
	    run_has_left(session->live.engine)) {
		rest(session);
		return;
	}
	if (session->mobile && session->cleared) {
		hang_up(session, true);
	}
	if (session->mobile) {
		resume(session);
	} else {
		end(session);
	}
}

static void work_done(void *session)
{
	session_worked(session);
}

/* All calls share one grid of ticks, so that their frames share datagrams. */
static int64_t next_tick_us(int64_t now_us)
{
	return (now_us / FRAME_US + 1) * FRAME_US;
}

int64_t session_due_us(struct session *session, int64_t frame, int64_t now_us)
{
	const struct schedule *schedule = &session->live.schedule;

	if (!live_run_paces(&session->live, frame)) {
		return 0;
	}
	if (!session->epoch_us) {
		session->epoch_us = next_tick_us(now_us);
	}
	int64_t due_us = session->epoch_us + (frame - schedule->start_frame) * schedule->frame_us;

	if (due_us > now_us && !evtimer_pending(session->core->pacer, NULL)) {
		timer_set(session->core->pacer, next_tick_us(now_us) - now_us);
	}
	return due_us;
}

static void begin_next(struct core *core)
{
	struct session *session = core->first_unbegun;

	core->first_unbegun = TAILQ_NEXT(session, entry);
	session->begun = true;
	session->kind->begin(session);
	if (session->on_begun) {
		recorder_sync(core->recorder, session->on_begun, session->on_begun_context);
	}
	session_step(session);
}

static void begin_now(struct session *session)
{
	while (!session->begun) {
		begin_next(session->core);
	}
}

static void on_starter(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct core *core = context;

	for (unsigned i = 0; i < BEGUN_PER_TURN && core->first_unbegun; i++) {
		begin_next(core);
	}
	if (core->first_unbegun) {
		timer_set(core->starter, 0);
	}
}

struct run_options session_options(const struct registration *mobile,
				   const struct run_options *options)
{
	struct run_options own = *options;

	own.peer = PEER_ESN;
	own.esn = mobile->esn;
	own.interface = mobile->interface;
	/* The method depends on the interface, which the request may have left to the peer. */
	if (own.bearer) {
		live_cell_suit(live_cell_of(mobile), &own);
		method_complete(&own);
	}
	return own;
}

static void take_over(struct session *session, struct session *earlier)
{
	struct live_run *live = &session->live;

	live->engine = session->mobile->dialled;
	session->mobile->dialled = NULL;
	live->schedule = *run_schedule(live->engine);
	transcript_copy(&live->transcript, &earlier->live.transcript);
	session->wire_call = earlier->wire_call;
	session->line = earlier->line;
	session->connection_kind->take_over(session, earlier);
	earlier->line = NULL;
	leave_call(earlier);
	tree_add(&session->core->heir_tree, &session->wire_call, compare_uint32);
	end(earlier);
}

struct session *session_start(struct registration *mobile, const struct run_options *options,
			      const struct session_kind *kind)
{
	struct connection *connection = mobile->connection;
	struct core *core = connection->core;
	struct session *session = allocate(sizeof(*session));
	const struct run_options own = session_options(mobile, options);

	session->kind = kind;
	live_run_init(&session->live, &own, session_is_run(session) ? core->recorder : NULL);
	if (session_is_run(session) && !core->recorder) {
		session->live.report.id = ++core->last_id;
	}
	/* The numbers of runs go up from 1, so those of other calls come down from the top. */
	session->call = session_is_run(session) ? live_run_call_number(session->live.report.id)
						: UINT32_MAX - core->other_calls++ % INT32_MAX;
	session->core = core;
	session->mobile = mobile;
	session->connection_kind = connection->kind;
	session->wire_call = session->call;
	if (mobile->session) {
		begin_now(mobile->session);
		take_over(session, mobile->session);
	} else {
		session->connection_kind->open(session);
	}
	session->job = (struct job){ .work = connection->kind->work,
				     .done = work_done,
				     .context = session };
	mobile->session = session;
	TAILQ_INSERT_TAIL(&core->sessions, session, entry);
	tree_add(&core->session_tree, session, compare_uint32);
	core->session_count++;
	if (!core->first_unbegun) {
		core->first_unbegun = session;
		timer_set(core->starter, 0);
	}
	return session;
}

struct session *session_start_other(struct registration *mobile, const struct session_kind *kind,
				    void *context)
{
	struct session *session =
		session_start(mobile, &(struct run_options){ .clock = RUN_CLOCK_FAST }, kind);

	session->context = context;
	return session;
}

bool session_is_run(const struct session *session)
{
	return session->kind == &run_session;
}

void session_sync(struct session *session, recorder_callback *callback, void *context)
{
	/* Without a history, its id is of use to nobody once the process has ended. */
	if (!session->core->history) {
		callback(NULL, context);
		return;
	}
	session->on_begun = callback;
	session->on_begun_context = context;
}

struct session *session_find(struct core *core, int64_t id)
{
	struct session *session = session_find_call(core, live_run_call_number(id));

	if (!session || session->live.report.id != id) {
		return NULL;
	}
	begin_now(session);
	return session;
}

void session_stop(struct session *session)
{
	if (session->mobile) {
		session->stop = true;
		session->live.phase = PHASE_RELEASING;
		session->connection_kind->stop(session);
	}
}

void session_hang_up(struct session *session)
{
	session->keeps_call = false;
	session_stop(session);
}

void session_end_now(struct session *session, enum run_status status, const char *reason)
{
	begin_now(session);
	session->stop = true;
	session->early_status = status;
	session->early_reason = copy_text(reason);
	hang_up(session, false);
	if (!session->working) {
		end(session);
	}
}

void sessions_interrupt_all(struct core *core, const char *reason)
{
	struct session *next;

	for (struct session *session = TAILQ_FIRST(&core->sessions); session; session = next) {
		next = TAILQ_NEXT(session, entry);
		if (session->mobile) {
			session_end_now(session, RUN_INTERRUPTED, reason);
		}
	}
}

void sessions_resume(struct core *core)
{
	struct session *session;

	SESSIONS_FOREACH_BEGUN (session, core) {
		resume(session);
	}
}

static void on_pacer(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct core *core = context;
	struct session *session;

	SESSIONS_FOREACH_BEGUN (session, core) {
		if (session->mobile) {
			session->connection_kind->send(session);
		}
	}
}

void sessions_open(struct core *core)
{
	TAILQ_INIT(&core->sessions);
	core->starter = evtimer_new(core->loop, on_starter, core);
	core->pacer = evtimer_new(core->loop, on_pacer, core);
}

void sessions_close(struct core *core)
{
	struct session *next;

	for (struct session *session = TAILQ_FIRST(&core->sessions); session; session = next) {
		next = TAILQ_NEXT(session, entry);
		announce_and_free(session);
	}
	event_free(core->starter);
	event_free(core->pacer);
}
