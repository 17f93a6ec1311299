#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/dsp/chips.h"
#include "engines/phy/is95/hpsk.h"
#include "engines/phy/is95/rake_private.h"

/* With it, noise passes for a frame without a CRC a few times in a thousand. */
#define LEVEL_PRICE 4.0
/* What it takes to choose a frame for which cdma_is_pattern() holds. */
#define PATTERN_BITS 32
/* Standard deviations by which a frame's energy has to exceed that of noise to be a signal. */
#define LEAST_EXCESS 4
#define QUANTIZED_AT_ONCE 32

static void release_format(struct is95_rake *rake)
{
	cdma_chains_release(rake->chains);
	viterbi_free(rake->viterbi);
	free(rake->sums);
	free(rake->combined);
	free(rake->coded);
	free(rake->soft);
}

static void tune(struct is95_rake *rake, const struct is95_channel *channel)
{
	const struct cdma_format format = is95_format(channel);
	const struct cdma_chain *longest = &rake->chains[RATE_FULL];

	release_format(rake);
	rake->channel = *channel;
	rake->symbols = format.symbols;
	cdma_chains_init(rake->chains, &format);
	conv_encoder_init(&rake->encoder, format.code);
	rake->turbo_code = format.turbo;
	rake->viterbi =
		channel->turbo ? NULL : viterbi_new(format.code, longest->frame_bits, rake->path);
	if (channel->turbo && !rake->turbo) {
		rake->turbo = turbo_new(rake->path);
	}
	rake->sums = allocate(longest->code_symbols * sizeof(*rake->sums));
	rake->combined = allocate(longest->code_symbols);
	rake->coded = allocate(longest->code_symbols + CONV_SLACK);
	rake->soft = allocate(rake->symbols * sizeof(*rake->soft));
	if (channel->link == LINK_FORWARD) {
		is95_forward_tune(rake);
	} else if (is95_is_hpsk(channel)) {
		is95_hpsk_tune(rake);
	}
}

struct is95_rake *is95_rake_new(const struct is95_channel *channel, enum cpu_path path)
{
	struct is95_rake *rake = allocate(sizeof(*rake));

	rake->path = path;
	tune(rake, channel);
	return rake;
}

void is95_rake_free(struct is95_rake *rake)
{
	if (rake) {
		release_format(rake);
		turbo_free(rake->turbo);
		free(rake->correlations);
		free(rake);
	}
}

void is95_rake_begin(struct is95_rake *rake, const struct is95_channel *channel, int64_t frame,
		     size_t branches)
{
	if (!is95_codes_alike(channel, &rake->channel)) {
		tune(rake, channel);
	}
	rake->channel = *channel;
	rake->frame = frame;
	rake->branches = branches;
	is95_spreading_init(&rake->spreading, channel, frame);
	if (is95_is_orthogonal(channel)) {
		memset(rake->reverse.energies, 0, sizeof(rake->reverse.energies));
	} else if (is95_is_hpsk(channel)) {
		is95_hpsk_begin(rake);
	}
}

void is95_rake_expect(struct is95_rake *rake, double offset_hz)
{
	rake->offset_hz = offset_hz;
}

const struct is95_spreading *is95_rake_spreading(const struct is95_rake *rake)
{
	return &rake->spreading;
}

void is95_rake_prefetch(const struct is95_rake *rake, unsigned group)
{
	prefetch(rake, rake->chains);
	is95_spreading_prefetch(&rake->spreading, group);
}

void is95_rake_cover(struct is95_rake *rake, unsigned walsh)
{
	rake->channel.walsh = walsh;
}

void is95_rake_add(struct is95_rake *rake, unsigned group, size_t branch, struct complex_row chips)
{
	const size_t word = group * IS95_GROUP_WORDS;

	if (rake->channel.link == LINK_FORWARD) {
		is95_forward_add(rake, group, branch, chips);
	} else if (is95_is_hpsk(&rake->channel)) {
		is95_hpsk_add(rake, group, branch, chips);
	} else {
		chips_add_energies(rake->path, chips, rake->spreading.long_code + word,
				   IS95_GROUP_WORDS,
				   rake->reverse.energies[group * IS95_GROUP_WALSHES]);
	}
}

double is95_rake_group_power(const struct is95_rake *rake, unsigned group)
{
	return is95_is_hpsk(&rake->channel) ? is95_hpsk_group(rake, group).power
					    : is95_reverse_group_power(rake, group);
}

bool is95_rake_power_bit(const struct is95_rake *rake, unsigned group)
{
	return is95_is_hpsk(&rake->channel)
		       ? is95_hpsk_group(rake, group).power_bit
		       : is95_forward_power_bit(rake, group, 0, rake->branches);
}

double is95_rake_group_ebnt(const struct is95_rake *rake, unsigned group)
{
	if (is95_is_hpsk(&rake->channel)) {
		return is95_hpsk_group(rake, group).ec_nt * IS95_FRAME_CHIPS /
		       (double)rake->chains[RATE_FULL].frame_bits;
	}
	return rake->channel.link == LINK_FORWARD ? is95_forward_group_ebnt(rake, group)
						  : is95_reverse_group_ebnt(rake, group);
}

unsigned is95_sent_groups(const struct is95_rake *rake, enum rate rate)
{
	if (rake->channel.kind == IS95_ACCESS) {
		return (1U << IS95_GROUPS / 2) - 1;
	}
	return is95_gated_groups(is95_is_orthogonal(&rake->channel) ? rate : RATE_FULL,
				 rake->spreading.randomizer);
}

/* A symbol in a fade keeps its sign, which may be all that tells two frames apart. */
KERNEL int8_t quantized(double sum, double gain)
{
	const double raised = MAX(fabs(sum) * gain + 0.5, 1);
	const double size = MIN(raised, INT8_MAX);

	return (int8_t)(int32_t)copysign(sum != 0 ? size : 0, sum);
}

/* Loops of a fixed length become vectors. */
KERNEL void quantize_all(const double *restrict sums, size_t count, double gain,
			 int8_t *restrict soft)
{
	size_t done = 0;

	for (; done + QUANTIZED_AT_ONCE <= count; done += QUANTIZED_AT_ONCE) {
		for (size_t i = 0; i < QUANTIZED_AT_ONCE; i++) {
			soft[done + i] = quantized(sums[done + i], gain);
		}
	}
	for (; done < count; done++) {
		soft[done] = quantized(sums[done], gain);
	}
}

static void quantize(enum cpu_path path, const double *restrict sums, size_t count, double gain,
		     int8_t *restrict soft);
FOR_EACH_PATH(quantize, quantize_all, (sums, count, gain, soft), const double *restrict sums,
	      size_t count, double gain, int8_t *restrict soft)

bool is95_quantize(enum cpu_path path, const double *sums, size_t count, size_t sent, int8_t *soft)
{
	double energy = 0;

	for (size_t i = 0; i < count; i++) {
		energy += sums[i] * sums[i];
	}
	if (!(energy > 0 && isfinite(energy))) {
		return false;
	}
	quantize(path, sums, count, VITERBI_RMS / sqrt(energy / (double)sent), soft);
	return true;
}

/* Adds up each code symbol's copies, for the decoder. False if there is nothing. */
static bool add_copies(struct is95_rake *rake, enum rate rate)
{
	const struct cdma_chain *chain = &rake->chains[rate];
	const unsigned groups = is95_sent_groups(rake, rate);
	const size_t group_symbols = rake->symbols / IS95_GROUPS;

	memset(rake->sums, 0, chain->code_symbols * sizeof(*rake->sums));
	for (size_t group = 0; group < IS95_GROUPS; group++) {
		const size_t end = groups >> group & 1 ? (group + 1) * group_symbols : 0;

		for (size_t place = group * group_symbols; place < end; place++) {
			rake->sums[chain->origins[place]] += rake->soft[place];
		}
	}
	return is95_quantize(rake->path, rake->sums, chain->code_symbols,
			     MIN(chain->code_symbols, rake->symbols), rake->combined);
}

static bool crc_passes(const uint8_t *frame, const void *chain)
{
	return !cdma_crc_fails(chain, frame);
}

/* Writes the likeliest frame of that rate, and its code symbols. */
static void decode(struct is95_rake *rake, const struct cdma_chain *chain, uint8_t *frame)
{
	if (rake->viterbi) {
		viterbi_decode(rake->viterbi, rake->combined, chain->frame_bits, UINT32_MAX, frame);
		conv_encode(&rake->encoder, frame, chain->frame_bits, rake->coded);
	} else {
		turbo_decode(rake->turbo, rake->turbo_code,
			     &(struct turbo_frame){ .symbols = rake->combined, .bits = frame }, 1,
			     crc_passes, chain);
		/* The two zeros after the CRC are known, whatever the decoder made of them. */
		frame[rake->turbo_code.bits / 8] = 0;
		turbo_encode(rake->turbo, rake->turbo_code, frame, rake->coded);
	}
}

/* Beside a pilot, the likelihood is greatest at the amplitude agreement / weight. */
static struct is95_fit coherent_fit(const struct is95_rake *rake, const struct cdma_chain *chain)
{
	const unsigned punctured =
		rake->channel.link == LINK_FORWARD ? rake->spreading.power_words : 0;
	double agreement = 0;

	for (size_t k = 0; k < chain->code_symbols; k++) {
		agreement += (1 - 2 * rake->coded[k]) * rake->sums[k];
	}
	double evidence = agreement > 0 ? agreement * agreement / (2 * rake->weight) : 0;

	/* Eb/Nt counts the power control symbols as if they carried data. */
	return (struct is95_fit){ evidence, evidence / (1 - (double)punctured / IS95_GROUP_WORDS) };
}

/*
 * One wrong bit changes much of a turbo frame, so a failed one fits nothing. Only its energy tells
 * it from silence. The noise is known from as many values as the frame has words.
 */
static struct is95_fit blind_fit(const struct is95_rake *rake)
{
	const double count = (double)rake->symbols;
	double energy = 0;

	for (size_t k = 0; k < rake->symbols; k++) {
		energy += (double)rake->soft[k] * rake->soft[k];
	}
	const double excess = energy / rake->weight - 1;

	if (!(excess > LEAST_EXCESS * sqrt(2 / count + 1.0 / IS95_FRAME_WORDS))) {
		return (struct is95_fit){ 0 };
	}
	return (struct is95_fit){ INFINITY, excess * count / 2 };
}

static struct is95_fit fit_of(const struct is95_rake *rake, enum rate rate, bool damaged)
{
	const struct cdma_chain *chain = &rake->chains[rate];

	if (is95_is_orthogonal(&rake->channel)) {
		uint8_t sent[IS95_FRAME_WALSHES * IS95_WALSH_BITS];

		for (size_t place = 0; place < ARRAY_SIZE(sent); place++) {
			sent[place] = rake->coded[chain->origins[place]];
		}
		return is95_reverse_fit(rake, rate, sent);
	}
	return damaged && rake->channel.turbo ? blind_fit(rake) : coherent_fit(rake, chain);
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
	} else if (is95_is_hpsk(&rake->channel)) {
		is95_hpsk_combine(rake);
	} else {
		is95_reverse_combine(rake);
	}
	for (enum rate rate = 0; rate < RATE_COUNT && rake->chains[rate].layout; rate++) {
		const struct cdma_chain *chain = &rake->chains[rate];
		const struct cdma_layout *layout = chain->layout;
		uint8_t frame[OCTETS(IS95_MAX_SCH_BITS)];

		if (!add_copies(rake, rate)) {
			continue;
		}
		decode(rake, chain, frame);

		bool damaged = cdma_crc_fails(chain, frame);
		struct is95_fit fit = fit_of(rake, rate, damaged);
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
							   fit.energy / (double)chain->frame_bits,
							   layout->lead_bits && bit_at(frame, 0) };
			bits_copy(info, 0, frame, layout->lead_bits, layout->info_bits);
		}
	}
	return decision;
}
