#include "daemon/common/workers.h"

#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "daemon/common/system.h"

STAILQ_HEAD(job_queue, job);

struct workers {
	pthread_mutex_t lock;
	pthread_cond_t wake;
	struct job_queue waiting[2]; /* by urgency */
	struct job_queue finished;
	bool stopping;
	unsigned started;
	int finished_fd;
	struct event *finished_event;
	unsigned thread_count;
	pthread_t *threads;
};

static struct job *take_first(struct job_queue *queue)
{
	struct job *job = STAILQ_FIRST(queue);

	if (job) {
		STAILQ_REMOVE_HEAD(queue, entry);
	}
	return job;
}

/* NULL once the pool is stopping and nothing is left. */
static struct job *wait_for_job(struct workers *workers)
{
	struct job *job;

	pthread_mutex_lock(&workers->lock);
	while (!(job = take_first(&workers->waiting[true])) &&
	       !(job = take_first(&workers->waiting[false])) && !workers->stopping) {
		pthread_cond_wait(&workers->wake, &workers->lock);
	}
	pthread_mutex_unlock(&workers->lock);
	return job;
}

static void *work(void *context)
{
	struct workers *workers = context;
	struct job *job;

	pthread_mutex_lock(&workers->lock);

	unsigned thread = workers->started++;

	pthread_mutex_unlock(&workers->lock);
	while ((job = wait_for_job(workers))) {
		job->work(job->context, thread);
		pthread_mutex_lock(&workers->lock);

		bool first = STAILQ_EMPTY(&workers->finished);

		STAILQ_INSERT_TAIL(&workers->finished, job, entry);
		pthread_mutex_unlock(&workers->lock);
		if (first) {
			eventfd_write(workers->finished_fd, 1);
		}
	}
	return NULL;
}

static void on_finished(evutil_socket_t fd, short what UNUSED, void *context)
{
	struct workers *workers = context;
	struct job_queue finished = STAILQ_HEAD_INITIALIZER(finished);
	struct job *job;
	eventfd_t count;

	eventfd_read(fd, &count);
	pthread_mutex_lock(&workers->lock);
	STAILQ_CONCAT(&finished, &workers->finished);
	pthread_mutex_unlock(&workers->lock);
	while ((job = take_first(&finished))) {
		job->done(job->context);
	}
}

void workers_add_thread(struct workers *workers)
{
	workers->threads =
		reallocate(workers->threads, (workers->thread_count + 1) * sizeof(pthread_t));
	system_start_thread(&workers->threads[workers->thread_count++], work, workers);
}

struct workers *workers_new(struct event_base *loop, unsigned threads)
{
	struct workers *workers = allocate(sizeof(*workers));

	pthread_mutex_init(&workers->lock, NULL);
	pthread_cond_init(&workers->wake, NULL);
	STAILQ_INIT(&workers->waiting[false]);
	STAILQ_INIT(&workers->waiting[true]);
	STAILQ_INIT(&workers->finished);
	workers->finished_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (workers->finished_fd < 0) {
		out_of("file descriptors");
	}
	workers->finished_event =
		event_new(loop, workers->finished_fd, EV_READ | EV_PERSIST, on_finished, workers);
	event_add(workers->finished_event, NULL);
	while (workers->thread_count < threads) {
		workers_add_thread(workers);
	}
	return workers;
}

void workers_free(struct workers *workers)
{
	pthread_mutex_lock(&workers->lock);
	workers->stopping = true;
	pthread_cond_broadcast(&workers->wake);
	pthread_mutex_unlock(&workers->lock);
	for (unsigned i = 0; i < workers->thread_count; i++) {
		pthread_join(workers->threads[i], NULL);
	}
	on_finished(workers->finished_fd, EV_READ, workers);
	event_free(workers->finished_event);
	close(workers->finished_fd);
	pthread_cond_destroy(&workers->wake);
	pthread_mutex_destroy(&workers->lock);
	free(workers->threads);
	free(workers);
}

void workers_submit(struct workers *workers, struct job *job, bool urgent)
{
	pthread_mutex_lock(&workers->lock);
	STAILQ_INSERT_TAIL(&workers->waiting[urgent], job, entry);
	pthread_mutex_unlock(&workers->lock);
	pthread_cond_signal(&workers->wake);
}
