#include "engines/dsp/queue.h"

#include <string.h>

#include "engines/dsp/samples.h"

struct sample_queue sample_queue_make(size_t room)
{
	return (struct sample_queue){ .iq = floats_new(2 * room) };
}

float *sample_queue_append(struct sample_queue *queue, size_t count)
{
	queue->count += count;
	return queue->iq + 2 * (queue->count - count);
}

void sample_queue_keep(struct sample_queue *queue, size_t count)
{
	const size_t kept = MIN(count, queue->count);

	memmove(queue->iq + 2 * (count - kept), queue->iq + 2 * (queue->count - kept),
		kept * sizeof(float[2]));
	memset(queue->iq, 0, (count - kept) * sizeof(float[2]));
	queue->count = count;
}
