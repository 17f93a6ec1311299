#include "engines/phy/is95/sequences.h"

#include <string.h>

#include "engines/base/cpu.h"

#define LONG_DEGREE 42
#define LONG_POLYNOMIAL 0x40A8E6F04EFULL
#define LONG_PERIOD ((1LL << LONG_DEGREE) - 1)
/* The gating and the first power control bit depend on the frame before, this far back. */
#define EARLIER_WORDS (IS95_GROUP_WORDS + 1)
#define RANDOMIZER_BITS 14

/* 6.1.3.1.9. The zero that is added to the run of 14 is the period's last chip. */
void is95_short_pn_init(struct is95_short_pn *pn)
{
	/* Bit n - 1 stands for the chip n chips ago. */
	static const unsigned lags[IS95_ARMS] = { 0x42E2, 0x4F1C };

	memset(pn, 0, sizeof(*pn));
	for (enum is95_arm arm = 0; arm < IS95_ARMS; arm++) {
		unsigned history = 1U << 14;

		for (size_t chip = 0; chip < IS95_SHORT_CHIPS - 1; chip++) {
			unsigned bit = (unsigned)__builtin_parity(history & lags[arm]);

			history = history << 1 | bit;
			pn->words[arm][chip / 64] |= (uint64_t)bit << chip % 64;
		}
	}
}

struct is95_short_group is95_short_group(const struct is95_short_pn *pn, unsigned pilot_pn,
					 int64_t group)
{
	struct is95_short_group both;

	for (size_t i = 0; i < IS95_GROUP_WORDS; i++) {
		size_t word =
			((uint64_t)group * IS95_GROUP_WORDS + i - pilot_pn) % IS95_SHORT_WORDS;

		both.words[IS95_I][i] = pn->words[IS95_I][word];
		both.words[IS95_Q][i] = pn->words[IS95_Q][word];
	}
	return both;
}

/* 6.1.3.1.8: the ESN's bits 0 and 31, and then each 9 below the last, modulo 31. */
uint64_t is95_public_mask(uint32_t esn)
{
	uint64_t mask = 0x318 << 2 | (esn & 1) << 1 | esn >> 31;

	for (unsigned i = 0, bit = 22; i < 30; i++, bit = (bit + 31 - 9) % 31) {
		mask = mask << 1 | (esn >> bit & 1);
	}
	return mask;
}

uint64_t is95_access_mask(unsigned access_channel, unsigned paging_channel, unsigned base_id,
			  unsigned pilot_pn)
{
	return 0x18FULL << 33 | (uint64_t)access_channel << 28 | (uint64_t)paging_channel << 25 |
	       (uint64_t)base_id << 9 | pilot_pn;
}

uint64_t is95_paging_mask(unsigned paging_channel, unsigned pilot_pn)
{
	return 0x18CDULL << 29 | (uint64_t)paging_channel << 21 | pilot_pn;
}

static uint64_t times_x(uint64_t state)
{
	return state << 1 ^ (-(state >> (LONG_DEGREE - 1)) & LONG_POLYNOMIAL);
}

/* A linear map of LONG_DEGREE bits, which is given by what it makes of each. */
static uint64_t mapped(const uint64_t images[LONG_DEGREE], uint64_t bits)
{
	uint64_t sum = 0;

	for (; bits; bits &= bits - 1) {
		sum ^= images[__builtin_ctzll(bits)];
	}
	return sum;
}

/* The register holds x^41 at the start of System Time, and each chip multiplies it by x. */
uint64_t is95_long_state(int64_t chip)
{
	uint64_t power = (uint64_t)(chip % LONG_PERIOD + LONG_PERIOD + LONG_DEGREE - 1);
	uint64_t squares[LONG_DEGREE] = { 1 };
	uint64_t state = 1;

	for (size_t i = 1; i < LONG_DEGREE; i++) {
		squares[i] = times_x(times_x(squares[i - 1]));
	}
	for (unsigned bit = LONG_DEGREE + 2; bit-- > 0;) {
		state = mapped(squares, state);
		state = power >> bit & 1 ? times_x(state) : state;
	}
	return state;
}

/* A word of chips from that state on. */
static uint64_t word_from(uint64_t state, uint64_t mask)
{
	uint64_t word = 0;

	for (unsigned bit = 0; bit < 64; bit++, state = times_x(state)) {
		word |= (uint64_t)__builtin_parityll(state & mask) << bit;
	}
	return word;
}

/* What each of the latest 42 chips adds to the next word. Bit k of i's is bit i of x^(42 + k). */
static void find_sequels(uint64_t sequels[LONG_DEGREE])
{
	const uint64_t top = 1ULL << (LONG_DEGREE - 1);
	const uint64_t feedback = word_from(top, top);
	uint64_t sequel = 0;

	for (size_t i = 0; i < LONG_DEGREE; i++) {
		sequels[i] = sequel = sequel << 1 ^ (LONG_POLYNOMIAL >> i & 1 ? feedback : 0);
	}
}

/* As p(x)^64 is p(x^64), whole words obey the recurrence that single chips do. */
void is95_long_code(uint64_t mask, int64_t chip, size_t count, uint64_t *words)
{
	uint64_t word = word_from(is95_long_state(chip), mask);
	uint64_t sequels[LONG_DEGREE];

	find_sequels(sequels);
	for (size_t i = 0; i < MIN(count, LONG_DEGREE); i++) {
		words[i] = word;
		word = mapped(sequels, word >> (64 - LONG_DEGREE));
	}
	for (size_t i = LONG_DEGREE; i < count; i++) {
		word = 0;
#pragma GCC unroll 42
		for (unsigned term = 0; term < LONG_DEGREE; term++) {
			word ^= LONG_POLYNOMIAL >> term & 1 ? words[i - LONG_DEGREE + term] : 0;
		}
		words[i] = word;
	}
}

/* Chip n is the parity of index & n. */
uint64_t is95_walsh(unsigned index)
{
	uint64_t word = 0;

#pragma GCC unroll 6
	for (unsigned bit = 0; bit < 6; bit++) {
		const uint64_t chips_with_bit = ~(UINT64_MAX / ((1ULL << (1U << bit)) + 1));

		word ^= -(uint64_t)(index >> bit & 1) & chips_with_bit;
	}
	return word;
}

/* 6.1.3.1.7.2: each halving of the rate keeps one of each two groups of the rate above. */
unsigned is95_gated_groups(enum rate rate, unsigned randomizer)
{
	unsigned groups[IS95_GROUPS];
	unsigned count = IS95_GROUPS;
	unsigned sent = 0;

	for (unsigned i = 0; i < count; i++) {
		groups[i] = i;
	}
	for (enum rate above = RATE_FULL; above < rate; above++) {
		count /= 2;
		for (unsigned i = 0; i < count; i++, randomizer >>= 1) {
			groups[i] = groups[2 * i + (randomizer & 1)];
		}
	}
	for (unsigned i = 0; i < count; i++) {
		sent |= 1U << groups[i];
	}
	return sent;
}

/*
 * The word at which a power control bit begins, from the long code before `words`. That is read
 * once for each symbol, and the latest reading is the top bit.
 */
static uint8_t power_bit_word(const uint64_t *words, unsigned rc)
{
	const int spacing = rc == 3 || rc == 5 ? 32 : 64;
	unsigned word = 0;

	for (int chip = -spacing; chip >= -4 * spacing; chip -= spacing) {
		word = word << 1 | (words[(chip - 63) / 64] >> (chip & 63) & 1);
	}
	return (uint8_t)(rc == 4 ? word & ~1U : word);
}

void is95_spreading_init(struct is95_spreading *spreading, const struct is95_channel *channel,
			 int64_t frame)
{
	const int64_t chip = (frame * IS95_GROUPS + channel->frame_offset) * IS95_GROUP_CHIPS;
	uint64_t words[EARLIER_WORDS + IS95_FRAME_WORDS];

	is95_long_code(channel->mask, chip - EARLIER_WORDS * IS95_WORD_CHIPS, ARRAY_SIZE(words),
		       words);
	memcpy(spreading->long_code, words + EARLIER_WORDS, sizeof(spreading->long_code));
	spreading->randomizer = (unsigned)(words[0] >> (64 - RANDOMIZER_BITS));
	spreading->chip_before = words[EARLIER_WORDS - 1] >> 63;
	spreading->power_words = 0;
	if (channel->kind == IS95_TRAFFIC && !channel->secondary) {
		spreading->power_words = channel->rc == 2 ? 1 : 2;
	}
	for (size_t group = 0; group < IS95_GROUPS; group++) {
		spreading->power_bit_at[group] = power_bit_word(
			words + EARLIER_WORDS + group * IS95_GROUP_WORDS, channel->rc);
	}
}

void is95_spreading_prefetch(const struct is95_spreading *spreading, unsigned group)
{
	const uint64_t *words = spreading->long_code + (size_t)group * IS95_GROUP_WORDS;

	prefetch(words - (group > 0), words + IS95_GROUP_WORDS);
	prefetch(&spreading->chip_before, spreading + 1);
}
