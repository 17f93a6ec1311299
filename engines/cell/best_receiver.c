#include "engines/cell/best_receiver.h"

#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/base/buffer.h"
#include "engines/base/siphash.h"

/* What a better decoder is allowed. The larger the CRC's share of a frame, the more it can gain. */
#define GAIN_DB 1.5
#define SHORT_BLOCK_GAIN_DB 3.0
#define SHORT_BLOCK_BITS 100

#define DIGESTS (BEARER_MAX_LATENCY + 1)
#define NO_BLOCK 0

struct best_receiver {
	struct link *link;
	struct channel_sizes sizes;
	int64_t first_frame;
	int64_t segment_frames;
	bool counts_silence; /* wiping a frame is an error even if nothing was sent in it */
	struct buffer copies;
	uint64_t sent[DIGESTS]; /* by frame, while the blocks are on their way */
	int64_t segment;	/* the latest that has been counted in */
	struct unavoidable_errors totals[LINK_TALLY_SLOTS]; /* by segment */
};

struct best_receiver *best_receiver_new(void)
{
	return allocate(sizeof(struct best_receiver));
}

void best_receiver_free(struct best_receiver *best)
{
	if (best) {
		link_free(best->link);
		buffer_release(&best->copies);
		free(best);
	}
}

void best_receiver_follow(struct best_receiver *best, const struct link_config *config)
{
	struct link_config stronger = *config;

	best->sizes = config->bearer->sizes(&config->format);
	best->first_frame = config->first_frame;
	best->segment_frames = config->segment_frames;
	best->counts_silence = config->format.frame_ms != 5;
	stronger.ebnt_db +=
		best->sizes.block_bits < SHORT_BLOCK_BITS ? SHORT_BLOCK_GAIN_DB : GAIN_DB;
	/* The call may be extended, and what is counted past its end is never read. */
	stronger.frames = INT64_MAX;
	stronger.tally = NULL;
	link_free(best->link);
	best->link = link_new(&stronger);
}

void best_receiver_set_gain(struct best_receiver *best, struct link *link, int64_t frame,
			    double gain_db)
{
	link_set_gain(link, frame, gain_db);
	link_set_gain(best->link, frame, gain_db);
}

static uint64_t digest(const struct block *block)
{
	return block->bits
		       ? siphash((uint64_t[]){ block->bits, 0 }, block->data, OCTETS(block->bits))
		       : NO_BLOCK;
}

static bool is_right(const struct block *received, uint64_t sent)
{
	return received->quality == BLOCK_GOOD && digest(received) == sent;
}

static void count_frame(struct best_receiver *best, int64_t frame, bool sent, bool lost)
{
	int64_t segment = (frame - best->first_frame) / best->segment_frames + 1;

	for (; best->segment < segment; best->segment++) {
		best->totals[(best->segment + 1) % LINK_TALLY_SLOTS] =
			best->totals[best->segment % LINK_TALLY_SLOTS];
	}
	struct unavoidable_errors *totals = &best->totals[segment % LINK_TALLY_SLOTS];

	totals->wiped += (sent || best->counts_silence) && link_wipes(best->link, frame);
	totals->lost += sent && lost;
}

void best_receiver_carry(struct best_receiver *best, struct link *link,
			 struct link_workspace *workspace, int64_t first_frame,
			 struct block *blocks, struct tap *taps, size_t count)
{
	size_t octets = link_block_octets(link);
	struct block copies[LINK_MAX_BATCH];

	buffer_clear(&best->copies);

	uint8_t *room = buffer_extend(&best->copies, count * octets);

	for (size_t i = 0; i < count; i++) {
		copies[i] = blocks[i];
		copies[i].data = memcpy(room + i * octets, blocks[i].data, octets);
	}
	link_carry(link, workspace, first_frame, blocks, taps, count);
	for (size_t i = 0; i < count; i++) {
		int64_t frame = first_frame + (int64_t)i;
		int64_t sent_in = frame - best->sizes.latency;

		best->sent[(uint64_t)frame % DIGESTS] = digest(&copies[i]);

		uint64_t sent = best->sent[(uint64_t)sent_in % DIGESTS];
		bool lost = sent != NO_BLOCK && !is_right(&blocks[i], sent);

		/* Only a frame that tbsc's receiver lost needs a second try, if frames stand alone.
		 */
		if (lost || best->sizes.stateful) {
			link_carry(best->link, workspace, frame, &copies[i], NULL, 1);
			lost = lost && !is_right(&copies[i], sent);
		}
		if (sent_in >= best->first_frame) {
			count_frame(best, sent_in, sent != NO_BLOCK, lost);
		}
	}
}

struct unavoidable_errors best_receiver_errors(const struct best_receiver *best, int64_t segment)
{
	return best->totals[MIN(segment, best->segment) % LINK_TALLY_SLOTS];
}
