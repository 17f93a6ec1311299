#include "engines/phy/is95/modulator.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/base/cpu.h"
#include "engines/phy/cdma/transmitter.h"
#include "engines/phy/is95/format.h"
#include "engines/phy/is95/hpsk.h"

struct is95_modulator {
	/* Of the frame in hand. */
	struct is95_channel channel;
	float rate_amplitude;
	uint8_t *symbols;
	struct is95_spreading spreading;
	/* Of its channel's format. */
	struct cdma_format format;
	struct cdma_transmitter *coder;
	struct turbo *turbo; /* once it has been needed */
};

/* Only the I arm is written: clearing the other would take longer than all the rest. */
struct is95_code_group is95_walsh_group(unsigned walsh, uint64_t symbols, double power)
{
	const uint64_t cover = is95_walsh(walsh);
	const float amplitude = (float)sqrt(power);
	struct is95_code_group code;

	code.arms = IS95_ON_I;
	code.walsh = (struct walsh){ walsh, IS95_WALSH_COUNT };
#pragma GCC unroll 24
	for (size_t k = 0; k < IS95_GROUP_WORDS; k++) {
		code.chips[IS95_I][k] = cover ^ -(symbols >> k & 1);
		code.amplitudes[k] = amplitude;
	}
	return code;
}

static void tune(struct is95_modulator *modulator, const struct is95_channel *channel)
{
	if (!is95_codes_alike(channel, &modulator->channel)) {
		if (channel->turbo && !modulator->turbo) {
			modulator->turbo = turbo_new(cpu_path());
		}
		cdma_transmitter_free(modulator->coder);
		free(modulator->symbols);
		modulator->format = is95_format(channel);
		modulator->coder = cdma_transmitter_new(&modulator->format, modulator->turbo);
		modulator->symbols = allocate(modulator->format.symbols);
	}
	modulator->channel = *channel;
}

struct is95_modulator *is95_modulator_new(const struct is95_channel *channel)
{
	struct is95_modulator *modulator = allocate(sizeof(*modulator));

	tune(modulator, channel);
	return modulator;
}

void is95_modulator_free(struct is95_modulator *modulator)
{
	if (modulator) {
		cdma_transmitter_free(modulator->coder);
		turbo_free(modulator->turbo);
		free(modulator->symbols);
		free(modulator);
	}
}

static double rate_amplitude(const struct is95_modulator *modulator, enum rate rate)
{
	const struct is95_channel *channel = &modulator->channel;

	return is95_is_hpsk(channel) ? sqrt(hpsk_rate_power(channel, rate))
				     : cdma_amplitude(&modulator->format, rate);
}

unsigned is95_modulator_begin(struct is95_modulator *modulator, const struct is95_channel *channel,
			      int64_t frame, const uint8_t *info, size_t bits)
{
	const enum rate rate = is95_rate_of(channel, bits);

	if (rate == RATE_COUNT && (channel->rc < 3 || channel->secondary)) {
		return 0;
	}
	tune(modulator, channel);
	is95_spreading_init(&modulator->spreading, channel, frame);
	modulator->rate_amplitude = 0;
	if (rate != RATE_COUNT) {
		modulator->rate_amplitude = (float)rate_amplitude(modulator, rate);
		cdma_transmit(modulator->coder, rate, channel->erasure, info, modulator->symbols);
	}
	return is95_gated_groups(is95_is_orthogonal(channel) ? rate : RATE_FULL,
				 modulator->spreading.randomizer);
}

unsigned is95_modulator_preamble(struct is95_modulator *modulator,
				 const struct is95_channel *channel, int64_t frame)
{
	tune(modulator, channel);
	is95_spreading_init(&modulator->spreading, channel, frame);
	memset(modulator->symbols, 0, modulator->format.symbols);
	modulator->rate_amplitude = 0;
	return is95_gated_groups(RATE_FULL, 0);
}

const struct is95_spreading *is95_modulator_spreading(const struct is95_modulator *modulator)
{
	return &modulator->spreading;
}

void is95_modulator_prefetch(const struct is95_modulator *modulator, unsigned group)
{
	const size_t count = modulator->format.symbols / IS95_GROUPS;

	prefetch(modulator, &modulator->spreading);
	prefetch(modulator->symbols + group * count, modulator->symbols + (group + 1) * count);
	is95_spreading_prefetch(&modulator->spreading, group);
}

struct is95_code_group is95_reverse_pilot(double power, bool power_bit)
{
	return is95_walsh_group(IS95_PILOT_WALSH, -(uint64_t)power_bit << HPSK_PILOT_WORDS, power);
}

static struct is95_code_group bpsk_group(const struct is95_modulator *modulator, unsigned group,
					 double power)
{
	const enum is95_arm arm = hpsk_arm(&modulator->channel);
	const uint64_t cover = hpsk_cover(&modulator->channel);
	const unsigned length = IS95_FRAME_CHIPS / modulator->format.symbols;
	const uint8_t *symbol = modulator->symbols + group * IS95_GROUP_CHIPS / length;
	const float amplitude = (float)sqrt(power) * modulator->rate_amplitude;
	struct is95_code_group code = { .arms = 1 << arm };

	for (size_t i = 0; i < IS95_GROUP_WORDS; i++) {
		uint64_t firsts = 0;

		for (unsigned chip = 0; chip < IS95_WORD_CHIPS; chip += length) {
			firsts |= (uint64_t)*symbol++ << chip;
		}
		code.chips[arm][i] = cover ^ firsts * ((1U << length) - 1);
		code.amplitudes[i] = amplitude;
	}
	return code;
}

/* An arm's scrambled symbols in a word of the frame, each as long as the Walsh function. */
KERNEL uint64_t held_symbols(const struct is95_modulator *modulator, unsigned length,
			     enum is95_arm arm, size_t word)
{
	const unsigned held = MIN(length, IS95_WORD_CHIPS);
	const uint8_t *symbols =
		modulator->symbols + IS95_ARMS * (word * IS95_WORD_CHIPS >> __builtin_ctz(length));
	const uint64_t scrambling = is95_scrambling(&modulator->spreading, length, arm, word);
	uint64_t firsts = 0;

	for (unsigned chip = 0; chip < IS95_WORD_CHIPS; chip += held, symbols += IS95_ARMS) {
		firsts |= ((symbols[arm] ^ scrambling >> chip) & 1) << chip;
	}
	return firsts * (UINT64_MAX >> (IS95_WORD_CHIPS - held));
}

KERNEL struct is95_code_group qpsk_group(const struct is95_modulator *modulator, struct walsh walsh,
					 unsigned group, double power, bool power_bit)
{
	const uint64_t cover = is95_walsh(walsh.number % IS95_WORD_CHIPS);
	const float amplitude = (float)sqrt(power / IS95_ARMS);
	struct is95_code_group code = { .arms = IS95_ON_BOTH, .walsh = walsh };

	for (size_t i = 0, k = group * IS95_GROUP_WORDS; i < IS95_GROUP_WORDS; i++, k++) {
		const bool punctured = is95_is_power_bit(&modulator->spreading, k);

#pragma GCC unroll 2
		for (enum is95_arm arm = 0; arm < IS95_ARMS; arm++) {
			code.chips[arm][i] =
				cover ^ -(uint64_t)is95_cover_flips(walsh, k) ^
				(punctured ? -(uint64_t)power_bit
					   : held_symbols(modulator, walsh.length, arm, k));
		}
		code.amplitudes[i] = punctured ? amplitude : amplitude * modulator->rate_amplitude;
	}
	return code;
}

/* A Walsh chip lasts four chips, so a word holds a quarter of the function. */
static uint64_t walsh_quarter(unsigned index, unsigned quarter)
{
	return is95_walsh(index % 16 * 4) ^ -(uint64_t)__builtin_parity(index / 16 & quarter);
}

struct is95_code_group is95_modulate(const struct is95_modulator *modulator, unsigned group,
				     double power, bool power_bit)
{
	const struct is95_channel *channel = &modulator->channel;
	const uint8_t *symbols = modulator->symbols;

	if (is95_is_qpsk(channel)) {
		const struct walsh walsh = is95_cover(channel);

		/* A full cell has mostly this length, so it gets a loop of its own. */
		return walsh.length == IS95_WORD_CHIPS
			       ? qpsk_group(modulator,
					    (struct walsh){ walsh.number, IS95_WORD_CHIPS }, group,
					    power, power_bit)
			       : qpsk_group(modulator, walsh, group, power, power_bit);
	}
	if (is95_is_hpsk(channel)) {
		return bpsk_group(modulator, group, power);
	}
	struct is95_code_group code = is95_walsh_group(channel->walsh, 0, power);
	uint64_t *chips = code.chips[IS95_I];

	for (size_t i = 0, k = group * IS95_GROUP_WORDS; i < IS95_GROUP_WORDS; i++, k++) {
		const uint64_t long_code = modulator->spreading.long_code[k];

		if (channel->link == LINK_REVERSE) {
			unsigned index = is95_walsh_index(symbols + k / 4 * IS95_WALSH_BITS);

			chips[i] = walsh_quarter(index, k % 4) ^ long_code;
		} else if (is95_is_power_bit(&modulator->spreading, k)) {
			chips[i] ^= -(uint64_t)power_bit;
		} else {
			chips[i] ^= -((symbols[k] ^ long_code) & 1);
			code.amplitudes[i] *= modulator->rate_amplitude;
		}
	}
	return code;
}
