#include "engines/link/link.h"

#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/base/maths.h"
#include "engines/channel/random.h"
#include "engines/link/medium.h"

static const struct medium *medium_of(const struct link_config *config)
{
	return config->bearer->media[config->phy == PHY_IDEAL ? PHY_CODED : config->phy];
}

bool block_is_intact(const struct block *received, const struct block *sent)
{
	return received->quality == BLOCK_GOOD && received->bits == sent->bits &&
	       memcmp(received->data, sent->data, OCTETS(sent->bits)) == 0;
}

bool bearer_has_symbols(const struct bearer *bearer)
{
	return bearer->media[PHY_CODED] == &symbol_medium;
}

uint32_t link_counters(const struct link_config *config)
{
	const struct medium *medium = medium_of(config);

	return medium->counters && config->phy != PHY_IDEAL ? medium->counters(config) : 0;
}

struct link *link_new(const struct link_config *config)
{
	const struct channel_format *format = &config->format;
	struct link *link = allocate(sizeof(*link));

	link->config = *config;
	link->medium = medium_of(config);
	link->sizes = config->bearer->sizes(format);
	link->level = awgn_level(db_to_ratio(config->ebnt_db) * (double)link->sizes.nominal_bits /
				 (double)link->sizes.symbols);
	link->key = random_channel_key(config->seed, config->esn, format->link, format->channel);
	if (format->frame_ms) {
		link->key = random_length_key(link->key, format->frame_ms * 1000);
	}
	return link;
}

void link_free(struct link *link)
{
	if (!link) {
		return;
	}
	if (link->state) {
		link->medium->close(link->state);
	}
	if (link->own_coder) {
		link->config.bearer->coder_free(link->own_coder);
	}
	free(link->gains_db);
	free(link);
}

void link_extend(struct link *link, int64_t frames)
{
	link->config.frames += frames;
}

unsigned link_block_bits(const struct link *link)
{
	return (unsigned)link->sizes.block_bits;
}

size_t link_block_octets(const struct link *link)
{
	return OCTETS(link->sizes.block_bits);
}

size_t link_symbols(const struct link *link)
{
	return link->sizes.symbols;
}

bool link_is_stateful(const struct link *link)
{
	return link->sizes.stateful;
}

void link_set_gain(struct link *link, int64_t frame, double gain_db)
{
	if (!link->gains_db) {
		link->gains_db = allocate(LINK_MAX_BATCH * sizeof(*link->gains_db));
	}
	link->gains_db[(uint64_t)frame % LINK_MAX_BATCH] = (float)gain_db;
}

static bool is_measured(const struct link *link, int64_t frame)
{
	return frame >= link->config.first_frame &&
	       frame - link->config.first_frame < link->config.frames;
}

bool link_wipes(const struct link *link, int64_t frame)
{
	const struct link_config *config = &link->config;

	if (config->erase_every && (frame - config->first_frame + 1) % config->erase_every == 0) {
		return true;
	}
	return config->erase > 0 &&
	       random_chance(random_frame_key(link->key, frame, RANDOM_ERASURE), config->erase);
}

static bool has_block(const struct link *link, size_t bits)
{
	const struct bearer *bearer = link->config.bearer;

	return bearer->has_block ? bearer->has_block(&link->config.format, bits)
				 : bits == link->sizes.block_bits;
}

static void erase(struct block *block)
{
	block->bits = 0;
	block->quality = BLOCK_ERASED;
}

static void add_counts(const struct link *link, int64_t frame, const uint64_t *counts)
{
	const struct link_config *config = &link->config;
	int64_t segment = (frame - config->first_frame) / config->segment_frames + 1;

	for (enum link_counter counter = 0; counter < LINK_COUNTER_COUNT; counter++) {
		if (counts[counter]) {
			link_tally_add(config->tally, segment, counter, counts[counter]);
		}
	}
}

static double gain_db_of(const struct link *link, int64_t frame)
{
	return link->gains_db ? link->gains_db[(uint64_t)frame % LINK_MAX_BATCH] : 0;
}

static void pass(struct link *link, struct link_workspace *workspace, int64_t frame,
		 struct block *block, struct tap *tap)
{
	uint64_t counts[LINK_COUNTER_COUNT] = { 0 };
	bool measured = is_measured(link, frame);
	struct passage passage = {
		.frame = frame,
		/* The last measured blocks are still on their way after their own frames. */
		.impaired = link->config.phy != PHY_IDEAL &&
			    (measured || is_measured(link, frame - link->sizes.latency)),
		.gain_db = gain_db_of(link, frame),
		.block = block,
		.tap = tap,
		.counts = counts,
	};

	if (!link->state && link->medium->open) {
		link->state = link->medium->open(link);
	}
	link->medium->carry(link, workspace, &passage);
	if (measured && link->config.tally) {
		add_counts(link, frame, counts);
	}
}

static void flush(struct link *link, struct link_workspace *workspace)
{
	if (link->medium->flush) {
		link->medium->flush(link, workspace);
	}
}

/* A block shares frames with its neighbours, so it is wiped only once it has been received. */
static void carry_stateful(struct link *link, struct link_workspace *workspace, int64_t first_frame,
			   struct block *blocks, struct tap *taps, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		pass(link, workspace, first_frame + (int64_t)i, &blocks[i], taps ? &taps[i] : NULL);
		if (taps) {
			taps[i].fate = TAP_RECEIVED;
		}
	}
	flush(link, workspace);
	for (size_t i = 0; i < count; i++) {
		int64_t sent_in = first_frame + (int64_t)i - link->sizes.latency;

		if (is_measured(link, sent_in) && link_wipes(link, sent_in)) {
			erase(&blocks[i]);
		}
	}
}

bool link_shares_signal(const struct link *link)
{
	return link->medium->carry_together;
}

/* Settles the fate of a block that is not to be impaired. */
static bool is_impaired(const struct link *link, int64_t frame, struct block *block)
{
	if (!has_block(link, block->bits) ||
	    (is_measured(link, frame) && link_wipes(link, frame))) {
		erase(block);
		return false;
	}
	block->quality = block->bits ? BLOCK_GOOD : BLOCK_SILENT;
	return is_measured(link, frame);
}

void link_carry_together(struct link *const links[CHANNEL_COUNT], struct link_workspace *workspace,
			 int64_t first_frame, struct block *const blocks[CHANNEL_COUNT],
			 size_t count)
{
	for (size_t i = 0; i < count; i++) {
		const int64_t frame = first_frame + (int64_t)i;
		uint64_t counts[CHANNEL_COUNT][LINK_COUNTER_COUNT] = { 0 };
		struct passage passages[CHANNEL_COUNT] = { 0 };
		bool impaired = false;

		for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
			if (links[id]) {
				passages[id] = (struct passage){
					frame, is_impaired(links[id], frame, &blocks[id][i]),
					gain_db_of(links[id], frame), &blocks[id][i],
					.counts = counts[id]
				};
				impaired |= passages[id].impaired;
			}
		}
		if (impaired) {
			link_primary(links)->medium->carry_together(links, workspace, passages);
		}
		for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
			if (passages[id].impaired && links[id]->config.tally) {
				add_counts(links[id], frame, counts[id]);
			}
		}
	}
}

void link_carry(struct link *link, struct link_workspace *workspace, int64_t first_frame,
		struct block *blocks, struct tap *taps, size_t count)
{
	bool used = false;

	if (link_shares_signal(link)) {
		struct link *links[CHANNEL_COUNT] = { 0 };
		struct block *lanes[CHANNEL_COUNT] = { 0 };

		links[link->config.format.channel] = link;
		lanes[link->config.format.channel] = blocks;
		link_carry_together(links, workspace, first_frame, lanes, count);
		return;
	}
	if (link->sizes.stateful) {
		carry_stateful(link, workspace, first_frame, blocks, taps, count);
		return;
	}
	for (size_t i = 0; i < count; i++) {
		struct block *block = &blocks[i];
		struct tap *tap = taps ? &taps[i] : NULL;
		int64_t frame = first_frame + (int64_t)i;
		bool measured = is_measured(link, frame);
		bool coded = tap && tap->coded;
		bool lost = (!coded && !has_block(link, block->bits)) ||
			    (measured && link_wipes(link, frame));

		if (tap) {
			tap->fate = lost ? TAP_WIPED : TAP_RECEIVED;
			tap->fate = measured ? tap->fate : TAP_UNMEASURED;
			tap->level = link->level;
		}
		if (lost) {
			erase(block);
		} else if (coded || (measured && link->config.phy != PHY_IDEAL)) {
			pass(link, workspace, frame, block, tap);
			used = true;
		} else {
			block->quality = block->bits ? BLOCK_GOOD : BLOCK_SILENT;
		}
	}
	if (used) {
		flush(link, workspace);
	}
}
