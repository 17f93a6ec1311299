#include "engines/scan/stream_scan.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/dsp/resampler.h"

/* Two stretches are kept, since the first whole Sync Channel Message may end after 0.5 s. */
#define KEPT (2 * SCAN_STRETCH)
#define PIECE ((size_t)8192)
/* Of the recording's own samples. The resampler's pieces and their overlap fit in it. */
#define RECENT (4 * PIECE)
/* A recorder's DC is taken as the mean over about so long. */
#define DC_SECONDS 0.1
/* Until its end shows. */
#define ENDLESS ((int64_t)1 << 50)

/* The latest `size` samples of a stream. */
struct ring {
	float *iq;
	size_t size;
};

struct stream {
	const struct scan_input *input;
	struct scan_result *result;
	struct fft *fft;
	double complex dc;
	struct ring recent;
	bool ended;
};

static void read_ring(void *context, int64_t first, size_t count, float *iq)
{
	const struct ring *ring = context;

	for (size_t done = 0, part; done < count; done += part) {
		const size_t at = ((size_t)first + done) % ring->size;

		part = MIN(count - done, ring->size - at);
		memcpy(iq + 2 * done, ring->iq + 2 * at, part * sizeof(float[2]));
	}
}

static void remove_dc(struct stream *stream, float *iq, size_t count)
{
	const double memory =
		MIN((double)stream->result->samples, DC_SECONDS * stream->input->rate_hz);
	double re = 0;
	double im = 0;

	for (size_t i = 0; i < count; i++) {
		re += iq[2 * i];
		im += iq[2 * i + 1];
	}
	stream->dc = (memory * stream->dc + re + I * im) / (memory + (double)count);
	for (size_t i = 0; i < count; i++) {
		iq[2 * i] -= (float)creal(stream->dc);
		iq[2 * i + 1] -= (float)cimag(stream->dc);
	}
}

static void read_recorded(void *context, int64_t first, size_t count, float *iq)
{
	struct stream *stream = context;
	int64_t *samples = &stream->result->samples;

	while (!stream->ended && *samples < first + (int64_t)count) {
		float *piece = stream->recent.iq + 2 * ((size_t)*samples % RECENT);
		const size_t got = stream->input->read(stream->input->context, piece, PIECE);

		if (got >= SPECTRUM_BINS) {
			spectrum_add(&stream->result->spectrum, stream->fft, piece);
		}
		if (got) {
			remove_dc(stream, piece, got);
		}
		*samples += (int64_t)got;
		stream->ended = got < PIECE;
	}
	samples_fetch(&(struct sample_source){ *samples, read_ring, &stream->recent }, first, count,
		      iq);
}

/* Brings `kept` up to that count. True if the recording ends by then. */
static bool fill(struct stream *stream, const struct sample_source *resampled,
		 struct sample_source *kept, int64_t count)
{
	const struct ring *ring = kept->context;

	while (kept->count < count) {
		samples_fetch(resampled, kept->count, PIECE,
			      ring->iq + 2 * ((size_t)kept->count % ring->size));
		kept->count += (int64_t)PIECE;

		const int64_t end = llround((double)stream->result->samples * IS95_SAMPLE_HZ /
					    stream->input->rate_hz);

		if (stream->ended && kept->count >= end) {
			kept->count = end;
			return true;
		}
	}
	return false;
}

struct scan_result *scan_stream(const struct scan_input *input, struct message_sink sink)
{
	struct scan_result *result = allocate(sizeof(*result));
	struct stream stream = { input, result, fft_new(SPECTRUM_BINS, cpu_path()),
				 .recent = { allocate(RECENT * sizeof(float[2])), RECENT } };
	const struct sample_source recorded = { ENDLESS, read_recorded, &stream };
	struct tuning tuning = { &recorded, -input->offset_hz / input->rate_hz, false };
	const struct sample_source tuned = samples_tuned(&tuning);
	struct resampler *resampler = resampler_new(&tuned, input->rate_hz, IS95_SAMPLE_HZ);
	struct ring ring = { allocate((KEPT + SCAN_SLACK) * sizeof(float[2])), KEPT + SCAN_SLACK };
	struct sample_source kept = { 0, read_ring, &ring };
	struct scan *scan = scan_new(&kept, input->max_offset_hz, sink);
	bool is_last = false;

	for (int64_t oldest = 0; !is_last; oldest += SCAN_STRETCH) {
		is_last = fill(&stream, resampler_output(resampler), &kept, oldest + KEPT);
		scan_advance(scan, oldest, is_last);
	}
	result->rate_hz = input->rate_hz;
	result->cell_count = scan_cells(scan, result->cells);
	for (size_t i = 0; i < result->cell_count; i++) {
		result->cells[i].offset_hz += input->offset_hz;
	}
	scan_free(scan);
	free(ring.iq);
	resampler_free(resampler);
	free(stream.recent.iq);
	fft_free(stream.fft);
	return result;
}
