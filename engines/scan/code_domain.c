#include "engines/scan/code_domain.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/dsp/chips.h"
#include "engines/dsp/fft.h"

#define SAMPLES ((size_t)8192)
#define CHIPS (SAMPLES / IS95_PHASES)
/* The bins to either side in which the standard's filter passes anything: 780 kHz. */
#define REACH 1300L
#define SYMBOLS IS95_GROUP_WORDS
/* The all-pass of IS-95 7.1.3.1.10, and the samples by which it delays a pulse's peak. */
#define EQUALISER_ALPHA 1.36
#define EQUALISER_HZ 315e3
#define EQUALISER_DELAY 6.9
/* After so many groups, only the better of the two filters is kept up. */
#define TRIAL_GROUPS 16
/* A channel stands out from the floor by this share of it, and by so many standard deviations. */
#define LEAST_RISE 0.25
#define LEAST_DEVIATIONS 8
/* What a pilot's symbols have left of their freedom, once gain, phase and carrier are fitted. */
#define PILOT_FREEDOM (SYMBOLS - 1.5)

/* The function of a length and a number is node length + number, and so has two children. */
#define NODES (2 * WALSH_LONGEST)
#define SHORTEST 4
/* One length has to explain so much more than the other to take the place of 64. */
#define LEAST_GAIN 1.02

_Static_assert(RECEIVER_WINDOW <= SAMPLES, "a group fits in one transform");

/* Of each node: its power, and how much of that symbols of one size on each arm explain. */
struct code_tree {
	double powers[NODES];
	double fits[NODES];
};

/* A filter, and the sums of what came through it. */
struct view {
	float complex filter[2 * REACH + 1];
	struct code_tree tree;
	double pilot_error;
	size_t groups;
};

struct code_domain {
	enum cpu_path path;
	struct fft *wide;
	struct fft *narrow;
	struct complex_row spectrum;
	struct complex_row chips;
	struct complex_row despread;
	struct view views[2]; /* without the phase equaliser, and with it */
};

/* What one group holds at one timing. */
struct reading {
	struct code_tree tree;
	double pilot_error;
	double fit; /* the share of the power that is explained, at the lengths that do it best */
};

static double norm(double complex value)
{
	return creal(value) * creal(value) + cimag(value) * cimag(value);
}

static double complex bin_of(struct complex_row row, long bin)
{
	const size_t at = (size_t)bin % SAMPLES;

	return row.re[at] + I * row.im[at];
}

/* The matched filter, over what its aliases at the chip rate add up to. No chip then spills. */
static void make_filters(struct code_domain *domain)
{
	const struct complex_row pulse = domain->spectrum;

	for (int i = 0; i < IS95_PULSE_SAMPLES; i++) {
		pulse.re[i] = is95_pulse(IS95_I, i);
	}
	fft_transform(domain->wide, pulse);
	for (long bin = -REACH; bin <= REACH; bin++) {
		const long alias = bin + (bin < 0 ? 1 : -1) * (long)CHIPS;
		const double folded = norm(bin_of(pulse, bin)) +
				      (labs(alias) <= REACH ? norm(bin_of(pulse, alias)) : 0);
		const double complex plain = conj(bin_of(pulse, bin)) / folded / SAMPLES;
		const double cycles = (double)bin / SAMPLES;
		const double w = cycles * IS95_SAMPLE_HZ / EQUALISER_HZ;
		const double complex below = w * w - I * EQUALISER_ALPHA * w - 1;

		domain->views[0].filter[bin + REACH] = (float complex)plain;
		domain->views[1].filter[bin + REACH] =
			(float complex)(plain * below / conj(below) *
					cexp(-2 * I * M_PI * cycles * EQUALISER_DELAY));
	}
}

struct code_domain *code_domain_new(enum cpu_path path)
{
	struct code_domain *domain = allocate(sizeof(*domain));

	domain->path = path;
	domain->wide = fft_new(SAMPLES, path);
	domain->narrow = fft_new(CHIPS, path);
	domain->spectrum = row_new(SAMPLES);
	domain->chips = row_new(CHIPS);
	domain->despread = row_new(IS95_GROUP_CHIPS);
	make_filters(domain);
	return domain;
}

void code_domain_free(struct code_domain *domain)
{
	fft_free(domain->wide);
	fft_free(domain->narrow);
	row_free(domain->spectrum);
	row_free(domain->chips);
	row_free(domain->despread);
	free(domain);
}

static void despread(struct code_domain *domain, const struct view *view, double delay,
		     const struct is95_short_group *pn)
{
	const struct complex_row chips = domain->chips;
	const double complex step = cexp(2 * I * M_PI * delay / SAMPLES);
	double complex turn = cexp(-2 * I * M_PI * delay * REACH / SAMPLES);

	memset(chips.re, 0, CHIPS * sizeof(float));
	memset(chips.im, 0, CHIPS * sizeof(float));
	for (long bin = -REACH; bin <= REACH; bin++, turn *= step) {
		const double complex value =
			bin_of(domain->spectrum, bin) * view->filter[bin + REACH] * turn;

		chips.re[(size_t)bin % CHIPS] += (float)creal(value);
		chips.im[(size_t)bin % CHIPS] += (float)cimag(value);
	}
	fft_inverse(domain->narrow, chips);
	chips_despread(domain->path, chips, chips, pn->words[IS95_I], pn->words[IS95_Q], SYMBOLS,
		       domain->despread);
}

static void take_pilot(const struct code_domain *domain, double complex *symbols)
{
	const uint64_t cover = is95_walsh(IS95_PILOT_WALSH);
	float re[SYMBOLS];
	float im[SYMBOLS];

	chips_correlate(domain->path, domain->despread.re, cover, SYMBOLS, re);
	chips_correlate(domain->path, domain->despread.im, cover, SYMBOLS, im);
	for (size_t k = 0; k < SYMBOLS; k++) {
		symbols[k] = re[k] + I * im[k];
	}
}

/* Gives what turns each symbol back by the pilot's phase, and returns the pilot's own error. */
static double fit_carrier(const struct code_domain *domain, double complex *back)
{
	double complex pilot[SYMBOLS];
	double complex halves[2] = { 0 };
	double complex mean = 0;
	double error = 0;

	take_pilot(domain, pilot);
	for (size_t k = 0; k < SYMBOLS; k++) {
		halves[2 * k / SYMBOLS] += pilot[k];
	}
	const double slope = carg(halves[1] * conj(halves[0])) / (SYMBOLS / 2.0);

	for (size_t k = 0; k < SYMBOLS; k++) {
		back[k] = cexp(-I * slope * (double)k);
		mean += pilot[k] * back[k] / SYMBOLS;
	}
	const double complex upright = cexp(-I * carg(mean));

	for (size_t k = 0; k < SYMBOLS; k++) {
		error += norm(pilot[k] * back[k] - mean);
		back[k] *= upright;
	}
	return error * SYMBOLS / PILOT_FREEDOM;
}

/* Takes each function's symbols, in a row, to those of the two that are twice as long. */
static void lengthen(const float complex *from, float complex *to)
{
	for (size_t pair = 0; pair < IS95_GROUP_CHIPS / 2; pair++) {
		to[pair] = from[2 * pair] + from[2 * pair + 1];
		to[pair + IS95_GROUP_CHIPS / 2] = from[2 * pair] - from[2 * pair + 1];
	}
}

static void weigh(const float complex *symbols, size_t length, struct code_tree *tree)
{
	const size_t count = IS95_GROUP_CHIPS / length;
	const double scale = (double)IS95_WALSH_COUNT / (double)length;

	for (size_t node = length; node < 2 * length; node++) {
		double complex sizes = 0;

		for (size_t k = 0; k < count; k++, symbols++) {
			sizes += fabsf(crealf(*symbols)) + I * fabsf(cimagf(*symbols));
			tree->powers[node] += scale * norm(*symbols);
		}
		tree->fits[node] = scale * norm(sizes) / (double)count;
	}
}

/* The most that a node's power is explained, by its own symbols or by those of longer functions. */
static void best_fits(const struct code_tree *tree, double best[NODES])
{
	for (size_t length = IS95_WALSH_COUNT; length >= SHORTEST; length /= 2) {
		for (size_t node = length; node < 2 * length; node++) {
			const double apart =
				length == IS95_WALSH_COUNT
					? 0
					: best[node + length] + best[node + 2 * length];

			best[node] =
				tree->fits[node] > LEAST_GAIN * apart ? tree->fits[node] : apart;
		}
	}
}

static struct reading read_at(struct code_domain *domain, const struct view *view, double delay,
			      const struct is95_short_group *pn)
{
	struct reading reading = { 0 };
	double complex back[SYMBOLS];
	float complex rows[2][IS95_GROUP_CHIPS];
	double best[NODES];
	double total = 0;

	despread(domain, view, delay, pn);
	reading.pilot_error = fit_carrier(domain, back);
	for (size_t chip = 0; chip < IS95_GROUP_CHIPS; chip++) {
		rows[0][chip] = (domain->despread.re[chip] + I * domain->despread.im[chip]) *
				(float complex)back[chip / IS95_WORD_CHIPS];
	}
	for (size_t length = 2, row = 1; length <= WALSH_LONGEST; length *= 2, row = !row) {
		lengthen(rows[!row], rows[row]);
		if (length >= SHORTEST) {
			weigh(rows[row], length, &reading.tree);
		}
	}
	best_fits(&reading.tree, best);
	for (size_t node = SHORTEST; node < 2 * (size_t)SHORTEST; node++) {
		reading.fit += best[node];
		total += reading.tree.powers[node];
	}
	reading.fit = total > 0 ? reading.fit / total : 0;
	return reading;
}

/* A finger is only within a sample of its path. Two parabolas through the fit find the rest. */
static void add_to_view(struct code_domain *domain, struct view *view, double delay,
			const struct is95_short_group *pn, bool timed)
{
	static const double steps[] = { 0.7, 0.2 };
	struct reading reading = read_at(domain, view, delay, pn);

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		const double before = read_at(domain, view, delay - steps[i], pn).fit;
		const double after = read_at(domain, view, delay + steps[i], pn).fit;
		const double slope = (after - before) / 2;
		const double bend = 2 * reading.fit - before - after;

		delay += steps[i] * (fabs(slope) < 1.5 * bend ? slope / bend : copysign(1, slope));
		reading = read_at(domain, view, delay, pn);
	}
	for (size_t node = SHORTEST; node < (timed ? NODES : WALSH_LONGEST); node++) {
		view->tree.powers[node] += reading.tree.powers[node];
		view->tree.fits[node] += reading.tree.fits[node];
	}
	view->pilot_error += reading.pilot_error;
	view->groups++;
}

static double power_on(const struct view *view, size_t walsh)
{
	return view->tree.powers[IS95_WALSH_COUNT + walsh];
}

/* The view that went on after the trial, or until then the one whose pilot is cleaner. */
static bool is_equalised(const struct code_domain *domain)
{
	const struct view *views = domain->views;

	return views[0].groups != views[1].groups
		       ? views[1].groups > views[0].groups
		       : views[1].pilot_error * power_on(&views[0], IS95_PILOT_WALSH) <
				 views[0].pilot_error * power_on(&views[1], IS95_PILOT_WALSH);
}

void code_domain_add(struct code_domain *domain, const struct receiver *receiver, unsigned delay,
		     const struct is95_short_group *pn, bool timed)
{
	const float *iq = receiver_samples(receiver, 0);
	const bool equalised = is_equalised(domain);

	/* The samples are I - jQ. */
	for (size_t i = 0; i < SAMPLES; i++) {
		domain->spectrum.re[i] = i < RECEIVER_WINDOW ? iq[2 * i] : 0;
		domain->spectrum.im[i] = i < RECEIVER_WINDOW ? -iq[2 * i + 1] : 0;
	}
	fft_transform(domain->wide, domain->spectrum);
	add_to_view(domain, &domain->views[equalised], delay, pn, timed);
	if (domain->views[!equalised].groups < TRIAL_GROUPS) {
		add_to_view(domain, &domain->views[!equalised], delay, pn, timed);
	}
}

/* The mean of the functions that are not above `most`, or `otherwise` if all are. */
static double mean_below(const struct view *view, double most, double otherwise)
{
	double sum = 0;
	double count = 0;

	for (size_t walsh = 0; walsh < IS95_WALSH_COUNT; walsh++) {
		sum += power_on(view, walsh) <= most ? power_on(view, walsh) : 0;
		count += power_on(view, walsh) <= most;
	}
	return count > 0 ? sum / count : otherwise;
}

/* The length of the channel that has this function of length 64, which shows. */
static unsigned length_at(const struct code_powers *result, const struct code_tree *tree,
			  const double best[NODES], unsigned walsh)
{
	for (unsigned length = SHORTEST; length < IS95_WALSH_COUNT; length *= 2) {
		bool whole = best[length + walsh % length] == tree->fits[length + walsh % length];

		for (unsigned part = walsh % length; part < IS95_WALSH_COUNT; part += length) {
			whole &= result->ec_ior[part] > 0;
		}
		if (whole) {
			return length;
		}
	}
	return IS95_WALSH_COUNT;
}

/* Lists the one or two channels of length 128 that share a function of 64, if there are such. */
static bool list_halves(struct code_powers *result, const struct code_tree *tree, unsigned walsh)
{
	const size_t low = WALSH_LONGEST + walsh;
	const size_t high = low + IS95_WALSH_COUNT;
	const double ec_ior = result->ec_ior[walsh];
	const double tilt = (ec_ior + result->floor) * (tree->powers[low] - tree->powers[high]) /
			    (tree->powers[low] + tree->powers[high]);
	const bool lone = fabs(tilt) > 0.8 * ec_ior;
	const bool pair = tree->fits[low] + tree->fits[high] >
			  LEAST_GAIN * LEAST_GAIN * tree->fits[IS95_WALSH_COUNT + walsh];

	/* The pilot and the sync channel repeat their symbols. */
	if (walsh % 32 == 0 || !(lone || pair)) {
		return false;
	}
	for (unsigned half = 0; half < 2; half++) {
		const double share = (ec_ior + (half ? -tilt : tilt)) / 2;

		if (!lone || share > ec_ior / 2) {
			result->channels[result->channel_count++] =
				(struct code_channel){ { walsh + half * IS95_WALSH_COUNT,
							 WALSH_LONGEST },
						       lone ? ec_ior : share };
		}
	}
	return true;
}

static void list_channels(struct code_powers *result, const struct code_tree *tree)
{
	double best[NODES];

	best_fits(tree, best);
	for (unsigned walsh = 0; walsh < IS95_WALSH_COUNT; walsh++) {
		struct code_channel channel = { { walsh, length_at(result, tree, best, walsh) },
						0 };

		if (!(result->ec_ior[walsh] > 0) || walsh >= channel.walsh.length ||
		    (channel.walsh.length == IS95_WALSH_COUNT &&
		     list_halves(result, tree, walsh))) {
			continue;
		}
		for (unsigned part = walsh; part < IS95_WALSH_COUNT; part += channel.walsh.length) {
			channel.ec_ior += result->ec_ior[part];
		}
		result->channels[result->channel_count++] = channel;
	}
}

/* The error is spread evenly. The pilot's scatter tells it roughly, and the idle functions well. */
struct code_powers code_domain_powers(const struct code_domain *domain)
{
	const bool equalised = is_equalised(domain);
	const struct view *view = &domain->views[equalised];
	struct code_powers result = { .groups = view->groups, .phase_equalised = equalised };
	const double rise =
		1 +
		MAX(LEAST_RISE, LEAST_DEVIATIONS / sqrt((double)(SYMBOLS * MAX(view->groups, 1))));
	const double floor = mean_below(view, rise * view->pilot_error, view->pilot_error);
	double channels = 0;
	double total = 0;

	for (size_t walsh = 0; walsh < IS95_WALSH_COUNT; walsh++) {
		const double power = power_on(view, walsh);

		result.ec_ior[walsh] = power > rise * floor ? power - floor : 0;
		channels += result.ec_ior[walsh];
		total += power;
	}
	if (!(channels > 0)) {
		return (struct code_powers){ 0 };
	}
	for (size_t walsh = 0; walsh < IS95_WALSH_COUNT; walsh++) {
		result.ec_ior[walsh] /= channels;
	}
	result.floor = floor / channels;
	result.rho = channels / total;
	list_channels(&result, &view->tree);
	return result;
}
