#include "engines/link/link.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/base/maths.h"
#include "engines/channel/random.h"
#include "engines/phy/coding/turbo.h"

const char *const phy_names[] = { "ideal", "coded", NULL };

struct link {
	struct link_config config;
	struct channel_sizes sizes;
	struct awgn_level level;
	uint64_t key;
};

/* What a workspace keeps for each coding that it has met. */
struct bench {
	struct bench *next;
	const struct bearer *bearer;
	unsigned coding;
	void *modem;
	uint8_t *symbols;
	int8_t *soft;
};

struct link_workspace {
	struct modem_tools tools;
	struct bench *benches;
};

struct link_workspace *link_workspace_new(void)
{
	struct link_workspace *workspace = allocate(sizeof(*workspace));

	workspace->tools.path = cpu_path();
	return workspace;
}

void link_workspace_free(struct link_workspace *workspace)
{
	if (!workspace) {
		return;
	}
	while (workspace->benches) {
		struct bench *bench = workspace->benches;

		workspace->benches = bench->next;
		bench->bearer->modem_free(bench->modem);
		free(bench->symbols);
		free(bench->soft);
		free(bench);
	}
	turbo_free(workspace->tools.turbo);
	free(workspace);
}

static struct bench *bench_for(struct link_workspace *workspace, const struct link *link)
{
	const struct link_config *config = &link->config;
	struct bench *bench;

	for (bench = workspace->benches; bench; bench = bench->next) {
		if (bench->bearer == config->bearer && bench->coding == link->sizes.coding) {
			return bench;
		}
	}
	bench = allocate(sizeof(*bench));
	*bench = (struct bench){
		.next = workspace->benches,
		.bearer = config->bearer,
		.coding = link->sizes.coding,
		.modem = config->bearer->modem_new(&config->format, &workspace->tools),
		.symbols = allocate(link->sizes.symbols),
		.soft = allocate(link->sizes.symbols),
	};
	workspace->benches = bench;
	return bench;
}

struct link *link_new(const struct link_config *config)
{
	const struct channel_format *format = &config->format;
	struct link *link = allocate(sizeof(*link));

	link->config = *config;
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
	free(link);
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

struct awgn_level link_level(const struct link *link)
{
	return link->level;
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

static double transmit(const struct link *link, struct bench *bench, const struct block *block,
		       const struct tap *tap)
{
	if (!tap || !tap->coded) {
		return bench->bearer->transmit(bench->modem, block, bench->symbols);
	}
	for (size_t i = 0; i < link->sizes.symbols; i++) {
		bench->symbols[i] = tap->code.symbols ? (uint8_t)bit_at(tap->code.symbols, i) : 0;
	}
	return tap->code.amplitude;
}

static void carry_coded(const struct link *link, struct bench *bench, enum cpu_path path,
			int64_t frame, struct block *block, const struct tap *tap)
{
	struct awgn_level level = is_measured(link, frame) ? link->level : awgn_level(INFINITY);
	struct awgn_level sent = level;
	int8_t *soft = tap && tap->soft ? tap->soft : bench->soft;

	sent.amplitude *= transmit(link, bench, block, tap);
	awgn_apply(path, random_frame_key(link->key, frame, RANDOM_NOISE), sent, bench->symbols,
		   link->sizes.symbols, soft);
	bench->bearer->receive(bench->modem, soft, level, block);
}

void link_carry_tapped(struct link *link, struct link_workspace *workspace, int64_t first_frame,
		       struct block *blocks, struct tap *taps, size_t count)
{
	const struct link_config *config = &link->config;
	struct bench *bench = NULL;

	for (size_t i = 0; i < count; i++) {
		struct block *block = &blocks[i];
		struct tap *tap = taps ? &taps[i] : NULL;
		int64_t frame = first_frame + (int64_t)i;
		bool measured = is_measured(link, frame);
		bool coded = tap && tap->coded;
		bool lost = (!coded && !config->bearer->has_block(&config->format, block->bits)) ||
			    (measured && link_wipes(link, frame));

		if (lost) {
			block->bits = 0;
			block->quality = BLOCK_ERASED;
		} else if (coded || (measured && config->phy == PHY_CODED)) {
			bench = bench ? bench : bench_for(workspace, link);
			carry_coded(link, bench, workspace->tools.path, frame, block, tap);
		} else {
			block->quality = block->bits ? BLOCK_GOOD : BLOCK_SILENT;
		}
		if (tap) {
			tap->fate = lost ? TAP_WIPED : TAP_RECEIVED;
			tap->fate = measured ? tap->fate : TAP_UNMEASURED;
		}
	}
	if (bench) {
		bench->bearer->flush(bench->modem);
	}
}

void link_carry(struct link *link, struct link_workspace *workspace, int64_t first_frame,
		struct block *blocks, size_t count)
{
	link_carry_tapped(link, workspace, first_frame, blocks, NULL, count);
}

double link_encode(const struct link *link, struct link_workspace *workspace,
		   const struct block *block, uint8_t *symbols)
{
	struct bench *bench = bench_for(workspace, link);
	double amplitude = transmit(link, bench, block, NULL);

	memset(symbols, 0, OCTETS(link->sizes.symbols));
	for (size_t i = 0; i < link->sizes.symbols; i++) {
		symbols[i / 8] |= (uint8_t)(bench->symbols[i] << (7 - i % 8));
	}
	return amplitude;
}

void link_decode(const struct link *link, struct link_workspace *workspace, const int8_t *soft,
		 struct awgn_level level, struct block *block)
{
	struct bench *bench = bench_for(workspace, link);

	bench->bearer->receive(bench->modem, soft, level, block);
	bench->bearer->flush(bench->modem);
}
