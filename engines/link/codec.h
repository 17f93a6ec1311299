/* A channel's coding by its name, on hard bits: for people who debug their own end. */
#pragma once

#include "engines/link/bearer.h"

/* Valid until the codec is next used. */
struct codec_output {
	const char *rate; /* NULL if the block is erased */
	enum block_quality quality;
	const uint8_t *bits; /* an octet each, 0 or 1 */
	size_t count;
};

struct codec;

/* Names may be in any letter case. With a NULL rate, each block has its own. NULL if refused. */
struct codec *codec_new(const char *channel, const char *rate, struct error *error);
void codec_free(struct codec *codec);

/* Both take an octet for each bit, and refuse a block of the wrong length. */
bool codec_encode(struct codec *codec, const uint8_t *bits, size_t count,
		  struct codec_output *output, struct error *error);
bool codec_decode(struct codec *codec, const uint8_t *bits, size_t count,
		  struct codec_output *output, struct error *error);
