#include "engines/dsp/rate_changer.h"

#include <stdlib.h>
#include <string.h>

#include "engines/dsp/resampler.h"

#define OCTETS sizeof(float[2])
/* In inputs: more than half of the resampler's longest filter. */
#define REACH 96

struct rate_changer {
	struct sample_source input;
	struct resampler *resampler;
	double step;
	struct buffer kept;
	int64_t first; /* of the inputs that are kept */
	int64_t next;  /* output */
};

static void read_kept(void *context, int64_t first, size_t count, float *iq)
{
	const struct rate_changer *changer = context;

	memcpy(iq, buffer_data(&changer->kept) + (size_t)(first - changer->first) * OCTETS,
	       count * OCTETS);
}

struct rate_changer *rate_changer_new(double from_hz, double to_hz)
{
	struct rate_changer *changer = allocate(sizeof(*changer));

	changer->input = (struct sample_source){ (int64_t)1 << 56, read_kept, changer };
	changer->resampler = resampler_new(&changer->input, from_hz, to_hz);
	changer->step = from_hz / to_hz;
	return changer;
}

void rate_changer_free(struct rate_changer *changer)
{
	if (changer) {
		resampler_free(changer->resampler);
		buffer_release(&changer->kept);
		free(changer);
	}
}

void rate_changer_feed(struct rate_changer *changer, const float *iq, size_t count,
		       struct buffer *out)
{
	if (changer->step == 1) {
		buffer_append(out, iq, count * OCTETS);
		return;
	}
	buffer_append(&changer->kept, iq, count * OCTETS);

	const int64_t have = changer->first + (int64_t)(changer->kept.size / OCTETS);
	const int64_t end = (int64_t)((double)(have - REACH) / changer->step);

	if (end > changer->next) {
		const size_t made = (size_t)(end - changer->next);
		const int64_t first = MAX((int64_t)((double)end * changer->step) - REACH, 0);

		samples_fetch(resampler_output(changer->resampler), changer->next, made,
			      (float *)buffer_extend(out, made * OCTETS));
		buffer_consume(&changer->kept, (size_t)(first - changer->first) * OCTETS);
		changer->first = first;
		changer->next = end;
	}
}
