#include "daemon/bsc/udp_call.h"

#include <stdlib.h>

#include "daemon/bsc/capture.h"
#include "daemon/common/system.h"
#include "proto/frame.h"

/* Unpaced records fill at most this much of a stream, so a paced one never queues behind more. */
#define UNPACED_OCTETS (STREAM_WINDOW / 2)
/* Of the answers that wait for a step. A loop delay's worth of the largest frames is far less. */
#define MAX_INBOX_OCTETS (1 << 20)
/* However long peer-timeout is, a stopped call waits only a second for a silent peer. */
#define STOP_TICK_US (1000000 / TICKS_PER_TIMEOUT)

/* Half the loop delay, so that the peer answers one batch while a worker makes the next. */
static unsigned batch(const struct session *session UNUSED)
{
	return LOOP_DELAY_FRAMES / 2;
}

static void open_call(struct session *session)
{
	struct udp_call *call = allocate(sizeof(*call));

	call->session = session;
	call->connection = udp_connection_of(session->mobile);
	call->resent_before = stream_counts(call->connection->wire.stream).resent;
	session->line = call;
}

static void release(struct session *session)
{
	struct udp_call *call = session->line;

	capture_session_ended(call->capture);
	buffer_release(&call->inbox);
	buffer_release(&call->outbox);
	free(call);
}

static bool prepare_step(struct session *session)
{
	struct udp_call *call = session->line;

	if (session->live.options.clock == RUN_CLOCK_FAST && capture_holds(call->capture)) {
		return false;
	}
	call->answers_needed = session->kind->answers_needed(session);
	if (call->inbox_count < call->answers_needed) {
		return false;
	}
	record_take(&call->inbox, call->answers_needed, &session->taken);
	call->inbox_count -= call->answers_needed;
	return true;
}

static void work(void *session, unsigned thread)
{
	session_work(session, thread);
}

static bool has_room(struct udp_connection *connection)
{
	return stream_output(connection->wire.stream)->size < UNPACED_OCTETS;
}

static void enqueue(struct udp_call *call, const struct record *record, int64_t due_us)
{
	struct udp_connection *connection = call->connection;
	struct stream *stream = connection->wire.stream;
	struct live_run *live = &call->session->live;

	record_append(stream_output(stream), record);
	transcript_note(&live->transcript, LINK_FORWARD, record);
	call->unanswered++;
	call->turn = ++connection->asked;
	if (record->type == RECORD_FRAME) {
		live_run_advance(live, frame_number(record) + 1);
	}
	/* Lag ends on the wire, not in the queue. A call's oldest queued frame lags most. */
	if (due_us && !call->timed_end) {
		call->timed_end = stream_counts(stream).queued;
		call->timed_due_us = due_us;
		TAILQ_INSERT_TAIL(&connection->timed, call, timed_entry);
	}
}

/* `in_turn` is for the call that has waited longest for room. */
static void send_records(struct udp_call *call, bool in_turn)
{
	struct udp_connection *connection = call->connection;
	bool may_fill = has_room(connection) && (in_turn || TAILQ_EMPTY(&connection->waiting));
	int64_t now_us = monotonic_us();
	struct record record;

	while (record_peek(&call->outbox, 0, &record) == RECORD_OK) {
		int64_t due_us =
			record.type == RECORD_FRAME
				? session_due_us(call->session, frame_number(&record), now_us)
				: 0;

		if (due_us > now_us) {
			break;
		}
		if (!due_us && !may_fill) {
			call->waiting = true;
			TAILQ_INSERT_TAIL(&connection->waiting, call, waiting_entry);
			break;
		}
		enqueue(call, &record, due_us);
		buffer_consume(&call->outbox, record_size(&record));
	}
	wire_flush(&connection->wire);
}

static void note_resent(struct udp_call *call)
{
	call->session->live.report.transport.resent =
		stream_counts(call->connection->wire.stream).resent - call->resent_before;
}

static void take_produced(struct udp_call *call)
{
	struct session *session = call->session;

	buffer_append(&call->outbox, buffer_data(&session->produced), session->produced.size);
	buffer_clear(&session->produced);
	note_resent(call);
}

static void send_due(struct session *session)
{
	struct udp_call *call = session->line;

	if (!session->working && session->produced.size) {
		take_produced(call);
	}
	if (call->outbox.size && !call->waiting) {
		send_records(call, false);
	}
}

static void stop_waiting(struct udp_call *call)
{
	TAILQ_REMOVE(&call->connection->waiting, call, waiting_entry);
	call->waiting = false;
}

static void stop_timing(struct udp_call *call, int64_t now_us)
{
	live_run_note_lag(&call->session->live, now_us - call->timed_due_us);
	TAILQ_REMOVE(&call->connection->timed, call, timed_entry);
	call->timed_end = 0;
}

/* The call is released in order, unless the peer has fallen silent. */
static void stop(struct session *session)
{
	struct event *watch = udp_connection_of(session->mobile)->bsc->stop_watch;

	if (!evtimer_pending(watch, NULL)) {
		timer_set(watch, STOP_TICK_US);
	}
	send_due(session);
	session_step(session);
}

static void hang_up(struct session *session, bool cleared)
{
	struct udp_call *call = session->line;
	struct wire *wire = &call->connection->wire;

	if (cleared) {
		take_produced(call);
	} else {
		buffer_clear(&call->outbox);
		notice_append(&call->outbox,
			      &(struct notice){ .type = RECORD_CLEAR, .call = session->wire_call });
		note_resent(call);
	}
	buffer_append(stream_output(wire->stream), buffer_data(&call->outbox), call->outbox.size);
	transcript_note_all(&session->live.transcript, LINK_FORWARD, &call->outbox, 0);
	wire_flush(wire);
	if (call->waiting) {
		stop_waiting(call);
	}
	if (call->timed_end) {
		stop_timing(call, monotonic_us());
	}
}

static void take_over(struct session *session, struct session *earlier UNUSED)
{
	struct udp_call *call = session->line;

	take_produced(call);
	if (call->timed_end) {
		stop_timing(call, monotonic_us());
	}
	capture_session_ended(call->capture);
	call->capture = NULL;
	call->session = session;
	call->resent_before = stream_counts(call->connection->wire.stream).resent;
	send_due(session);
}

const struct connection_kind udp_carrier = {
	.batch = batch,
	.open = open_call,
	.release = release,
	.prepare_step = prepare_step,
	.work = work,
	.send = send_due,
	.stop = stop,
	.hang_up = hang_up,
	.take_over = take_over,
};

void udp_calls_flushed(struct udp_connection *connection)
{
	uint64_t sent = stream_counts(connection->wire.stream).sent;
	int64_t now_us = monotonic_us();
	struct udp_call *call;

	while ((call = TAILQ_FIRST(&connection->timed)) && call->timed_end <= sent) {
		stop_timing(call, now_us);
	}
	while ((call = TAILQ_FIRST(&connection->waiting)) && has_room(connection)) {
		stop_waiting(call);
		send_records(call, true);
	}
}

void udp_calls_answer(struct udp_connection *connection, const struct record *record)
{
	struct session *session = session_on_call(&connection->bsc->core, record_call(record));

	connection->answered++;
	/* Answers can cross the CLEAR, so one for no call is nobody's fault. */
	if (!session || udp_connection_of(session->mobile) != connection) {
		return;
	}
	struct udp_call *call = session->line;

	transcript_note(&session->live.transcript, LINK_REVERSE, record);
	if (!call->unanswered) {
		session_end_now(session, RUN_INTERRUPTED,
				"the peer answered a frame that it had not been sent");
		return;
	}
	if (call->inbox.size + record_size(record) > MAX_INBOX_OCTETS) {
		session_end_now(session, RUN_INTERRUPTED,
				"the peer's answers that wait to be read have over 1 MiB");
		return;
	}
	record_append(&call->inbox, record);
	call->inbox_count++;
	call->unanswered--;
	/* A slow peer can take long over what one datagram has brought it. */
	connection->silent_ticks = 0;
	call->silent_ticks = 0;
	/* Asking the engine would be a cache miss for every frame. */
	if (call->inbox_count >= call->answers_needed) {
		session_step(session);
	}
}

/* A slow peer that is still at work on what it was sent earlier has not fallen silent. */
static bool waits_its_turn(const struct udp_call *call)
{
	const struct udp_connection *connection = call->connection;

	return connection->answered < call->turn &&
	       connection->answered > connection->answered_before;
}

void udp_calls_supervise(struct bsc *bsc, const char *reason)
{
	struct session *session;

	TAILQ_FOREACH (session, &bsc->core.sessions, entry) {
		struct udp_call *call = session->line;

		if (!call || !session->mobile || session->stop || !call->unanswered) {
			continue;
		}
		if (waits_its_turn(call)) {
			call->silent_ticks = 0;
		} else if (++call->silent_ticks > TICKS_PER_TIMEOUT) {
			session_end_now(session, RUN_INTERRUPTED, reason);
		}
	}
}

void udp_calls_watch_stops(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct bsc *bsc = context;
	struct session *session;

	SESSIONS_FOREACH_BEGUN (session, &bsc->core) {
		struct udp_call *call = session->line;

		if (!call || !session->mobile || !session->stop) {
			continue;
		}
		timer_set(bsc->stop_watch, STOP_TICK_US);
		if ((call->unanswered || call->waiting) &&
		    ++call->silent_ticks > TICKS_PER_TIMEOUT) {
			session_end_now(session, RUN_STOPPED,
					"stopped on request; the peer did not answer the release");
		}
	}
}
