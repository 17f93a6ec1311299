/* Maximal-ratio combining, with each finger's gain, phase and noise taken from its pilot. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/dsp/chips.h"
#include "engines/phy/is95/rake_private.h"

#define SYMBOLS IS95_FRAME_WORDS
/* The pilot is averaged over so many symbols to either side, or over half that, down to one. */
#define MOST_REACH 48

/* The total of a finger's pilot before each symbol. */
struct running_sums {
	double re[SYMBOLS + 1];
	double im[SYMBOLS + 1];
};

struct span {
	double re, im, count;
};

void is95_forward_tune(struct is95_rake *rake)
{
	rake->forward.parts = MAX(IS95_WORD_CHIPS / is95_cover(&rake->channel).length, 1);
	free(rake->correlations);
	rake->correlations =
		allocate(sizeof(struct complex_symbols[IS95_MAX_FINGERS]) * rake->forward.parts);
}

/* A finger's sums under the channel's cover, from that word of the frame on. */
static struct complex_row traffic_at(const struct is95_rake *rake, size_t finger, size_t word)
{
	const size_t parts = rake->forward.parts;
	float *re = rake->correlations + (2 * finger * SYMBOLS + word) * parts;

	return (struct complex_row){ re, re + SYMBOLS * parts };
}

void is95_forward_add(struct is95_rake *rake, unsigned group, size_t branch,
		      struct complex_row chips)
{
	const size_t word = (size_t)group * IS95_GROUP_WORDS;
	const size_t parts = rake->forward.parts;
	const struct walsh walsh = is95_cover(&rake->channel);
	const uint64_t cover = is95_walsh(walsh.number % IS95_WORD_CHIPS);
	const struct complex_row traffic = traffic_at(rake, branch, word);
	struct complex_symbols *pilot = &rake->forward.pilot[branch];

	chips_correlate(rake->path, chips.re, 0, IS95_GROUP_WORDS, pilot->re + word);
	chips_correlate(rake->path, chips.im, 0, IS95_GROUP_WORDS, pilot->im + word);
	chips_correlate_parts(rake->path, chips.re, cover, IS95_GROUP_WORDS, parts, traffic.re);
	chips_correlate_parts(rake->path, chips.im, cover, IS95_GROUP_WORDS, parts, traffic.im);
	for (size_t k = 1; is95_cover_flips(walsh, k) && k < IS95_GROUP_WORDS; k += 2) {
		traffic.re[k] = -traffic.re[k];
		traffic.im[k] = -traffic.im[k];
	}
}

static struct span around(const struct running_sums *sums, size_t symbol, size_t reach)
{
	size_t first = symbol > reach ? symbol - reach : 0;
	size_t end = MIN(symbol + reach + 1, SYMBOLS);

	return (struct span){ sums->re[end] - sums->re[first], sums->im[end] - sums->im[first],
			      (double)(end - first) };
}

/* The mean square by which a pilot symbol differs from the average of its neighbours. */
static double misfit(const struct running_sums *sums, const struct complex_symbols *pilot,
		     size_t reach)
{
	double total = 0;

	for (size_t k = 0; k < SYMBOLS; k++) {
		struct span span = around(sums, k, reach);
		double re = span.count * pilot->re[k] - span.re;
		double im = span.count * pilot->im[k] - span.im;

		total += (re * re + im * im) / ((span.count - 1) * (span.count - 1));
	}
	return total / SYMBOLS;
}

/*
 * A long average has less noise and a short one follows fading. Each frame tries them all, since
 * in fast fading the misfit rises and falls with the length.
 */
static size_t best_reach(const struct running_sums *sums, const struct complex_symbols *pilot,
			 double *least_misfit)
{
	size_t best = MOST_REACH;

	*least_misfit = INFINITY;
	for (size_t reach = MOST_REACH; reach > 0; reach /= 2) {
		double own = misfit(sums, pilot, reach);

		if (own < *least_misfit) {
			*least_misfit = own;
			best = reach;
		}
	}
	return best;
}

/* The first of the QPSK symbols that a word has, or has half of. */
static float *pairs_at(const struct is95_rake *rake, size_t word)
{
	return rake->soft + IS95_ARMS * (word * rake->symbols / (IS95_ARMS * (size_t)SYMBOLS));
}

static void add_pairs(const struct is95_rake *rake, struct complex_row traffic, size_t word,
		      float re, float im)
{
	float *soft = pairs_at(rake, word);

	for (size_t i = 0; i < rake->forward.parts; i++, soft += IS95_ARMS) {
		soft[IS95_I] += re * traffic.re[i] + im * traffic.im[i];
		soft[IS95_Q] += re * traffic.im[i] - im * traffic.re[i];
	}
}

static void add_finger(struct is95_rake *rake, size_t finger)
{
	const struct complex_symbols *pilot = &rake->forward.pilot[finger];
	const bool qpsk = is95_is_qpsk(&rake->channel);
	struct running_sums sums = { 0 };
	double noise;

	for (size_t k = 0; k < SYMBOLS; k++) {
		sums.re[k + 1] = sums.re[k] + pilot->re[k];
		sums.im[k + 1] = sums.im[k] + pilot->im[k];
	}
	size_t reach = best_reach(&sums, pilot, &noise);

	if (!(noise > 0 && isfinite(noise))) {
		return;
	}
	/* Half of the noise lies in the signal's direction. */
	double precision = 2 / noise;

	for (size_t k = 0; k < SYMBOLS; k++) {
		const struct complex_row traffic = traffic_at(rake, finger, k);
		struct span gain = around(&sums, k, reach);
		double scale = precision / gain.count;

		if (is95_is_power_bit(&rake->spreading, k)) {
			continue;
		}
		if (qpsk) {
			add_pairs(rake, traffic, k, (float)(scale * gain.re),
				  (float)(scale * gain.im));
		} else {
			rake->soft[k] +=
				(float)(scale * (gain.re * *traffic.re + gain.im * *traffic.im));
		}
		rake->weight +=
			(1 + qpsk) * scale * (gain.re * gain.re + gain.im * gain.im) / gain.count;
	}
}

static void descramble_pairs(struct is95_rake *rake)
{
	const unsigned length = is95_cover(&rake->channel).length;

	for (size_t k = 0; k < SYMBOLS; k += MAX(length / IS95_WORD_CHIPS, 1)) {
		for (enum is95_arm arm = 0; arm < IS95_ARMS; arm++) {
			const uint64_t bits = is95_scrambling(&rake->spreading, length, arm, k);
			float *soft = pairs_at(rake, k) + arm;

			for (unsigned chip = 0; chip < IS95_WORD_CHIPS; chip += length) {
				*soft *= 1 - 2 * (float)(bits >> chip & 1);
				soft += IS95_ARMS;
			}
		}
	}
}

void is95_forward_combine(struct is95_rake *rake)
{
	memset(rake->soft, 0, rake->symbols * sizeof(*rake->soft));
	rake->weight = 0;
	for (size_t finger = 0; finger < rake->branches; finger++) {
		add_finger(rake, finger);
	}
	if (is95_is_qpsk(&rake->channel)) {
		descramble_pairs(rake);
		return;
	}
	for (size_t k = 0; k < SYMBOLS; k++) {
		rake->soft[k] *= 1 - 2 * (float)(rake->spreading.long_code[k] & 1);
	}
}

/* A power control bit at one finger. It cannot wait for the frame, so the group has to do. */
struct bit_look {
	double agreement; /* with the sum of the group's pilot */
	double pilot;	  /* the square of that sum */
	double noise;	  /* the mean square of a word's */
};

static struct bit_look look_at_bit(const struct is95_rake *rake, unsigned group, size_t finger)
{
	const size_t first = (size_t)group * IS95_GROUP_WORDS;
	const struct complex_symbols *pilot = &rake->forward.pilot[finger];
	const struct complex_row traffic = traffic_at(rake, finger, 0);
	struct span gain = { 0 };
	struct span bit = { 0 };
	double changes = 0;

	for (size_t k = first; k < first + IS95_GROUP_WORDS; k++) {
		const double re = (double)pilot->re[k] - pilot->re[k - (k > first)];
		const double im = (double)pilot->im[k] - pilot->im[k - (k > first)];

		changes += re * re + im * im;
		gain.re += pilot->re[k];
		gain.im += pilot->im[k];
		if (is95_is_power_bit(&rake->spreading, k)) {
			bit.re += traffic.re[k];
			bit.im += traffic.im[k];
		}
	}
	/* On both arms, the bit lies at 45 degrees to the pilot. */
	if (is95_is_qpsk(&rake->channel)) {
		bit = (struct span){ .re = M_SQRT1_2 * (bit.re + bit.im),
				     .im = M_SQRT1_2 * (bit.im - bit.re) };
	}
	return (struct bit_look){ gain.re * bit.re + gain.im * bit.im,
				  gain.re * gain.re + gain.im * gain.im,
				  changes / (2 * (IS95_GROUP_WORDS - 1)) };
}

bool is95_forward_power_bit(const struct is95_rake *rake, unsigned group, size_t first,
			    size_t count)
{
	double agreement = 0;

	for (size_t finger = first; finger < first + count; finger++) {
		agreement += look_at_bit(rake, group, finger).agreement;
	}
	return agreement < 0;
}

double is95_forward_group_ebnt(const struct is95_rake *rake, unsigned group)
{
	const double words = rake->spreading.power_words;
	double agreement = 0;
	double variance = 0;

	for (size_t finger = 0; finger < rake->branches; finger++) {
		const struct bit_look look = look_at_bit(rake, group, finger);

		if (look.noise > 0) {
			agreement += look.agreement / look.noise;
			variance += words * look.pilot / (2 * look.noise);
		}
	}
	const double bit_energy = agreement * agreement / (2 * variance);

	return isfinite(bit_energy)
		       ? bit_energy * SYMBOLS / words / (double)rake->chains[RATE_FULL].frame_bits
		       : 0;
}
