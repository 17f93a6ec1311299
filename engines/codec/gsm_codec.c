/* The stages of GSM rate adaptation as codecs. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "engines/base/bits.h"
#include "engines/base/buffer.h"
#include "engines/codec/codec_family.h"
#include "engines/codec/gsm_stages.h"

#define MAX_RATES 12
#define RATE_OCTETS 8

struct choice {
	char rate[RATE_OCTETS];
	struct gsm_setting setting;
};

struct state {
	const struct gsm_stage *stage;
	const struct codec_sink *sink;
	size_t choice_count; /* of the rates that a block may have */
	struct choice choices[MAX_RATES];
	struct buffer packed;
	struct buffer output;
};

/* A rate is named like 9600, 16k, 2x16k or 8N1. */
static struct gsm_setting setting_of(const struct gsm_stage *stage, const char *rate)
{
	char *end;
	struct gsm_setting setting = { .plain_bits = stage->plain_bits,
				       .coded_bits = stage->coded_bits,
				       .number = (unsigned)strtoul(rate, &end, 10),
				       .substreams = 1,
				       .variant = stage->variant };

	if (*end == 'x') {
		setting.substreams = setting.number;
		setting.number = (unsigned)strtoul(end + 1, NULL, 10);
	} else if (stage->extent == GSM_CHARACTERS) {
		setting.characters =
			(struct ra0_format){ setting.number, end[0], (unsigned)(end[1] - '0') };
	}
	if (stage->measure) {
		stage->measure(&setting);
	}
	return setting;
}

static const struct gsm_stage *find_stage(const char *channel, struct error *error)
{
	fail(error, "there is no channel \"%.24s\"; gsm- is followed by", channel);
	for (size_t i = 0; gsm_stage_at(i); i++) {
		if (strcasecmp(channel, gsm_stage_at(i)->name) == 0) {
			return gsm_stage_at(i);
		}
		codec_offer(error, i == 0, gsm_stage_at(i)->name + strlen("gsm-"));
	}
	codec_offer(error, false, "circuit or circuit-rlp");
	return NULL;
}

static bool allow_rates(struct state *state, const char *rate, struct error *error)
{
	const struct gsm_stage *stage = state->stage;

	if (rate) {
		fail(error, "%s has no rate \"%.24s\"; its rates are", stage->name, rate);
	} else {
		fail(error, "%s needs a RATE:", stage->name);
	}
	for (const char *at = stage->rates; *at; at += strspn(at, " ")) {
		struct choice *choice = &state->choices[state->choice_count];
		size_t length = strcspn(at, " ");

		snprintf(choice->rate, RATE_OCTETS, "%.*s", (int)length, at);
		codec_offer(error, at == stage->rates, choice->rate);
		if (rate ? same_bit_rate(rate, choice->rate) : stage->extent == GSM_BLOCK) {
			choice->setting = setting_of(stage, choice->rate);
			state->choice_count++;
		}
		at += length;
	}
	if (stage->rate_is_label) {
		state->choice_count = MIN(state->choice_count, 1);
	}
	return state->choice_count;
}

static void *open_codec(const char *channel, const char *rate, const struct codec_sink *sink,
			struct error *error)
{
	struct state *state = allocate(sizeof(*state));

	state->sink = sink;
	state->stage = find_stage(channel, error);
	if (!state->stage || !allow_rates(state, rate, error)) {
		free(state);
		return NULL;
	}
	return state;
}

static void close_codec(void *opaque)
{
	struct state *state = opaque;

	buffer_release(&state->packed);
	buffer_release(&state->output);
	free(state);
}

static size_t size_of(const struct choice *choice, bool coded)
{
	return coded ? choice->setting.coded_bits : choice->setting.plain_bits;
}

static bool fits(const struct gsm_stage *stage, size_t size, bool coded, size_t count)
{
	if (stage->extent == GSM_BLOCK) {
		return count == size;
	}
	return count % size == 0 || (coded && stage->extent == GSM_CHARACTERS);
}

/* Without a RATE, the length must tell it. */
static const struct choice *choose(const struct state *state, bool coded, size_t count,
				   struct error *error)
{
	const struct gsm_stage *stage = state->stage;
	const struct choice *chosen = NULL;

	for (size_t i = 0; i < state->choice_count; i++) {
		const struct choice *choice = &state->choices[i];

		if (!fits(stage, size_of(choice, coded), coded, count)) {
			continue;
		}
		if (chosen) {
			fail(error, "%zu bits fit %s at both %s and %s; give a RATE", count,
			     stage->name, chosen->rate, choice->rate);
			return NULL;
		}
		chosen = choice;
	}
	if (chosen) {
		return chosen;
	}
	fail(error, "%zu bits, but %s takes%s", count, stage->name,
	     stage->extent == GSM_BLOCK ? "" : " a multiple of");
	for (size_t i = 0; i < state->choice_count; i++) {
		char text[40];

		snprintf(text, sizeof(text), "%zu at %s", size_of(&state->choices[i], coded),
			 state->choices[i].rate);
		codec_offer(error, i == 0, text);
	}
	return NULL;
}

static bool code(struct state *state, bool decoding, const uint8_t *bits, size_t count,
		 struct error *error)
{
	const struct gsm_stage *stage = state->stage;
	const struct choice *choice = choose(state, decoding, count, error);

	if (!choice) {
		return false;
	}
	struct gsm_job job = {
		.setting = &choice->setting,
		.from_bits = count,
		.to_bits = count / size_of(choice, decoding) * size_of(choice, !decoding),
	};
	size_t room = OCTETS(count) + OCTETS(job.to_bits) + 1;
	enum block_quality quality = BLOCK_GOOD;

	buffer_clear(&state->packed);
	uint8_t *packed = memset(buffer_extend(&state->packed, room), 0, room);

	for (size_t i = 0; i < count; i++) {
		bits_put(packed, i, 1, bits[i]);
	}
	job.from = packed;
	job.to = packed + OCTETS(count);
	if (decoding) {
		quality = stage->decode(&job);
	} else if (!stage->encode(&job)) {
		return fail(error, "%s %s takes %s", stage->name, choice->rate, stage->takes);
	}
	buffer_clear(&state->output);
	uint8_t *output = buffer_extend(&state->output, job.to_bits + 1);
	bool erased = quality == BLOCK_ERASED;

	for (size_t i = 0; i < job.to_bits; i++) {
		output[i] = (uint8_t)bit_at(job.to, i);
	}
	codec_give(state->sink, (struct codec_output){ .rate = erased ? NULL : choice->rate,
						       .quality = quality,
						       .bits = output,
						       .count = erased ? 0 : job.to_bits });
	return true;
}

static bool encode(void *state, const uint8_t *bits, size_t count, struct error *error)
{
	return code(state, false, bits, count, error);
}

static bool decode(void *state, const uint8_t *bits, size_t count, struct error *error)
{
	return code(state, true, bits, count, error);
}

const struct codec_family gsm_codecs = {
	.prefixes = { "gsm" },
	.examples = "gsm-v110, gsm-atrau",
	.open = open_codec,
	.close = close_codec,
	.encode = encode,
	.decode = decode,
};
