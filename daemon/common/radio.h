/*
 * What carries the two streams of a cell or a mobile. A stream is a queue of samples, each a pair
 * of floats, and sample n of both is the same instant. Use a radio from one thread at a time.
 */
#pragma once

#include "engines/base/buffer.h"
#include "engines/phy/is95/pulse.h"

#define SAMPLE_OCTETS (2 * sizeof(float))
#define GROUP_OCTETS (IS95_GROUP_SAMPLES * SAMPLE_OCTETS)

enum radio_news {
	RADIO_OK,
	RADIO_SPOILT,	 /* zeros stand for what came, and the streams go on */
	RADIO_RESTARTED, /* both queues have been emptied, and the next samples are the first */
};

/* The first member of its kind's struct. */
struct radio {
	/*
	 * Sends some of `out`, and appends to `in` unless that holds plenty. If it can do neither,
	 * it waits so long at most. With any news, `cause` says what happened.
	 */
	enum radio_news (*exchange)(struct radio *radio, struct buffer *out, struct buffer *in,
				    int wait_ms, struct error *cause);
	void (*close)(struct radio *radio);
	unsigned lead_groups; /* by which a cell sends ahead of what it has received */
	bool has_clock;	      /* its own, which paces the streams */
};

static inline float *queued_samples(const struct buffer *queue)
{
	return (float *)buffer_data(queue);
}
