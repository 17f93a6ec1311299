/* The Markov counters (C.S0025 2.6), their vectors (3.2) and the FER that they give (Annex A). */
#pragma once

#include "engines/service/service.h"

/* How a block of some rate was sent. Table 28 lists the counters kind by kind. */
enum mso_sent { MSO_SENT_WHOLE, MSO_SENT_DIMMED, MSO_SENT_BLANKED, MSO_SENT_KINDS };

/* What came where a block of some rate was expected, in the order of Tables 29 to 32. */
enum mso_received {
	MSO_R1,
	MSO_RD,
	MSO_RB,
	MSO_R2,
	MSO_R4,
	MSO_R8,
	MSO_RFL,
	MSO_RE,
	MSO_RERR,
	MSO_RECEIVED_KINDS
};

/* Table 24. */
enum mso_vector {
	MSO_VECTOR_FER,
	MSO_VECTOR_SAME_RATE_RECEIVED,
	MSO_VECTOR_SAME_RATE_SENT,
	MSO_VECTOR_SENT,
	MSO_VECTOR_EXPECTED, /* plus a value of enum rate */
	MSO_VECTOR_COUNT = MSO_VECTOR_EXPECTED + RATE_COUNT
};

#define MSO_SENT_COUNTERS (MSO_SENT_KINDS * RATE_COUNT)

extern const char *const mso_received_names[RATE_COUNT][MSO_RECEIVED_KINDS];
extern const struct counter_vector mso_snapshot_vectors[];

static inline size_t mso_sent_index(enum rate generated, enum mso_sent kind)
{
	return (size_t)kind * RATE_COUNT + generated;
}

static inline size_t mso_received_index(enum rate expected, enum mso_received kind)
{
	return (size_t)expected * MSO_RECEIVED_KINDS + kind;
}

/* The kind for a frame of this rate that holds primary traffic alone. */
static inline enum mso_received mso_received_at(enum rate rate)
{
	return rate == RATE_FULL ? MSO_R1 : (enum mso_received)(MSO_R2 + rate - RATE_HALF);
}

/* Fills in a vector from an end's buffers, and returns its length. */
size_t mso_vector_values(enum mso_vector vector, const uint64_t *sent, const uint64_t *received,
			 uint64_t *values);
void mso_add_rows(struct snapshot *snapshot, const struct channel_counts *counts);
