/*
 * A rate's score is the log-likelihood of its best frame against silence, less ln 2 for each bit
 * that the decoder was free to choose. Scores are kept multiplied by the noise variance, so that
 * they stay finite without noise.
 *
 * A score is a bound, which is cheap, less the cost of the decoder's path, which only grows. So a
 * rate is dropped, unheard or in mid-frame, as soon as it cannot beat the best so far.
 */
#include "engines/phy/cdma/receiver.h"

#include <math.h>
#include <stdlib.h>

#include "engines/base/bits.h"
#include "engines/phy/cdma/chain.h"
#include "engines/phy/coding/combiner.h"
#include "engines/phy/coding/viterbi.h"

struct cdma_receiver {
	double symbols;
	struct cdma_chain chains[RATE_COUNT];
	struct combiner *combiners[RATE_COUNT];
	struct viterbi *viterbi;
	uint8_t *frame;
};

struct cdma_receiver *cdma_receiver_new(const struct cdma_format *format, enum cpu_path path)
{
	struct cdma_receiver *receiver = allocate(sizeof(*receiver));
	size_t most_bits = cdma_frame_bits(format, RATE_FULL);

	receiver->symbols = format->symbols;
	cdma_chains_init(receiver->chains, format);
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		const struct cdma_chain *chain = &receiver->chains[rate];

		if (chain->layout) {
			receiver->combiners[rate] = combiner_new(chain->origins, format->symbols,
								 chain->code_symbols, path);
		}
	}
	receiver->viterbi = viterbi_new(format->code, most_bits, path);
	receiver->frame = allocate(OCTETS(most_bits));
	return receiver;
}

void cdma_receiver_free(struct cdma_receiver *receiver)
{
	if (!receiver) {
		return;
	}
	cdma_chains_release(receiver->chains);
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		combiner_free(receiver->combiners[rate]);
	}
	viterbi_free(receiver->viterbi);
	free(receiver->frame);
	free(receiver);
}

/* The score of a frame that agrees with every symbol, which no frame of this rate can beat. */
static double score_bound(struct cdma_receiver *receiver, enum rate rate, const int8_t *soft,
			  const struct cdma_levels *levels)
{
	double amplitude = levels->amplitudes[rate];

	if (!receiver->combiners[rate] || !(amplitude > 0)) {
		return 0;
	}
	int32_t agreement = combiner_add(receiver->combiners[rate], soft);

	return amplitude * (agreement - amplitude * receiver->symbols / 2) -
	       levels->noise_variance * M_LN2 * receiver->chains[rate].layout->info_bits;
}

/*
 * Decodes into receiver->frame and returns how far that frame's score is below the bound, or
 * INFINITY once that is sure to be more than `margin`.
 */
static double decode(struct cdma_receiver *receiver, enum rate rate,
		     const struct cdma_levels *levels, double margin)
{
	const struct cdma_chain *chain = &receiver->chains[rate];
	double amplitude = levels->amplitudes[rate];
	double gain = cdma_viterbi_gain(chain, amplitude, levels->noise_variance);
	double score_per_cost = 2 * amplitude / gain;
	uint32_t limit = (uint32_t)MIN(margin / score_per_cost, UINT32_MAX);
	uint32_t cost =
		viterbi_decode(receiver->viterbi, combiner_read(receiver->combiners[rate], gain),
			       chain->frame_bits, limit, receiver->frame);

	return cost > limit ? INFINITY : cost * score_per_cost;
}

/*
 * The next rate to decode, or RATE_COUNT if none can beat `best`. The order decides only the
 * speed: the rate that was sent tends to have the highest bound for its amplitude.
 */
static enum rate most_promising(const double bounds[RATE_COUNT], const struct cdma_levels *levels,
				double best)
{
	enum rate choice = RATE_COUNT;
	double highest = 0;

	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		double promise = bounds[rate] > best ? bounds[rate] / levels->amplitudes[rate] : 0;

		if (promise > highest) {
			highest = promise;
			choice = rate;
		}
	}
	return choice;
}

/* Constant data looks like a lower rate's, but for its CRC, and fewer bits are cheaper. */
static bool full_rate_is_sound(struct cdma_receiver *receiver, const int8_t *soft,
			       const struct cdma_levels *levels)
{
	double bound = score_bound(receiver, RATE_FULL, soft, levels);

	return bound > 0 && decode(receiver, RATE_FULL, levels, bound) < bound &&
	       !cdma_crc_fails(&receiver->chains[RATE_FULL], receiver->frame);
}

static struct cdma_decision deliver(const struct cdma_receiver *receiver, enum rate rate,
				    bool crc_failed, uint8_t *info)
{
	const struct cdma_layout *layout = receiver->chains[rate].layout;

	bits_copy(info, 0, receiver->frame, layout->lead_bits, layout->info_bits);
	return (struct cdma_decision){ rate, crc_failed };
}

struct cdma_decision cdma_receive(struct cdma_receiver *receiver, const int8_t *soft,
				  const struct cdma_levels *levels, uint8_t *info)
{
	struct cdma_decision decision = { .rate = RATE_COUNT };
	double bounds[RATE_COUNT];
	double best = 0; /* the score of silence */
	enum rate rate;

	for (rate = 0; rate < RATE_COUNT; rate++) {
		bounds[rate] = score_bound(receiver, rate, soft, levels);
	}
	while ((rate = most_promising(bounds, levels, best)) != RATE_COUNT) {
		const struct cdma_chain *chain = &receiver->chains[rate];
		double score = bounds[rate] - decode(receiver, rate, levels, bounds[rate] - best);
		bool crc_failed = score > best && cdma_crc_fails(chain, receiver->frame);

		/* A frame with a failed CRC stays in the contest, or a lower rate would win. */
		if (crc_failed) {
			score -= levels->noise_variance * M_LN2 * chain->layout->crc_bits;
		}
		if (score > best) {
			best = score;
			decision = deliver(receiver, rate, crc_failed, info);
		}
		bounds[rate] = 0;
	}
	if (decision.rate == RATE_FULL || decision.rate == RATE_COUNT) {
		return decision;
	}
	/* Without a CRC of its own, a frame of zeros may be what is left of a full-rate one. */
	bool suspect = !receiver->chains[decision.rate].layout->crc_bits && info[0] == 0;

	if ((decision.damaged || suspect) && full_rate_is_sound(receiver, soft, levels) &&
	    (decision.damaged || cdma_is_pattern(&receiver->chains[RATE_FULL], receiver->frame))) {
		return deliver(receiver, RATE_FULL, false, info);
	}
	return decision;
}
