/* The GMR-1 channels as codecs. */
#include "engines/codec/gmr1_codec.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "engines/base/bits.h"
#include "engines/codec/codec_family.h"
#include "engines/phy/gmr1/tacch.h"

#define PREFIX "gmr1"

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
	codec->ttid = -1;
	codec->coder = gmr1_coder_new(channel, cpu_path());
	return codec;
}

static void close_codec(void *state)
{
	struct gmr1_codec *codec = state;

	gmr1_bursts_free(codec->bursts);
	gmr1_coder_free(codec->coder);
	free(codec);
}

static bool set(void *state, enum codec_parameter parameter, int64_t value, struct error *error)
{
	struct gmr1_codec *codec = state;
	const struct gmr1_channel *needed =
		&gmr1_channels[parameter == CODEC_TTID ? GMR1_TACCH : GMR1_RACH];

	if (parameter == CODEC_FN) {
		codec->bursts = gmr1_bursts_new(codec, value);
	} else if (codec->channel != needed) {
		return fail(error, "this has no effect without the channel %s", needed->name);
	} else if (parameter == CODEC_TTID) {
		codec->ttid = (int)value;
	} else {
		gmr1_coder_set_sb_mask(codec->coder, (uint8_t)value);
	}
	return true;
}

static bool label(void *state, const char *name, struct error *error)
{
	const struct gmr1_codec *codec = state;

	return gmr1_bursts_label(codec->bursts, name, error);
}

bool gmr1_codec_transmit(struct gmr1_coder *coder, const uint8_t *bits, size_t count,
			 uint8_t *symbols, struct error *error)
{
	const struct gmr1_channel *channel = gmr1_coder_channel(coder);
	uint8_t info[OCTETS(GMR1_MAX_INFO_BITS)] = { 0 };

	if (count != channel->info_bits) {
		return fail(error, "%zu bits, but %s takes %u%s%s", count, channel->name,
			    channel->info_bits, channel->rate ? " at " : "",
			    channel->rate ? channel->rate : "");
	}
	for (size_t i = 0; i < count; i++) {
		bits_put(info, i, 1, bits[i]);
	}
	gmr1_transmit(coder, info, symbols);
	return true;
}

static bool encode(void *state, const uint8_t *bits, size_t count, struct error *error)
{
	struct gmr1_codec *codec = state;

	if (codec->bursts) {
		return gmr1_bursts_encode(codec->bursts, bits, count, error);
	}
	if (!gmr1_codec_transmit(codec->coder, bits, count, codec->output, error)) {
		return false;
	}
	codec_give(codec->sink, (struct codec_output){ .rate = codec->channel->rate,
						       .bits = codec->output,
						       .count = codec->channel->symbols });
	return true;
}

static void give_own_messages(const struct gmr1_codec *codec, struct codec_output block)
{
	struct tacch_message messages[TACCH_MAX_MESSAGES];
	size_t count;
	const bool valid = tacch_parse(block.bits, messages, &count);

	for (size_t i = 0; i < count; i++) {
		struct codec_output message = block;

		message.bits += messages[i].first;
		message.count = messages[i].bits;
		if ((int)messages[i].ttid == codec->ttid) {
			codec_give(codec->sink, message);
		}
	}
	if (!valid) {
		block.quality = BLOCK_DAMAGED;
		codec_give(codec->sink, block);
	}
}

static void receive(struct gmr1_codec *codec, struct gmr1_coder *coder, const int8_t *soft,
		    struct awgn_level level, struct codec_output output)
{
	const struct gmr1_channel *channel = gmr1_coder_channel(coder);
	uint8_t info[OCTETS(GMR1_MAX_INFO_BITS)];
	const enum gmr1_outcome outcome =
		gmr1_receive(coder, soft, level.amplitude, level.sigma, info);

	if (outcome == GMR1_NOTHING) {
		return;
	}
	for (size_t i = 0; i < channel->info_bits; i++) {
		codec->output[i] = (uint8_t)bit_at(info, i);
	}
	codec->blocks_decoded++;
	output.rate = channel->rate;
	output.quality = outcome == GMR1_GOOD ? BLOCK_GOOD : BLOCK_DAMAGED;
	output.bits = codec->output;
	output.count = channel->info_bits;
	if (codec->ttid >= 0 && outcome == GMR1_GOOD) {
		give_own_messages(codec, output);
	} else {
		codec_give(codec->sink, output);
	}
}

void gmr1_codec_receive(struct gmr1_codec *codec, struct gmr1_coder *coder, const uint8_t *symbols,
			struct codec_output output)
{
	int8_t soft[GMR1_MAX_SYMBOLS];

	for (size_t i = 0; i < gmr1_coder_channel(coder)->symbols; i++) {
		soft[i] = symbols[i] ? -1 : 1;
	}
	receive(codec, coder, soft, (struct awgn_level){ 1, 0 }, output);
}

static size_t soft_count(const void *state)
{
	return ((const struct gmr1_codec *)state)->channel->symbols;
}

/* Without a level, signal and noise are taken to be equally dense. */
static void decode_soft(void *state, const int8_t *soft, const struct awgn_level *level)
{
	struct gmr1_codec *codec = state;

	receive(codec, codec->coder, soft, level ? *level : awgn_level(1),
		(struct codec_output){ 0 });
	codec->lines_decoded++;
}

static bool decode(void *state, const uint8_t *bits, size_t count, struct error *error)
{
	struct gmr1_codec *codec = state;
	const struct gmr1_channel *channel = codec->channel;

	if (codec->bursts) {
		if (!gmr1_bursts_decode(codec->bursts, bits, count, error)) {
			return false;
		}
	} else if (count == channel->symbols) {
		gmr1_codec_receive(codec, codec->coder, bits, (struct codec_output){ 0 });
	} else {
		return fail(error, "%zu bits, but a coded block of %s has %u%s", count,
			    channel->name, channel->symbols,
			    channel->bursts > 1 ? ": all its bursts on one line" : "");
	}
	codec->lines_decoded++;
	return true;
}

static bool finish(void *state, struct error *error)
{
	const struct gmr1_codec *codec = state;
	const struct gmr1_channel *channel = codec->channel;

	if (codec->lines_decoded && !codec->blocks_decoded) {
		return fail(error,
			    "%s spreads a block over %u bursts, but the input ended after %zu "
			    "without a whole one",
			    channel->name, channel->bursts + gmr1_latency(channel),
			    codec->lines_decoded);
	}
	return !codec->bursts || gmr1_bursts_finish(codec->bursts, error);
}

const struct codec_family gmr1_codecs = {
	.prefixes = { PREFIX },
	.examples = "gmr1-bcch",
	.open = open_codec,
	.close = close_codec,
	.encode = encode,
	.decode = decode,
	.soft_count = soft_count,
	.decode_soft = decode_soft,
	.finish = finish,
	.set = set,
	.label = label,
};
