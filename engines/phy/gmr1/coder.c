#include "engines/phy/gmr1/coder.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/phy/gmr1/code.h"
#include "engines/phy/gmr1/layout.h"
#include "engines/phy/gmr1/sides.h"

/*
 * The decoder gets log-likelihood ratios in steps of 1 / STEPS_PER_NAT, so that bursts of unequal
 * strength count as they should. Its 8-bit costs then span odds of e^51.
 */
#define STEPS_PER_NAT 5
/* In noise so strong that most of them would be lost to rounding, they get this mean size. */
#define LEAST_MEAN 7
/* What a hard symbol counts for, in steps. */
#define HARD_STEPS 16
/* In a call, every message of the SACCH and the status fields repeats this. */
#define SIDE_OCTET 0x2B

struct gmr1_coder {
	const struct gmr1_channel *channel;
	struct gmr1_code *code;
	struct gmr1_layout layout;
	size_t code_symbols;
	size_t latency;
	size_t filling; /* bursts that are still to come before the first whole block */
	/* The next three have the newest block first, and the first two end in the filler. */
	uint8_t sent[GMR1_FILLER + 1];
	float ratios[GMR1_FILLER + GMR1_GROUP];
	float strengths[GMR1_DEPTH]; /* the mean magnitude of each burst's ratios */
	uint8_t sides[GMR1_SIDE_COUNT][GMR1_MAX_SIDE_SYMBOLS];
};

static struct gmr1_coder *bare_coder(const struct gmr1_channel *channel, enum cpu_path path)
{
	struct gmr1_coder *coder = allocate(sizeof(*coder));

	coder->channel = channel;
	coder->code = gmr1_code_new(channel, path);
	gmr1_layout_init(&coder->layout, channel);
	coder->code_symbols = gmr1_code_symbols(channel);
	coder->latency = coder->filling = gmr1_latency(channel);
	return coder;
}

struct gmr1_coder *gmr1_coder_new(const struct gmr1_channel *channel, enum cpu_path path)
{
	struct gmr1_coder *coder = bare_coder(channel, path);
	uint8_t message[GMR1_SPEECH_BITS / 8];

	memset(message, SIDE_OCTET, sizeof(message));
	for (enum gmr1_side side = 0; channel->side_bits && side < GMR1_SIDE_COUNT; side++) {
		struct gmr1_coder *own = bare_coder(gmr1_side_channel(side), path);

		gmr1_transmit(own, message, coder->sides[side]);
		gmr1_coder_free(own);
	}
	return coder;
}

void gmr1_coder_set_sb_mask(struct gmr1_coder *coder, uint8_t mask)
{
	gmr1_code_set_sb_mask(coder->code, mask);
}

void gmr1_coder_free(struct gmr1_coder *coder)
{
	gmr1_code_free(coder->code);
	free(coder);
}

const struct gmr1_channel *gmr1_coder_channel(const struct gmr1_coder *coder)
{
	return coder->channel;
}

void gmr1_transmit(struct gmr1_coder *coder, const uint8_t *info, uint8_t *restrict symbols)
{
	const struct gmr1_layout *layout = &coder->layout;
	uint8_t coded[GMR1_MAX_CODE_SYMBOLS + CONV_SLACK];

	gmr1_encode(coder->code, info, coded);
	memmove(coder->sent + coder->code_symbols, coder->sent,
		coder->latency * coder->code_symbols);
	memcpy(coder->sent, coded, coder->code_symbols);
#pragma GCC unroll 4
	for (size_t place = 0; place < layout->symbols; place++) {
		symbols[place] = coder->sent[layout->origins[place]] ^ layout->inverted[place];
	}
}

void gmr1_add_sides(const struct gmr1_coder *coder, int64_t block, uint8_t *symbols)
{
	const struct gmr1_channel *channel = coder->channel;
	const size_t each = gmr1_burst_bits(channel);

	for (size_t burst = 0; channel->side_bits && burst < channel->bursts; burst++) {
		const uint64_t fn = (uint64_t)block * channel->bursts + burst;

		for (enum gmr1_side side = 0; side < GMR1_SIDE_COUNT; side++) {
			gmr1_side_insert(side, coder->sides[side],
					 fn % gmr1_side_channel(side)->bursts,
					 symbols + burst * each, each);
		}
	}
}

/* In steps for each unit of a soft symbol. The bounds keep the arithmetic in range. */
static double weight_of(double amplitude, double sigma)
{
	if (sigma == 0) {
		return HARD_STEPS / MAX(amplitude, 1);
	}
	const double exact = STEPS_PER_NAT * 2 * amplitude / (sigma * sigma);

	return MAX(MIN(exact, INT8_MAX), 1e-6);
}

/* Adds the ratios to those of their code symbols. Returns the sum of the soft magnitudes. */
static unsigned add_bursts(struct gmr1_coder *coder, const int8_t *soft, double weight)
{
	const struct gmr1_layout *layout = &coder->layout;
	const float weights[2] = { (float)weight, (float)-weight };
	unsigned total = 0;

	memmove(coder->ratios + coder->code_symbols, coder->ratios,
		coder->latency * coder->code_symbols * sizeof(float));
	memset(coder->ratios, 0, coder->code_symbols * sizeof(float));
#pragma GCC unroll 4
	for (size_t place = 0; place < layout->symbols; place++) {
		coder->ratios[layout->origins[place]] +=
			(float)soft[place] * weights[layout->inverted[place]];
		total += (unsigned)abs(soft[place]);
	}
	return total;
}

/* Rounds alike for both signs, and only 0 to 0: the sign is all that an unprotected bit has. */
static void quantise(const float *restrict ratios, size_t count, float gain, int8_t *restrict soft)
{
	for (size_t done = 0; done < count;
	     done += GMR1_GROUP, ratios += GMR1_GROUP, soft += GMR1_GROUP) {
		for (size_t i = 0; i < GMR1_GROUP; i++) {
			int steps = (int)(fabsf(ratios[i]) * gain + 0.5F);

			steps = MAX(MIN(steps, INT8_MAX), ratios[i] != 0);
			soft[i] = (int8_t)(ratios[i] < 0 ? -steps : steps);
		}
	}
}

enum gmr1_outcome gmr1_receive(struct gmr1_coder *coder, const int8_t *soft, double amplitude,
			       double sigma, uint8_t *info)
{
	const double weight = weight_of(amplitude, sigma);
	const unsigned total = add_bursts(coder, soft, weight);
	int8_t steps[GMR1_MAX_CODE_SYMBOLS + GMR1_GROUP];
	float strongest = 0;

	memmove(coder->strengths + 1, coder->strengths, coder->latency * sizeof(float));
	coder->strengths[0] = (float)(weight * total / (double)coder->layout.symbols);
	for (size_t age = 0; age <= coder->latency; age++) {
		strongest = MAX(strongest, coder->strengths[age]);
	}
	if (coder->filling) {
		coder->filling--;
		return GMR1_NOTHING;
	}
	/* A block of zeros has a good CRC, so silence must not reach the decoder. */
	if (strongest == 0) {
		return GMR1_NOTHING;
	}
	quantise(coder->ratios + coder->latency * coder->code_symbols, coder->code_symbols,
		 MAX(LEAST_MEAN / strongest, 1), steps);
	/* In noise the lowest bit of that sum is a fair coin, whatever the data. */
	return gmr1_decode(coder->code, steps, total & 1, info) ? GMR1_GOOD : GMR1_DAMAGED;
}
