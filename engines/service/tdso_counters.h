/* TDSO's counters, their vectors, and the error rates that they give. */
#pragma once

#include "engines/service/service.h"

/* The sender's, in the order of the vector. An SCH has no dimmed frames. */
enum tdso_sent { TDSO_ON_SENT, TDSO_ON_DIMMED, TDSO_ON_BLANKED, TDSO_OFF_SENT, TDSO_OFF_OTHER };

/* How a block came, for each of the four kinds of MuxPDU. */
enum tdso_block_outcome {
	TDSO_BLOCK_RIGHT,
	TDSO_BLOCK_WRONG,
	TDSO_BLOCK_ERASED,
	TDSO_BLOCK_OUTCOMES
};

/* The receiver's. The first ten are in the order of the FCH's vector; an SCH uses some of them. */
enum tdso_received {
	TDSO_R1, /* ENx_RNx */
	TDSO_RD,
	TDSO_RO,
	TDSO_RB,
	TDSO_RFL,
	TDSO_RE,
	TDSO_RERR,
	TDSO_OFF_RN, /* EB_RB */
	TDSO_OFF_RB,
	TDSO_OFF_RO, /* EB_RO */
	TDSO_BLOCKS, /* rate 3, 2, 1a and 1b, each with its three outcomes */
	/* tbsc's own. */
	TDSO_BITS_DELIVERED = TDSO_BLOCKS + 4 * TDSO_BLOCK_OUTCOMES,
	TDSO_BITS_COMPARED,
	TDSO_BITS_WRONG,
	TDSO_BURSTS,
	/* Under unequal protection: blocks whose coded bits came right, and wrong coded bits. */
	TDSO_CODED_RIGHT,
	TDSO_CODED_BITS_WRONG,
};

/* VECT_COUNTER_ID, and past them the vectors that no message has. */
/* TDSO_VECTOR_FER has the right and bad on frames, the same of off frames, and all bad ones. */
#define TDSO_FER_COUNTERS 5

enum tdso_vector {
	TDSO_VECTOR_FER,
	TDSO_VECTOR_RECEIVED, /* on an SCH, the PER counters */
	TDSO_VECTOR_SENT,
	TDSO_VECTOR_MINI_SENT,
	TDSO_VECTOR_MINI_RECEIVED,
	TDSO_VECTOR_BITS,
	TDSO_VECTOR_SCH_ERRORS,
	TDSO_VECTOR_PROTECTED,
};

/* An end's copies for one channel. */
struct tdso_copies {
	const uint64_t *sent;
	const uint64_t *received;
	const uint64_t *mini_sent; /* under multiplex option 1, and under 2 */
	const uint64_t *mini_received;
};

size_t tdso_block_index(enum pdu_kind kind, enum tdso_block_outcome outcome);
const char *tdso_received_name(enum channel_id channel, enum tdso_received counter);

const struct counter_vector *tdso_vectors(const struct channel_layout *layout);
/* Fills in a vector and returns its length. */
size_t tdso_vector_values(enum channel_id channel, enum tdso_vector vector,
			  const struct tdso_copies *copies, uint64_t *values);
void tdso_add_rows(struct snapshot *snapshot, const struct channel_counts *counts);
