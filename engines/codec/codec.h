/* A channel's coding by its name: for people who debug their own end. */
#pragma once

#include "engines/link/bearer.h"

/* Valid until the sink returns, and the last one of a call until the codec is next used. */
struct codec_output {
	const char *rate; /* NULL if the block is erased or the channel has no rates */
	enum block_quality quality;
	const uint8_t *bits; /* an octet each, 0 or 1 */
	size_t count;
	const char *label; /* as for codec_label(), or NULL */
	bool has_fn;
	int64_t fn; /* the frame of this burst, or of the one that made the block whole */
};

/* Where blocks go. A channel with state may give none for a line of input. */
struct codec_sink {
	void (*block)(void *context, const struct codec_output *output);
	void *context;
};

struct codec;

/*
 * Names may be in any letter case. With a NULL rate, each block has its own, if the channel can
 * tell it. Copies *sink. NULL if refused.
 */
struct codec *codec_new(const char *channel, const char *rate, const struct codec_sink *sink,
			struct error *error);
void codec_free(struct codec *codec);

/* GMR-1 alone has these. With the first, a coded block is one burst, from that TDMA frame on. */
enum codec_parameter { CODEC_FN, CODEC_SB_MASK, CODEC_TTID };
#define CODEC_NO_PARAMETERS "this has no effect without a GMR-1 channel"
/* Once each, before the first block. False if the channel has no such parameter. */
bool codec_set(struct codec *codec, enum codec_parameter parameter, int64_t value,
	       struct error *error);
/* After CODEC_FN: whose the next blocks are, of the channels that share the bursts; "" for its own.
 */
bool codec_label(struct codec *codec, const char *label, struct error *error);

/* Both take an octet for each bit. A block of the wrong length is refused and changes nothing. */
bool codec_encode(struct codec *codec, const uint8_t *bits, size_t count, struct error *error);
bool codec_decode(struct codec *codec, const uint8_t *bits, size_t count, struct error *error);
/* The soft values of a coded block, or 0 if the channel takes none. Not after CODEC_FN. */
size_t codec_soft_count(const struct codec *codec);
/*
 * Takes so many finite values, in any scale; a positive one means 0. `level` is that of the full
 * rate in the same scale, or NULL if it is not known.
 */
void codec_decode_soft(struct codec *codec, const double *values, const struct awgn_level *level);
/* The input has ended. False if it was too short to give a block, or to send one. */
bool codec_finish(struct codec *codec, struct error *error);
