#include "engines/iq/generator.h"

#include <math.h>
#include <stdlib.h>

#include "engines/base/maths.h"
#include "engines/dsp/queue.h"
#include "engines/link/chip_medium.h"

/* Of signal and noise together. It leaves room for the peaks of both, and for those of fading. */
#define MEAN_DBFS (-18)

struct generator {
	struct link_config config;
	struct test_link *sender;
	struct link *link;
	struct link_workspace *workspace;
	double signal_power;
	struct sample_queue samples;
	int64_t made; /* frames */
};

struct generator *generator_new(const struct iq_settings *settings)
{
	struct generator *generator = allocate(sizeof(*generator));
	const struct link_config config = settings->radio;

	*generator = (struct generator){
		.config = config,
		.sender = test_link_new(settings, config.first_frame),
		.link = link_new(&config),
		.workspace = link_workspace_new(),
		.signal_power =
			db_to_ratio(MEAN_DBFS) / (1 + IS95_PHASES * chip_levels(&config).noise),
		.samples = sample_queue_make(IS95_TAIL_SAMPLES + IS95_FRAME_SAMPLES),
	};
	return generator;
}

void generator_free(struct generator *generator)
{
	test_link_free(generator->sender);
	link_free(generator->link);
	link_workspace_free(generator->workspace);
	free(generator->samples.iq);
	free(generator);
}

double generator_signal_dbfs(const struct generator *generator)
{
	return 10 * log10(generator->signal_power);
}

static void make_frame(struct generator *generator)
{
	uint8_t data[IQ_BLOCK_OCTETS];
	struct block block = { .data = data };

	test_link_send(generator->sender, &block);
	sample_queue_keep(&generator->samples, IS95_TAIL_SAMPLES);
	chip_emit(generator->link, generator->workspace,
		  generator->config.first_frame + generator->made++, &block,
		  sample_queue_append(&generator->samples, (size_t)IS95_FRAME_SAMPLES));
}

static void read_samples(void *context, int64_t first, size_t count, float *iq)
{
	struct generator *generator = context;
	const struct sample_queue *samples = &generator->samples;
	const float scale = (float)sqrt(generator->signal_power);

	while (count) {
		while (generator->made * IS95_FRAME_SAMPLES <= first) {
			make_frame(generator);
		}
		const size_t left = (size_t)(generator->made * IS95_FRAME_SAMPLES - first);
		const size_t part = MIN(count, left);

		for (size_t i = 0; i < 2 * part; i++) {
			*iq++ = scale * samples->iq[2 * (samples->count - left) + i];
		}
		first += (int64_t)part;
		count -= part;
	}
}

struct sample_source generator_source(struct generator *generator)
{
	return (struct sample_source){ generator->config.frames * IS95_FRAME_SAMPLES, read_samples,
				       generator };
}
