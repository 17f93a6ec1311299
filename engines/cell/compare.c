#include "engines/cell/compare.h"

#include <math.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/cell/sdu.h"

/* Under 0.1 dB, and enough for an amplitude that was worked out in fixed point. */
#define AMPLITUDE_TOLERANCE 0.01

/* What other channels send in a burst is the peer's own affair. */
static bool is_guest(const struct channel_layout *layout, size_t symbol)
{
	struct link_config config = { 0 };
	struct error ignored;

	if (!bearer_of_layout(layout, &config, &ignored)) {
		return false;
	}
	const struct channel_sizes sizes = config.bearer->sizes(&config.format);
	const size_t place = symbol % (sizes.symbols / MAX(sizes.bursts, 1));

	return place >= sizes.guests_at && place < sizes.guests_at + sizes.guests;
}

/* They are the code symbols of the channel `coded`, or if that is NULL the bits of a MuxPDU. */
static bool compare_bits(const uint8_t *seen, const uint8_t *right, size_t count,
			 const struct channel_layout *coded, struct error *fault)
{
	if (count % 8 == 0 && (!count || memcmp(seen, right, count / 8) == 0)) {
		return true;
	}
	for (size_t i = 0; i < count; i++) {
		if (bit_at(seen, i) != bit_at(right, i) && !(coded && is_guest(coded, i))) {
			return fail(fault, "%s %zu is %u, but should be %u",
				    coded ? "code symbol" : "bit", i, bit_at(seen, i),
				    bit_at(right, i));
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
		    !compare_bits(seen[i]->data, right[i]->data, bits, NULL, &bit)) {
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
		if (amplitude > 0 &&
		    !compare_bits(seen[i]->data, right[i]->data, right[i]->count, layout, fault)) {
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
