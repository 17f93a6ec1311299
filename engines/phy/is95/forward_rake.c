/* Maximal-ratio combining, with each finger's gain, phase and noise taken from its pilot. */
#include <math.h>
#include <string.h>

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

static void add_finger(struct is95_rake *rake, size_t finger)
{
	struct forward_rake *forward = &rake->forward;
	const struct complex_symbols *pilot = &forward->pilot[finger];
	const struct complex_symbols *traffic = &forward->traffic[finger];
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
		struct span gain = around(&sums, k, reach);
		double scale = precision / gain.count;

		if (is95_is_power_bit(&rake->spreading, k)) {
			continue;
		}
		rake->soft[k] +=
			(float)(scale * (gain.re * traffic->re[k] + gain.im * traffic->im[k]));
		forward->weight += scale * (gain.re * gain.re + gain.im * gain.im) / gain.count;
	}
}

/* The likelihood is greatest at the amplitude agreement / weight. */
struct is95_fit is95_forward_fit(const struct is95_rake *rake, const uint8_t *symbols)
{
	/* Eb/Nt counts the power control symbols as if they carried data. */
	const double data_share = 1 - (double)rake->spreading.power_symbols / IS95_GROUP_WORDS;
	double agreement = 0;

	for (size_t k = 0; k < SYMBOLS; k++) {
		agreement += (1 - 2 * symbols[k]) * (double)rake->soft[k];
	}
	double evidence = agreement > 0 ? agreement * agreement / (2 * rake->forward.weight) : 0;

	return (struct is95_fit){ evidence, evidence / data_share };
}

void is95_forward_combine(struct is95_rake *rake)
{
	memset(rake->soft, 0, sizeof(rake->soft));
	rake->forward.weight = 0;
	for (size_t finger = 0; finger < rake->branches; finger++) {
		add_finger(rake, finger);
	}
	for (size_t k = 0; k < SYMBOLS; k++) {
		rake->soft[k] *= 1 - 2 * (float)(rake->spreading.long_code[k] & 1);
	}
}

/* The bit cannot wait for the frame, so each finger's gain is that of the group alone. */
bool is95_rake_power_bit(const struct is95_rake *rake, unsigned group)
{
	const size_t first = (size_t)group * IS95_GROUP_WORDS;
	double agreement = 0;

	for (size_t finger = 0; finger < rake->branches; finger++) {
		const struct complex_symbols *pilot = &rake->forward.pilot[finger];
		const struct complex_symbols *traffic = &rake->forward.traffic[finger];
		struct span gain = { 0 };
		struct span bit = { 0 };

		for (size_t k = first; k < first + IS95_GROUP_WORDS; k++) {
			gain.re += pilot->re[k];
			gain.im += pilot->im[k];
			if (is95_is_power_bit(&rake->spreading, k)) {
				bit.re += traffic->re[k];
				bit.im += traffic->im[k];
			}
		}
		agreement += gain.re * bit.re + gain.im * bit.im;
	}
	return agreement < 0;
}
