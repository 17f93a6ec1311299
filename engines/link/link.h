/*
 * One direction of one channel of a call: a batch of sent blocks in, the received blocks out.
 *
 * What happens to a block depends on the configuration, the block and its frame number alone: not
 * on the batch that it is in, the workspace or the CPU. Frames are numbered in the channel's own
 * frame length: System Time divided by frame_ms.
 */
#pragma once

#include "engines/link/bearer.h"

#define LINK_MAX_BATCH 64

enum phy_model { PHY_IDEAL, PHY_CODED, PHY_COUNT };
extern const char *const phy_names[PHY_COUNT + 1];

struct link_config {
	const struct bearer *bearer;
	struct channel_format format; /* one that the bearer's check accepts */
	enum phy_model phy;
	double ebnt_db;	     /* INFINITY for no noise */
	double erase;	     /* the probability that a frame is wiped */
	int64_t erase_every; /* wipes the Nth, 2Nth, ... measured frame; 0 for none */
	uint64_t seed;
	uint32_t esn;
	/* The measured frames. Blocks of other frames pass untouched. */
	int64_t first_frame;
	int64_t frames;
};

/* A frame's code symbols, packed, and their amplitude against that of the nominal rate. */
struct code {
	const uint8_t *symbols; /* may be NULL with amplitude 0, which is silence */
	double amplitude;
};

/* Reaches into one frame's way over the link, for an end that encodes or decodes by itself. */
struct tap {
	struct code code;
	int8_t *soft; /* NULL, or room for what the decoder gets */
	enum { TAP_UNMEASURED, TAP_WIPED, TAP_RECEIVED } fate; /* only the last fills `soft` */
	bool coded; /* `code` is sent, and the block only takes what is received */
};

/* Small: the daemon holds thousands. */
struct link;
/* Scratch memory and tables. One serves any number of links, on one thread at a time. */
struct link_workspace;

struct link_workspace *link_workspace_new(void);
void link_workspace_free(struct link_workspace *workspace);

struct link *link_new(const struct link_config *config);
void link_free(struct link *link);
/* The information bits of the channel's largest block. */
unsigned link_block_bits(const struct link *link);
size_t link_block_octets(const struct link *link);
size_t link_symbols(const struct link *link);
/* Whether a measured frame is wiped. */
bool link_wipes(const struct link *link, int64_t frame);
/* Of the soft symbols, at the nominal rate. */
struct awgn_level link_level(const struct link *link);

/*
 * Replaces the blocks of `count` consecutive frames, at most LINK_MAX_BATCH, by what the receiver
 * makes of them. A block whose size the channel does not have arrives erased. On the DCCH, an SCH
 * and a 5 ms channel, a block of 0 bits sends nothing, which the receiver has to find out.
 */
void link_carry(struct link *link, struct link_workspace *workspace, int64_t first_frame,
		struct block *blocks, size_t count);
/* The same with a tap for each block. Code symbols of a frame that is not measured get no noise. */
void link_carry_tapped(struct link *link, struct link_workspace *workspace, int64_t first_frame,
		       struct block *blocks, struct tap *taps, size_t count);

/* The two halves alone, which use only the link's format. */
/* Writes link_symbols() bits for a block that the channel has, and returns their amplitude. */
double link_encode(const struct link *link, struct link_workspace *workspace,
		   const struct block *block, uint8_t *symbols);
void link_decode(const struct link *link, struct link_workspace *workspace, const int8_t *soft,
		 struct awgn_level level, struct block *block);
