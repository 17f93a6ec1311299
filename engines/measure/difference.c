#include "engines/measure/difference.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define NEGLIGIBLE 1e-300
#define NORMAL_QUANTILE 1.959963984540054 /* for RESULT_CONFIDENCE */
/* A straight line over a span of W dB misplaces a bending curve by up to this times W squared. */
#define BEND_PER_DB 0.04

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

struct estimate {
	double db;
	double deviation_db;
	double bend_db;
};

/*
 * Points with one seed share their noise, so their errors may move together. The deviation
 * therefore adds up what a standard deviation of each does to the crossing, and not its square.
 */
static struct estimate estimate_crossing(struct curve curve, double fer)
{
	struct crossing crossing = curve_crossing(curve.points, curve.count, fer, 0);
	double span_db = crossing.high_db - crossing.low_db;
	struct estimate estimate = { crossing.db, 0, BEND_PER_DB * span_db * span_db };
	struct curve_point *moved = allocate((curve.count + 1) * sizeof(*moved));

	memcpy(moved, curve.points, curve.count * sizeof(*moved));
	for (size_t i = 0; isfinite(crossing.db) && i < curve.count; i++) {
		const struct curve_point *point = &curve.points[i];
		uint64_t good = point->frames - point->errors;
		uint64_t step =
			(uint64_t)ceil(sqrt(((double)point->errors + 1) * ((double)good + 1) /
					    ((double)point->frames + 2)));

		if (point->db < crossing.low_db || point->db > crossing.high_db) {
			continue;
		}
		moved[i].errors = point->errors + MIN(step, good);
		double up_db = curve_crossing(moved, curve.count, fer, 0).db;

		moved[i].errors = point->errors - MIN(step, point->errors);
		double down_db = curve_crossing(moved, curve.count, fer, 0).db;

		moved[i] = *point;
		estimate.deviation_db +=
			fmax(fabs(up_db - crossing.db), fabs(down_db - crossing.db));
	}
	free(moved);
	return estimate;
}

bool curve_shift(struct curve a, struct curve b, double fer, struct shift *shift)
{
	struct estimate first = estimate_crossing(a, fer);
	struct estimate second = estimate_crossing(b, fer);
	double deviation_db = hypot(first.deviation_db, second.deviation_db);
	double bend_db = fmax(first.bend_db, second.bend_db);
	double margin_db = NORMAL_QUANTILE * deviation_db + bend_db;
	double db = second.db - first.db;
	double excess_db = fabs(db) - bend_db;

	*shift = (struct shift){ db,
				 { db - margin_db, db + margin_db },
				 excess_db > 0 ? erfc(excess_db / deviation_db / M_SQRT2) : 1 };
	return isfinite(db);
}
