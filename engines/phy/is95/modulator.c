#include "engines/phy/is95/modulator.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/phy/cdma/transmitter.h"
#include "engines/phy/is95/format.h"

struct is95_modulator {
	struct cdma_format format;
	struct cdma_transmitter *coder;
	/* Of the frame in hand. */
	struct is95_channel channel;
	struct is95_spreading spreading;
	float rate_amplitude;
	uint8_t symbols[IS95_MAX_SYMBOLS];
};

struct is95_code_group is95_walsh_group(unsigned walsh, uint64_t symbols, double power)
{
	const uint64_t cover = is95_walsh(walsh);
	const float amplitude = (float)sqrt(power);
	struct is95_code_group code = { .walsh = walsh };

	for (size_t k = 0; k < IS95_GROUP_WORDS; k++) {
		code.chips[k] = cover ^ -(symbols >> k & 1);
		code.amplitudes[k] = amplitude;
	}
	return code;
}

struct is95_modulator *is95_modulator_new(const struct is95_channel *channel)
{
	struct is95_modulator *modulator = allocate(sizeof(*modulator));

	modulator->format = is95_format(channel);
	modulator->coder = cdma_transmitter_new(&modulator->format, NULL);
	return modulator;
}

void is95_modulator_free(struct is95_modulator *modulator)
{
	cdma_transmitter_free(modulator->coder);
	free(modulator);
}

unsigned is95_modulator_begin(struct is95_modulator *modulator, const struct is95_channel *channel,
			      int64_t frame, const uint8_t *info, size_t bits)
{
	const enum rate rate = is95_rate_of(channel, bits);

	if (rate == RATE_COUNT) {
		return 0;
	}
	modulator->channel = *channel;
	modulator->rate_amplitude = (float)cdma_amplitude(&modulator->format, rate);
	is95_spreading_init(&modulator->spreading, channel, frame);
	cdma_transmit(modulator->coder, rate, info, modulator->symbols);
	return is95_gated_groups(channel->link == LINK_REVERSE ? rate : RATE_FULL,
				 modulator->spreading.randomizer);
}

unsigned is95_modulator_preamble(struct is95_modulator *modulator,
				 const struct is95_channel *channel, int64_t frame)
{
	modulator->channel = *channel;
	is95_spreading_init(&modulator->spreading, channel, frame);
	memset(modulator->symbols, 0, sizeof(modulator->symbols));
	return is95_gated_groups(RATE_FULL, 0);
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
	struct is95_code_group code = is95_walsh_group(channel->walsh, 0, power);

	for (size_t i = 0, k = group * IS95_GROUP_WORDS; i < IS95_GROUP_WORDS; i++, k++) {
		const uint64_t long_code = modulator->spreading.long_code[k];

		if (channel->link == LINK_REVERSE) {
			unsigned index = is95_walsh_index(symbols + k / 4 * IS95_WALSH_BITS);

			code.chips[i] = walsh_quarter(index, k % 4) ^ long_code;
		} else if (is95_is_power_bit(&modulator->spreading, k)) {
			code.chips[i] ^= -(uint64_t)power_bit;
		} else {
			code.chips[i] ^= -((symbols[k] ^ long_code) & 1);
			code.amplitudes[i] *= modulator->rate_amplitude;
		}
	}
	return code;
}
