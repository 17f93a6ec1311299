/*
 * The medium of phy chips: all the channels of one call, alone on a carrier of engines/air/, and a
 * receiver that is told the paths.
 *
 * A frame is sent and received alone, with the tails of its own filter and paths but not those of
 * its neighbours. That leaves out a little interference at its very ends, and so a frame waits for
 * no other and, but for power control, depends on no other. Only the matched filter sees the
 * samples, so the antennas have just the even ones. A recording gets them all.
 */
#include "engines/link/chip_medium.h"

#include <math.h>
#include <stdlib.h>

#include "engines/air/paths.h"
#include "engines/base/bits.h"
#include "engines/base/maths.h"
#include "engines/channel/random.h"
#include "engines/link/medium.h"
#include "engines/phy/is95/hpsk.h"

/* A test set gives a forward channel no more of Ior. */
#define MOST_EC_IOR 0.5

struct chips {
	struct chip_plan plan;
	/* Each channel's Eb/Nt in that plan, over the one that its counters count from. */
	double bases[CHANNEL_COUNT];
	size_t antenna_count;
	struct antenna antennas[AIR_MAX_ANTENNAS];
	struct paths *paths[AIR_MAX_ANTENNAS];
	struct fingers fingers;
	/* The reverse link's loop runs as a fast forward one does. */
	struct forward_loop power;
	unsigned indicators; /* of erasures, on their way: a bit for each frame, the last lowest */
	/*
	 * A loop may take thousands of frames to come down to its first error. Except in reverse
	 * RC1 and RC2, where it has not far to go, their powers would swamp the mean of what the
	 * link needs, so they are left out of it.
	 */
	bool descending;
};

/* Both ends' equipment, which a thread lends to each link in turn. */
struct bench {
	enum cpu_path path;
	struct sender sender;
	struct carrier *carrier;
	struct receiver *receiver;
	struct listener listener;
	unsigned sent_groups; /* a bit for each in which the primary channel's frame is sent */
	ALIGNED float iq[AIR_MAX_ANTENNAS][IS95_GROUP_SAMPLES];
};

static void *make_bench(const struct link *link, struct coder_tools *tools)
{
	const struct is95_channel channel = chip_channel(&link->config);
	struct bench *bench = allocate_aligned(sizeof(*bench));

	bench->path = tools->path;
	bench->carrier = carrier_new(channel.link, tools->path);
	bench->receiver = receiver_new(tools->path);
	receiver_halve(bench->receiver);
	bench->listener.rake = is95_rake_new(&channel, tools->path);
	return bench;
}

static void free_bench(void *scratch)
{
	struct bench *bench = scratch;

	sender_release(&bench->sender);
	carrier_free(bench->carrier);
	receiver_free(bench->receiver);
	listener_release(&bench->listener);
	free(bench);
}

static const struct scratch_kind bench_kind = { make_bench, free_bench };

/* A forward SCH keeps its own level. */
static bool follows_loop(enum link_id link, enum channel_id id)
{
	return link == LINK_REVERSE || id < CHANNEL_SCH0;
}

static uint32_t counters(const struct link_config *config)
{
	const struct is95_channel channel = chip_channel(config);
	const uint32_t frames = LINK_COUNTER_BIT(LINK_GAIN_FRAMES);
	const uint32_t total =
		is95_is_hpsk(&channel) ? frames | LINK_COUNTER_BIT(LINK_TOTAL_SUM) : 0;
	const uint32_t set = frames | LINK_COUNTER_BIT(LINK_GAIN_SUM) | total;

	if (config->power.on && follows_loop(config->format.link, config->format.channel)) {
		return set | LINK_COUNTER_BIT(LINK_SENT_SUM) | LINK_COUNTER_BIT(LINK_LIMIT_FRAMES);
	}
	if (!isfinite(config->ebnt_db)) {
		return 0;
	}
	return config->propagation.fading.count ? set : total;
}

static struct forward_loop start_loop(const struct link_config *config)
{
	const struct forward_control control =
		forward_control_of(&config->power, config->format.rc);

	if (config->format.link == LINK_FORWARD) {
		return forward_loop_start(&control, &config->power);
	}
	return (struct forward_loop){ .mode = config->power.on ? FPC_FAST : FPC_OFF,
				      .loop = power_loop_start(&config->power) };
}

static struct chips *open_chips(const struct link_config *config)
{
	const struct fading_profile *fading = &config->propagation.fading;
	const enum link_id id = config->format.link;
	struct chips *chips = allocate(sizeof(*chips));

	*chips = (struct chips){
		.antenna_count = id == LINK_REVERSE ? MAX(config->antennas, 1) : 1,
		.fingers = paths_fingers(fading, id),
		.power = start_loop(config),
		.descending = config->power.on && (id == LINK_FORWARD || config->format.rc > 2),
	};
	for (unsigned i = 0; i < chips->antenna_count; i++) {
		chips->antennas[i].key = random_fading_key(config->seed, config->esn, id, i);
		chips->paths[i] = paths_new(fading, chips->antennas[i].key);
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

/* In lab units the loop cannot take more of Ior than there is. Otherwise the cell's power grows. */
static void limit_loop(struct chips *chips)
{
	double room = 1 - db_to_ratio(PILOT_EC_IOR_DB);
	double steered = 0;

	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		const double power = chips->plan.levels[id].traffic;

		steered += follows_loop(LINK_FORWARD, id) ? power : 0;
		room -= follows_loop(LINK_FORWARD, id) ? 0 : power;
	}
	forward_loop_limit(&chips->power, MAX(MIN(room, MOST_EC_IOR) / steered, 1));
}

/* The state of a call's link, with a plan for the channels that it has now. */
static struct chips *chips_of(struct link *const links[CHANNEL_COUNT])
{
	struct link *primary = link_primary(links);
	struct chips *chips = primary->state = primary->state ?: open_chips(&primary->config);
	const struct link_config *configs[CHANNEL_COUNT];
	bool changed = false;

	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		configs[id] = links[id] ? &links[id]->config : NULL;
		changed |= chips->plan.codes[id].multiple !=
			   (links[id] ? chip_channel(configs[id]).multiple : 0);
	}
	if (!changed) {
		return chips;
	}
	chips->plan = chip_plan(configs);
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		if (links[id] && isfinite(configs[id]->ebnt_db)) {
			chips->bases[id] =
				chips->plan.levels[id].ebnt /
				(links[id] == primary ? chip_levels(configs[id]).ebnt
						      : db_to_ratio(configs[id]->ebnt_db));
		}
	}
	for (size_t i = 0; i < chips->antenna_count; i++) {
		chips->antennas[i].noise = chips->plan.levels[chips->plan.primary.id].noise;
	}
	if (primary->config.propagation.lab_units) {
		limit_loop(chips);
	}
	return chips;
}

static void begin_frame(const struct chips *chips, struct bench *bench, int64_t frame,
			const struct block blocks[CHANNEL_COUNT])
{
	struct traffic_frame traffic = { 0 };

	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		traffic.codes[id] = chips->plan.codes[id];
		traffic.blocks[id] = (struct traffic_block){ blocks[id].data, blocks[id].bits,
							     chips->plan.levels[id].traffic };
	}
	bench->sent_groups = sender_begin(&bench->sender, &chips->plan.primary, frame, &traffic);
}

/* `gain` is the loop's. A test set's power control bits go up and down in turn. */
static struct emission send_group(const struct chips *chips, struct bench *bench, unsigned group,
				  double gain)
{
	if (chips->plan.primary.link == LINK_REVERSE) {
		sender_add(&bench->sender, bench->carrier, group, gain, group % 2);
		return carrier_send(bench->carrier);
	}
	for (enum channel_id id = 0; follows_loop(LINK_FORWARD, id); id++) {
		bench->sender.channels[id].power = gain * chips->plan.levels[id].traffic;
	}
	sender_add(&bench->sender, bench->carrier, group, 1, group % 2);
	carrier_add(bench->carrier,
		    is95_walsh_group(IS95_PILOT_WALSH, 0, db_to_ratio(PILOT_EC_IOR_DB)));
	carrier_fill(bench->carrier);
	return carrier_send(bench->carrier);
}

void chip_emit(struct link *const links[CHANNEL_COUNT], struct link_workspace *workspace,
	       int64_t frame, const struct block blocks[CHANNEL_COUNT], float *iq)
{
	const bool first = !link_primary(links)->state;
	const struct chips *chips = chips_of(links);
	struct bench *bench = link_scratch(link_primary(links), workspace, &bench_kind);
	struct block sent[CHANNEL_COUNT] = { 0 };

	if (first) {
		carrier_sample(bench->carrier, ALL_SAMPLES);
		carrier_start(bench->carrier, chips->plan.primary.pilot_pn, frame * IS95_GROUPS);
	}
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		if (links[id] && !link_wipes(links[id], frame)) {
			sent[id] = blocks[id];
		}
	}
	begin_frame(chips, bench, frame, sent);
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
	struct sample_piece piece = { { bench->iq[0], bench->iq[1] }, count / 2 };
	double gain = 0;

	for (size_t i = 0; i < chips->antenna_count; i++) {
		struct antenna antenna = chips->antennas[i];

		antenna.halved = true;
		antenna_noise(antenna, bench->path, emission.group, count, bench->iq[i]);
		gain += paths_add(chips->paths[i], bench->path, emission, bench->iq[i]);
	}
	while (receiver_take(bench->receiver, &piece)) {
		const unsigned group =
			is95_place_at(&chips->plan.primary, receiver_now(bench->receiver));

		receiver_hear(bench->receiver, &bench->listener);
		if (chips->power.mode == FPC_FAST) {
			power_loop_answer(
				&chips->power.loop, listener_ebnt(&bench->listener, group),
				bench->sent_groups >> group & 1,
				random_frame_key(link->key, emission.group, RANDOM_POWER_BIT));
		}
	}
	return gain / (double)chips->antenna_count;
}

/* Over the groups in which a frame was sent: means of powers against the configured one. */
struct exposure {
	double sent;
	double received;
	double faded; /* of a channel that keeps its level */
	bool at_limit;
};

/* Sends the frame that has been begun to the rakes. */
static struct exposure exchange(struct link *link, struct bench *bench,
				const struct passage *passage)
{
	struct chips *chips = link->state;
	const double frame_gain = db_to_ratio(passage->gain_db);
	const double groups = MAX(__builtin_popcount(bench->sent_groups), 1);
	struct exposure seen = { .at_limit = fabs(passage->gain_db) >= FORWARD_POWER_RANGE_DB };

	bench->listener.channel = chips->plan.primary;
	bench->listener.fingers = chips->fingers;
	listener_tune(&bench->listener, chips->plan.codes, bench->path);
	carrier_sample(bench->carrier, paths_sampling(chips->paths[0]));
	carrier_start(bench->carrier, chips->plan.primary.pilot_pn, passage->frame * IS95_GROUPS);
	receiver_start(bench->receiver, chips->antenna_count, passage->frame * IS95_GROUPS);
	for (unsigned group = 0; group < IS95_GROUPS; group++) {
		const bool steered = chips->power.mode != FPC_OFF;
		double gain = frame_gain * (steered ? power_loop_send(&chips->power.loop) : 1);
		double path_gain = receive(link, bench, send_group(chips, bench, group, gain),
					   IS95_GROUP_SAMPLES);

		seen.faded += path_gain / IS95_GROUPS;
		if (bench->sent_groups >> group & 1) {
			seen.sent += gain / groups;
			seen.received += gain * path_gain / groups;
			seen.at_limit |= steered && power_loop_at_limit(&chips->power.loop);
		}
	}
	receive(link, bench, carrier_send(bench->carrier), IS95_TAIL_SAMPLES);
	return seen;
}

double chip_decide(struct is95_rake *rake, enum channel_id id, struct block *block)
{
	const struct is95_decision decision = is95_rake_decide(rake, block->data);

	block->bits = (uint16_t)decision.bits;
	block->quality = decision.damaged ? BLOCK_DAMAGED : BLOCK_GOOD;
	if (decision.rate == RATE_COUNT) {
		block->quality = id == CHANNEL_FCH ? BLOCK_ERASED : BLOCK_SILENT;
	}
	return decision.ebnt;
}

/* Replaces a block by what was received, and says whether that is wrong. */
static bool take_block(struct bench *bench, enum channel_id id, struct block *block)
{
	uint8_t data[OCTETS(IS95_MAX_SCH_BITS)];
	const struct block sent = { data, block->bits, BLOCK_GOOD };

	bits_copy(data, 0, block->data, 0, block->bits);
	chip_decide(listener_rake(&bench->listener, id), id, block);
	return sent.bits && !block_is_intact(block, &sent);
}

/* From RC3 on an indicator is a frame's 16 bits, and the most of them decide. */
static bool misreads_indicator(const struct link *link, int64_t frame)
{
	unsigned wrong = 0;

	for (unsigned group = 0; link->config.format.rc > 2 && group < IS95_GROUPS; group++) {
		wrong += random_chance(
			random_frame_key(link->key, frame * IS95_GROUPS + group, RANDOM_POWER_BIT),
			link->config.power.bit_errors);
	}
	return 2 * wrong > IS95_GROUPS;
}

/* The bench knows what was sent, so the loops also see errors in frames without a CRC. */
static void judge(struct link *link, int64_t frame, bool wrong)
{
	struct chips *chips = link->state;

	chips->descending &= !wrong;
	if (chips->power.mode == FPC_FAST) {
		power_loop_judge(&chips->power.loop, wrong);
	} else if (chips->power.mode == FPC_ERASURES) {
		chips->indicators =
			chips->indicators << 1 | (wrong != misreads_indicator(link, frame));
		forward_loop_indicate(&chips->power, chips->indicators >> ERASURE_DELAY_FRAMES & 1);
	}
}

static void count_powers(const struct chips *chips, enum channel_id id, struct exposure seen,
			 uint64_t *counts)
{
	const double scale = LINK_GAIN_UNIT * chips->bases[id];

	if (!follows_loop(chips->plan.primary.link, id)) {
		counts[LINK_GAIN_FRAMES] = 1;
		counts[LINK_GAIN_SUM] = (uint64_t)round(scale * seen.faded);
		return;
	}
	counts[LINK_LIMIT_FRAMES] = seen.at_limit;
	if (seen.sent > 0 && !chips->descending) {
		counts[LINK_GAIN_FRAMES] = 1;
		counts[LINK_GAIN_SUM] = (uint64_t)round(scale * seen.received);
		counts[LINK_TOTAL_SUM] =
			(uint64_t)round(scale * seen.received *
					(1 + chips->plan.pilot / chips->plan.levels[id].traffic));
		counts[LINK_SENT_SUM] = (uint64_t)round(scale * seen.sent);
	}
}

static void carry_together(struct link *const links[CHANNEL_COUNT],
			   struct link_workspace *workspace,
			   const struct passage passages[CHANNEL_COUNT])
{
	const struct chips *chips = chips_of(links);
	const struct passage *own = &passages[chips->plan.primary.id];
	struct link *primary = link_primary(links);
	struct bench *bench = link_scratch(primary, workspace, &bench_kind);
	struct block sent[CHANNEL_COUNT] = { 0 };

	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		sent[id] = links[id] ? *passages[id].block : sent[id];
	}
	begin_frame(chips, bench, own->frame, sent);

	const struct exposure seen = exchange(primary, bench, own);
	bool judged = false;
	bool wrong = false;

	/* The reverse loop steers all channels together, and so has to go by the worst. */
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		const bool counts =
			links[id] == primary || chips->plan.primary.link == LINK_REVERSE;

		if (passages[id].impaired) {
			wrong |= take_block(bench, id, passages[id].block) && counts;
			judged |= sent[id].bits && counts;
		}
	}
	if (judged) {
		judge(primary, own->frame, wrong);
	}
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		if (passages[id].impaired) {
			count_powers(chips, id, seen, passages[id].counts);
		}
	}
}

const struct medium chip_medium = {
	.counters = counters,
	.close = close_chips,
	.carry_together = carry_together,
};
