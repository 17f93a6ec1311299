#include "engines/phy/gsm/scheme.h"

#include <stdio.h>

#include "engines/phy/gsm/atrau.h"
#include "engines/phy/gsm/rlp.h"
#include "engines/phy/gsm/v110.h"

#define OCTETS_PER_20_MS (20 * CIRCUIT_OCTETS_PER_MS)
#define OCTETS_PER_SECOND (1000 * CIRCUIT_OCTETS_PER_MS)

/* clang-format off */
static const struct gsm_scheme schemes[] = {
	{ false,   600, 1, FRAMING_V110,  1 },
	{ false,  1200, 1, FRAMING_V110,  1 },
	{ false,  2400, 1, FRAMING_V110,  1 },
	{ false,  4800, 1, FRAMING_V110,  1 },
	{ false,  9600, 1, FRAMING_V110,  2 },
	{ false,  9600, 2, FRAMING_V110,  1 },
	{ false, 14400, 1, FRAMING_ATRAU, 2 },
	{ false, 14400, 2, FRAMING_V110,  2 },
	{ false, 14400, 3, FRAMING_V110,  1 },
	{ false, 19200, 2, FRAMING_V110,  2 },
	{ false, 19200, 4, FRAMING_V110,  1 },
	{ false, 28800, 2, FRAMING_ATRAU, 2 },
	{ false, 28800, 3, FRAMING_V110,  2 },
	{ false, 32000, 1, FRAMING_NONE,  4 },
	{ false, 38400, 3, FRAMING_ATRAU, 2 },
	{ false, 38400, 4, FRAMING_V110,  2 },
	{ false, 48000, 1, FRAMING_RA1PP, 8 },
	{ false, 48000, 4, FRAMING_ATRAU, 2 },
	{ false, 56000, 1, FRAMING_NONE,  8 },
	{ false, 56000, 4, FRAMING_ATRAU, 2 },
	{ false, 64000, 1, FRAMING_NONE,  8 },
	{ true,   4800, 1, FRAMING_V110,  1 },
	{ true,   9600, 1, FRAMING_V110,  2 },
	{ true,   9600, 2, FRAMING_V110,  1 },
	{ true,  14400, 1, FRAMING_ATRAU, 2 },
	{ true,  14400, 3, FRAMING_V110,  1 },
	{ true,  19200, 2, FRAMING_V110,  2 },
	{ true,  19200, 4, FRAMING_V110,  1 },
	{ true,  28800, 2, FRAMING_ATRAU, 2 },
	{ true,  28800, 3, FRAMING_V110,  2 },
	{ true,  38400, 4, FRAMING_V110,  2 },
	{ true,  43200, 3, FRAMING_ATRAU, 2 },
	{ true,  57600, 4, FRAMING_ATRAU, 2 },
};
/* clang-format on */

/* The transparent rates that the BSS splits (tables 1, 2, 11 and 12). */
static const struct {
	unsigned bps;
	unsigned substreams;
} splits[] = { { 48000, 5 }, { 56000, 5 }, { 64000, 5 }, { 64000, 6 } };

const struct gsm_scheme *gsm_scheme_at(size_t index)
{
	return index < ARRAY_SIZE(schemes) ? &schemes[index] : NULL;
}

struct choices {
	char text[120];
	size_t size;
	unsigned last;
};

static void offer(struct choices *choices, unsigned number, const char *separator)
{
	if (number != choices->last) {
		choices->size += (size_t)snprintf(choices->text + choices->size,
						  sizeof(choices->text) - choices->size, "%s%u",
						  choices->size ? separator : "", number);
		choices->last = number;
	}
}

const struct gsm_scheme *gsm_scheme_find(bool rlp, unsigned bps, unsigned substreams,
					 struct error *error)
{
	struct choices rates = { 0 };
	struct choices counts = { 0 };
	struct choices others = { 0 };

	for (size_t i = 0; !rlp && i < ARRAY_SIZE(splits); i++) {
		if (splits[i].bps == bps && splits[i].substreams == substreams) {
			substreams = 1;
		}
	}
	for (size_t i = 0; i < ARRAY_SIZE(schemes); i++) {
		if (schemes[i].rlp == rlp && schemes[i].bps == bps &&
		    (!substreams || schemes[i].substreams == substreams)) {
			return &schemes[i];
		}
	}
	for (const struct gsm_scheme *scheme = schemes; scheme < schemes + ARRAY_SIZE(schemes);
	     scheme++) {
		if (scheme->rlp != rlp) {
			continue;
		}
		offer(&rates, scheme->bps, ", ");
		if (scheme->bps == bps) {
			offer(&counts, scheme->substreams, " or ");
		}
		if (scheme->substreams == substreams) {
			offer(&others, scheme->bps, ", ");
		}
	}
	for (size_t i = 0; !rlp && i < ARRAY_SIZE(splits); i++) {
		if (splits[i].bps == bps) {
			offer(&counts, splits[i].substreams, " or ");
		}
		if (splits[i].substreams == substreams) {
			offer(&others, splits[i].bps, ", ");
		}
	}
	if (!counts.size) {
		fail(error, "a %s circuit has no rate of %u bit/s; it has %s",
		     rlp ? "non-transparent" : "transparent", bps, rates.text);
	} else if (!others.size) {
		fail_key(error, "substreams", "%u bit/s takes %s, not %u", bps, counts.text,
			 substreams);
	} else {
		fail_key(error, "substreams",
			 "%u bit/s takes %s, not %u. The rate is that of all substreams "
			 "together; with %u it can be %s",
			 bps, counts.text, substreams, substreams, others.text);
	}
	return NULL;
}

const struct gsm_scheme *gsm_scheme_graded(const struct gsm_scheme *scheme, unsigned substreams)
{
	struct error unused;

	return gsm_scheme_find(true, scheme->bps / scheme->substreams * substreams, substreams,
			       &unused);
}

unsigned gsm_scheme_signals(const struct gsm_scheme *scheme)
{
	static const unsigned of_framing[FRAMING_COUNT] = {
		[FRAMING_V110] = GSM_STATUS_SIGNALS | GSM_IDLE_SIGNALS,
		[FRAMING_ATRAU] = GSM_UFE | GSM_IDLE_SIGNALS,
		[FRAMING_RA1PP] = GSM_STATUS_SIGNALS,
	};
	const unsigned signals = of_framing[scheme->framing];

	return scheme->rlp ? (signals & ~(unsigned)GSM_STATUS_SIGNALS) | GSM_DTX : signals;
}

struct gsm_shape gsm_shape_of(const struct gsm_scheme *scheme)
{
	bool atrau = scheme->framing == FRAMING_ATRAU;
	struct gsm_shape shape = { .frame_bits = framing_bits(scheme->framing), .parts = 1 };

	if (scheme->framing == FRAMING_NONE) {
		shape.frame_bits = OCTETS_PER_20_MS * scheme->width;
	}
	if (scheme->rlp) {
		shape.parts = atrau ? 2 : 4;
	}
	shape.frame_octets = shape.frame_bits / scheme->width;
	shape.round_octets = shape.parts * shape.frame_octets;
	shape.rounds = MAX(OCTETS_PER_20_MS / shape.round_octets, 1);
	if (scheme->rlp) {
		shape.piece_bits =
			8 * ((atrau ? RLP_LONG_OCTETS : RLP_SHORT_OCTETS) - RLP_FCS_OCTETS);
		shape.round_bits = scheme->substreams * shape.piece_bits;
		return shape;
	}
	shape.round_bits = scheme->bps * shape.round_octets / OCTETS_PER_SECOND;
	shape.piece_bits = scheme->substreams == 1 ? shape.round_bits
			   : atrau		   ? ATRAU_DATA_BITS
						   : V110_DATA_BITS;
	return shape;
}

const struct v110_rate *gsm_substream_rate(const struct gsm_scheme *scheme)
{
	return v110_rate_of(scheme->substreams == 1 ? scheme->bps : 4800 * scheme->width);
}
