#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "engines/codec/codec_family.h"

static const struct codec_family *const families[] = {
	&cdma_codecs,
	&gmr1_codecs,
	&gsm_codecs,
};

struct codec {
	const struct codec_family *family;
	struct codec_sink sink;
	void *state;
};

void codec_give(const struct codec_sink *sink, struct codec_output output)
{
	sink->block(sink->context, &output);
}

void codec_offer(struct error *error, bool first, const char *choice)
{
	size_t used = strlen(error->text);

	snprintf(error->text + used, sizeof(error->text) - used, "%s %s", first ? "" : ",", choice);
}

static const struct codec_family *find_family(const char *channel, struct error *error)
{
	fail(error, "there is no channel \"%.40s\"; the channels have names such as", channel);
	for (size_t i = 0; i < ARRAY_SIZE(families); i++) {
		for (size_t j = 0; j < ARRAY_SIZE(families[i]->prefixes); j++) {
			const char *prefix = families[i]->prefixes[j];

			if (prefix && strncasecmp(channel, prefix, strlen(prefix)) == 0) {
				return families[i];
			}
		}
		codec_offer(error, i == 0, families[i]->examples);
	}
	return NULL;
}

struct codec *codec_new(const char *channel, const char *rate, const struct codec_sink *sink,
			struct error *error)
{
	struct codec *codec = allocate(sizeof(*codec));

	codec->sink = *sink;
	codec->family = find_family(channel, error);
	if (codec->family) {
		codec->state = codec->family->open(channel, rate, &codec->sink, error);
	}
	if (!codec->state) {
		free(codec);
		return NULL;
	}
	return codec;
}

void codec_free(struct codec *codec)
{
	if (codec) {
		codec->family->close(codec->state);
		free(codec);
	}
}

bool codec_set(struct codec *codec, enum codec_parameter parameter, int64_t value,
	       struct error *error)
{
	return codec->family->set ? codec->family->set(codec->state, parameter, value, error)
				  : fail(error, CODEC_NO_PARAMETERS);
}

bool codec_label(struct codec *codec, const char *label, struct error *error)
{
	return codec->family->label(codec->state, label, error);
}

bool codec_encode(struct codec *codec, const uint8_t *bits, size_t count, struct error *error)
{
	return codec->family->encode(codec->state, bits, count, error);
}

bool codec_decode(struct codec *codec, const uint8_t *bits, size_t count, struct error *error)
{
	return codec->family->decode(codec->state, bits, count, error);
}

size_t codec_soft_count(const struct codec *codec)
{
	return codec->family->soft_count ? codec->family->soft_count(codec->state) : 0;
}

void codec_decode_soft(struct codec *codec, const double *values, const struct awgn_level *level)
{
	const size_t count = codec_soft_count(codec);
	int8_t *soft = allocate(count);
	bool as_sent = level;
	double norm = 0;

	for (size_t i = 0; i < count; i++) {
		as_sent &= values[i] == round(values[i]) && fabs(values[i]) <= INT8_MAX;
		norm = hypot(norm, values[i] / sqrt((double)count));
	}
	/* What a peer was sent stays as it is, to give the reference receiver's very decision. */
	const double unit = as_sent || norm < 1e-300 ? 1 : norm / AWGN_RMS;
	struct awgn_level scaled;

	for (size_t i = 0; i < count; i++) {
		soft[i] = (int8_t)lround(fmax(fmin(values[i] / unit, INT8_MAX), -INT8_MAX));
	}
	if (level) {
		scaled = (struct awgn_level){ fmin(level->amplitude / unit, INT8_MAX),
					      fmin(level->sigma / unit, INT8_MAX) };
	}
	codec->family->decode_soft(codec->state, soft, level ? &scaled : NULL);
	free(soft);
}

bool codec_finish(struct codec *codec, struct error *error)
{
	return !codec->family->finish || codec->family->finish(codec->state, error);
}
