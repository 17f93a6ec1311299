/* The physical layer's headers in a TACCH block (6.12.4). */
#pragma once

#include "engines/base/util.h"

#define TACCH_MAX_MESSAGES 3
#define TACCH_MAX_TTID 15

struct tacch_message {
	unsigned ttid; /* of the terminal that it is for */
	size_t first;  /* its first bit in the block */
	size_t bits;
};

/*
 * Finds the data link layer's messages in a block, which has an octet for each bit. False if a
 * header has a type that its place does not allow; `count` then has the messages before it.
 */
bool tacch_parse(const uint8_t *block, struct tacch_message messages[TACCH_MAX_MESSAGES],
		 size_t *count);
