/* The GMR-1 channels as codecs. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "engines/base/bits.h"
#include "engines/codec/codec_family.h"
#include "engines/phy/gmr1/coder.h"

#define PREFIX "gmr1"

struct gmr1_codec {
	const struct codec_sink *sink;
	const struct gmr1_channel *channel;
	struct gmr1_coder *coder;
	size_t bursts_decoded;
	uint8_t output[GMR1_MAX_SYMBOLS];
};

static void refuse_name(const char *name, struct error *error)
{
	fail(error, "there is no channel \"%.40s\"; after " PREFIX "- comes one of", name);
	for (size_t i = 0; i < GMR1_CHANNEL_COUNT; i++) {
		if (i == 0 || strcmp(gmr1_channels[i].name, gmr1_channels[i - 1].name) != 0) {
			codec_offer(error, i == 0, gmr1_channels[i].name + strlen(PREFIX "-"));
		}
	}
}

/* `first` is the channel's first row. Its bursts look alike at every rate, so one must be named. */
static const struct gmr1_channel *find_rate(const struct gmr1_channel *first, const char *rate,
					    struct error *error)
{
	if (!first->rate) {
		fail(error, "%s has no rates; leave out \"%.40s\"", first->name, rate ? rate : "");
		return rate ? NULL : first;
	}
	if (rate) {
		fail(error, "%s has no rate \"%.40s\"; its rates are", first->name, rate);
	} else {
		fail(error, "%s needs a RATE; its rates are", first->name);
	}
	for (const struct gmr1_channel *row = first; strcmp(row->name, first->name) == 0; row++) {
		if (rate && same_bit_rate(rate, row->rate)) {
			return row;
		}
		codec_offer(error, row == first, row->rate);
	}
	return NULL;
}

static const struct gmr1_channel *find_channel(const char *name, const char *rate,
					       struct error *error)
{
	for (size_t i = 0; i < GMR1_CHANNEL_COUNT; i++) {
		if (strcasecmp(name, gmr1_channels[i].name) == 0) {
			return find_rate(&gmr1_channels[i], rate, error);
		}
	}
	refuse_name(name, error);
	return NULL;
}

static void *open_codec(const char *name, const char *rate, const struct codec_sink *sink,
			struct error *error)
{
	const struct gmr1_channel *channel = find_channel(name, rate, error);

	if (!channel) {
		return NULL;
	}
	struct gmr1_codec *codec = allocate(sizeof(*codec));

	codec->sink = sink;
	codec->channel = channel;
	codec->coder = gmr1_coder_new(channel, cpu_path());
	return codec;
}

static void close_codec(void *state)
{
	struct gmr1_codec *codec = state;

	gmr1_coder_free(codec->coder);
	free(codec);
}

static bool encode(void *state, const uint8_t *bits, size_t count, struct error *error)
{
	struct gmr1_codec *codec = state;
	const struct gmr1_channel *channel = codec->channel;
	uint8_t info[OCTETS(GMR1_MAX_INFO_BITS)] = { 0 };

	if (count != channel->info_bits) {
		return fail(error, "%zu bits, but %s takes %u%s%s", count, channel->name,
			    channel->info_bits, channel->rate ? " at " : "",
			    channel->rate ? channel->rate : "");
	}
	for (size_t i = 0; i < count; i++) {
		bits_put(info, i, 1, bits[i]);
	}
	gmr1_transmit(codec->coder, info, codec->output);
	codec_give(codec->sink, (struct codec_output){ .rate = channel->rate,
						       .bits = codec->output,
						       .count = channel->symbols });
	return true;
}

static bool decode(void *state, const uint8_t *bits, size_t count, struct error *error)
{
	struct gmr1_codec *codec = state;
	const struct gmr1_channel *channel = codec->channel;
	uint8_t info[OCTETS(GMR1_MAX_INFO_BITS)];
	int8_t soft[GMR1_MAX_SYMBOLS];

	if (count != channel->symbols) {
		return fail(error, "%zu bits, but a coded block of %s has %u%s", count,
			    channel->name, channel->symbols,
			    channel->bursts > 1 ? ": all its bursts on one line" : "");
	}
	for (size_t i = 0; i < count; i++) {
		soft[i] = bits[i] ? -1 : 1;
	}
	const enum gmr1_outcome outcome = gmr1_receive(codec->coder, soft, 1, 0, info);

	codec->bursts_decoded++;
	if (outcome == GMR1_NOTHING) {
		return true;
	}
	for (size_t i = 0; i < channel->info_bits; i++) {
		codec->output[i] = (uint8_t)bit_at(info, i);
	}
	codec_give(
		codec->sink,
		(struct codec_output){ .rate = channel->rate,
				       .quality = outcome == GMR1_GOOD ? BLOCK_GOOD : BLOCK_DAMAGED,
				       .bits = codec->output,
				       .count = channel->info_bits });
	return true;
}

static bool finish(void *state, struct error *error)
{
	const struct gmr1_codec *codec = state;

	return codec->bursts_decoded == 0 || codec->bursts_decoded > gmr1_latency(codec->channel) ||
	       fail(error, "%s spreads a block over %d bursts, but the input ended after %zu",
		    codec->channel->name, GMR1_DEPTH, codec->bursts_decoded);
}

const struct codec_family gmr1_codecs = {
	.prefixes = { PREFIX },
	.examples = "gmr1-bcch",
	.open = open_codec,
	.close = close_codec,
	.encode = encode,
	.decode = decode,
	.finish = finish,
};
