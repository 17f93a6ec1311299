/* What a live cell's thread does. */
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "daemon/common/system.h"
#include "daemon/core/live_cell.h"
#include "daemon/core/resting.h"

#define JOB_US 100000
#define WAIT_MS 20
/* On the real clock it sleeps once it is this early, and gives up time that it is later than this.
 */
#define EARLY_US 5000
#define CATCH_UP_US 200000
#define RECORDER_PATIENCE_US 10000000

static void record_group(enum link_id link, int64_t group, const float *iq, void *context)
{
	struct live_cell *cell = context;
	struct recorded_group *block =
		(struct recorded_group *)buffer_extend(&cell->work.recorded, sizeof(*block));

	block->group = group;
	block->link = link;
	block->pilot_pn = cell->pilot_pn;
	memcpy(block->iq, iq, sizeof(block->iq));
}

/* False while the cell must wait for its recorder, so that a recording has no gaps. */
static bool feed_recorder(struct cell_job *work)
{
	struct pollfd socket = { work->recorder, POLLOUT, 0 };

	while (work->recorded.size && poll(&socket, 1, WAIT_MS) > 0) {
		ssize_t sent = send(work->recorder, buffer_data(&work->recorded),
				    work->recorded.size, MSG_NOSIGNAL | MSG_DONTWAIT);

		if (sent < 0) {
			work->recorder_failed = errno != EAGAIN;
			return false;
		}
		buffer_consume(&work->recorded, (size_t)sent);
	}
	work->recorder_stuck_us =
		work->recorded.size ? work->recorder_stuck_us + WAIT_MS * 1000 : 0;
	work->recorder_failed = work->recorder_stuck_us > RECORDER_PATIENCE_US;
	return !work->recorded.size;
}

/* The reverse samples that can be taken now. Those that have come early wait for their instant. */
static size_t takeable(const struct cell_job *work)
{
	size_t sent = (size_t)(work->made - work->taken) - work->forward.size / SAMPLE_OCTETS;
	size_t count = MIN(work->reverse.size / SAMPLE_OCTETS, sent);

	return MIN(count, IS95_GROUP_SAMPLES - work->taken % IS95_GROUP_SAMPLES);
}

static void keep_time(struct cell_job *work)
{
	const int64_t now_us = monotonic_us();
	const int64_t air_us =
		(int64_t)(work->taken / IS95_GROUP_SAMPLES) * (FRAME_US / IS95_GROUPS);
	const int64_t late_us = now_us - (work->epoch_us + air_us);
	const bool keeps_time = work->paced && work->flowing && !work->radio->has_clock;

	if (keeps_time) {
		work->lag_us = MAX(work->lag_us, late_us);
	}
	if (!keeps_time || late_us > CATCH_UP_US) {
		work->epoch_us = now_us - air_us;
	} else if (late_us < -EARLY_US) {
		usleep((useconds_t)-late_us);
	}
}

/* True if the loop must see to one of them. */
static bool tend_runs(struct live_cell *cell)
{
	struct session **sessions = (struct session **)buffer_data(&cell->sessions);
	const size_t count = cell->sessions.size / sizeof(void *);
	bool news = false;
	bool has_runs = false;

	cell->work.paced = false;
	for (size_t i = 0; i < count; i++) {
		struct session *session = sessions[i];
		struct run *run = session->live.engine;
		void *snapshot;

		has_runs |= session->kind != &resting_session;
		if (!session_is_run(session)) {
			session->cleared = session->kind->step(session, NULL);
			news |= session->cleared;
			continue;
		}
		if (session->stop) {
			run_stop(run);
		}
		while ((snapshot = run_take_snapshot(run))) {
			buffer_append(&session->snapshots, &snapshot, sizeof(snapshot));
		}
		session->cleared = run_status(run) != RUN_RUNNING;
		news |= session->cleared || session->snapshots.size;
		cell->work.paced |= session->live.options.clock == RUN_CLOCK_REAL;
	}
	cell->work.paced |= !has_runs;
	return news;
}

static void receive(struct live_cell *cell, const float *iq, size_t count)
{
	struct cell_job *work = &cell->work;
	const size_t before = work->forward.size;

	air_cell_exchange(cell->engine, iq, count, &work->forward);
	work->taken += count;
	work->made += (work->forward.size - before) / SAMPLE_OCTETS;
}

/* False if the job is to end. */
static bool step(struct live_cell *cell, size_t count)
{
	struct cell_job *work = &cell->work;

	pthread_mutex_lock(&cell->lock);

	bool go_on = !cell->held;

	if (go_on) {
		air_cell_tap(cell->engine, work->recorder < 0 ? NULL : record_group, cell);
		receive(cell, queued_samples(&work->reverse), count);
		buffer_consume(&work->reverse, count * SAMPLE_OCTETS);
		/* The loop lists a mobile before the next job sends it the acknowledgment. */
		go_on = !tend_runs(cell) && !air_cell_has_event(cell->engine);
	}
	pthread_mutex_unlock(&cell->lock);
	return go_on;
}

/* However long the daemon itself stalls, that counts as one wait. */
static void exchange(struct cell_job *work)
{
	const int64_t start_us = monotonic_us();

	work->news = work->radio->exchange(work->radio, &work->forward, &work->reverse,
					   takeable(work) ? 0 : WAIT_MS, &work->cause);
	work->silent_us += MIN(monotonic_us() - start_us, WAIT_MS * 1000);
	work->stalled = work->flowing && !takeable(work) && work->silent_us > work->timeout_us;
}

void cell_job_work(void *context, unsigned thread UNUSED)
{
	struct live_cell *cell = context;
	struct cell_job *work = &cell->work;
	const int64_t end_us = monotonic_us() + JOB_US;
	bool go_on = step(cell, 0);

	while (go_on && !cell->held && !work->recorder_failed && monotonic_us() < end_us) {
		if (!feed_recorder(work)) {
			continue;
		}
		exchange(work);
		if (work->news || work->stalled) {
			return;
		}
		const size_t count = takeable(work);

		if (count) {
			keep_time(work);
			go_on = step(cell, count);
			/* A trickle of samples is no progress. */
			if (work->taken % IS95_GROUP_SAMPLES == 0) {
				work->silent_us = 0;
				work->flowing = true;
			}
		}
	}
	feed_recorder(work);
}

void cell_job_realign(struct live_cell *cell)
{
	static const float silence[2 * IS95_GROUP_SAMPLES];
	struct cell_job *work = &cell->work;

	for (const uint64_t end = work->made; work->taken < end;) {
		receive(cell, silence, MIN(end - work->taken, IS95_GROUP_SAMPLES));
	}
}
