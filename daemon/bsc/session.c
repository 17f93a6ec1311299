#include "daemon/bsc/session.h"

#include <search.h>
#include <stdlib.h>

#include "daemon/bsc/capture.h"
#include "daemon/bsc/pacing.h"
#include "daemon/bsc/run_session.h"
#include "daemon/common/system.h"

/* About a millisecond's work. */
#define BEGUN_PER_TURN 32
/* Of the answers that wait for a step. A loop delay's worth of the largest frames is far less. */
#define MAX_INBOX_OCTETS (1 << 20)
/* However long peer-timeout is, a stopped call waits only a second for a silent peer. */
#define STOP_TICK_US (1000000 / TICKS_PER_TIMEOUT)

static struct session *find_call(struct bsc *bsc, uint32_t call)
{
	struct session **found = tfind(&call, &bsc->session_tree, compare_uint32);

	return found ? *found : NULL;
}

/* Answers come in runs for one call, or call after call, so few need the search. */
static struct session *find_answered(struct bsc *bsc, uint32_t call)
{
	struct session *guess = bsc->last_answered;

	if (guess && guess->call != call) {
		guess = TAILQ_NEXT(guess, link);
	}
	bsc->last_answered = guess && guess->call == call ? guess : find_call(bsc, call);
	return bsc->last_answered;
}

static void on_stored(const char *error, void *context)
{
	struct session *session = context;
	struct bsc *bsc = session->bsc;

	tdelete(session, &bsc->session_tree, compare_uint32);
	TAILQ_REMOVE(&bsc->sessions, session, link);
	bsc->session_count--;
	capture_session_ended(session->capture);
	bsc->last_answered = NULL;
	session->kind->announce(session, error);
	live_run_release(&session->live);
	buffer_release(&session->taken);
	buffer_release(&session->produced);
	buffer_release(&session->inbox);
	buffer_release(&session->outbox);
	free(session->interruption);
	free(session);
}

void session_note_resent(struct session *session)
{
	const struct stream *stream = session->mobile->connection->wire.stream;

	session->live.report.transport.resent =
		stream_counts(stream).resent - session->resent_before;
}

/* Sends the outbox, which ends in the CLEAR, and frees the mobile for another call. */
static void hang_up(struct session *session)
{
	struct wire *wire = &session->mobile->connection->wire;

	buffer_append(stream_output(wire->stream), buffer_data(&session->outbox),
		      session->outbox.size);
	transcript_note_all(&session->live.transcript, LINK_FORWARD, &session->outbox, 0);
	wire_flush(wire);
	session_note_resent(session);
	pacing_leave(session);
	session->mobile->session = NULL;
	session->mobile = NULL;
}

static void end(struct session *session)
{
	if (session_is_run(session)) {
		live_run_end(&session->live, session->interruption);
	}
	recorder_sync(session->bsc->recorder, on_stored, session);
}

/* Hands the next step to the workers, if its answers are in. */
static void step(struct session *session)
{
	bool real_time = session->live.options.clock == RUN_CLOCK_REAL;

	if (session->working || (!real_time && capture_holds(session->capture))) {
		return;
	}
	if (!real_time && recorder_is_busy(session->bsc->recorder)) {
		session->bsc->held_by_recorder = true;
		return;
	}
	size_t needed = session->kind->answers_needed(session);

	session->answers_needed = needed;
	if (session->inbox_count < needed) {
		return;
	}
	record_take(&session->inbox, needed, &session->taken);
	session->inbox_count -= needed;
	session->working = true;
	workers_submit(session->bsc->workers, &session->job, real_time);
}

static void work_done(void *context)
{
	struct session *session = context;
	bool ended = session->kind->take_news(session);

	session->working = false;
	buffer_append(&session->outbox, buffer_data(&session->produced), session->produced.size);
	buffer_clear(&session->produced);
	if (!session->mobile) {
		end(session);
	} else if (ended) {
		hang_up(session);
		end(session);
	} else {
		step(session);
		pacing_send(session);
	}
}

static void begin_next(struct bsc *bsc)
{
	struct session *session = bsc->first_unbegun;

	bsc->first_unbegun = TAILQ_NEXT(session, link);
	session->begun = true;
	session->kind->begin(session);
	if (session->on_begun) {
		recorder_sync(bsc->recorder, session->on_begun, session->on_begun_context);
	}
	step(session);
}

static void begin_now(struct session *session)
{
	while (!session->begun) {
		begin_next(session->bsc);
	}
}

static void on_starter(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct bsc *bsc = context;

	for (unsigned i = 0; i < BEGUN_PER_TURN && bsc->first_unbegun; i++) {
		begin_next(bsc);
	}
	if (bsc->first_unbegun) {
		timer_set(bsc->starter, 0);
	}
}

static struct session *add(struct registration *mobile, const struct run_options *options,
			   const struct session_kind *kind)
{
	struct connection *connection = mobile->connection;
	struct bsc *bsc = connection->bsc;
	struct session *session = allocate(sizeof(*session));
	struct run_options own = *options;

	own.peer = PEER_ESN;
	own.esn = mobile->esn;
	own.level = mobile->level;
	session->kind = kind;
	live_run_init(&session->live, &own, session_is_run(session) ? bsc->recorder : NULL);
	/* The numbers of runs go up from 1, so those of other calls come down from the top. */
	session->call = session_is_run(session) ? live_run_call_number(session->live.report.id)
						: UINT32_MAX - bsc->other_calls++ % INT32_MAX;
	session->bsc = bsc;
	session->mobile = mobile;
	session->job = (struct job){ .work = kind->work, .done = work_done, .context = session };
	session->resent_before = stream_counts(connection->wire.stream).resent;
	mobile->session = session;
	TAILQ_INSERT_TAIL(&bsc->sessions, session, link);
	tree_add(&bsc->session_tree, session, compare_uint32);
	bsc->session_count++;
	if (!bsc->first_unbegun) {
		bsc->first_unbegun = session;
		timer_set(bsc->starter, 0);
	}
	return session;
}

struct session *session_start(struct registration *mobile, const struct run_options *options)
{
	return add(mobile, options, &run_session);
}

struct session *session_start_other(struct registration *mobile, const struct session_kind *kind,
				    void *context)
{
	struct session *session =
		add(mobile, &(struct run_options){ .clock = RUN_CLOCK_FAST }, kind);

	session->context = context;
	return session;
}

bool session_is_run(const struct session *session)
{
	return session->kind == &run_session;
}

void session_sync(struct session *session, recorder_callback *callback, void *context)
{
	session->on_begun = callback;
	session->on_begun_context = context;
}

struct session *session_find(struct bsc *bsc, int64_t id)
{
	struct session *session = find_call(bsc, live_run_call_number(id));

	if (!session || session->live.report.id != id) {
		return NULL;
	}
	begin_now(session);
	return session;
}

static void resume(struct session *session)
{
	if (session->mobile) {
		pacing_send(session);
		step(session);
	}
}

void session_stop(struct session *session)
{
	session->stop = true;
	session->live.phase = PHASE_RELEASING;
	if (!evtimer_pending(session->bsc->stop_watch, NULL)) {
		timer_set(session->bsc->stop_watch, STOP_TICK_US);
	}
	resume(session);
}

void session_interrupt(struct session *session, const char *reason)
{
	begin_now(session);
	session->interruption = copy_text(reason);
	buffer_clear(&session->outbox);
	notice_append(&session->outbox,
		      &(struct notice){ .type = RECORD_CLEAR, .call = session->call });
	hang_up(session);
	if (!session->working) {
		end(session);
	}
}

void sessions_answer(struct connection *connection, const struct record *record)
{
	struct session *session = find_answered(connection->bsc, record_call(record));

	connection->answered++;
	/* Answers can cross the CLEAR, so one for no call is nobody's fault. */
	if (!session || !session->mobile || session->mobile->connection != connection) {
		return;
	}
	transcript_note(&session->live.transcript, LINK_REVERSE, record);
	if (!session->unanswered) {
		session_interrupt(session, "the peer answered a frame that it had not been sent");
		return;
	}
	if (session->inbox.size + record_size(record) > MAX_INBOX_OCTETS) {
		session_interrupt(session,
				  "the peer's answers that wait to be read have over 1 MiB");
		return;
	}
	record_append(&session->inbox, record);
	session->inbox_count++;
	session->unanswered--;
	/* A slow peer can take long over what one datagram has brought it. */
	connection->silent_ticks = 0;
	session->silent_ticks = 0;
	/* Asking the engine would be a cache miss for every frame. */
	if (session->inbox_count >= session->answers_needed) {
		step(session);
	}
}

/* A slow peer that is still at work on what it was sent earlier has not fallen silent. */
static bool waits_its_turn(const struct session *session)
{
	const struct connection *connection = session->mobile->connection;

	return connection->answered < session->turn &&
	       connection->answered > connection->answered_before;
}

void sessions_supervise(struct bsc *bsc, const char *reason)
{
	struct session *session;

	TAILQ_FOREACH (session, &bsc->sessions, link) {
		if (!session->mobile || session->stop || !session->unanswered) {
			continue;
		}
		if (waits_its_turn(session)) {
			session->silent_ticks = 0;
		} else if (++session->silent_ticks > TICKS_PER_TIMEOUT) {
			session_interrupt(session, reason);
		}
	}
}

static void on_stop_watch(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct bsc *bsc = context;
	struct session *session;

	SESSIONS_FOREACH_BEGUN (session, bsc) {
		if (!session->mobile || !session->stop) {
			continue;
		}
		timer_set(bsc->stop_watch, STOP_TICK_US);
		if ((session->unanswered || session->waiting) &&
		    ++session->silent_ticks > TICKS_PER_TIMEOUT) {
			session_interrupt(session, NULL);
		}
	}
}

void sessions_resume(struct bsc *bsc)
{
	struct session *session;

	SESSIONS_FOREACH_BEGUN (session, bsc) {
		resume(session);
	}
}

static void on_pacer(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct bsc *bsc = context;
	struct session *session;

	SESSIONS_FOREACH_BEGUN (session, bsc) {
		if (session->mobile) {
			pacing_send(session);
		}
	}
}

void sessions_open(struct bsc *bsc)
{
	TAILQ_INIT(&bsc->sessions);
	bsc->starter = evtimer_new(bsc->loop, on_starter, bsc);
	bsc->pacer = evtimer_new(bsc->loop, on_pacer, bsc);
	bsc->stop_watch = evtimer_new(bsc->loop, on_stop_watch, bsc);
	bsc->workers = workers_new(bsc->loop, bsc->config.threads);
	bsc->workspaces = allocate(bsc->config.threads * sizeof(void *));
	for (unsigned i = 0; i < bsc->config.threads; i++) {
		bsc->workspaces[i] = cell_workspace_new();
	}
}

void sessions_release(struct bsc *bsc)
{
	workers_free(bsc->workers);
	for (unsigned i = 0; i < bsc->config.threads; i++) {
		cell_workspace_free(bsc->workspaces[i]);
	}
	free(bsc->workspaces);
	event_free(bsc->starter);
	event_free(bsc->pacer);
	event_free(bsc->stop_watch);
}
