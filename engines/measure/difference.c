#include "engines/measure/difference.h"

#include <math.h>
#include <stdlib.h>

#define NEGLIGIBLE 1e-300

/* Weights of the errors that side A could have, given the total of both sides. */
struct tails {
	double at_most;
	double at_least;
	double all;
};

static void add_weight(struct tails *tails, double count, double seen, double weight)
{
	tails->at_most += count <= seen ? weight : 0;
	tails->at_least += count >= seen ? weight : 0;
	tails->all += weight;
}

/* Outward from the hypergeometric mode, so the steps grow with the root of the errors. */
double fisher_p(uint64_t errors_a, uint64_t frames_a, uint64_t errors_b, uint64_t frames_b)
{
	double a = (double)frames_a;
	double b = (double)frames_b;
	double total = (double)(errors_a + errors_b);
	double likeliest = floor((total + 1) * (a + 1) / (a + b + 2));
	int64_t mode = (int64_t)fmax(fmin(likeliest, fmin(a, total)), total - b);
	struct tails tails = { 0 };
	double weight = 1;

	for (int64_t count = mode; weight > NEGLIGIBLE; count++) {
		double k = (double)count;

		add_weight(&tails, k, (double)errors_a, weight);
		weight *= (a - k) * (total - k) / ((k + 1) * (b - total + k + 1));
	}
	weight = 1;
	for (int64_t count = mode; weight > NEGLIGIBLE; count--) {
		double k = (double)count;

		weight *= k * (b - total + k) / ((a - k + 1) * (total - k + 1));
		add_weight(&tails, k - 1, (double)errors_a, weight);
	}
	return fmin(2 * fmin(tails.at_most, tails.at_least) / tails.all, 1);
}

void pairs_add_segment(struct pairs pairs[CHANNEL_COUNT], struct snapshot *snapshot)
{
	for (struct result_row *row = snapshot->rows; row < snapshot->rows + snapshot->row_count;
	     row++) {
		struct pairs *own = &pairs[row->channel];
		const double sum =
			(double)row->errors -
			round(row->measures[MEASURE_REFERENCE_FER] * (double)row->frames);

		if (row->rate == ROW_ALL && !isnan(sum)) {
			*own = (struct pairs){ own->segments + 1, sum,
					       own->squares + (sum - own->sum) * (sum - own->sum) };
			row->measures[MEASURE_EXCESS_SQUARES] = own->squares;
		}
	}
}

double pairs_variance(struct pairs pairs, double burst)
{
	const double seen =
		(pairs.squares * pairs.segments - pairs.sum * pairs.sum) / (pairs.segments - 1);

	return fmax(seen, burst * fabs(pairs.sum)) + burst * burst;
}

/* Wallace's normal deviate for t. */
double pairs_p(struct pairs pairs, double burst)
{
	const double freedom = pairs.segments - 1;
	const double t_squared = pairs.sum * pairs.sum / pairs_variance(pairs, burst);

	return erfc(sqrt((freedom - 0.5) * log1p(t_squared / freedom) / 2));
}

static int compare_pointed(const void *a, const void *b)
{
	double x = **(double *const *)a;
	double y = **(double *const *)b;

	return (x > y) - (x < y);
}

void holm_adjust(double *p, size_t count)
{
	double **order = allocate((count + 1) * sizeof(*order));
	double highest = 0;

	for (size_t i = 0; i < count; i++) {
		order[i] = &p[i];
	}
	qsort(order, count, sizeof(*order), compare_pointed);
	for (size_t i = 0; i < count; i++) {
		highest = fmax(highest, fmin(*order[i] * (double)(count - i), 1));
		*order[i] = highest;
	}
	free(order);
}
