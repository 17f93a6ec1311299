/*
 * The medium of phy chips: one call alone on a carrier of engines/air/, and a receiver that is told
 * the paths.
 *
 * A frame is sent and received alone, with the tails of its own filter and paths but not those of
 * its neighbours. That leaves out a little interference at its very ends, and so a frame waits for
 * no other and, but for power control, depends on no other.
 */
#include "engines/link/chip_medium.h"

#include <math.h>
#include <stdlib.h>

#include "engines/air/paths.h"
#include "engines/base/bits.h"
#include "engines/base/maths.h"
#include "engines/channel/random.h"
#include "engines/link/medium.h"

struct chips {
	struct is95_channel channel;
	struct air_levels levels;
	size_t antenna_count;
	struct antenna antennas[AIR_MAX_ANTENNAS];
	struct paths *paths[AIR_MAX_ANTENNAS];
	struct fingers fingers;
	bool controlled; /* by `power` */
	struct power_loop power;
	/*
	 * The forward loop may take thousands of frames to come down to its first error. Their
	 * powers would swamp the mean of what the link needs, so they are left out of it.
	 */
	bool descending;
};

/* Both ends' equipment, which a thread lends to each link in turn. */
struct bench {
	enum cpu_path path;
	struct is95_modulator *modulator;
	struct carrier *carrier;
	struct receiver *receiver;
	struct is95_rake *rake;
	unsigned sent_groups; /* a bit for each in which the frame in hand is sent */
	float iq[AIR_MAX_ANTENNAS][2 * IS95_GROUP_SAMPLES];
};

struct is95_channel chip_channel(const struct link_config *config)
{
	const bool access = config->bearer == &is95_access_bearer;

	return (struct is95_channel){
		.link = config->format.link,
		.rc = config->format.rc,
		.kind = access ? IS95_ACCESS : IS95_TRAFFIC,
		.mask = access ? is95_access_mask(0, 1, 0, 0) : is95_public_mask(config->esn),
		.pilot_pn = config->format.link == LINK_FORWARD ? config->pilot_pn : 0,
		.walsh = config->walsh ? config->walsh : LINK_DEFAULT_WALSH,
	};
}

struct air_levels chip_levels(const struct link_config *config)
{
	const struct is95_channel channel = chip_channel(config);

	return air_levels(&channel, &config->propagation, config->ebnt_db);
}

static void *make_bench(const struct link *link, struct coder_tools *tools)
{
	const struct is95_channel channel = chip_channel(&link->config);
	struct bench *bench = allocate(sizeof(*bench));

	bench->path = tools->path;
	bench->modulator = is95_modulator_new(&channel);
	bench->carrier = carrier_new(channel.link, tools->path);
	bench->receiver = receiver_new(tools->path);
	bench->rake = is95_rake_new(&channel, tools->path);
	return bench;
}

static void free_bench(void *scratch)
{
	struct bench *bench = scratch;

	is95_modulator_free(bench->modulator);
	carrier_free(bench->carrier);
	receiver_free(bench->receiver);
	is95_rake_free(bench->rake);
	free(bench);
}

static const struct scratch_kind bench_kind = { make_bench, free_bench };

static uint32_t counters(const struct link_config *config)
{
	uint32_t set = LINK_COUNTER_BIT(LINK_GAIN_FRAMES) | LINK_COUNTER_BIT(LINK_GAIN_SUM);

	if (config->power.on) {
		return set | LINK_COUNTER_BIT(LINK_SENT_SUM) | LINK_COUNTER_BIT(LINK_LIMIT_FRAMES);
	}
	return config->propagation.fading.count && isfinite(config->ebnt_db) ? set : 0;
}

static void *open_chips(const struct link *link)
{
	const struct link_config *config = &link->config;
	const struct fading_profile *fading = &config->propagation.fading;
	const enum link_id id = config->format.link;
	struct chips *chips = allocate(sizeof(*chips));

	*chips = (struct chips){
		.channel = chip_channel(config),
		.levels = chip_levels(config),
		.antenna_count = id == LINK_REVERSE ? MAX(config->antennas, 1) : 1,
		.fingers = paths_fingers(fading, id),
		.controlled = config->power.on && id == LINK_REVERSE,
		.power = power_loop_start(&config->power),
		.descending = config->power.on && id == LINK_FORWARD,
	};
	for (unsigned i = 0; i < chips->antenna_count; i++) {
		const uint64_t key = random_fading_key(config->seed, config->esn, id, i);

		chips->antennas[i] = (struct antenna){ key, chips->levels.noise };
		chips->paths[i] = paths_new(fading, key);
	}
	return chips;
}

static void close_chips(void *state)
{
	struct chips *chips = state;

	for (size_t i = 0; i < chips->antenna_count; i++) {
		paths_free(chips->paths[i]);
	}
	free(chips);
}

/* `gain` is on the traffic channel's power. A test set's power control bits go up and down in turn.
 */
static struct emission send_group(const struct chips *chips, struct bench *bench, unsigned group,
				  double gain)
{
	if (bench->sent_groups >> group & 1) {
		carrier_add(bench->carrier, is95_modulate(bench->modulator, group,
							  gain * chips->levels.traffic, group % 2));
	}
	if (chips->channel.link == LINK_FORWARD) {
		carrier_add(bench->carrier,
			    is95_walsh_group(IS95_PILOT_WALSH, 0, db_to_ratio(PILOT_EC_IOR_DB)));
		carrier_fill(bench->carrier);
	}
	return carrier_send(bench->carrier);
}

void chip_emit(struct link *link, struct link_workspace *workspace, int64_t frame,
	       const struct block *block, float *iq)
{
	struct bench *bench = link_scratch(link, workspace, &bench_kind);

	if (!link->state) {
		link->state = open_chips(link);
		carrier_start(bench->carrier, chip_channel(&link->config).pilot_pn,
			      frame * IS95_GROUPS);
	}
	const struct chips *chips = link->state;

	bench->sent_groups =
		is95_modulator_begin(bench->modulator, &chips->channel, frame, block->data,
				     link_wipes(link, frame) ? 0 : block->bits);
	for (unsigned group = 0; group < IS95_GROUPS; group++, iq += 2 * IS95_GROUP_SAMPLES) {
		struct emission emission = send_group(chips, bench, group, 1);

		antenna_noise(chips->antennas[0], bench->path, emission.group, IS95_GROUP_SAMPLES,
			      iq);
		paths_add(chips->paths[0], bench->path, emission, iq);
	}
}

/*
 * Brings the first `count` samples of an emission to the receiver, and returns the paths' mean
 * power gain. What the receiver can then hear is the group before.
 */
static double receive(struct link *link, struct bench *bench, struct emission emission,
		      size_t count)
{
	struct chips *chips = link->state;
	const struct listener listener = { chips->channel, chips->fingers, .rake = bench->rake };
	struct sample_piece piece = { { bench->iq[0], bench->iq[1] }, count };
	double gain = 0;

	for (size_t i = 0; i < chips->antenna_count; i++) {
		antenna_noise(chips->antennas[i], bench->path, emission.group, count, bench->iq[i]);
		gain += paths_add(chips->paths[i], bench->path, emission, bench->iq[i]);
	}
	while (receiver_take(bench->receiver, &piece)) {
		const unsigned group =
			is95_place_at(&chips->channel, receiver_now(bench->receiver));

		receiver_hear(bench->receiver, &listener);
		if (chips->controlled) {
			power_loop_answer(
				&chips->power, is95_rake_group_ebnt(bench->rake, group),
				bench->sent_groups >> group & 1,
				random_frame_key(link->key, emission.group, RANDOM_POWER_BIT));
		}
	}
	return gain / (double)chips->antenna_count;
}

/* Sends the frame to the rake, and counts the powers of its groups against the configured one. */
static void exchange(struct link *link, struct bench *bench, const struct passage *passage)
{
	struct chips *chips = link->state;
	const double frame_gain = db_to_ratio(passage->gain_db);
	double sent = 0;
	double received = 0;

	carrier_start(bench->carrier, chips->channel.pilot_pn, passage->frame * IS95_GROUPS);
	receiver_start(bench->receiver, chips->antenna_count, passage->frame * IS95_GROUPS);
	bench->sent_groups = is95_modulator_begin(bench->modulator, &chips->channel, passage->frame,
						  passage->block->data, passage->block->bits);
	for (unsigned group = 0; group < IS95_GROUPS; group++) {
		double gain = frame_gain * (chips->controlled ? power_loop_send(&chips->power) : 1);
		double path_gain = receive(link, bench, send_group(chips, bench, group, gain),
					   IS95_GROUP_SAMPLES);

		if (bench->sent_groups >> group & 1) {
			sent += gain;
			received += gain * path_gain;
			passage->counts[LINK_LIMIT_FRAMES] |=
				fabs(passage->gain_db) >= FORWARD_POWER_RANGE_DB ||
				power_loop_at_limit(&chips->power);
		}
	}
	receive(link, bench, carrier_send(bench->carrier), IS95_TAIL_SAMPLES);
	if (bench->sent_groups) {
		const double scale =
			(double)LINK_GAIN_UNIT / __builtin_popcount(bench->sent_groups);

		passage->counts[LINK_GAIN_FRAMES] = 1;
		passage->counts[LINK_GAIN_SUM] = (uint64_t)round(scale * received);
		passage->counts[LINK_SENT_SUM] = (uint64_t)round(scale * sent);
	}
}

double chip_decide(struct is95_rake *rake, struct block *block)
{
	const struct is95_decision decision = is95_rake_decide(rake, block->data);

	block->bits = (uint16_t)decision.bits;
	block->quality = decision.damaged ? BLOCK_DAMAGED : BLOCK_GOOD;
	if (decision.rate == RATE_COUNT) {
		block->quality = BLOCK_ERASED;
	}
	return decision.ebnt;
}

static void carry(struct link *link, struct link_workspace *workspace,
		  const struct passage *passage)
{
	struct chips *chips = link->state;
	struct bench *bench = link_scratch(link, workspace, &bench_kind);
	struct block *block = passage->block;
	uint8_t data[OCTETS(IS95_MAX_FRAME_BITS)];
	const struct block sent = { data, block->bits, BLOCK_GOOD };

	bits_copy(data, 0, block->data, 0, block->bits);
	exchange(link, bench, passage);
	chip_decide(bench->rake, block);

	/* The bench knows what was sent, so the loops also see errors in frames without a CRC. */
	const bool wrong = !block_is_intact(block, &sent);

	if (chips->controlled) {
		power_loop_judge(&chips->power, wrong);
	}
	chips->descending &= !wrong;
	if (chips->descending) {
		passage->counts[LINK_GAIN_FRAMES] = 0;
		passage->counts[LINK_GAIN_SUM] = 0;
		passage->counts[LINK_SENT_SUM] = 0;
	}
}

const struct medium chip_medium = {
	.counters = counters,
	.open = open_chips,
	.close = close_chips,
	.carry = carry,
};
