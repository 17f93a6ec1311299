/* The stretch of a forward-only stream that is still needed, in one piece of memory. */
#pragma once

#include "engines/base/util.h"

struct sample_queue {
	float *iq; /* pairs of I and Q, the oldest first; the owner frees it */
	size_t count;
};

/* An empty one. It must never hold more than `room` samples. */
struct sample_queue sample_queue_make(size_t room);
/* Adds `count` samples, and returns where the caller is to write them. */
float *sample_queue_append(struct sample_queue *queue, size_t count);
/* Keeps only the latest `count` samples. If there are fewer, silence comes before them. */
void sample_queue_keep(struct sample_queue *queue, size_t count);
