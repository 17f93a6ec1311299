#include "daemon/common/handsets.h"

#include <stdlib.h>

#include "engines/dsp/gain.h"

void handsets_answer(struct handsets *handsets, struct buffer *forward, struct buffer *reverse)
{
	const size_t size = MIN(forward->size, GROUP_OCTETS);
	float *sum = (float *)buffer_extend(reverse, size);
	ALIGNED float own[2 * IS95_GROUP_SAMPLES];

	for (size_t m = 0; size && m < handsets->count; m++) {
		ms_exchange(handsets->mobiles[m], queued_samples(forward), m ? own : sum,
			    size / SAMPLE_OCTETS);
		if (m) {
			gain_mix(handsets->path, own, size / SAMPLE_OCTETS, sum);
		}
	}
	buffer_consume(forward, size);
}

static enum radio_news exchange(struct radio *radio, struct buffer *out, struct buffer *in,
				int wait_ms UNUSED, struct error *cause UNUSED)
{
	if (!in->size) {
		handsets_answer((struct handsets *)radio, out, in);
	}
	return RADIO_OK;
}

static void close_radio(struct radio *radio)
{
	struct handsets *handsets = (struct handsets *)radio;

	for (size_t i = 0; i < handsets->count; i++) {
		ms_free(handsets->mobiles[i]);
	}
	free(handsets);
}

struct handsets *handsets_new(const struct ms_settings *settings, size_t count)
{
	struct handsets *handsets = allocate(sizeof(*handsets) + count * sizeof(void *));
	struct ms_settings own = *settings;

	handsets->radio = (struct radio){ exchange, close_radio, .lead_groups = 1 };
	handsets->path = cpu_path();
	handsets->count = count;
	for (size_t i = 0; i < count; i++, own.esn++) {
		handsets->mobiles[i] = ms_new(&own, handsets->path);
	}
	return handsets;
}
