#include "daemon/cli/iq/recording.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/values.h"
#include "engines/base/air.h"
#include "engines/dsp/gain.h"

/* Each loses its own mean, which follows a DC that drifts and takes 1/4096 of the carrier. */
#define BLOCKS_A_SECOND 300
/* Of the power of a mean that white noise would give. A carrier has 4 by chance; DC is more. */
#define LEAST_DC 64
/* Of a pipe, beside the frames that were asked for. */
#define SPARE_SECONDS 2

static void remove_mean(float *iq, size_t count)
{
	struct moments moments;
	const double *sums = moments.sums;

	gain_measure(cpu_path(), iq, count, &moments);
	if (sums[0] * sums[0] + sums[1] * sums[1] <= LEAST_DC * moments.energy) {
		return;
	}
	for (size_t i = 0; i < count; i++) {
		iq[2 * i] -= (float)(sums[0] / (double)count);
		iq[2 * i + 1] -= (float)(sums[1] / (double)count);
	}
}

static const float *fetch_block(struct recording *recording, int64_t number)
{
	struct iq_reader *reader = &recording->reader;
	const int64_t size = recording->block_samples;
	float *iq = recording->blocks[number % RECORDING_BLOCKS].iq;
	int64_t *held = &recording->blocks[number % RECORDING_BLOCKS].number;

	if (*held != number) {
		const int64_t warm_up =
			MIN(MAX(reader->sigmf.first_sample - number * size, 0), size);
		float *rest = iq + 2 * warm_up;

		*held = number;
		memset(iq, 0, (size_t)warm_up * sizeof(float[2]));
		reader->next = number * size + warm_up;

		const size_t got = iq_reader_read(reader, rest, (size_t)(size - warm_up));

		memset(rest + 2 * got, 0, ((size_t)(size - warm_up) - got) * sizeof(float[2]));
		remove_mean(rest, got);
		if (reader->failed) {
			memset(iq, 0, (size_t)size * sizeof(float[2]));
		}
	}
	return iq;
}

static void read_samples(void *context, int64_t first, size_t count, float *iq)
{
	struct recording *recording = context;
	const int64_t size = recording->block_samples;

	while (count) {
		const size_t part = MIN(count, (size_t)(size - first % size));

		memcpy(iq, fetch_block(recording, first / size) + 2 * (first % size),
		       part * sizeof(float[2]));
		iq += 2 * part;
		first += (int64_t)part;
		count -= part;
	}
}

/* A radio's pipe has no end of its own. A flag that is wrong is refused later. */
static double seconds_wanted(const struct invocation *invocation)
{
	const char *duration = flag_value(invocation, "duration");
	const char *frames = flag_value(invocation, "frames");
	struct error ignored;
	int64_t value = 0;

	if (duration && parse_duration(duration, 0, INT32_MAX, &value, &ignored)) {
		return (double)value / 1e3;
	}
	if (frames && parse_integer(frames, 0, INT64_MAX, &value, &ignored)) {
		return (double)value * FRAME_US / 1e6;
	}
	return INFINITY;
}

bool recording_open(struct recording *recording, const struct invocation *invocation,
		    struct error *error)
{
	struct iq_reader *reader = &recording->reader;

	*recording = (struct recording){ 0 };
	if (!iq_reader_open(reader, invocation->words[1], invocation, error) ||
	    (reader->count < 0 &&
	     !iq_reader_keep(reader,
			     (seconds_wanted(invocation) + SPARE_SECONDS) * reader->sigmf.rate_hz,
			     error))) {
		return false;
	}
	recording->source = (struct sample_source){ reader->count, read_samples, recording };
	recording->block_samples = llround(reader->sigmf.rate_hz / BLOCKS_A_SECOND);
	for (size_t i = 0; i < RECORDING_BLOCKS; i++) {
		recording->blocks[i].number = -1;
		recording->blocks[i].iq =
			allocate((size_t)recording->block_samples * sizeof(float[2]));
	}
	return true;
}

void recording_close(struct recording *recording)
{
	for (size_t i = 0; i < RECORDING_BLOCKS; i++) {
		free(recording->blocks[i].iq);
	}
	iq_reader_close(&recording->reader);
}
