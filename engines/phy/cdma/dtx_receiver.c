/*
 * Three explanations of a frame compete: silence, the decoder's frame, and "some frame", whose
 * symbols are taken for independent. As in receiver.c, a score is a log-likelihood against silence
 * times the noise variance, so that it stays finite without noise.
 */
#include "engines/phy/cdma/dtx_receiver.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/base/maths.h"
#include "engines/phy/cdma/chain.h"
#include "engines/phy/coding/combiner.h"
#include "engines/phy/coding/viterbi.h"

/* ln 1000. Noise alone is that much likelier to be a frame less than once in 1,000, at any level.
 */
#define ALARM_ODDS 6.907755
/* A code symbol of these channels is sent at most twice. */
#define MAX_COPIES 2
#define CERTAINTY_BLOCK 8
#define CERTAINTY_UNIT 0x1p-24

struct queued_frame {
	uint8_t *info;
	double amplitude;
	double noise_variance;
	double gain;	   /* of the decoder's symbols */
	double bound;	   /* the score of symbols that agree with all that were received */
	double some_frame; /* its score */
};

struct cdma_dtx_receiver {
	struct cdma_format format;
	struct cdma_chain chains[RATE_COUNT];
	struct combiner *combiner;
	struct viterbi *viterbi;
	struct turbo *turbo;
	/* By a sum's magnitude: ln of 2 times the probability that its sign is right. */
	uint32_t certainty[MAX_COPIES * (INT8_MAX + 1)];
	double certainty_odds; /* that the table was made for */
	size_t count;
	struct queued_frame queue[CDMA_DTX_QUEUE];
	/* For each place in the queue. */
	int8_t *symbols;
	uint8_t *frames;
	uint8_t *recoded;
};

struct cdma_dtx_receiver *cdma_dtx_new(const struct cdma_format *format, enum cpu_path path,
				       struct turbo *turbo)
{
	struct cdma_dtx_receiver *receiver = allocate(sizeof(*receiver));
	const struct cdma_chain *chain = &receiver->chains[RATE_FULL];

	receiver->format = *format;
	cdma_chains_init(receiver->chains, format);
	receiver->combiner =
		combiner_new(chain->origins, format->symbols, chain->code_symbols, path);
	if (format->turbo.bits) {
		receiver->turbo = turbo;
		receiver->recoded = allocate(chain->code_symbols);
	} else {
		receiver->viterbi = viterbi_new(format->code, chain->frame_bits, path);
	}
	receiver->certainty_odds = -1;
	receiver->symbols = allocate(CDMA_DTX_QUEUE * chain->code_symbols);
	receiver->frames = allocate(CDMA_DTX_QUEUE * OCTETS(chain->frame_bits));
	return receiver;
}

void cdma_dtx_free(struct cdma_dtx_receiver *receiver)
{
	if (!receiver) {
		return;
	}
	cdma_chains_release(receiver->chains);
	combiner_free(receiver->combiner);
	viterbi_free(receiver->viterbi);
	free(receiver->symbols);
	free(receiver->frames);
	free(receiver->recoded);
	free(receiver);
}

static int8_t *symbols_at(const struct cdma_dtx_receiver *receiver, size_t place)
{
	return receiver->symbols + place * receiver->chains[RATE_FULL].code_symbols;
}

static uint8_t *frame_at(const struct cdma_dtx_receiver *receiver, size_t place)
{
	return receiver->frames + place * OCTETS(receiver->chains[RATE_FULL].frame_bits);
}

/* ln(2 / (1 + odds)) for odds of 0 to 1, by the series of artanh: libm's would not be exact. */
static inline double log_of_twice(double odds)
{
	double s = (1 - odds) / (3 + odds);
	double series = 0;

#pragma GCC unroll 7
	for (int n = 13; n > 0; n -= 2) {
		series = series * s * s + 2.0 / n;
	}
	return s * series;
}

static inline uint32_t certainty_of(double odds)
{
	return (uint32_t)(int32_t)(log_of_twice(odds) / CERTAINTY_UNIT);
}

/* In fading the levels change with each frame, so this works in blocks that vectorise. */
static void set_certainties(struct cdma_dtx_receiver *receiver, double amplitude, double variance)
{
	/* The odds that a sum of magnitude 1 has the wrong sign: e^(-2 amplitude / variance). */
	double step = 2 * amplitude < 40 * variance
			      ? db_to_ratio(-2 * amplitude / variance * (10 / M_LN10))
			      : 0;
	const size_t sums = receiver->format.rates[RATE_FULL].copies * (INT8_MAX + 1);
	size_t sum = 0;
	double odds = 1;

	if (step == receiver->certainty_odds) {
		return;
	}
	receiver->certainty_odds = step;
	for (; sum < sums && odds > 0; sum += CERTAINTY_BLOCK) {
		double block[CERTAINTY_BLOCK];

		for (size_t i = 0; i < CERTAINTY_BLOCK; i++) {
			block[i] = odds;
			odds = odds > CERTAINTY_UNIT ? odds * step : 0;
		}
		for (size_t i = 0; i < CERTAINTY_BLOCK; i++) {
			receiver->certainty[sum + i] = certainty_of(block[i]);
		}
	}
	for (; sum < sums; sum += CERTAINTY_BLOCK) {
		for (size_t i = 0; i < CERTAINTY_BLOCK; i++) {
			receiver->certainty[sum + i] = certainty_of(0);
		}
	}
}

bool cdma_dtx_queue(struct cdma_dtx_receiver *receiver, const int8_t *soft,
		    const struct cdma_levels *levels, uint8_t *info)
{
	const struct cdma_chain *chain = &receiver->chains[RATE_FULL];
	const double amplitude = levels->amplitudes[RATE_FULL];
	const double variance = levels->noise_variance;
	const double symbols = receiver->format.symbols;
	double bound =
		amplitude * (combiner_add(receiver->combiner, soft) - amplitude * symbols / 2);

	set_certainties(receiver, amplitude, variance);
	double certainty =
		(double)combiner_weigh(receiver->combiner, receiver->certainty) * CERTAINTY_UNIT;
	double some_frame = bound - variance * certainty;

	/* Less than one frame in a million is as weak as this. */
	if (some_frame <= -2 * ALARM_ODDS * variance) {
		return false;
	}
	double gain = receiver->turbo ? 1 : cdma_viterbi_gain(chain, amplitude, variance);

	memcpy(symbols_at(receiver, receiver->count), combiner_read(receiver->combiner, gain),
	       chain->code_symbols);
	receiver->queue[receiver->count++] =
		(struct queued_frame){ info, amplitude, variance, gain, bound, some_frame };
	return true;
}

static bool crc_passes(const uint8_t *frame, const void *chain)
{
	return !cdma_crc_fails(chain, frame);
}

static void decode_turbo(struct cdma_dtx_receiver *receiver)
{
	struct turbo_frame frames[CDMA_DTX_QUEUE];

	for (size_t i = 0; i < receiver->count; i++) {
		frames[i] = (struct turbo_frame){ .symbols = symbols_at(receiver, i),
						  .bits = frame_at(receiver, i) };
	}
	turbo_decode(receiver->turbo, receiver->format.turbo, frames, receiver->count, crc_passes,
		     &receiver->chains[RATE_FULL]);
}

/* The total magnitude of the symbols that a turbo frame contradicts. */
static uint32_t turbo_cost(struct cdma_dtx_receiver *receiver, const int8_t *soft, uint8_t *frame)
{
	const struct turbo_code code = receiver->format.turbo;
	const uint8_t *recoded = receiver->recoded;
	const size_t count = turbo_symbols(code) / 64 * 64; /* all of them, but it vectorises */
	uint32_t cost = 0;

	/* The two zeros after the CRC are known, whatever the decoder made of them. */
	frame[code.bits / 8] = 0;
	turbo_encode(receiver->turbo, code, frame, receiver->recoded);
	for (size_t i = 0; i < count; i++) {
		int8_t against = (int8_t)(recoded[i] ? soft[i] : -soft[i]);

		cost += (uint8_t)MAX(against, 0);
	}
	return cost;
}

static struct cdma_decision decide(const struct queued_frame *frame,
				   const struct cdma_layout *layout, double cost, bool crc_failed)
{
	unsigned free_bits = layout->info_bits + (crc_failed ? layout->crc_bits : 0);
	double score = frame->bound - 2 * frame->amplitude * cost / frame->gain -
		       frame->noise_variance * M_LN2 * free_bits;

	/* A CRC that passes by chance leaves the frame less likely than the sum of all others. */
	if (!crc_failed && score > 0 && score >= frame->some_frame) {
		return (struct cdma_decision){ RATE_FULL, false };
	}
	if (MAX(score, frame->some_frame) > ALARM_ODDS * frame->noise_variance) {
		return (struct cdma_decision){ RATE_FULL, true };
	}
	return (struct cdma_decision){ RATE_COUNT, false };
}

void cdma_dtx_decode(struct cdma_dtx_receiver *receiver, struct cdma_decision *decisions)
{
	const struct cdma_chain *chain = &receiver->chains[RATE_FULL];

	if (receiver->turbo) {
		decode_turbo(receiver);
	}
	for (size_t i = 0; i < receiver->count; i++) {
		const int8_t *soft = symbols_at(receiver, i);
		uint8_t *frame = frame_at(receiver, i);
		uint32_t cost = UINT32_MAX;

		if (receiver->viterbi) {
			cost = viterbi_decode(receiver->viterbi, soft, chain->frame_bits,
					      UINT32_MAX, frame);
		}
		bool crc_failed = cdma_crc_fails(chain, frame);

		/* One wrong bit changes much of a turbo frame, so a failed one has no score. */
		if (receiver->turbo && !crc_failed) {
			cost = turbo_cost(receiver, soft, frame);
		}
		decisions[i] = decide(&receiver->queue[i], chain->layout, cost, crc_failed);
		bits_copy(receiver->queue[i].info, 0, frame, chain->layout->lead_bits,
			  chain->layout->info_bits);
	}
	receiver->count = 0;
}
