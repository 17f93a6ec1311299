#include "engines/link/codec.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "engines/base/bits.h"
#include "engines/phy/cdma/receiver.h"
#include "engines/phy/cdma/transmitter.h"

/* Hard bits are equally strong at every rate. This variance expects one in 20 to be wrong. */
#define HARD_AMPLITUDE 16
#define HARD_VARIANCE 174

struct codec {
	const struct cdma_format *format;
	struct cdma_levels levels; /* which also tell the rates that are allowed */
	struct cdma_transmitter *transmitter;
	struct cdma_receiver *receiver;
	uint8_t *info;
	int8_t *soft;
	uint8_t *output;
};

/* Adds a choice to the list that ends a refusal. */
static void offer(struct error *error, bool first, const char *choice)
{
	size_t used = strlen(error->text);

	snprintf(error->text + used, sizeof(error->text) - used, "%s %s", first ? "" : ",", choice);
}

static const struct cdma_format *find_format(const char *name, struct error *error)
{
	const struct cdma_format *format;

	fail(error, "there is no channel \"%.40s\"; the channels are", name);
	for (size_t i = 0; (format = cdma_format_at(i)); i++) {
		if (strcasecmp(format->name, name) == 0) {
			break;
		}
		offer(error, i == 0, format->name);
	}
	return format;
}

static bool allow_rates(const struct cdma_format *format, const char *name,
			struct cdma_levels *levels, struct error *error)
{
	bool found = false;

	fail(error, "%s has no rate \"%.40s\"; its rates are", format->name, name ? name : "");
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		if (!format->rates[rate].layout) {
			continue;
		}
		offer(error, rate == RATE_FULL, rate_names[rate]);
		if (!name || strcasecmp(name, rate_names[rate]) == 0) {
			levels->amplitudes[rate] = HARD_AMPLITUDE;
			found = true;
		}
	}
	return found;
}

struct codec *codec_new(const char *channel, const char *rate, struct error *error)
{
	const struct cdma_format *format = find_format(channel, error);
	struct cdma_levels levels = { .noise_variance = HARD_VARIANCE };

	if (!format || !allow_rates(format, rate, &levels, error)) {
		return NULL;
	}
	struct codec *codec = allocate(sizeof(*codec));

	*codec = (struct codec){
		.format = format,
		.levels = levels,
		.transmitter = cdma_transmitter_new(format),
		.receiver = cdma_receiver_new(format, cpu_path()),
		.info = allocate(OCTETS(cdma_frame_bits(format, RATE_FULL))),
		.soft = allocate(format->symbols),
		.output = allocate(format->symbols),
	};
	return codec;
}

void codec_free(struct codec *codec)
{
	if (!codec) {
		return;
	}
	cdma_transmitter_free(codec->transmitter);
	cdma_receiver_free(codec->receiver);
	free(codec->info);
	free(codec->soft);
	free(codec->output);
	free(codec);
}

static bool refuse_length(const struct codec *codec, size_t count, struct error *error)
{
	bool first = true;

	fail(error, "%zu bits, but %s takes", count, codec->format->name);
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		char choice[32];

		if (codec->levels.amplitudes[rate] > 0) {
			snprintf(choice, sizeof(choice), "%u at %s rate",
				 codec->format->rates[rate].layout->info_bits, rate_names[rate]);
			offer(error, first, choice);
			first = false;
		}
	}
	return false;
}

bool codec_encode(struct codec *codec, const uint8_t *bits, size_t count,
		  struct codec_output *output, struct error *error)
{
	enum rate rate = cdma_rate_of(codec->format, count);

	if (rate == RATE_COUNT || codec->levels.amplitudes[rate] == 0) {
		return refuse_length(codec, count, error);
	}
	for (size_t i = 0; i < count; i++) {
		bits_put(codec->info, i, 1, bits[i]);
	}
	cdma_transmit(codec->transmitter, rate, codec->info, codec->output);
	*output = (struct codec_output){ rate_names[rate], BLOCK_GOOD, codec->output,
					 codec->format->symbols };
	return true;
}

bool codec_decode(struct codec *codec, const uint8_t *bits, size_t count,
		  struct codec_output *output, struct error *error)
{
	const struct cdma_format *format = codec->format;

	if (count != format->symbols) {
		return fail(error, "%zu bits, but a coded frame of %s has %u", count, format->name,
			    format->symbols);
	}
	for (size_t i = 0; i < count; i++) {
		codec->soft[i] = bits[i] ? -HARD_AMPLITUDE : HARD_AMPLITUDE;
	}
	struct cdma_decision decision =
		cdma_receive(codec->receiver, codec->soft, &codec->levels, codec->info);

	*output = (struct codec_output){ .quality = BLOCK_ERASED, .bits = codec->output };
	if (decision.rate != RATE_COUNT) {
		output->rate = rate_names[decision.rate];
		output->quality = decision.crc_failed ? BLOCK_DAMAGED : BLOCK_GOOD;
		output->count = format->rates[decision.rate].layout->info_bits;
	}
	for (size_t i = 0; i < output->count; i++) {
		codec->output[i] = (uint8_t)bit_at(codec->info, i);
	}
	return true;
}
