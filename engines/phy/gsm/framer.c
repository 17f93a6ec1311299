#include "engines/phy/gsm/framer.h"

#include <string.h>

#include "engines/base/bits.h"
#include "engines/phy/gsm/atrau.h"
#include "engines/phy/gsm/v110.h"

#define MISSES_FOR_LOSS 3

const char *const framing_names[] = { "none", "V.110", "A-TRAU", "RA1''", NULL };

static bool always_aligned(const uint8_t *frame UNUSED)
{
	return true;
}

/*
 * An idle A-TRAU frame holds one V.110 pattern, but never two in a row (TS 48.020 11.2). The
 * pattern of RA1'' has only four bits, so it takes more frames to be as sure.
 */
static const struct pattern {
	bool (*aligned)(const uint8_t *frame);
	unsigned frame_bits;
	unsigned zeros; /* that a frame begins with, before a 1 */
	unsigned step;	/* between the places where one can begin */
	unsigned proof; /* the frames in a row that give sync */
} patterns[FRAMING_COUNT] = {
	[FRAMING_NONE] = { always_aligned, 0, 0, 1, 1 },
	[FRAMING_V110] = { v110_aligned, V110_BITS, 8, 1, 2 },
	[FRAMING_ATRAU] = { trau_aligned, ATRAU_BITS, 16, 1, 2 },
	[FRAMING_RA1PP] = { ra1pp_48_aligned, 8 * RA1PP_OCTETS, 0, 8, 8 },
};

unsigned framing_bits(enum framing framing)
{
	return patterns[framing].frame_bits;
}

void framer_init(struct framer *framer, enum framing framing, unsigned frame_bits)
{
	*framer = (struct framer){ .framing = framing, .frame_bits = frame_bits };
}

void framer_put(struct framer *framer, const uint8_t *stream, size_t bits)
{
	size_t used = framer->at / 8;

	memmove(framer->stream, framer->stream + used, OCTETS(framer->bits) - used);
	framer->dropped += (int64_t)(8 * used);
	framer->at -= 8 * used;
	framer->bits -= 8 * used;
	bits_copy(framer->stream, framer->bits, stream, 0, bits);
	framer->bits += bits;
}

void framer_excuse(struct framer *framer, int64_t bits)
{
	if (!framer->in_sync && framer->counts.sync_losses &&
	    framer->dropped + (int64_t)framer->bits - framer->lost_at <= bits) {
		framer->counts.sync_losses--;
		framer->counts.framing_errors -= MISSES_FOR_LOSS;
	}
}

void framer_discard(struct framer *framer)
{
	framer->at = framer->bits;
}

static bool read_frame(const struct framer *framer, size_t at, uint8_t *frame)
{
	bits_copy(frame, 0, framer->stream, at, framer->frame_bits);
	return patterns[framer->framing].aligned(frame);
}

static bool proven(const struct framer *framer, uint8_t *scratch)
{
	for (size_t i = 0; i < patterns[framer->framing].proof; i++) {
		if (!read_frame(framer, framer->at + i * framer->frame_bits, scratch)) {
			return false;
		}
	}
	return true;
}

static bool hunt(struct framer *framer, uint8_t *scratch)
{
	const struct pattern *pattern = &patterns[framer->framing];

	while (framer->at + pattern->proof * framer->frame_bits <= framer->bits) {
		if (framer->framing == FRAMING_NONE) {
			return true;
		}
		uint32_t next = bits_get(framer->stream, framer->at, 32);
		unsigned zeros = next ? (unsigned)__builtin_clz(next) : 32;

		if (zeros < pattern->zeros) {
			/* No frame begins before the last 1 among the bits that should be zeros. */
			framer->at += pattern->zeros -
				      (unsigned)__builtin_ctz(next >> (32 - pattern->zeros));
		} else if (zeros > pattern->zeros) {
			framer->at += MAX(zeros - pattern->zeros, pattern->step) / pattern->step *
				      pattern->step;
		} else if (proven(framer, scratch)) {
			return true;
		} else {
			framer->at += pattern->step;
		}
	}
	return false;
}

bool framer_next(struct framer *framer, struct found_frame *frame)
{
	struct framer_counts *counts = &framer->counts;

	for (;;) {
		frame->first = !framer->in_sync;
		if (frame->first ? !hunt(framer, frame->data)
				 : framer->at + framer->frame_bits > framer->bits) {
			return false;
		}
		frame->place = framer->dropped + (int64_t)framer->at;
		frame->aligned = read_frame(framer, framer->at, frame->data);
		counts->slips += frame->first && counts->sync_losses &&
				 (frame->place - framer->lost_at) % framer->frame_bits;
		counts->frames += frame->aligned;
		counts->framing_errors += !frame->aligned;
		framer->misses = frame->aligned ? 0 : framer->misses + 1;
		framer->in_sync = framer->misses < MISSES_FOR_LOSS;
		if (framer->in_sync) {
			framer->at += framer->frame_bits;
			return true;
		}
		counts->sync_losses++;
		framer->lost_at = frame->place;
		framer->at += patterns[framer->framing].step;
	}
}
