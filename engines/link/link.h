/*
 * One direction of one channel of a call: a batch of sent blocks in, the received blocks out.
 *
 * What happens to a block depends on the configuration, the frame numbers and the blocks so far:
 * not on the batch that it is in, the workspace or the CPU. Frames are numbered in the channel's
 * own frame length: System Time divided by frame_ms.
 */
#pragma once

#include "engines/air/power_loop.h"
#include "engines/channel/circuit.h"
#include "engines/channel/propagation.h"
#include "engines/link/bearer.h"
#include "engines/link/link_counters.h"

#define LINK_MAX_BATCH 64
#define LINK_DEFAULT_WALSH 8

/*
 * Which of the latest frames on a circuit's reverse link had a framing error. The forward link
 * reports each so many frames later, when the reverse link is sure to have carried it.
 */
#define UPLINK_REPORT_DELAY 64
struct uplink_report {
	uint8_t erred[2 * UPLINK_REPORT_DELAY / 8];
};

struct link_config {
	const struct bearer *bearer;
	struct channel_format format; /* one that the bearer's check accepts */
	enum phy_model phy;
	double ebnt_db; /* INFINITY for no noise */
	struct propagation propagation;
	struct circuit_impairments circuit;
	struct uplink_report *uplink; /* NULL, or what a call's links share; it outlives them */
	unsigned antennas;	      /* that receive the reverse link; 0 reads as 1 */
	/* The forward code channel, at phy chips. A `walsh` of 0 reads as LINK_DEFAULT_WALSH. */
	unsigned pilot_pn;
	unsigned walsh;
	struct power_control power;
	double erase;	     /* the probability that a frame is wiped */
	int64_t erase_every; /* wipes the Nth, 2Nth, ... measured frame; 0 for none */
	uint64_t seed;
	uint32_t esn;
	uint64_t mask; /* at phy chips: the long code mask, or 0 for that of the ESN */
	/* The measured frames. Blocks of other frames pass untouched. */
	int64_t first_frame;
	int64_t frames;
	/* NULL, or what takes the link counters. It outlives the link. */
	struct link_tally *tally;
	int64_t segment_frames;
};

/* A frame's code symbols, packed, and their amplitude against that of the nominal rate. */
struct code {
	const uint8_t *symbols; /* may be NULL with amplitude 0, which is silence */
	double amplitude;
};

/* Reaches into one frame's way over the link, for an end that encodes or decodes by itself. */
struct tap {
	struct code code;
	int8_t *soft;		 /* NULL, or room for what the decoder gets */
	struct awgn_level level; /* of `soft`, at the nominal rate */
	enum { TAP_UNMEASURED, TAP_WIPED, TAP_RECEIVED } fate; /* only the last fills `soft` */
	bool coded; /* `code` is sent, and the block only takes what is received */
};

/* Small: the daemon holds thousands. */
struct link;
/* Scratch memory and tables. One serves any number of links, on one thread at a time. */
struct link_workspace;

struct link_workspace *link_workspace_new(void);
void link_workspace_free(struct link_workspace *workspace);

/* Whether a block arrived as good, and with the very bits that were sent. */
bool block_is_intact(const struct block *received, const struct block *sent);
/* Whether it sends code symbols at phy coded. */
bool bearer_has_symbols(const struct bearer *bearer);
/* The LINK_COUNTER_BITs of those that such a link adds to. */
uint32_t link_counters(const struct link_config *config);

struct link *link_new(const struct link_config *config);
void link_free(struct link *link);
/* Measures so many frames more. It has carried none of them yet. */
void link_extend(struct link *link, int64_t frames);
/* The information bits of the channel's largest block. */
unsigned link_block_bits(const struct link *link);
size_t link_block_octets(const struct link *link);
size_t link_symbols(const struct link *link);
/* Whether a measured frame is wiped. */
bool link_wipes(const struct link *link, int64_t frame);
/* Whether it has to be given every frame of a call, in order, and no other call's. */
bool link_is_stateful(const struct link *link);
/* The sender's gain in a frame of the next batch. Once it is used, every frame needs one. */
void link_set_gain(struct link *link, int64_t frame, double gain_db);

/*
 * Replaces the blocks of `count` consecutive frames, at most LINK_MAX_BATCH, by what the receiver
 * makes of them. A block whose size the channel does not have arrives erased. On the DCCH, an SCH
 * and a 5 ms channel, a block of 0 bits sends nothing, which the receiver has to find out.
 * `taps` is NULL or has one for each block. Code symbols that are not measured get no noise.
 */
void link_carry(struct link *link, struct link_workspace *workspace, int64_t first_frame,
		struct block *blocks, struct tap *taps, size_t count);

/* Whether the channels of a call's link share a signal, and so have to be carried together. */
bool link_shares_signal(const struct link *link);
/*
 * The same for those, which have 20 ms frames. `links` has NULL for a channel that is not there,
 * and there is an FCH or a DCCH.
 */
void link_carry_together(struct link *const links[CHANNEL_COUNT], struct link_workspace *workspace,
			 int64_t first_frame, struct block *const blocks[CHANNEL_COUNT],
			 size_t count);

/* The two halves of a bearer that has symbols, alone. They use only the link's format. */
/* Writes link_symbols() bits for a block that the channel has, and returns their amplitude. */
double link_encode(struct link *link, struct link_workspace *workspace, int64_t frame,
		   const struct block *block, uint8_t *packed);
void link_decode(struct link *link, struct link_workspace *workspace, const int8_t *soft,
		 struct awgn_level level, struct block *block);
