/* Frame sync on one stream: hunts for it bit by bit, keeps it, loses it and regains it. */
#pragma once

#include "engines/base/util.h"

/* Of the longest frame, which is 20 ms of a circuit with no framing. */
#define FRAMER_MAX_OCTETS 160

enum framing {
	FRAMING_NONE,
	FRAMING_V110,  /* 80 bits */
	FRAMING_ATRAU, /* 320 bits */
	FRAMING_RA1PP, /* 32 bits, on octet borders */
	FRAMING_COUNT
};

extern const char *const framing_names[FRAMING_COUNT + 1];

struct framer_counts {
	uint64_t frames;	 /* with a right sync pattern */
	uint64_t framing_errors; /* frames in sync with a wrong one */
	uint64_t sync_losses;
	uint64_t slips; /* times that sync came back at another phase */
};

struct framer {
	enum framing framing;
	unsigned frame_bits;
	bool in_sync;
	unsigned misses; /* framing errors in a row */
	int64_t lost_at; /* the place of the frame that last lost sync */
	int64_t dropped; /* bits of the stream before `stream` */
	size_t at;
	size_t bits;
	struct framer_counts counts;
	uint8_t stream[2 * FRAMER_MAX_OCTETS + 2];
};

struct found_frame {
	int64_t place; /* of its first bit in the stream */
	bool aligned;
	bool first; /* after a hunt */
	uint8_t data[FRAMER_MAX_OCTETS];
};

/* Of a framing that has frames. */
unsigned framing_bits(enum framing framing);

void framer_init(struct framer *framer, enum framing framing, unsigned frame_bits);
/* Takes up to FRAMER_MAX_OCTETS of the stream, once framer_next() has been false. */
void framer_put(struct framer *framer, const uint8_t *stream, size_t bits);
/* The next frame, or false if that takes more of the stream. */
bool framer_next(struct framer *framer, struct found_frame *frame);
/* Takes back the loss of sync, if there was one in the last `bits`: the stream was switched off. */
void framer_excuse(struct framer *framer, int64_t bits);
/* Forgets the bits that are in no frame yet. */
void framer_discard(struct framer *framer);
