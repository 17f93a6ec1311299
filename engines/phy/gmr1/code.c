#include "engines/phy/gmr1/code.h"

#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/base/crc.h"
#include "engines/phy/coding/golay.h"
#include "engines/phy/coding/reed_solomon.h"
#include "engines/phy/coding/viterbi.h"

#define FRAME_OCTETS OCTETS(GMR1_MAX_INFO_BITS + CONV_MAX_CONSTRAINT)
#define FIELDS ARRAY_SIZE(gmr1_channels[0].fields)
/* Unprotected bit k of a speech frame is its code symbol k + this. */
#define UNPROTECTED_OFFSET (GMR1_SPEECH_SYMBOLS - GMR1_SPEECH_BITS)

struct gmr1_code {
	const struct gmr1_channel *channel;
	size_t frame_bits;
	uint8_t sb_mask;
	struct crc_table crcs[FIELDS];
	struct conv_encoder encoder;
	struct viterbi *viterbi;
	/* Of a terminated code: a frame of ones with its tail, and its code symbols. */
	uint8_t ones[FRAME_OCTETS];
	uint8_t coded_ones[GMR1_MAX_CODE_SYMBOLS + CONV_SLACK + GMR1_GROUP];
};

/* 4.3 */
static uint32_t crc_polynomial(unsigned width)
{
	if (width == 8) {
		return 0x9B;
	}
	return width == 12 ? 0x80F : 0x1021;
}

struct gmr1_code *gmr1_code_new(const struct gmr1_channel *channel, enum cpu_path path)
{
	struct gmr1_code *code = allocate(sizeof(*code));

	code->channel = channel;
	code->frame_bits = gmr1_frame_bits(channel);
	for (size_t i = 0; i < FIELDS; i++) {
		unsigned width = channel->fields[i].crc_width;

		if (width) {
			crc_table_init(&code->crcs[i], crc_polynomial(width), width);
		}
	}
	if (channel->code) {
		conv_encoder_init(&code->encoder, channel->code);
		code->viterbi = viterbi_new(channel->code, code->frame_bits, path);
	}
	if (channel->code && channel->coding == GMR1_TERMINATED) {
		for (size_t i = 0; i + channel->code->constraint <= code->frame_bits; i++) {
			bits_put(code->ones, i, 1, 1);
		}
		conv_encode(&code->encoder, code->ones, code->frame_bits, code->coded_ones);
	}
	return code;
}

void gmr1_code_free(struct gmr1_code *code)
{
	viterbi_free(code->viterbi);
	free(code);
}

void gmr1_code_set_sb_mask(struct gmr1_code *code, uint8_t mask)
{
	code->sb_mask = mask;
}

/*
 * What a terminated code's encoder is given. `frame` comes zeroed. The mask is for the CRC of the
 * RACH's class 1, which is the only second field (6.5.1).
 */
static void build_frame(const struct gmr1_code *code, const uint8_t *info, uint8_t sb_mask,
			uint8_t *frame)
{
	size_t used = 0;

	for (size_t i = 0; i < FIELDS && code->channel->fields[i].bits; i++) {
		const struct gmr1_field *field = &code->channel->fields[i];
		const size_t checked = (size_t)field->bits + field->zeros;
		uint8_t aligned[FRAME_OCTETS] = { 0 };

		bits_copy(aligned, 0, info, field->first, field->bits);
		if (field->crc_width) {
			bits_put(aligned, checked, field->crc_width,
				 crc_table_from(&code->crcs[i], 0, aligned, checked) ^
					 (i ? sb_mask : 0U));
		}
		bits_copy(frame, used, aligned, 0, checked + field->crc_width);
		used += checked + field->crc_width;
	}
}

static void encode_terminated(const struct gmr1_code *code, const uint8_t *info, uint8_t *symbols)
{
	uint8_t frame[FRAME_OCTETS] = { 0 };

	build_frame(code, info, code->sb_mask, frame);
	conv_encode(&code->encoder, frame, code->frame_bits, symbols);
}

/* The decoder's ties go to the ones. The code is linear, so this gives them to the zeros. */
static void decode_inverted(struct gmr1_code *code, const int8_t *restrict soft, uint8_t *frame)
{
	const size_t count = code->frame_bits * code->channel->code->outputs;
	const uint8_t *restrict ones = code->coded_ones;
	int8_t inverted[GMR1_MAX_CODE_SYMBOLS + GMR1_GROUP];

	for (size_t done = 0; done < count; done += GMR1_GROUP) {
		for (size_t i = 0; i < GMR1_GROUP; i++) {
			inverted[done + i] =
				(int8_t)((soft[done + i] ^ -ones[done + i]) + ones[done + i]);
		}
	}
	viterbi_decode(code->viterbi, inverted, code->frame_bits, UINT32_MAX, frame);
	for (size_t i = 0; i < FRAME_OCTETS; i++) {
		frame[i] ^= code->ones[i];
	}
}

static bool checks(const struct gmr1_code *code, const uint8_t *info, uint8_t sb_mask,
		   const uint8_t *frame)
{
	uint8_t rebuilt[FRAME_OCTETS] = { 0 };

	build_frame(code, info, sb_mask, rebuilt);
	return memcmp(frame, rebuilt, sizeof(rebuilt)) == 0;
}

static bool decode_terminated(struct gmr1_code *code, const int8_t *soft, bool coin, uint8_t *info)
{
	const struct gmr1_field *first = &code->channel->fields[0];
	const struct gmr1_field *second = &code->channel->fields[1];
	uint8_t frame[FRAME_OCTETS] = { 0 };

	if (coin) {
		decode_inverted(code, soft, frame);
	} else {
		viterbi_decode(code->viterbi, soft, code->frame_bits, UINT32_MAX, frame);
	}
	/* Only the RACH has a second field, and that is the one that the block starts with. */
	bits_copy(info, 0, frame, (size_t)first->bits + first->zeros + first->crc_width,
		  second->bits);
	bits_copy(info, first->first, frame, 0, first->bits);
	return checks(code, info, code->sb_mask, frame) ||
	       (code->sb_mask && checks(code, info, 0, frame));
}

static void encode_speech(const struct gmr1_code *code, const uint8_t *info, uint8_t *symbols)
{
	for (size_t done = 0; done < code->channel->info_bits; done += GMR1_SPEECH_BITS) {
		conv_encode_circular(&code->encoder, info + done / 8, GMR1_SPEECH_PROTECTED_BITS,
				     symbols);
		for (size_t k = GMR1_SPEECH_PROTECTED_BITS; k < GMR1_SPEECH_BITS; k++) {
			symbols[k + UNPROTECTED_OFFSET] = (uint8_t)bit_at(info, done + k);
		}
		symbols += GMR1_SPEECH_SYMBOLS;
	}
}

static void decode_speech(struct gmr1_code *code, const int8_t *soft, bool coin, uint8_t *info)
{
	for (size_t done = 0; done < code->channel->info_bits; done += GMR1_SPEECH_BITS) {
		uint32_t unprotected = 0;

		viterbi_decode_circular(code->viterbi, soft, GMR1_SPEECH_PROTECTED_BITS,
					info + done / 8);
		for (size_t k = GMR1_SPEECH_PROTECTED_BITS; k < GMR1_SPEECH_BITS; k++) {
			unprotected = unprotected << 1 | (soft[k + UNPROTECTED_OFFSET] < coin);
		}
		octets_put(info + (done + GMR1_SPEECH_PROTECTED_BITS) / 8, sizeof(unprotected),
			   unprotected);
		soft += GMR1_SPEECH_SYMBOLS;
	}
}

void gmr1_encode(const struct gmr1_code *code, const uint8_t *info, uint8_t *symbols)
{
	switch (code->channel->coding) {
	case GMR1_TERMINATED:
		encode_terminated(code, info, symbols);
		break;
	case GMR1_SPEECH:
		encode_speech(code, info, symbols);
		break;
	case GMR1_GOLAY:
		golay_encode(info, symbols);
		break;
	case GMR1_REED_SOLOMON:
		reed_solomon_encode(info, symbols);
		break;
	}
}

bool gmr1_decode(struct gmr1_code *code, const int8_t *soft, bool coin, uint8_t *info)
{
	switch (code->channel->coding) {
	case GMR1_SPEECH:
		decode_speech(code, soft, coin, info);
		return true;
	case GMR1_GOLAY:
		return golay_decode(soft, info);
	case GMR1_REED_SOLOMON:
		return reed_solomon_decode(soft, info);
	default:
		return decode_terminated(code, soft, coin, info);
	}
}
