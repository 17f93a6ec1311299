#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/dsp/chips.h"
#include "engines/phy/is95/rake_private.h"

/* With it, noise passes for a frame without a CRC a few times in a thousand. */
#define LEVEL_PRICE 4.0
/* What it takes to choose a frame for which cdma_is_pattern() holds. */
#define PATTERN_BITS 32

struct is95_rake *is95_rake_new(const struct is95_channel *channel, enum cpu_path path)
{
	struct is95_rake *rake = allocate(sizeof(*rake));
	struct cdma_format format = is95_format(channel);

	rake->path = path;
	rake->symbols = format.symbols;
	cdma_chains_init(rake->chains, &format);
	conv_encoder_init(&rake->encoder, format.code);
	rake->viterbi = viterbi_new(format.code, rake->chains[RATE_FULL].frame_bits, path);
	return rake;
}

void is95_rake_free(struct is95_rake *rake)
{
	cdma_chains_release(rake->chains);
	viterbi_free(rake->viterbi);
	free(rake);
}

void is95_rake_begin(struct is95_rake *rake, const struct is95_channel *channel, int64_t frame,
		     size_t branches)
{
	rake->channel = *channel;
	rake->frame = frame;
	rake->branches = branches;
	is95_spreading_init(&rake->spreading, channel, frame);
	if (channel->link == LINK_REVERSE) {
		memset(rake->reverse.energies, 0, sizeof(rake->reverse.energies));
	}
}

static void add_symbols(const struct is95_rake *rake, struct complex_row chips, unsigned walsh,
			struct complex_symbols *symbols, size_t first)
{
	const uint64_t cover = is95_walsh(walsh);

	chips_correlate(rake->path, chips.re, cover, IS95_GROUP_WORDS, symbols->re + first);
	chips_correlate(rake->path, chips.im, cover, IS95_GROUP_WORDS, symbols->im + first);
}

void is95_rake_add(struct is95_rake *rake, unsigned group, size_t branch, struct complex_row chips)
{
	const size_t word = group * IS95_GROUP_WORDS;

	if (rake->channel.link == LINK_FORWARD) {
		add_symbols(rake, chips, IS95_PILOT_WALSH, &rake->forward.pilot[branch], word);
		add_symbols(rake, chips, rake->channel.walsh, &rake->forward.traffic[branch], word);
	} else {
		chips_add_energies(rake->path, chips, rake->spreading.long_code + word,
				   IS95_GROUP_WORDS,
				   rake->reverse.energies[group * IS95_GROUP_WALSHES]);
	}
}

unsigned is95_sent_groups(const struct is95_rake *rake, enum rate rate)
{
	if (rake->channel.kind == IS95_ACCESS) {
		return (1U << IS95_GROUPS / 2) - 1;
	}
	return is95_gated_groups(rake->channel.link == LINK_REVERSE ? rate : RATE_FULL,
				 rake->spreading.randomizer);
}

bool is95_quantize(const double *sums, size_t count, size_t sent, int8_t *soft)
{
	double energy = 0;

	for (size_t i = 0; i < count; i++) {
		energy += sums[i] * sums[i];
	}
	if (!(energy > 0 && isfinite(energy))) {
		return false;
	}
	double gain = VITERBI_RMS / sqrt(energy / (double)sent);

	/* A symbol in a fade keeps its sign, which may be all that tells two frames apart. */
	for (size_t i = 0; i < count; i++) {
		int size = (int)MIN(MAX(fabs(sums[i]) * gain + 0.5, 1), INT8_MAX);

		soft[i] = (int8_t)(size * ((sums[i] > 0) - (sums[i] < 0)));
	}
	return true;
}

/* Adds up each code symbol's copies, for the Viterbi decoder. False if there is nothing. */
static bool add_copies(const struct is95_rake *rake, enum rate rate, int8_t *combined)
{
	const struct cdma_chain *chain = &rake->chains[rate];
	const unsigned groups = is95_sent_groups(rake, rate);
	const size_t group_symbols = rake->symbols / IS95_GROUPS;
	double sums[IS95_MAX_SYMBOLS] = { 0 };

	for (size_t place = 0; place < rake->symbols; place++) {
		sums[chain->origins[place]] +=
			groups >> place / group_symbols & 1 ? rake->soft[place] : 0;
	}
	return is95_quantize(sums, chain->code_symbols, MIN(chain->code_symbols, rake->symbols),
			     combined);
}

static void encode_again(const struct is95_rake *rake, const struct cdma_chain *chain,
			 const uint8_t *frame, uint8_t *symbols)
{
	uint8_t coded[IS95_MAX_SYMBOLS + CONV_SLACK];

	conv_encode(&rake->encoder, frame, chain->frame_bits, coded);
	for (size_t place = 0; place < rake->symbols; place++) {
		symbols[place] = coded[chain->origins[place]];
	}
}

/*
 * A rate's score is the evidence for its best frame, less ln 2 for each bit that the decoder was
 * free to choose, as in the receiver of phy/cdma/, and less a price for choosing the level too.
 */
struct is95_decision is95_rake_decide(struct is95_rake *rake, uint8_t *info)
{
	const bool forward = rake->channel.link == LINK_FORWARD;
	struct is95_decision decision = { .rate = RATE_COUNT };
	double best = LEVEL_PRICE;

	if (forward) {
		is95_forward_combine(rake);
	} else {
		is95_reverse_combine(rake);
	}
	for (enum rate rate = 0; rate < RATE_COUNT && rake->chains[rate].layout; rate++) {
		const struct cdma_chain *chain = &rake->chains[rate];
		const struct cdma_layout *layout = chain->layout;
		int8_t combined[IS95_MAX_SYMBOLS];
		uint8_t frame[OCTETS(IS95_MAX_FRAME_BITS)];
		uint8_t symbols[IS95_MAX_SYMBOLS];

		if (!add_copies(rake, rate, combined)) {
			continue;
		}
		viterbi_decode(rake->viterbi, combined, chain->frame_bits, UINT32_MAX, frame);
		encode_again(rake, chain, frame, symbols);

		struct is95_fit fit = forward ? is95_forward_fit(rake, symbols)
					      : is95_reverse_fit(rake, rate, symbols);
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
