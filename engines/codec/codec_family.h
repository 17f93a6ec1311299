/* For those who implement codecs: a family of channels is a module and a row in codec.c. */
#pragma once

#include "engines/codec/codec.h"

/* Each function is that of codec.h. `sink` outlives the state. */
struct codec_family {
	const char *prefixes[2]; /* of its channels' names; the second may be NULL */
	const char *examples;	 /* for someone who has named no family */
	void *(*open)(const char *channel, const char *rate, const struct codec_sink *sink,
		      struct error *error);
	void (*close)(void *state);
	bool (*encode)(void *state, const uint8_t *bits, size_t count, struct error *error);
	bool (*decode)(void *state, const uint8_t *bits, size_t count, struct error *error);
	bool (*finish)(void *state, struct error *error); /* may be NULL */
	/* Of each pair below, both or neither are NULL. Without a level, the RMS is AWGN_RMS. */
	size_t (*soft_count)(const void *state);
	void (*decode_soft)(void *state, const int8_t *soft, const struct awgn_level *level);
	bool (*set)(void *state, enum codec_parameter parameter, int64_t value,
		    struct error *error);
	bool (*label)(void *state, const char *label, struct error *error);
};

extern const struct codec_family cdma_codecs;
extern const struct codec_family gmr1_codecs;
extern const struct codec_family gsm_codecs;

void codec_give(const struct codec_sink *sink, struct codec_output output);
/* Adds a choice to the list that ends a refusal. */
void codec_offer(struct error *error, bool first, const char *choice);
