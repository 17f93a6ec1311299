#include "engines/cell/compare.h"

#include <math.h>
#include <string.h>

#include "engines/base/bits.h"

/* Under 0.1 dB, and enough for an amplitude that was worked out in fixed point. */
#define AMPLITUDE_TOLERANCE 0.01

/* `unit` is what a bit is called. */
static bool compare_bits(const uint8_t *seen, const uint8_t *right, size_t count, const char *unit,
			 struct error *fault)
{
	if (count % 8 == 0 && (!count || memcmp(seen, right, count / 8) == 0)) {
		return true;
	}
	for (size_t i = 0; i < count; i++) {
		if (bit_at(seen, i) != bit_at(right, i)) {
			return fail(fault, "%s %zu is %u, but should be %u", unit, i,
				    bit_at(seen, i), bit_at(right, i));
		}
	}
	return true;
}

bool compare_pdus(const struct channel_layout *layout, const struct frame_pair *pair,
		  struct error *fault)
{
	const struct frame_pdu *seen[FRAME_MAX_PDUS];
	const struct frame_pdu *right[FRAME_MAX_PDUS];
	size_t seen_count = frame_pdus_of(&pair->seen, layout->channel, seen);
	size_t right_count = frame_pdus_of(&pair->right, layout->channel, right);

	for (size_t i = 0; i < MAX(seen_count, right_count); i++) {
		unsigned bits = i < seen_count ? seen[i]->bits : 0;
		unsigned right_bits = i < right_count ? right[i]->bits : 0;
		struct error bit;

		if (bits != right_bits) {
			return fail(fault, "MuxPDU %zu has %u bits, but should have %u", i, bits,
				    right_bits);
		}
		if (bits && layout->kind != PDU_MINI &&
		    !compare_bits(seen[i]->data, right[i]->data, bits, "bit", &bit)) {
			return fail(fault, "in MuxPDU %zu, %s", i, bit.text);
		}
	}
	return true;
}

/* The link, or a decoding, has seen to it that the number of symbols is the channel's. */
static bool compare_code(const struct channel_layout *layout, const struct frame_pair *pair,
			 struct error *fault)
{
	const struct frame_symbols *seen[FRAME_MAX_SYMBOL_ITEMS];
	const struct frame_symbols *right[FRAME_MAX_SYMBOL_ITEMS];
	const struct frame_pdu *pdus[FRAME_MAX_PDUS];
	size_t count = frame_symbols_of(&pair->seen, layout->channel, seen);
	size_t right_count = frame_symbols_of(&pair->right, layout->channel, right);

	if (frame_pdus_of(&pair->right, layout->channel, pdus)) {
		return fail(fault, "its code symbols are not those of any frame");
	}
	for (size_t i = 0; i < count; i++) {
		double amplitude = i < right_count ? right[i]->amplitude : 0;

		if (fabs(seen[i]->amplitude - amplitude) > AMPLITUDE_TOLERANCE * amplitude) {
			return fail(fault, "the amplitude is %.4g, but should be %.4g",
				    seen[i]->amplitude, amplitude);
		}
		if (amplitude > 0 && !compare_bits(seen[i]->data, right[i]->data, right[i]->count,
						   "code symbol", fault)) {
			return false;
		}
	}
	return true;
}

bool compare_channel(struct modem *modem, struct modem_memory *memory,
		     const struct channel_layout *layout, const struct record *answer,
		     const struct record *expected, struct error *fault)
{
	struct channel_layout alone[CHANNEL_COUNT] = { 0 };
	const struct frame_symbols *items[FRAME_MAX_SYMBOL_ITEMS];
	struct record model = expected ? *expected : *answer;
	struct frame_pair pair;

	frame_read(answer, &pair.seen);
	frame_read(&model, &pair.right);
	if (!modem || !frame_symbols_of(&pair.seen, layout->channel, items)) {
		return compare_pdus(layout, &pair, fault);
	}
	alone[layout->channel] = *layout;
	if (!expected || layout->kind == PDU_MINI) {
		model = modem_decode(modem, NULL, alone, answer);
		frame_read(&model, &pair.seen);
		if (expected && !compare_pdus(layout, &pair, fault)) {
			return false;
		}
		frame_read(answer, &pair.seen);
	}
	model = modem_encode(modem, memory, alone, &model);
	frame_read(&model, &pair.right);
	return compare_code(layout, &pair, fault);
}
