/* The IS-95 and cdma2000 traffic channels as codecs. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "engines/base/bits.h"
#include "engines/codec/codec_family.h"
#include "engines/phy/cdma/dtx_receiver.h"
#include "engines/phy/cdma/transmitter.h"
#include "engines/phy/is95/format.h"

/* Hard bits are equally strong at every rate. This variance expects one in 20 to be wrong. */
#define HARD_AMPLITUDE 16
#define HARD_VARIANCE 174
/* As a ratio. Soft values without a level are taken to have it. */
#define USUAL_EBNT 1.6

#define NAME_OCTETS 32

struct cdma_codec {
	const struct codec_sink *sink;
	char name[NAME_OCTETS];
	struct cdma_channel channel;
	struct cdma_format format;
	struct cdma_levels levels; /* which also tell the rates that are allowed */
	struct cdma_transmitter *transmitter;
	/* One of these two. */
	struct cdma_receiver *receiver;
	struct cdma_dtx_receiver *dtx;
	struct turbo *turbo;
	uint8_t *info;
	int8_t *soft;
	uint8_t *output;
};

static void name_channel(struct cdma_channel channel, char name[NAME_OCTETS])
{
	static const char *const endings[CDMA_KIND_COUNT] = {
		"", "-dcch", "-5ms", "-sch-1x", "-sch-2x", "-sch-4x", "-sch-8x", "-sch-16x",
	};

	snprintf(name, NAME_OCTETS, "%s-%s-rc%u%s%s", channel.rc < 3 ? "is95" : "c2k",
		 channel.link == LINK_FORWARD ? "fwd" : "rev", channel.rc, endings[channel.kind],
		 channel.turbo ? "-turbo" : "");
}

static bool find_channel(struct cdma_codec *codec, const char *name, struct error *error)
{
	if (strcasecmp(name, is95_access_bearer.name) == 0) {
		snprintf(codec->name, NAME_OCTETS, "%s", is95_access_bearer.name);
		codec->channel = (struct cdma_channel){ .link = LINK_REVERSE, .rc = 1 };
		codec->format = is95_access_format();
		return true;
	}
	for (unsigned i = 0; i < 2 * LINK_COUNT * CDMA_KIND_COUNT * CDMA_MAX_RC; i++) {
		codec->channel = (struct cdma_channel){
			.turbo = i % 2,
			.link = i / 2 % LINK_COUNT,
			.kind = i / 2 / LINK_COUNT % CDMA_KIND_COUNT,
			.rc = i / 2 / LINK_COUNT / CDMA_KIND_COUNT + 1,
		};
		name_channel(codec->channel, codec->name);
		if (cdma_exists(codec->channel) && strcasecmp(codec->name, name) == 0) {
			codec->format = cdma_format_of(codec->channel);
			return true;
		}
	}
	return fail(
		error,
		"there is no channel \"%.40s\"; the channels are is95-fwd-rc1, is95-fwd-rc2, "
		"is95-rev-rc1, is95-rev-rc2, is95-access, c2k-fwd-rc3 to rc9 and c2k-rev-rc3 to "
		"rc6. A c2k name may end in -dcch, -5ms, -sch-1x to -sch-16x or, but for "
		"c2k-fwd-rc6, -sch-2x-turbo to -sch-16x-turbo",
		name);
}

static bool allow_rates(struct cdma_codec *codec, const char *name, struct error *error)
{
	bool found = false;

	fail(error, "%s has no rate \"%.40s\"; its rates are", codec->name, name ? name : "");
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		if (!codec->format.rates[rate].layout) {
			continue;
		}
		codec_offer(error, rate == RATE_FULL, rate_names[rate]);
		if (!name || strcasecmp(name, rate_names[rate]) == 0) {
			codec->levels.amplitudes[rate] = HARD_AMPLITUDE;
			found = true;
		}
	}
	return found;
}

static void *open_codec(const char *channel, const char *rate, const struct codec_sink *sink,
			struct error *error)
{
	struct cdma_codec *codec = allocate(sizeof(*codec));
	const struct cdma_format *format = &codec->format;

	if (!find_channel(codec, channel, error) || !allow_rates(codec, rate, error)) {
		free(codec);
		return NULL;
	}
	codec->sink = sink;
	codec->levels.noise_variance = HARD_VARIANCE;
	codec->turbo = codec->channel.turbo ? turbo_new(cpu_path()) : NULL;
	codec->transmitter = cdma_transmitter_new(format, codec->turbo);
	if (codec->channel.kind == CDMA_FCH) {
		codec->receiver = cdma_receiver_new(format, cpu_path());
	} else {
		codec->dtx = cdma_dtx_new(format, cpu_path(), codec->turbo);
	}
	codec->info = allocate(OCTETS(cdma_frame_bits(format, RATE_FULL)));
	codec->soft = allocate(format->symbols);
	codec->output = allocate(format->symbols);
	return codec;
}

static void close_codec(void *state)
{
	struct cdma_codec *codec = state;

	cdma_transmitter_free(codec->transmitter);
	cdma_receiver_free(codec->receiver);
	cdma_dtx_free(codec->dtx);
	turbo_free(codec->turbo);
	free(codec->info);
	free(codec->soft);
	free(codec->output);
	free(codec);
}

static bool refuse_length(const struct cdma_codec *codec, size_t count, struct error *error)
{
	bool first = true;

	fail(error, "%zu bits, but %s takes", count, codec->name);
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		char choice[32];

		if (codec->levels.amplitudes[rate] > 0) {
			snprintf(choice, sizeof(choice), "%u at %s rate",
				 codec->format.rates[rate].layout->info_bits, rate_names[rate]);
			codec_offer(error, first, choice);
			first = false;
		}
	}
	return false;
}

/* The allowed rate that has this many information bits, or RATE_COUNT. */
static enum rate rate_of(const struct cdma_codec *codec, size_t count)
{
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		if (codec->levels.amplitudes[rate] > 0 &&
		    codec->format.rates[rate].layout->info_bits == count) {
			return rate;
		}
	}
	return RATE_COUNT;
}

static bool encode(void *state, const uint8_t *bits, size_t count, struct error *error)
{
	struct cdma_codec *codec = state;
	enum rate rate = rate_of(codec, count);

	if (rate == RATE_COUNT) {
		return refuse_length(codec, count, error);
	}
	for (size_t i = 0; i < count; i++) {
		bits_put(codec->info, i, 1, bits[i]);
	}
	cdma_transmit(codec->transmitter, rate, false, codec->info, codec->output);
	codec_give(codec->sink, (struct codec_output){ rate_names[rate], BLOCK_GOOD, codec->output,
						       .count = codec->format.symbols });
	return true;
}

static struct cdma_decision receive(struct cdma_codec *codec, const int8_t *soft,
				    const struct cdma_levels *levels)
{
	struct cdma_decision decision = { .rate = RATE_COUNT };

	if (codec->receiver) {
		return cdma_receive(codec->receiver, soft, levels, codec->info);
	}
	if (cdma_dtx_queue(codec->dtx, soft, levels, codec->info)) {
		cdma_dtx_decode(codec->dtx, &decision);
	}
	return decision;
}

static void give_decision(struct cdma_codec *codec, struct cdma_decision decision)
{
	struct codec_output output = { .quality = BLOCK_ERASED, .bits = codec->output };

	if (decision.rate != RATE_COUNT) {
		output.rate = rate_names[decision.rate];
		output.quality = decision.damaged ? BLOCK_DAMAGED : BLOCK_GOOD;
		output.count = codec->format.rates[decision.rate].layout->info_bits;
	}
	for (size_t i = 0; i < output.count; i++) {
		codec->output[i] = (uint8_t)bit_at(codec->info, i);
	}
	codec_give(codec->sink, output);
}

static bool decode(void *state, const uint8_t *bits, size_t count, struct error *error)
{
	struct cdma_codec *codec = state;

	if (count != codec->format.symbols) {
		return fail(error, "%zu bits, but a coded frame of %s has %u", count, codec->name,
			    codec->format.symbols);
	}
	for (size_t i = 0; i < count; i++) {
		codec->soft[i] = bits[i] ? -HARD_AMPLITUDE : HARD_AMPLITUDE;
	}
	give_decision(codec, receive(codec, codec->soft, &codec->levels));
	return true;
}

static size_t soft_count(const void *state)
{
	return ((const struct cdma_codec *)state)->format.symbols;
}

static struct cdma_decision receive_as(struct cdma_codec *codec, const int8_t *soft, enum rate rate)
{
	const struct cdma_format *format = &codec->format;
	const struct awgn_level usual =
		awgn_level(USUAL_EBNT * cdma_frame_bits(format, rate) / format->symbols);
	struct cdma_levels levels = { .noise_variance = usual.sigma * usual.sigma };

	levels.amplitudes[rate] = usual.amplitude;
	return receive(codec, soft, &levels);
}

/*
 * The log-likelihood of the rate's best frame against silence, with the amplitude and the noise
 * that fit it best, less the cost of the bits that were free.
 */
static double fit(struct cdma_codec *codec, const int8_t *soft, enum rate rate)
{
	const struct cdma_decision decision = receive_as(codec, soft, rate);
	const struct cdma_layout *layout = codec->format.rates[rate].layout;
	const double count = codec->format.symbols;
	double energy = 1;
	double sum = 0;

	if (decision.rate != rate) {
		return -INFINITY;
	}
	cdma_transmit(codec->transmitter, rate, false, codec->info, codec->output);
	for (size_t i = 0; i < codec->format.symbols; i++) {
		sum += codec->output[i] ? -soft[i] : soft[i];
		energy += soft[i] * soft[i];
	}
	return -count / 2 * log(1 - sum * sum / (count * energy)) -
	       M_LN2 * (layout->info_bits + (decision.damaged ? layout->crc_bits : 0));
}

static struct cdma_decision receive_blind(struct cdma_codec *codec, const int8_t *soft)
{
	enum rate chosen = RATE_COUNT;
	double best = -INFINITY;

	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		const double score =
			codec->levels.amplitudes[rate] > 0 ? fit(codec, soft, rate) : -INFINITY;

		if (score > best) {
			best = score;
			chosen = rate;
		}
	}
	return chosen == RATE_COUNT ? (struct cdma_decision){ .rate = RATE_COUNT }
				    : receive_as(codec, soft, chosen);
}

static void decode_soft(void *state, const int8_t *soft, const struct awgn_level *level)
{
	struct cdma_codec *codec = state;
	const struct cdma_format *format = &codec->format;

	if (!level) {
		give_decision(codec, receive_blind(codec, soft));
		return;
	}
	struct cdma_levels levels = { .noise_variance = level->sigma * level->sigma };

	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		if (codec->levels.amplitudes[rate] > 0) {
			levels.amplitudes[rate] = level->amplitude * cdma_amplitude(format, rate);
		}
	}
	give_decision(codec, receive(codec, soft, &levels));
}

const struct codec_family cdma_codecs = {
	.prefixes = { "is95", "c2k" },
	.examples = "is95-fwd-rc1, c2k-rev-rc3",
	.open = open_codec,
	.close = close_codec,
	.encode = encode,
	.decode = decode,
	.soft_count = soft_count,
	.decode_soft = decode_soft,
};
