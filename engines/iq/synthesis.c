#include "engines/iq/synthesis.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/base/maths.h"
#include "engines/link/chip_air.h"
#include "engines/setup/channels.h"

/* Of signal and noise together. It leaves room for the peaks of both, and for those of fading. */
#define MEAN_DBFS (-18)

struct synthesis {
	struct test_link *sender;
	struct link *link; /* tells which frames are wiped */
	struct chip_link chips;
	struct chip_air *air;
	const struct run_options *options;
	int64_t made; /* frames */
	double signal_power;
	float iq[2][2 * IS95_FRAME_SAMPLES]; /* the latest two, in turn */
};

struct synthesis *synthesis_new(const struct iq_link *link)
{
	const struct run_options *options = &link->options;
	struct synthesis *synthesis = allocate(sizeof(*synthesis));
	struct block_bearer bearer;
	struct service_config service = channels_config(options, &bearer);
	struct channel_layout layout =
		layout_of(&service, (enum link_id)options->link, CHANNEL_FCH, 0);
	struct link_config config = channels_link(options, &layout);

	config.first_frame = options->start_frame;
	synthesis->options = options;
	synthesis->link = link_new(&config);
	synthesis->sender = test_link_new(options, options->start_frame);
	synthesis->chips = chip_link_make(&(struct chip_setup){
		.channel = iq_link_channel(link),
		.propagation = config.propagation,
		.ebnt_db = config.ebnt_db,
		.seed = config.seed,
		.esn = config.esn,
	});
	synthesis->air = chip_air_new(&synthesis->chips.channel, cpu_path());
	synthesis->signal_power =
		db_to_ratio(MEAN_DBFS) / (1 + IS95_PHASES * synthesis->chips.noise);
	return synthesis;
}

void synthesis_free(struct synthesis *synthesis)
{
	chip_air_free(synthesis->air);
	test_link_free(synthesis->sender);
	link_free(synthesis->link);
	free(synthesis);
}

double synthesis_signal_dbfs(const struct synthesis *synthesis)
{
	return 10 * log10(synthesis->signal_power);
}

static void make_frame(struct synthesis *synthesis)
{
	const int64_t frame = synthesis->options->start_frame + synthesis->made;
	const float scale = (float)sqrt(synthesis->signal_power);
	uint8_t data[IQ_BLOCK_OCTETS];
	struct block block = { .data = data };
	float *iq = synthesis->iq[synthesis->made++ % 2];

	test_link_send(synthesis->sender, &block);
	if (link_wipes(synthesis->link, frame)) {
		block.bits = 0;
	}
	chip_air_frame(synthesis->air, &synthesis->chips, frame, &block, iq);
	/* The standard sends I cos + Q sin, which a quadrature modulator makes of I - jQ. */
	for (size_t i = 0; i < (size_t)IS95_FRAME_SAMPLES; i++) {
		iq[2 * i] *= scale;
		iq[2 * i + 1] *= -scale;
	}
}

static void read_frames(void *context, int64_t first, size_t count, float *iq)
{
	struct synthesis *synthesis = context;

	while (count) {
		int64_t index = first / IS95_FRAME_SAMPLES;
		size_t at = (size_t)(first % IS95_FRAME_SAMPLES);
		size_t part = MIN(count, (size_t)IS95_FRAME_SAMPLES - at);

		while (synthesis->made <= index) {
			make_frame(synthesis);
		}
		memcpy(iq, synthesis->iq[index % 2] + 2 * at, 2 * part * sizeof(*iq));
		iq += 2 * part;
		first += (int64_t)part;
		count -= part;
	}
}

struct sample_source synthesis_source(struct synthesis *synthesis)
{
	return (struct sample_source){ synthesis->options->frames * IS95_FRAME_SAMPLES, read_frames,
				       synthesis };
}
