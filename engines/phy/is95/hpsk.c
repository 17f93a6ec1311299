#include "engines/phy/is95/hpsk.h"

#include <stdlib.h>

#define EVEN_CHIPS 0x5555555555555555ULL
#define MULTIPLES 5
#define UNIT_RATIO 1.0292005271944282 /* 0.125 dB */

struct gain {
	int nominal, reference;
};

/* By the rate set. Rates below the full one have its reference level. */
static const struct {
	int lower[RATE_COUNT];
	struct gain multiples[MULTIPLES][2]; /* from 1x up: convolutional, then turbo */
} gains[] = {
	{ { 0, -2, -22, -47 },
	  { { { 30, 0 } },
	    { { 50, 1 }, { 44, 2 } },
	    { { 60, 11 }, { 56, 10 } },
	    { { 72, 21 }, { 68, 19 } },
	    { { 84, 36 }, { 76, 33 } } } },
	{ { 0, 15, -13, -42 },
	  { { { 44, 3 } },
	    { { 56, 11 }, { 52, 9 } },
	    { { 72, 18 }, { 64, 19 } },
	    { { 80, 32 }, { 76, 29 } },
	    { { 88, 46 }, { 88, 39 } } } },
};

/* Q's long code is I's, one chip late. Its product with Q's short PN is held for a pair of chips.
 */
static struct is95_short_group spread(struct is95_short_group pn, const uint64_t *long_code,
				      uint64_t chip_before)
{
	for (size_t i = 0; i < IS95_GROUP_WORDS; i++) {
		const uint64_t late = long_code[i] << 1 | chip_before;
		const uint64_t held = (pn.words[IS95_Q][i] ^ late) & EVEN_CHIPS;

		pn.words[IS95_I][i] ^= long_code[i];
		pn.words[IS95_Q][i] = pn.words[IS95_I][i] ^ ~EVEN_CHIPS ^ (held | held << 1);
		chip_before = long_code[i] >> 63;
	}
	return pn;
}

struct is95_short_group hpsk_code(struct is95_short_group pn,
				  const struct is95_spreading *spreading, unsigned place)
{
	const size_t word = (size_t)place * IS95_GROUP_WORDS;

	return spread(pn, spreading->long_code + word, is95_late_code(spreading, word) & 1);
}

struct is95_short_group hpsk_code_at(const struct is95_short_pn *pn, uint64_t mask, int64_t group)
{
	uint64_t long_code[1 + IS95_GROUP_WORDS];

	is95_long_code(mask, group * IS95_GROUP_CHIPS - IS95_WORD_CHIPS, ARRAY_SIZE(long_code),
		       long_code);
	return spread(is95_short_group(pn, 0, group), long_code + 1, long_code[0] >> 63);
}

enum is95_arm hpsk_arm(const struct is95_channel *channel)
{
	return channel->id == CHANNEL_FCH || channel->id == CHANNEL_SCH0 ? IS95_Q : IS95_I;
}

uint64_t hpsk_cover(const struct is95_channel *channel)
{
	const unsigned numbers[CHANNEL_COUNT] = {
		[CHANNEL_FCH] = 4,
		[CHANNEL_DCCH] = 8,
		[CHANNEL_SCH0] = channel->multiple < 16 ? 2 : 1,
		[CHANNEL_SCH1] = channel->multiple < 8 ? 6 : 2,
	};

	return is95_walsh(numbers[channel->id]);
}

static struct gain gain_of(const struct is95_channel *channel)
{
	const int multiple = __builtin_ctz(MAX(channel->multiple, 1));

	return gains[channel->rc - 3].multiples[multiple][channel->turbo];
}

int hpsk_nominal_gain(const struct is95_channel *channel)
{
	return gain_of(channel).nominal;
}

int hpsk_reference_level(const struct is95_channel *channel)
{
	return gain_of(channel).reference;
}

double hpsk_ratio(int units)
{
	/* By squaring, since each group of each call needs some. */
	double factor = UNIT_RATIO;
	double ratio = 1;

	for (int rest = abs(units); rest; rest /= 2) {
		ratio *= rest % 2 ? factor : 1;
		factor *= factor;
	}
	return units < 0 ? 1 / ratio : ratio;
}

double hpsk_rate_power(const struct is95_channel *channel, enum rate rate)
{
	return rate == RATE_FULL ? 1
				 : hpsk_ratio(gains[channel->rc - 3].lower[rate] -
					      hpsk_nominal_gain(channel));
}
