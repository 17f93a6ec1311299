/* Maximal-ratio combining of reverse RC3 and RC4, with each branch's gain from the pilot. */
#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/dsp/chips.h"
#include "engines/dsp/lanes.h"
#include "engines/phy/is95/hpsk.h"
#include "engines/phy/is95/pulse.h"
#include "engines/phy/is95/rake_private.h"

/* Every cover adds up to nothing over so many chips, which leaves the pilot and the noise. */
#define PART_CHIPS 16
#define BLOCK_CHIPS 128
#define GROUP_BLOCKS 12
#define PILOT_BLOCKS 9
/* The pilot is averaged over so many blocks to either side, or over half that, and so on. */
#define MOST_REACH 96
/* Fading that needs so short a reach turns the pilot within a group, and only its ends will do. */
#define FAST_REACH 6
#define FAST_SIDE 2
/* Standard deviations by which a pilot has to stand out of the noise. */
#define LEAST_PILOT 6
/* A group's own measure of the noise is within this factor of the truth, unless that has changed.
 */
#define STEADY_NOISE 1.4
/* The correlation of one group's pilot with the next, below which their phases tell no offset. */
#define LEAST_COHERENCE 0.5

_Static_assert(IS95_FRAME_CHIPS == HPSK_BLOCKS * BLOCK_CHIPS &&
		       HPSK_BLOCKS == IS95_GROUPS * GROUP_BLOCKS &&
		       PILOT_BLOCKS * BLOCK_CHIPS == HPSK_PILOT_WORDS * IS95_WORD_CHIPS,
	       "the blocks have to fit the frame");
_Static_assert(BLOCK_CHIPS == LANES * PART_CHIPS, "a block's parts have to fill a vector");

/* A branch's totals before each block. They stay the same for MOST_REACH beyond either end. */
struct running_sums {
	float re[HPSK_BLOCKS + 2 * MOST_REACH + 1];
	float im[HPSK_BLOCKS + 2 * MOST_REACH + 1];
};

void is95_hpsk_tune(struct is95_rake *rake)
{
	free(rake->correlations);
	rake->correlations = allocate(HPSK_BRANCHES * rake->symbols * sizeof(float[2]));
}

/* What takes an offset off the blocks. The matched filter conjugates, so they turn against it. */
static void make_turns(double offset_hz, size_t count, float (*turns)[2])
{
	for (size_t k = 0; k < count; k++) {
		turns[k][0] = 1;
		turns[k][1] = 0;
	}
	if (offset_hz != 0) {
		samples_turn(turns[0], count, 0, offset_hz * BLOCK_CHIPS / IS95_CHIP_HZ);
	}
}

void is95_hpsk_begin(struct is95_rake *rake)
{
	make_turns(rake->offset_hz, GROUP_BLOCKS, rake->hpsk.turns);
}

static float complex turned(const struct is95_rake *rake, const struct hpsk_branch *branch,
			    size_t block, size_t turn)
{
	const float *by = rake->hpsk.turns[turn];

	return __builtin_complex(branch->re[block] * by[0] - branch->im[block] * by[1],
				 branch->re[block] * by[1] + branch->im[block] * by[0]);
}

static struct complex_row symbols_of(const struct is95_rake *rake, size_t branch)
{
	float *re = rake->correlations + 2 * branch * rake->symbols;

	return (struct complex_row){ re, re + rake->symbols };
}

/* Writes a group's blocks, and the energy by which their parts differ from them. */
KERNEL void sum_parts(const float (*parts)[LANES], float *blocks, float *energy)
{
	lanes squares = { 0 };

#pragma GCC unroll 12
	for (size_t k = 0; k < GROUP_BLOCKS; k++) {
		const lanes own = LOAD(parts[k]);
		const lanes halves = own + PICK(own, own, 4, 5, 6, 7, 0, 1, 2, 3);
		const lanes pairs = halves + PICK(halves, halves, 2, 3, 0, 1, 6, 7, 4, 5);
		const lanes total = pairs + PICK(pairs, pairs, 1, 0, 3, 2, 5, 4, 7, 6);
		const lanes rest = own - total / LANES;

		blocks[k] = total[0];
		squares += rest * rest;
	}
	*energy = LANES_TOTAL(squares);
}

static void sum_blocks(enum cpu_path path, const float (*parts)[LANES], float *blocks,
		       float *energy);
FOR_EACH_PATH(sum_blocks, sum_parts, (parts, blocks, energy), const float (*parts)[LANES],
	      float *blocks, float *energy)

/* Writes a group's blocks and symbols in one part of the chips, and returns that same energy. */
static float correlate_part(const struct is95_rake *rake, const float *chips, float *blocks,
			    float *symbols)
{
	const bool is_fch = rake->channel.id == CHANNEL_FCH;
	ALIGNED float parts[GROUP_BLOCKS][LANES];
	float energy;

	chips_sum_quarters(rake->path, chips, IS95_GROUP_WORDS, parts[0], is_fch ? symbols : NULL);
	if (!is_fch) {
		chips_correlate_parts(rake->path, chips, hpsk_cover(&rake->channel),
				      IS95_GROUP_WORDS, rake->symbols / IS95_FRAME_WORDS, symbols);
	}
	sum_blocks(rake->path, parts, blocks, &energy);
	return energy;
}

void is95_hpsk_add(struct is95_rake *rake, unsigned group, size_t branch, struct complex_row chips)
{
	struct hpsk_branch *own = &rake->hpsk.branches[branch];
	const struct complex_row symbols = symbols_of(rake, branch);
	const size_t first = group * rake->symbols / IS95_GROUPS;
	const size_t block = (size_t)group * GROUP_BLOCKS;

	/* In a full cell these have left the cache since the last group. */
	__builtin_prefetch(rake->hpsk.turns[0]);
	__builtin_prefetch(rake->hpsk.turns[GROUP_BLOCKS - 1]);
	__builtin_prefetch(&own->noise);
	__builtin_prefetch(&own->noises[group]);

	const double noise =
		(double)(correlate_part(rake, chips.re, own->re + block, symbols.re + first) +
			 correlate_part(rake, chips.im, own->im + block, symbols.im + first)) *
		LANES / (GROUP_BLOCKS * (LANES - 1));
	float complex pilot = 0;
	float complex bit = 0;

	for (size_t k = 0; k < PILOT_BLOCKS; k++) {
		pilot += turned(rake, own, block + k, k);
	}
	for (size_t k = PILOT_BLOCKS; k < GROUP_BLOCKS; k++) {
		bit += turned(rake, own, block + k, k);
	}
	own->pilots[group] = pilot;
	own->bits[group] = bit;
	own->noise = group ? own->noise + (noise - own->noise) / (group + 1) : noise;
	own->noises[group] = MIN(MAX(own->noise, noise / STEADY_NOISE), noise * STEADY_NOISE);
}

/* A branch that is silent or has no numbers counts for nothing. */
static bool is_usable(const struct hpsk_branch *branch)
{
	return branch->noise > 0 && isfinite(branch->noise);
}

/* The real part of a times the conjugate of b. */
static double dot(double complex a, double complex b)
{
	return creal(a) * creal(b) + cimag(a) * cimag(b);
}

struct hpsk_group is95_hpsk_group(const struct is95_rake *rake, unsigned group)
{
	/* The matched filter adds up a chip's samples. */
	const double chips = PILOT_BLOCKS * BLOCK_CHIPS;
	const double gain = chips * IS95_PHASES;
	struct hpsk_group seen = { 0 };
	double agreement = 0;

	for (size_t i = 0; i < rake->branches; i++) {
		const struct hpsk_branch *branch = &rake->hpsk.branches[i];
		const double noise = PILOT_BLOCKS * branch->noises[group];
		const double energy = dot(branch->pilots[group], branch->pilots[group]) - noise;

		if (noise > 0 && isfinite(noise)) {
			seen.power += energy / (gain * gain);
			seen.ec_nt += energy / (noise * chips);
			agreement += dot(branch->pilots[group], branch->bits[group]) / noise;
		}
	}
	seen.power_bit = agreement < 0;
	return seen;
}

bool is95_rake_has_pilot(const struct is95_rake *rake)
{
	double excess = 0;

	for (unsigned group = 0; group < IS95_GROUPS; group++) {
		excess += is95_hpsk_group(rake, group).ec_nt * (PILOT_BLOCKS * BLOCK_CHIPS);
	}
	return excess > LEAST_PILOT * sqrt((double)(IS95_GROUPS * rake->branches));
}

/*
 * The offset that the pilot shows from group to group, within 400 Hz of the expected one. Fading
 * that is too fast for that leaves it as it is.
 */
double is95_rake_offset_hz(const struct is95_rake *rake)
{
	const double groups_hz = (double)IS95_CHIP_HZ / IS95_GROUP_CHIPS;
	double along = 0;
	double across = 0;
	double energy = 0;

	for (size_t i = 0; i < rake->branches; i++) {
		const struct hpsk_branch *branch = &rake->hpsk.branches[i];

		for (size_t group = 1; group < IS95_GROUPS && is_usable(branch); group++) {
			const float complex now = branch->pilots[group];
			const float complex before = branch->pilots[group - 1];

			along += dot(before, now) / branch->noise;
			across += dot(before, __builtin_complex(-cimagf(now), crealf(now))) /
				  branch->noise;
			energy += dot(now, now) / branch->noise - PILOT_BLOCKS;
		}
	}
	if (!(sqrt(along * along + across * across) > LEAST_COHERENCE * energy)) {
		return rake->offset_hz;
	}
	/* To a whole Hz, so that no library's last digit decides a frame. */
	const double hz = round(atan2(across, along) / (2 * M_PI) * groups_hz);

	return rake->offset_hz + remainder(hz - rake->offset_hz, groups_hz);
}

static float complex sum_of(const struct is95_rake *rake, const struct hpsk_branch *branch,
			    size_t first, size_t end)
{
	float complex sum = 0;

	for (size_t k = first; k < MIN(end, HPSK_BLOCKS); k++) {
		sum += turned(rake, branch, k, k);
	}
	return sum;
}

/* A bit for each group whose pilot ends inverted, against so many blocks to either side. */
static unsigned find_downs(const struct is95_rake *rake, size_t side)
{
	unsigned downs = 0;

	for (size_t group = 0, end = GROUP_BLOCKS; group < IS95_GROUPS;
	     group++, end += GROUP_BLOCKS) {
		const size_t first = end - (GROUP_BLOCKS - PILOT_BLOCKS);
		double agreement = 0;

		for (size_t i = 0; i < rake->branches; i++) {
			const struct hpsk_branch *branch = &rake->hpsk.branches[i];
			const float complex around = sum_of(rake, branch, first - side, first) +
						     sum_of(rake, branch, end, end + side);

			if (is_usable(branch)) {
				agreement += dot(around, sum_of(rake, branch, first, end)) /
					     branch->noise;
			}
		}
		downs |= (unsigned)(agreement < 0) << group;
	}
	return downs;
}

/* The pilot as it would be without its power control bits, which have a bit each in `downs`. */
static void sum_up(const struct is95_rake *rake, const struct hpsk_branch *branch, unsigned downs,
		   struct running_sums *sums)
{
	float re = 0;
	float im = 0;
	size_t at = 0;

	for (; at < MOST_REACH; at++) {
		sums->re[at] = sums->im[at] = 0;
	}
	for (size_t k = 0; k < HPSK_BLOCKS; k++, at++) {
		const bool inverted =
			k % GROUP_BLOCKS >= PILOT_BLOCKS && downs >> k / GROUP_BLOCKS & 1;
		const float complex block = turned(rake, branch, k, k);

		sums->re[at] = re;
		sums->im[at] = im;
		re += inverted ? -crealf(block) : crealf(block);
		im += inverted ? -cimagf(block) : cimagf(block);
	}
	for (; at < ARRAY_SIZE(sums->re); at++) {
		sums->re[at] = re;
		sums->im[at] = im;
	}
}

/* For the vector of blocks from k on: the totals of those within reach of each. */
#define AROUND(sums, k, reach)                                                                     \
	(LOAD((sums) + MOST_REACH + (k) + (reach) + 1) - LOAD((sums) + MOST_REACH + (k) - (reach)))

/* The running sums of a row of ones. */
static void count_up(float *counts)
{
	for (int at = 0; at < HPSK_BLOCKS + 2 * MOST_REACH + 1; at++) {
		counts[at] = (float)MIN(MAX(at - MOST_REACH, 0), HPSK_BLOCKS);
	}
}

/* The energy by which the blocks differ from the averages of their neighbours. */
static float misfit(const struct running_sums *sums, const float *counts, size_t reach)
{
	lanes squares = { 0 };

	for (size_t k = 0; k < HPSK_BLOCKS; k += LANES) {
		const lanes count = AROUND(counts, k, reach);
		const lanes re = count * AROUND(sums->re, k, 0) - AROUND(sums->re, k, reach);
		const lanes im = count * AROUND(sums->im, k, 0) - AROUND(sums->im, k, reach);

		squares += (re * re + im * im) / ((count - 1) * (count - 1));
	}
	return LANES_TOTAL(squares);
}

/* A long average has less noise and a short one follows fading, which is as fast on every path. */
static size_t best_reach(const struct is95_rake *rake, const struct running_sums *sums,
			 const float *counts)
{
	size_t best = MOST_REACH;
	double least = INFINITY;

	for (size_t reach = MOST_REACH; reach > 0; reach /= 2) {
		double own = 0;

		for (size_t i = 0; i < rake->branches; i++) {
			const struct hpsk_branch *branch = &rake->hpsk.branches[i];

			own += is_usable(branch) ? misfit(&sums[i], counts, reach) / branch->noise
						 : 0;
		}
		if (own < least) {
			least = own;
			best = reach;
		}
	}
	return best;
}

static void add_branch(struct is95_rake *rake, size_t branch, const struct running_sums *sums,
		       const float *counts, size_t reach)
{
	const double noise = rake->hpsk.branches[branch].noise;
	const struct complex_row symbols = symbols_of(rake, branch);
	const size_t block_symbols = rake->symbols / HPSK_BLOCKS;
	const bool on_q = hpsk_arm(&rake->channel) == IS95_Q;
	float re[HPSK_BLOCKS];
	float im[HPSK_BLOCKS];
	lanes squares = { 0 };
	lanes errors = { 0 };

	for (size_t k = 0; k < HPSK_BLOCKS; k += LANES) {
		const lanes share = 1 / AROUND(counts, k, reach);

		STORE(re + k) = share * AROUND(sums->re, k, reach);
		STORE(im + k) = share * AROUND(sums->im, k, reach);
		squares += LOAD(re + k) * LOAD(re + k) + LOAD(im + k) * LOAD(im + k);
		errors += share;
	}
	/* The share of those gains that is not noise. A finger without a path has none. */
	const double trust = 1 - noise * LANES_TOTAL(errors) / LANES_TOTAL(squares);

	if (!(trust > 0)) {
		return;
	}
	/* Half of the noise lies in the signal's direction. */
	const float scale = (float)(2 * trust / noise);

	rake->weight += trust * scale * LANES_TOTAL(squares);
	for (size_t k = 0, at = 0; k < HPSK_BLOCKS; k++) {
		const float *turn = rake->hpsk.turns[k];
		const float gain_re = scale * (re[k] * turn[0] + im[k] * turn[1]);
		const float gain_im = scale * (im[k] * turn[0] - re[k] * turn[1]);
		const float by_re = on_q ? -gain_im : gain_re;
		const float by_im = on_q ? gain_re : gain_im;

		for (const size_t end = at + block_symbols; at < end; at += LANES) {
			STORE(rake->soft + at) +=
				by_re * LOAD(symbols.re + at) + by_im * LOAD(symbols.im + at);
		}
	}
}

/* Fills in each branch's sums, and returns the reach that suits them. */
static size_t follow_pilot(const struct is95_rake *rake, size_t side, struct running_sums *sums,
			   const float *counts)
{
	const unsigned downs = find_downs(rake, side);

	for (size_t i = 0; i < rake->branches; i++) {
		sum_up(rake, &rake->hpsk.branches[i], downs, &sums[i]);
	}
	return best_reach(rake, sums, counts);
}

void is95_hpsk_combine(struct is95_rake *rake)
{
	struct running_sums sums[HPSK_BRANCHES];
	float counts[ARRAY_SIZE(sums->re)];

	make_turns(is95_rake_offset_hz(rake), HPSK_BLOCKS, rake->hpsk.turns);
	count_up(counts);

	size_t reach = follow_pilot(rake, PILOT_BLOCKS, sums, counts);

	if (reach <= FAST_REACH) {
		reach = follow_pilot(rake, FAST_SIDE, sums, counts);
	}
	memset(rake->soft, 0, rake->symbols * sizeof(*rake->soft));
	rake->weight = 0;
	for (size_t i = 0; i < rake->branches; i++) {
		if (is_usable(&rake->hpsk.branches[i])) {
			add_branch(rake, i, &sums[i], counts, reach);
		}
	}
}
