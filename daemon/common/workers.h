/* Threads that do jobs for an event loop. With one thread, jobs of equal urgency run in order. */
#pragma once

#include <event2/event.h>
#include <sys/queue.h>

#include "engines/base/util.h"

/* The submitter owns it, and leaves what `work` uses alone until `done`. */
struct job {
	/* On a worker, which has a number from 0. It must not call libevent. */
	void (*work)(void *context, unsigned thread);
	void (*done)(void *context); /* afterwards, on the loop */
	void *context;
	STAILQ_ENTRY(job) entry;
};

struct workers;

struct workers *workers_new(struct event_base *loop, unsigned threads);
void workers_add_thread(struct workers *workers);
/* Waits for the jobs that were submitted, and calls their `done`, which must submit no more. */
void workers_free(struct workers *workers);
/* An urgent job goes before all that are not. */
void workers_submit(struct workers *workers, struct job *job, bool urgent);
