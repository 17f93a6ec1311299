#include "engines/link/link.h"

#include <stdlib.h>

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

static bool is_wiped(const struct link *link, int64_t frame)
{
	const struct link_config *config = &link->config;

	if (config->erase_every && (frame - config->first_frame + 1) % config->erase_every == 0) {
		return true;
	}
	return config->erase > 0 &&
	       random_chance(random_frame_key(link->key, frame, RANDOM_ERASURE), config->erase);
}

static void carry_coded(const struct link *link, struct bench *bench, enum cpu_path path,
			int64_t frame, struct block *block)
{
	struct awgn_level sent = link->level;

	sent.amplitude *= bench->bearer->transmit(bench->modem, block, bench->symbols);
	awgn_apply(path, random_frame_key(link->key, frame, RANDOM_NOISE), sent, bench->symbols,
		   link->sizes.symbols, bench->soft);
	bench->bearer->receive(bench->modem, bench->soft, link->level, block);
}

void link_carry(struct link *link, struct link_workspace *workspace, int64_t first_frame,
		struct block *blocks, size_t count)
{
	const struct link_config *config = &link->config;
	struct bench *bench = NULL;

	for (size_t i = 0; i < count; i++) {
		struct block *block = &blocks[i];
		int64_t frame = first_frame + (int64_t)i;
		bool measured = frame >= config->first_frame &&
				frame - config->first_frame < config->frames;

		if (!config->bearer->has_block(&config->format, block->bits) ||
		    (measured && is_wiped(link, frame))) {
			block->bits = 0;
			block->quality = BLOCK_ERASED;
		} else if (measured && config->phy == PHY_CODED) {
			bench = bench ? bench : bench_for(workspace, link);
			carry_coded(link, bench, workspace->tools.path, frame, block);
		} else {
			block->quality = block->bits ? BLOCK_GOOD : BLOCK_SILENT;
		}
	}
	if (bench) {
		bench->bearer->flush(bench->modem);
	}
}
