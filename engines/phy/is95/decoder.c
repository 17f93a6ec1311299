/*
 * A rate's score is the evidence for its best frame, less ln 2 for each bit that the decoder was
 * free to choose, as in the receiver of phy/cdma/, and less a price for choosing the level too.
 */
#include "engines/phy/is95/decoder.h"

#include <math.h>
#include <stdlib.h>

#include "engines/base/bits.h"
#include "engines/phy/cdma/chain.h"
#include "engines/phy/coding/viterbi.h"

/* With it, noise passes for a frame without a CRC a few times in a thousand. */
#define LEVEL_PRICE 4.0
/* What it takes to choose a frame for which cdma_is_pattern() holds. */
#define PATTERN_BITS 32

struct is95_decoder {
	size_t symbols;
	struct cdma_chain chains[RATE_COUNT];
	struct conv_encoder encoder;
	struct viterbi *viterbi;
};

struct is95_decoder *is95_decoder_new(const struct cdma_format *format, enum cpu_path path)
{
	struct is95_decoder *decoder = allocate(sizeof(*decoder));

	decoder->symbols = format->symbols;
	cdma_chains_init(decoder->chains, format);
	conv_encoder_init(&decoder->encoder, format->code);
	decoder->viterbi = viterbi_new(format->code, cdma_frame_bits(format, RATE_FULL), path);
	return decoder;
}

void is95_decoder_free(struct is95_decoder *decoder)
{
	if (decoder) {
		cdma_chains_release(decoder->chains);
		viterbi_free(decoder->viterbi);
		free(decoder);
	}
}

/* Adds up each code symbol's copies, for the Viterbi decoder. False if there is nothing. */
static bool combine(const struct cdma_chain *chain, const float *soft, size_t count,
		    int8_t *combined)
{
	double sums[IS95_MAX_SYMBOLS] = { 0 };
	double energy = 0;

	for (size_t place = 0; place < count; place++) {
		sums[chain->origins[place]] += soft[place];
	}
	for (size_t i = 0; i < chain->code_symbols; i++) {
		energy += sums[i] * sums[i];
	}
	if (!(energy > 0 && isfinite(energy))) {
		return false;
	}
	double gain = VITERBI_RMS / sqrt(energy / (double)MIN(chain->code_symbols, count));

	/* A symbol in a fade keeps its sign, which may be all that tells two frames apart. */
	for (size_t i = 0; i < chain->code_symbols; i++) {
		int size = (int)MIN(MAX(fabs(sums[i]) * gain + 0.5, 1), INT8_MAX);

		combined[i] = (int8_t)(size * ((sums[i] > 0) - (sums[i] < 0)));
	}
	return true;
}

static void encode_again(const struct is95_decoder *decoder, const struct cdma_chain *chain,
			 const uint8_t *frame, uint8_t *symbols)
{
	uint8_t coded[IS95_MAX_SYMBOLS + CONV_SLACK];

	conv_encode(&decoder->encoder, frame, chain->frame_bits, coded);
	for (size_t place = 0; place < decoder->symbols; place++) {
		symbols[place] = coded[chain->origins[place]];
	}
}

struct is95_decision is95_decide(struct is95_decoder *decoder, struct is95_witness witness,
				 uint8_t *info)
{
	struct is95_decision decision = { .rate = RATE_COUNT };
	double best = LEVEL_PRICE;

	for (enum rate rate = 0; rate < RATE_COUNT && decoder->chains[rate].layout; rate++) {
		const struct cdma_chain *chain = &decoder->chains[rate];
		const struct cdma_layout *layout = chain->layout;
		float soft[IS95_MAX_SYMBOLS];
		int8_t combined[IS95_MAX_SYMBOLS];
		uint8_t frame[OCTETS(IS95_MAX_FRAME_BITS)];
		uint8_t symbols[IS95_MAX_SYMBOLS];

		witness.soft(witness.rake, rate, soft);
		if (!combine(chain, soft, decoder->symbols, combined)) {
			continue;
		}
		viterbi_decode(decoder->viterbi, combined, chain->frame_bits, UINT32_MAX, frame);
		encode_again(decoder, chain, frame, symbols);

		struct is95_fit fit = witness.fit(witness.rake, rate, symbols);
		bool damaged = cdma_crc_fails(chain, frame);
		/* A frame with a failed CRC stays in the contest, or a lower rate would win. */
		unsigned free_bits =
			layout->lead_bits + layout->info_bits + (damaged ? layout->crc_bits : 0);

		/* Zeros look alike at every rate, and but for this the shortest would win. */
		if (rate == RATE_FULL && layout->crc_bits && !damaged &&
		    cdma_is_pattern(chain, frame)) {
			free_bits = PATTERN_BITS;
		}
		double score = fit.evidence - M_LN2 * free_bits;

		if (score > best && !(damaged && decision.rate == RATE_FULL && !decision.damaged)) {
			best = score;
			decision = (struct is95_decision){ rate, layout->info_bits, damaged,
							   fit.energy / (double)chain->frame_bits };
			bits_copy(info, 0, frame, layout->lead_bits, layout->info_bits);
		}
	}
	return decision;
}
