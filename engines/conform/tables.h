/*
 * The standards' tables of categories and counters, stated again for the conformance cases. They
 * share nothing with the services' own counting, so that each checks the other.
 */
#pragma once

#include "engines/service/layout.h"

/* What became of a frame or a block. FATE_R1 to FATE_R8 follow enum rate. */
enum fate {
	FATE_R1,
	FATE_R2,
	FATE_R4,
	FATE_R8,
	FATE_DIMMED,
	FATE_BLANKED,
	FATE_DAMAGED,
	FATE_ERASED,
	FATE_WRONG,
	FATE_NULL,
	FATE_SENT,
	FATE_COUNT
};

/* What was generated: for MSO a value of enum rate, and for TDSO one of these. */
enum tdso_row { FRAMES_ON, FRAMES_OFF, BLOCKS_PLAIN, BLOCKS_SINGLE, BLOCKS_DOUBLE, TALLY_ROWS };
/* For MSO: the full-rate reverse frames that were dimmed or blanked. */
#define BURSTS_SENT RATE_COUNT

struct response_field {
	const char *name; /* NULL ends the list */
	uint64_t sum;	  /* of these tallies: bit row * FATE_COUNT + fate */
};

/* The counters of a response, in order. */
const struct response_field *mso_response(unsigned id);
const struct response_field *tdso_response(enum channel_id channel, unsigned id);

/* How an FCH or DCCH counts a MuxPDU of this category; FATE_COUNT if there is no such category. */
enum fate category_fate(const struct channel_layout *layout, unsigned category);
