/* Square-law combining of the fingers, and soft symbols by the dual-maximum rule. */
#include <math.h>
#include <string.h>

#include "engines/base/maths.h"
#include "engines/dsp/lanes.h"
#include "engines/phy/is95/pulse.h"
#include "engines/phy/is95/rake_private.h"

/*
 * A Walsh symbol is no surer than at this Es/Nt. Fast fading puts some of its energy on other
 * functions, which is no noise, and would speak for the rate that is freest to choose them.
 */
#define SUREST_ES_NT 30
/* Of a group's noise over the frame's. White noise hardly ever reaches it. */
#define LOUDEST_GROUP 1.25

/* Of some Walsh symbols: the means of the greatest energy and of all the others. */
struct survey {
	double peak;
	double noise;
};

static struct survey survey(const struct reverse_rake *reverse, size_t first, size_t count)
{
	double peaks = 0;
	double total = 0;

	for (size_t symbol = first; symbol < first + count; symbol++) {
		const float *energies = reverse->energies[symbol];
		float highest[LANES] = { 0 };
		float sums[LANES] = { 0 };
		float peak = 0;

		for (size_t i = 0; i < IS95_WALSH_COUNT; i += LANES) {
			for (size_t lane = 0; lane < LANES; lane++) {
				highest[lane] = MAX(highest[lane], energies[i + lane]);
				sums[lane] += energies[i + lane];
			}
		}
		for (size_t lane = 0; lane < LANES; lane++) {
			peak = MAX(peak, highest[lane]);
			total += sums[lane];
		}
		peaks += peak;
	}
	return (struct survey){ peaks / (double)count,
				(total - peaks) / (double)(count * (IS95_WALSH_COUNT - 1)) };
}

double is95_reverse_group_ebnt(const struct is95_rake *rake, unsigned group)
{
	struct survey seen =
		survey(&rake->reverse, (size_t)group * IS95_GROUP_WALSHES, IS95_GROUP_WALSHES);

	if (!(seen.noise > 0)) {
		return 0;
	}
	return (double)rake->branches * (seen.peak / seen.noise - 1) * IS95_FRAME_WALSHES /
	       (double)rake->chains[RATE_FULL].frame_bits;
}

double is95_reverse_group_power(const struct is95_rake *rake, unsigned group)
{
	/* The matched filter adds up a chip's samples, and the transform a function's chips. */
	const double gain = (double)IS95_GROUP_CHIPS / IS95_GROUP_WALSHES * IS95_PHASES;
	struct survey seen =
		survey(&rake->reverse, (size_t)group * IS95_GROUP_WALSHES, IS95_GROUP_WALSHES);

	return (seen.peak - seen.noise) / (gain * gain);
}

/* For each bit of the index: the greatest magnitude where it is 0, less that where it is 1. */
static void dual_maxima(const float *energies, float weight, float *soft)
{
	float best[IS95_WALSH_COUNT];

	memcpy(best, energies, sizeof(best));
#pragma GCC unroll 6
	for (unsigned bit = IS95_WALSH_BITS; bit-- > 0;) {
		const size_t half = (size_t)1 << bit;
		float zero = 0;
		float one = 0;

		for (size_t i = 0; i < half; i++) {
			zero = MAX(zero, best[i]);
			one = MAX(one, best[half + i]);
			best[i] = MAX(best[i], best[half + i]);
		}
		soft[bit] = weight * (sqrtf(zero) - sqrtf(one));
	}
}

/* The second half of an access frame repeats the first, so it is so many more branches. */
static void fold_copies(struct reverse_rake *reverse)
{
	for (size_t symbol = 0; symbol < IS95_FRAME_WALSHES / 2; symbol++) {
		for (size_t i = 0; i < IS95_WALSH_COUNT; i++) {
			reverse->energies[symbol][i] +=
				reverse->energies[symbol + IS95_FRAME_WALSHES / 2][i];
		}
	}
}

/* The likelihood is that of branches that fade, which also suits those that do not. */
struct is95_fit is95_reverse_fit(const struct is95_rake *rake, enum rate rate,
				 const uint8_t *symbols)
{
	const struct reverse_rake *reverse = &rake->reverse;
	const unsigned groups = is95_sent_groups(rake, rate);
	const double surest = reverse->noise * (1 + SUREST_ES_NT / (double)rake->branches);
	double energy = 0;
	double trusted = 0;
	double count = 0;

	for (size_t symbol = 0; symbol < IS95_FRAME_WALSHES; symbol++) {
		unsigned index = is95_walsh_index(symbols + symbol * IS95_WALSH_BITS);

		if (groups >> symbol / IS95_GROUP_WALSHES & 1) {
			energy += reverse->energies[symbol][index];
			trusted += MIN(reverse->energies[symbol][index], surest);
			count++;
		}
	}
	double ratio = trusted / (count * reverse->noise);
	double terms = count * (double)rake->branches;

	if (!(ratio > 1 && isfinite(ratio))) {
		return (struct is95_fit){ 0 };
	}
	return (struct is95_fit){ terms * (ratio - 1 - natural_log(ratio)),
				  terms * (energy / (count * reverse->noise) - 1) };
}

/* Other mobiles are gated too. The groups that they share would otherwise pass for signal. */
static void quieten(struct reverse_rake *reverse, size_t group, struct survey *seen)
{
	const double share = LOUDEST_GROUP * reverse->noise / seen->noise;

	if (!(share < 1)) {
		return;
	}
	seen->peak *= share;
	for (size_t symbol = 0; symbol < IS95_GROUP_WALSHES; symbol++) {
		for (size_t i = 0; i < IS95_WALSH_COUNT; i++) {
			reverse->energies[group * IS95_GROUP_WALSHES + symbol][i] *= (float)share;
		}
	}
}

void is95_reverse_combine(struct is95_rake *rake)
{
	struct reverse_rake *reverse = &rake->reverse;
	const size_t groups = rake->channel.kind == IS95_ACCESS ? IS95_GROUPS / 2 : IS95_GROUPS;
	struct survey seen[IS95_GROUPS];

	if (rake->channel.kind == IS95_ACCESS) {
		fold_copies(reverse);
		rake->branches *= 2;
	}
	reverse->noise = 0;
	for (size_t group = 0; group < groups; group++) {
		seen[group] = survey(reverse, group * IS95_GROUP_WALSHES, IS95_GROUP_WALSHES);
		reverse->noise += seen[group].noise / (double)groups;
	}
	for (size_t group = 0; group < groups; group++) {
		quieten(reverse, group, &seen[group]);
	}
	for (size_t symbol = 0; symbol < groups * IS95_GROUP_WALSHES; symbol++) {
		/* A likelihood ratio grows with the gain, which the group's peaks show. */
		double gain = sqrt(MAX(seen[symbol / IS95_GROUP_WALSHES].peak - reverse->noise, 0));

		dual_maxima(reverse->energies[symbol], (float)(gain / reverse->noise),
			    rake->soft + symbol * IS95_WALSH_BITS);
	}
}
