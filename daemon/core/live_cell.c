#include "daemon/core/live_cell.h"

#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/common/log.h"
#include "daemon/common/system.h"
#include "daemon/core/session.h"

#define SAME_FAULT_US 10000000

/* Waits for one step at most. The engine is then the loop's, until the next job is sent off. */
static void hold(struct live_cell *cell)
{
	cell->held = true;
	pthread_mutex_lock(&cell->lock);
	pthread_mutex_unlock(&cell->lock);
}

static size_t session_count(const struct live_cell *cell)
{
	return cell->sessions.size / sizeof(void *);
}

static struct session **sessions_of(const struct live_cell *cell)
{
	return (struct session **)buffer_data(&cell->sessions);
}

static void open_call(struct session *session)
{
	struct live_cell *cell = live_cell_of(session->mobile);

	session->live.engine = session->mobile->dialled;
	session->mobile->dialled = NULL;
	buffer_append(&cell->sessions, &session, sizeof(void *));
}

static void follow_run(struct session *session, const struct live_cell *cell)
{
	struct live_run *live = &session->live;

	if (!session_is_run(session)) {
		return;
	}
	transcript_copy(&live->transcript, run_transcript(live->engine));
	live->schedule = *run_schedule(live->engine);
	if (run_is_connected(live->engine)) {
		live_run_advance(live, air_cell_time(cell->engine));
	}
}

static void hang_up(struct session *session, bool cleared UNUSED)
{
	struct live_cell *cell = live_cell_of(session->mobile);
	struct session **place = sessions_of(cell);

	hold(cell);
	follow_run(session, cell);
	(session_is_run(session) ? session->kind->take_news : session->kind->leave)(session);
	while (*place != session) {
		place++;
	}
	memmove(sessions_of(cell) + 1, sessions_of(cell),
		(size_t)(place - sessions_of(cell)) * sizeof(void *));
	buffer_consume(&cell->sessions, sizeof(void *));
}

/* A built-in mobile ends with its call, so an orderly release would only cost time. */
static void stop(struct session *session)
{
	if (live_cell_of(session->mobile)->is_private) {
		session_end_now(session, RUN_STOPPED, "stopped on request");
	}
}

/* The cell's job steps all its sessions, so they have no job, line or records of their own. */
static bool is_never_ready(struct session *session UNUSED)
{
	return false;
}

static void do_nothing(struct session *session UNUSED)
{
}

static void take_over(struct session *session, struct session *earlier)
{
	struct session **place = sessions_of(live_cell_of(session->mobile));

	while (*place != earlier) {
		place++;
	}
	*place = session;
}

static const struct connection_kind cell_carrier = {
	.open = open_call,
	.release = do_nothing,
	.prepare_step = is_never_ready,
	.send = do_nothing,
	.stop = stop,
	.hang_up = hang_up,
	.take_over = take_over,
};

struct live_cell *live_cell_of(const struct registration *mobile)
{
	return mobile->connection->kind == &cell_carrier ? (struct live_cell *)mobile->connection
							 : NULL;
}

struct cell_mobile live_cell_mobile(struct live_cell *cell, uint32_t esn)
{
	hold(cell);
	return air_cell_mobile(cell->engine, esn);
}

void live_cell_suit(const struct live_cell *cell, struct run_options *options)
{
	if (cell && cell->has_sectors && options->cell.handoff == HANDOFF_OFF) {
		options->cell.handoff = HANDOFF_STEADY;
	}
}

struct air_cell *live_cell_hold(struct live_cell *cell)
{
	hold(cell);
	return cell->engine;
}

static bool dial(struct live_cell *cell, struct registration *mobile,
		 const struct run_options *options, struct error *error)
{
	struct run_options own = *options;

	hold(cell);
	own.peer = PEER_ESN;
	own.esn = mobile->esn;
	own.interface = INTERFACE_SAMPLES;
	live_cell_suit(cell, &own);
	if (!cell->is_private) {
		own.start_frame = air_cell_time(cell->engine);
	}
	mobile->dialled = run_on_air(run_settings(&own), cell->engine, error);
	return mobile->dialled;
}

bool live_cells_dial(struct registration *const *mobiles, size_t count,
		     const struct run_options *options, struct error *error)
{
	bool ok = true;

	for (size_t i = 0; ok && i < count; i++) {
		struct live_cell *cell = live_cell_of(mobiles[i]);

		ok = !cell || dial(cell, mobiles[i], options, error);
	}
	for (size_t i = 0; !ok && i < count; i++) {
		if (mobiles[i]->dialled) {
			run_free(mobiles[i]->dialled);
			mobiles[i]->dialled = NULL;
		}
	}
	return ok;
}

static void take_events(struct live_cell *cell)
{
	static const char *const words[] = { [CELL_REGISTERED] = "has registered",
					     [CELL_POWERED_DOWN] = "was switched off",
					     [CELL_EXPIRED] = "is no longer registered" };
	struct cell_event event;

	while (air_cell_event(cell->engine, &event)) {
		struct cell_mobile *heard = (struct cell_mobile *)buffer_data(&cell->heard);
		const size_t count = cell->heard.size / sizeof(*heard);
		const uint32_t esn = event.mobile.esn;
		const struct registration *holder = registry_find(cell->common.core, esn);
		size_t i = 0;

		if (event.kind == CELL_REFUSED) {
			fail(&cell->status.refusal, "0x%08" PRIx32 " failed authentication: %s",
			     esn, event.cause);
			log_mobile(LOG_WARNING, esn, "%s: %s", cell->common.address,
				   cell->status.refusal.text);
			continue;
		}
		while (i < count && heard[i].esn != esn) {
			i++;
		}
		if (i < count) {
			heard[i] = heard[0];
			buffer_consume(&cell->heard, sizeof(*heard));
		}
		if (event.kind == CELL_REGISTERED) {
			buffer_append(&cell->heard, &event.mobile, sizeof(event.mobile));
		}
		if (holder && holder->connection != &cell->common) {
			log_mobile(LOG_WARNING, esn,
				   "%s: 0x%08" PRIx32
				   " %s, but its ESN belongs to the mobile at %s",
				   cell->common.address, esn, words[event.kind],
				   holder->connection->address);
		} else {
			log_mobile(LOG_INFO, esn, "%s: 0x%08" PRIx32 " %s", cell->common.address,
				   esn, words[event.kind]);
		}
	}
}

static bool is_heard(const struct live_cell *cell, uint32_t esn)
{
	const struct cell_mobile *heard = (struct cell_mobile *)buffer_data(&cell->heard);

	for (size_t i = 0; cell->work.flowing && i < cell->heard.size / sizeof(*heard); i++) {
		if (heard[i].esn == esn) {
			return true;
		}
	}
	return false;
}

/* A mobile does not know that a stream has stalled, so it is listed again without registering. */
static void update_registry(struct live_cell *cell)
{
	const struct cell_mobile *heard = (struct cell_mobile *)buffer_data(&cell->heard);
	struct registration *next;

	for (struct registration *mobile = LIST_FIRST(&cell->common.registrations); mobile;
	     mobile = next) {
		next = LIST_NEXT(mobile, entry);
		if (!mobile->session && !is_heard(cell, mobile->esn)) {
			registry_forget(mobile);
		}
	}
	for (size_t i = 0; cell->work.flowing && i < cell->heard.size / sizeof(*heard); i++) {
		if (!registry_find(cell->common.core, heard[i].esn)) {
			char name[32];

			snprintf(name, sizeof(name), "revision %u", heard[i].revision);
			registry_add(registration_new(&cell->common, heard[i].esn,
						      INTERFACE_SAMPLES, name));
		}
	}
}

static void take_fault(struct live_cell *cell)
{
	struct cell_job *work = &cell->work;
	struct error reason;

	if (work->stalled) {
		fail(&work->cause, "the streams have stalled: %s for %g s",
		     work->forward.size ? "nothing has read the forward samples"
					: "no reverse samples have come",
		     (double)work->timeout_us / 1e6);
	}
	fail(&reason, "%s: %s", cell->common.address, work->cause.text);
	if (monotonic_us() >= cell->quiet_us || work->news != RADIO_SPOILT) {
		cell->quiet_us = monotonic_us() + SAME_FAULT_US;
		log_line(LOG_WARNING, "%s", reason.text);
	}
	cell->status.faults++;
	cell->status.fault = work->cause;
	while (session_count(cell)) {
		session_end_now(sessions_of(cell)[0], RUN_INTERRUPTED, reason.text);
	}
	if (work->news == RADIO_RESTARTED) {
		cell_job_realign(cell);
		air_cell_interrupt(cell->engine, reason.text);
	}
	work->flowing &= work->news == RADIO_SPOILT;
	work->news = RADIO_OK;
	work->stalled = false;
}

/* False while one has not begun, and the cell must stand still. */
static bool take_news_of_runs(struct live_cell *cell)
{
	bool all_begun = true;

	/* One that ends leaves those after it where they were, counted from the end. */
	for (size_t left = session_count(cell); left; left--) {
		struct session *session = sessions_of(cell)[session_count(cell) - left];

		all_begun &= session->begun;
		if (session->begun) {
			follow_run(session, cell);
			if (session->live.options.clock == RUN_CLOCK_REAL) {
				live_run_note_lag(&session->live, cell->work.lag_us);
			}
			session_worked(session);
		}
	}
	cell->work.lag_us = 0;
	return all_begun;
}

static void change_recorder(struct live_cell *cell)
{
	struct cell_job *work = &cell->work;

	if (work->recorder >= 0) {
		close(work->recorder);
	}
	work->recorder = cell->next_recorder;
	work->recorder_failed = false;
	work->recorder_stuck_us = 0;
	cell->next_recorder = -1;
	buffer_release(&work->recorded);
}

static void close_radio(void *context, unsigned thread UNUSED)
{
	struct radio *radio = ((struct live_cell *)context)->work.radio;

	radio->close(radio);
}

static void on_radio_closed(void *context)
{
	((struct live_cell *)context)->work.radio = NULL;
}

static void on_worked(void *context)
{
	struct live_cell *cell = context;
	struct cell_job *work = &cell->work;

	if (cell->closing) {
		return;
	}
	if (cell->releasing) {
		work->job = (struct job){ .work = close_radio,
					  .done = on_radio_closed,
					  .context = cell };
		workers_submit(cell->thread, &work->job, false);
		return;
	}
	bool may_step = take_news_of_runs(cell);

	if (work->news || work->stalled) {
		take_fault(cell);
	}
	take_events(cell);
	if (!cell->is_private) {
		update_registry(cell);
	} else if (!session_count(cell)) {
		live_cell_close(cell);
		return;
	}
	if (work->recorder_failed || cell->next_recorder >= 0) {
		change_recorder(cell);
	}
	cell->status.flowing = work->flowing;
	cell->status.samples = work->taken;
	cell->status.counts = air_cell_counts(cell->engine);
	work->timeout_us = (int64_t)cell->common.core->config.peer_timeout_ms * 1000;
	cell->held = !may_step;
	workers_submit(cell->thread, &work->job, false);
}

struct live_cell *live_cell_open(struct core *core, const char *address,
				 const struct cell_settings *settings, int64_t system_time,
				 struct radio *radio)
{
	struct live_cell *cell = allocate(sizeof(*cell));

	cell->common = (struct connection){ &cell_carrier, .core = core };
	snprintf(cell->common.address, sizeof(cell->common.address), "%s", address);
	cell->pilot_pn = settings->pilot_pn;
	cell->has_sectors = settings->neighbor_count > 0;
	cell->next_recorder = -1;
	cell->thread = workers_new(core->loop, 1);
	cell->work = (struct cell_job){
		.job = { .work = cell_job_work, .done = on_worked, .context = cell },
		.radio = radio,
		.recorder = -1,
	};
	cell->engine = air_cell_new(settings, system_time, radio->lead_groups, NULL);
	pthread_mutex_init(&cell->lock, NULL);
	LIST_INSERT_HEAD(&core->cells, cell, entry);
	/* One job is always out. The first does nothing, so that the opener can dial before it
	 * steps.
	 */
	cell->held = true;
	workers_submit(cell->thread, &cell->work.job, false);
	return cell;
}

bool live_cell_release_radio(struct live_cell *cell)
{
	cell->releasing = true;
	cell->held = true;
	return !cell->work.radio;
}

void live_cell_close(struct live_cell *cell)
{
	struct registration *mobile;

	cell->closing = true;
	cell->held = true;
	workers_free(cell->thread);
	while ((mobile = LIST_FIRST(&cell->common.registrations))) {
		if (cell->is_private) {
			LIST_REMOVE(mobile, entry);
			free(mobile);
		} else {
			registry_forget(mobile);
		}
	}
	/* The first closes the recorder, and the second the one that waited for its turn. */
	change_recorder(cell);
	change_recorder(cell);
	if (cell->work.radio) {
		close_radio(cell, 0);
	}
	air_cell_free(cell->engine);
	buffer_release(&cell->work.forward);
	buffer_release(&cell->work.reverse);
	buffer_release(&cell->heard);
	buffer_release(&cell->sessions);
	pthread_mutex_destroy(&cell->lock);
	LIST_REMOVE(cell, entry);
	free(cell);
}

bool live_cell_is_recorded(const struct live_cell *cell)
{
	/* It polls as ready once its reader has gone, which the thread may not have seen yet. */
	struct pollfd socket = { .fd = cell->work.recorder };

	return cell->next_recorder >= 0 || (socket.fd >= 0 && poll(&socket, 1, 0) == 0);
}

void live_cell_record(struct live_cell *cell, int socket)
{
	cell->next_recorder = socket;
	cell->held = true;
}
