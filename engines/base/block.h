/* What the physical layer takes and gives. */
#pragma once

#include <stdint.h>

enum block_quality {
	BLOCK_GOOD,    /* the receiver believes in it; without a CRC it may still be wrong */
	BLOCK_DAMAGED, /* a frame of this rate, but not intact; the bits are the decoder's best */
	BLOCK_ERASED,  /* no bits */
	BLOCK_SILENT,  /* no bits: the receiver believes that nothing was sent */
};

/* A frame's information bits, packed, zero-filled to an octet. Their number tells the rate. */
struct block {
	uint8_t *data; /* with room for the channel's largest */
	uint16_t bits;
	enum block_quality quality;
};
