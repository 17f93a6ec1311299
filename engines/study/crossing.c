#include "engines/study/crossing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define NORMAL_QUANTILE 1.959963984540054 /* for RESULT_CONFIDENCE */
/* A straight line over a span of W dB misplaces a bending curve by up to this times W squared. */
#define BEND_PER_DB 0.04

/* Weighted sums for a least-squares line. */
struct fit {
	double weight;
	double x;
	double y;
	double xx;
	double xy;
};

/* Half a frame of each kind keeps the log odds of a clean run finite (Haldane and Anscombe). */
static void fit_add(struct fit *fit, const struct curve_point *point, double origin_db)
{
	double bad = (double)point->errors + 0.5;
	double good = (double)(point->frames - point->errors) + 0.5;
	double weight = bad * good / (bad + good);
	double x = point->db - origin_db;
	double y = log(bad / good);

	fit->weight += weight;
	fit->x += weight * x;
	fit->y += weight * y;
	fit->xx += weight * x * x;
	fit->xy += weight * x * y;
}

static double fit_fall(const struct fit *fit)
{
	return (fit->x * fit->y - fit->weight * fit->xy) /
	       (fit->weight * fit->xx - fit->x * fit->x);
}

struct crossing curve_crossing(const struct curve_point *points, size_t count, double fer,
			       double margin_db)
{
	struct crossing crossing = { -INFINITY, INFINITY, NAN, NAN };
	const struct curve_point *low = NULL;
	const struct curve_point *high = NULL;
	struct fit fit = { 0 };

	for (size_t i = count; i-- > 0;) {
		const struct curve_point *point = &points[i];
		bool inside = point->db > crossing.low_db && point->db < crossing.high_db;

		if (inside && point->interval.low > fer) {
			low = point;
			crossing.low_db = point->db;
		} else if (inside && point->interval.high < fer) {
			high = point;
			crossing.high_db = point->db;
		}
	}
	if (!low || !high) {
		return crossing;
	}
	for (size_t i = 0; i < count; i++) {
		if (points[i].db >= low->db - margin_db && points[i].db <= high->db + margin_db) {
			fit_add(&fit, &points[i], low->db);
		}
	}
	/* Noise can tilt the line the wrong way, but not one through the bounds alone. */
	if (!(fit_fall(&fit) > 0)) {
		fit = (struct fit){ 0 };
		fit_add(&fit, low, low->db);
		fit_add(&fit, high, low->db);
	}
	crossing.slope = fit_fall(&fit);

	double excess = fit.y / fit.weight - log(fer / (1 - fer));
	double db = low->db + fit.x / fit.weight + excess / crossing.slope;

	crossing.db = fmax(low->db, fmin(db, high->db));
	return crossing;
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

struct shift shift_of(double db, double deviation_db, double bias_db)
{
	double margin_db = NORMAL_QUANTILE * deviation_db + bias_db;
	double excess_db = fabs(db) - bias_db;

	return (struct shift){ db,
			       { db - margin_db, db + margin_db },
			       excess_db > 0 ? erfc(excess_db / deviation_db / M_SQRT2) : 1,
			       NAN };
}

bool curve_shift(struct curve a, struct curve b, double fer, struct shift *shift)
{
	struct estimate first = estimate_crossing(a, fer);
	struct estimate second = estimate_crossing(b, fer);

	*shift = shift_of(second.db - first.db, hypot(first.deviation_db, second.deviation_db),
			  fmax(first.bend_db, second.bend_db));
	shift->fer = fer;
	return isfinite(shift->db);
}

bool curve_usual_shift(struct curve a, struct curve b, struct shift *shift)
{
	return curve_shift(a, b, CURVE_USUAL_FER, shift) ||
	       curve_shift(a, b, CURVE_USUAL_FER * 10, shift) ||
	       curve_shift(a, b, CURVE_USUAL_FER / 10, shift);
}
