#include "engines/iq/generator.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/base/maths.h"
#include "engines/cell/air_cell.h"
#include "engines/dsp/gain.h"
#include "engines/dsp/queue.h"
#include "engines/link/chip_medium.h"

/* Of signal and noise together. It leaves room for the peaks of both, and for those of fading. */
#define MEAN_DBFS (-18)

struct generator {
	struct link_config config;
	struct buffer forward;
	struct air_cell *cell; /* or NULL, and then the next three send */
	struct test_link *sender;
	struct link *links[CHANNEL_COUNT];
	struct link_workspace *workspace;
	double signal_power;
	struct sample_queue samples;
	int64_t made; /* frames */
};

static struct generator *allocate_generator(const struct iq_settings *settings)
{
	struct generator *generator = allocate(sizeof(*generator));
	const struct link_config config = settings->radio;

	*generator = (struct generator){
		.config = config,
		.signal_power =
			db_to_ratio(MEAN_DBFS) /
			(1 + IS95_PHASES * iq_plan(settings).levels[config.format.channel].noise),
		.samples = sample_queue_make(IS95_TAIL_SAMPLES + IS95_FRAME_SAMPLES),
	};
	return generator;
}

struct generator *generator_new(const struct iq_settings *settings)
{
	struct generator *generator = allocate_generator(settings);

	generator->sender = test_link_new(settings, generator->config.first_frame);
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		const struct link_config *config = iq_channel(settings, id);

		generator->links[id] = config ? link_new(config) : NULL;
	}
	generator->workspace = link_workspace_new();
	return generator;
}

/* No mobile answers it. */
static void emit_cell_frame(struct generator *generator, float *iq)
{
	static const float silence[2 * IS95_GROUP_SAMPLES];

	for (size_t group = 0; group < IS95_GROUPS; group++) {
		air_cell_exchange(generator->cell, silence, IS95_GROUP_SAMPLES,
				  &generator->forward);
		memcpy(iq + group * ARRAY_SIZE(silence), buffer_data(&generator->forward),
		       sizeof(silence));
		buffer_consume(&generator->forward, sizeof(silence));
	}
}

struct generator *generator_of_cell(const struct iq_settings *settings,
				    const struct cell_settings *cell)
{
	struct generator *generator = allocate_generator(settings);

	generator->cell = air_cell_new(cell, generator->config.first_frame, 1, &settings->run.air);
	return generator;
}

void generator_free(struct generator *generator)
{
	if (generator->cell) {
		air_cell_free(generator->cell);
		buffer_release(&generator->forward);
	} else {
		test_link_free(generator->sender);
		for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
			link_free(generator->links[id]);
		}
		link_workspace_free(generator->workspace);
	}
	free(generator->samples.iq);
	free(generator);
}

double generator_signal_dbfs(const struct generator *generator)
{
	return 10 * log10(generator->signal_power);
}

static void make_frame(struct generator *generator)
{
	struct iq_frame frame;

	sample_queue_keep(&generator->samples, IS95_TAIL_SAMPLES);

	float *iq = sample_queue_append(&generator->samples, (size_t)IS95_FRAME_SAMPLES);

	if (generator->cell) {
		emit_cell_frame(generator, iq);
	} else {
		test_link_send(generator->sender, &frame);
		chip_emit(generator->links, generator->workspace,
			  generator->config.first_frame + generator->made, frame.blocks, iq);
	}
	generator->made++;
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

		gain_scale(cpu_path(), samples->iq + 2 * (samples->count - left), part, scale, iq);
		iq += 2 * part;
		first += (int64_t)part;
		count -= part;
	}
}

struct sample_source generator_source(struct generator *generator)
{
	return (struct sample_source){ generator->config.frames * IS95_FRAME_SAMPLES, read_samples,
				       generator };
}
