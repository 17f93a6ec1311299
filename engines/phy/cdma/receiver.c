/*
 * A rate's score is the log-likelihood of its best frame against silence, less ln 2 for each bit
 * that the decoder was free to choose. Scores are kept multiplied by the noise variance, so that
 * they stay finite without noise.
 */
#include "engines/phy/cdma/receiver.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/phy/cdma/chain.h"
#include "engines/phy/coding/viterbi.h"

/* Loops go over whole blocks of this many symbols, which lets compilers vectorise them. */
#define BLOCK 16

struct cdma_receiver {
	size_t symbols;
	struct cdma_chain chains[RATE_COUNT];
	int16_t *sums[RATE_COUNT]; /* of the copies of each code symbol */
	struct viterbi *viterbi;
	int8_t *scaled;
	uint8_t *frame;
};

static size_t padded_symbols(const struct cdma_chain *chain)
{
	return (chain->code_symbols + BLOCK - 1) / BLOCK * BLOCK;
}

struct cdma_receiver *cdma_receiver_new(const struct cdma_format *format, enum cpu_path path)
{
	struct cdma_receiver *receiver = allocate(sizeof(*receiver));
	const struct cdma_chain *longest = &receiver->chains[RATE_FULL];

	receiver->symbols = format->symbols;
	cdma_chains_init(receiver->chains, format);
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		receiver->sums[rate] =
			allocate(padded_symbols(&receiver->chains[rate]) * sizeof(int16_t));
	}
	receiver->viterbi = viterbi_new(format->code, longest->frame_bits, path);
	receiver->scaled = allocate(padded_symbols(longest));
	receiver->frame = allocate(OCTETS(longest->frame_bits));
	return receiver;
}

void cdma_receiver_free(struct cdma_receiver *receiver)
{
	if (!receiver) {
		return;
	}
	cdma_chains_release(receiver->chains);
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		free(receiver->sums[rate]);
	}
	viterbi_free(receiver->viterbi);
	free(receiver->scaled);
	free(receiver->frame);
	free(receiver);
}

static void combine_copies(struct cdma_receiver *receiver, enum rate rate, const int8_t *soft)
{
	const struct cdma_chain *chain = &receiver->chains[rate];
	const uint16_t *origins = chain->origins;
	const size_t count = receiver->symbols;
	int16_t *sums = receiver->sums[rate];

	memset(sums, 0, chain->code_symbols * sizeof(*sums));
#pragma GCC unroll 8
	for (size_t place = 0; place < count; place++) {
		sums[origins[place]] = (int16_t)(sums[origins[place]] + soft[place]);
	}
}

static int32_t total_magnitude(const int16_t *sums, size_t blocks)
{
	int32_t total = 0;

	for (size_t i = 0; i < blocks * BLOCK; i++) {
		int16_t negated = (int16_t)-sums[i];

		total += MAX(sums[i], negated);
	}
	return total;
}

/* The score of a frame that agrees with every symbol, which no frame of this rate can beat. */
static double score_bound(const struct cdma_receiver *receiver, enum rate rate,
			  const struct cdma_levels *levels)
{
	const struct cdma_chain *chain = &receiver->chains[rate];
	double amplitude = levels->amplitudes[rate];
	int32_t agreement = total_magnitude(receiver->sums[rate], padded_symbols(chain) / BLOCK);

	return amplitude * (agreement - amplitude * (double)receiver->symbols / 2) -
	       levels->noise_variance * M_LN2 * chain->layout->info_bits;
}

/* Multiplies by gain / 2^12 and rounds, alike for both signs. */
static void scale(const int16_t *restrict sums, size_t blocks, uint16_t gain,
		  int8_t *restrict scaled)
{
	for (size_t i = 0; i < blocks * BLOCK; i++) {
		int16_t sign = (int16_t)(sums[i] >> 15);
		int16_t magnitude = (int16_t)((sums[i] ^ sign) - sign);
		uint16_t widened = (uint16_t)(MIN(magnitude, 2047) << 5);
		uint16_t doubled = (uint16_t)((uint32_t)widened * gain >> 16);
		int16_t rounded = (int16_t)((uint16_t)(doubled + 1) >> 1);

		scaled[i] = (int8_t)((MIN(rounded, INT8_MAX) ^ sign) - sign);
	}
}

/* Decodes into receiver->frame, and returns how far that frame's score is below the bound. */
static double decode(struct cdma_receiver *receiver, enum rate rate,
		     const struct cdma_levels *levels)
{
	const struct cdma_chain *chain = &receiver->chains[rate];
	double amplitude = levels->amplitudes[rate];
	double copies = MAX(1, (double)receiver->symbols / (double)chain->code_symbols);
	double rms = sqrt(copies * (copies * amplitude * amplitude + levels->noise_variance));
	double gain = VITERBI_RMS / MAX(rms, 1);

	scale(receiver->sums[rate], padded_symbols(chain) / BLOCK, (uint16_t)(gain * 4096),
	      receiver->scaled);
	return 2 * amplitude / gain *
	       viterbi_decode(receiver->viterbi, receiver->scaled, chain->frame_bits,
			      receiver->frame);
}

static bool crc_fails(const struct cdma_chain *chain, const uint8_t *frame)
{
	const struct cdma_layout *layout = chain->layout;
	size_t covered = layout->lead_bits + layout->info_bits;

	/* A frame followed by its own CRC leaves no remainder. */
	return layout->crc_bits && crc_table_bits(&chain->crc, frame, covered + layout->crc_bits);
}

static enum rate highest(const double bounds[RATE_COUNT])
{
	enum rate best = 0;

	for (enum rate rate = 1; rate < RATE_COUNT; rate++) {
		best = bounds[rate] > bounds[best] ? rate : best;
	}
	return best;
}

struct cdma_decision cdma_receive(struct cdma_receiver *receiver, const int8_t *soft,
				  const struct cdma_levels *levels, uint8_t *info)
{
	struct cdma_decision decision = { .rate = RATE_COUNT };
	double bounds[RATE_COUNT] = { 0 };
	double best = 0; /* the score of silence */

	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		if (receiver->chains[rate].layout && levels->amplitudes[rate] > 0) {
			combine_copies(receiver, rate, soft);
			bounds[rate] = score_bound(receiver, rate, levels);
		}
	}
	/* Most rates never need decoding, because their bound is below a score already reached. */
	for (enum rate rate = highest(bounds); bounds[rate] > best; rate = highest(bounds)) {
		const struct cdma_chain *chain = &receiver->chains[rate];
		const struct cdma_layout *layout = chain->layout;
		double score = bounds[rate] - decode(receiver, rate, levels);
		bool crc_failed = crc_fails(chain, receiver->frame);

		/* A failed CRC stays in the contest, or it would pass for a lower rate. */
		if (crc_failed) {
			score -= levels->noise_variance * M_LN2 * layout->crc_bits;
		}
		if (score > best) {
			best = score;
			decision = (struct cdma_decision){ rate, crc_failed };
			bits_copy(info, 0, receiver->frame, layout->lead_bits, layout->info_bits);
		}
		bounds[rate] = 0;
	}
	return decision;
}
