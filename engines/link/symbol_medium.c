/* Antipodal code symbols with coherent detection: the medium of phy coded. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/base/maths.h"
#include "engines/channel/random.h"
#include "engines/channel/symbol_fading.h"
#include "engines/link/medium.h"

/* A frame's code symbols, and after them its soft symbols. */
static void *make_room(const struct link *link, struct coder_tools *tools UNUSED)
{
	return allocate(2 * link->sizes.symbols);
}

static const struct scratch_kind room = { make_room, free };

static void *make_fading_room(const struct link *link, struct coder_tools *tools UNUSED)
{
	return symbol_fading_room_new(link->sizes.symbols);
}

static const struct scratch_kind fading_room = { make_fading_room, free };

/* Ideal combining makes white noise of paths that stand still, and without noise no fade harms. */
static bool fades(const struct link_config *config)
{
	return config->propagation.fading.doppler_hz > 0 && isfinite(config->ebnt_db);
}

static uint32_t counters(const struct link_config *config)
{
	return fades(config) ? LINK_COUNTER_BIT(LINK_GAIN_FRAMES) | LINK_COUNTER_BIT(LINK_GAIN_SUM)
			     : 0;
}

static unsigned antennas_of(const struct link_config *config)
{
	return config->format.link == LINK_REVERSE ? MAX(config->antennas, 1) : 1;
}

/* At one antenna. */
static double esn0_of(const struct link *link)
{
	return db_to_ratio(link->config.ebnt_db) * (double)link->sizes.nominal_bits /
	       (double)link->sizes.symbols;
}

static struct awgn_level steady_level(const struct link *link, double gain_db)
{
	double gain = antennas_of(&link->config) * (gain_db == 0 ? 1 : db_to_ratio(gain_db));

	return gain == 1 ? link->level : awgn_level(gain * esn0_of(link));
}

static void *open_fading(const struct link *link)
{
	const struct link_config *config = &link->config;
	const struct channel_sizes *sizes = &link->sizes;

	if (!fades(config)) {
		return NULL;
	}
	struct symbol_fading_setup setup = {
		.propagation = &config->propagation,
		.antennas = antennas_of(config),
		.esn0 = esn0_of(link),
		.symbols = sizes->symbols,
		.period_us = sizes->period_us,
		.bursts = MAX(sizes->bursts, 1),
		.burst_us = sizes->bursts ? sizes->burst_us : sizes->period_us,
	};

	for (unsigned i = 0; i < setup.antennas; i++) {
		setup.keys[i] =
			random_fading_key(config->seed, config->esn, config->format.link, i);
	}
	return symbol_fading_new(&setup);
}

static struct faded_frame fade(const struct link *link, struct link_workspace *workspace,
			       const struct passage *passage)
{
	if (!passage->impaired || !link->state) {
		return (struct faded_frame){ .level = passage->impaired
							      ? steady_level(link, passage->gain_db)
							      : awgn_level(INFINITY) };
	}
	struct faded_frame frame =
		symbol_fading_frame(link->state, link_scratch(link, workspace, &fading_room),
				    workspace_path(workspace), passage->frame);

	passage->counts[LINK_GAIN_FRAMES] = 1;
	passage->counts[LINK_GAIN_SUM] = (uint64_t)(frame.power * LINK_GAIN_UNIT + 0.5);
	return frame;
}

static double encode(const struct link *link, void *coder, int64_t frame, const struct block *block,
		     uint8_t *symbols)
{
	const struct bearer *bearer = link->config.bearer;
	double amplitude = bearer->transmit(coder, block, symbols);

	if (bearer->multiplex) {
		bearer->multiplex(coder, frame, symbols);
	}
	return amplitude;
}

static double transmit(const struct link *link, void *coder, const struct passage *passage,
		       uint8_t *symbols)
{
	const struct tap *tap = passage->tap;

	if (!tap || !tap->coded) {
		return encode(link, coder, passage->frame, passage->block, symbols);
	}
	for (size_t i = 0; i < link->sizes.symbols; i++) {
		symbols[i] = tap->code.symbols ? (uint8_t)bit_at(tap->code.symbols, i) : 0;
	}
	return tap->code.amplitude;
}

static void carry(struct link *link, struct link_workspace *workspace,
		  const struct passage *passage)
{
	struct tap *tap = passage->tap;
	void *coder = link_coder(link, workspace);
	uint8_t *symbols = link_scratch(link, workspace, &room);
	int8_t *soft = tap && tap->soft ? tap->soft : (int8_t *)symbols + link->sizes.symbols;
	struct faded_frame frame = fade(link, workspace, passage);
	struct awgn_level sent = frame.level;

	sent.amplitude *= transmit(link, coder, passage, symbols);
	awgn_apply_faded(workspace_path(workspace),
			 random_frame_key(link->key, passage->frame, RANDOM_NOISE), sent,
			 frame.gains, symbols, link->sizes.symbols, soft);
	link->config.bearer->receive(coder, soft, frame.level, passage->block);
	if (tap) {
		tap->level = frame.level;
	}
}

static void flush(struct link *link, struct link_workspace *workspace)
{
	if (link->config.bearer->flush) {
		link->config.bearer->flush(link_coder(link, workspace));
	}
}

const struct medium symbol_medium = {
	.counters = counters,
	.open = open_fading,
	.close = free,
	.carry = carry,
	.flush = flush,
};

double link_encode(struct link *link, struct link_workspace *workspace, int64_t frame,
		   const struct block *block, uint8_t *packed)
{
	uint8_t *symbols = link_scratch(link, workspace, &room);
	double amplitude = encode(link, link_coder(link, workspace), frame, block, symbols);

	memset(packed, 0, OCTETS(link->sizes.symbols));
	for (size_t i = 0; i < link->sizes.symbols; i++) {
		packed[i / 8] |= (uint8_t)(symbols[i] << (7 - i % 8));
	}
	return amplitude;
}

void link_decode(struct link *link, struct link_workspace *workspace, const int8_t *soft,
		 struct awgn_level level, struct block *block)
{
	link->config.bearer->receive(link_coder(link, workspace), soft, level, block);
	flush(link, workspace);
}
