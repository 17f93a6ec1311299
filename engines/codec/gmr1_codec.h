/* What the two forms of a GMR-1 codec share: a line is a whole block, or else one burst. */
#pragma once

#include "engines/codec/codec.h"
#include "engines/phy/gmr1/coder.h"

struct gmr1_codec {
	const struct codec_sink *sink;
	const struct gmr1_channel *channel;
	struct gmr1_coder *coder;
	struct gmr1_bursts *bursts; /* NULL until a frame number is given */
	int ttid;		    /* -1 to give TACCH blocks whole */
	size_t lines_decoded;
	size_t blocks_decoded;
	uint8_t output[GMR1_MAX_SYMBOLS];
};

/* Both take and give an octet for each bit. False if the block has the wrong length. */
bool gmr1_codec_transmit(struct gmr1_coder *coder, const uint8_t *bits, size_t count,
			 uint8_t *symbols, struct error *error);
/* Gives the block, if one is whole, with the label and frame number of `output`. */
void gmr1_codec_receive(struct gmr1_codec *codec, struct gmr1_coder *coder, const uint8_t *symbols,
			struct codec_output output);

/* The channel's bursts from TDMA frame `fn` on, with the other channels that share them. */
struct gmr1_bursts *gmr1_bursts_new(struct gmr1_codec *codec, int64_t fn);
void gmr1_bursts_free(struct gmr1_bursts *bursts);
/* These are those of codec.h. */
bool gmr1_bursts_label(struct gmr1_bursts *bursts, const char *label, struct error *error);
bool gmr1_bursts_encode(struct gmr1_bursts *bursts, const uint8_t *bits, size_t count,
			struct error *error);
bool gmr1_bursts_decode(struct gmr1_bursts *bursts, const uint8_t *bits, size_t count,
			struct error *error);
bool gmr1_bursts_finish(const struct gmr1_bursts *bursts, struct error *error);
