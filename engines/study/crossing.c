#include "engines/study/crossing.h"

#include <math.h>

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

/* How far one standard deviation of a point's errors moves the crossing. */
static double sway_db(struct curve curve, size_t index, double fer, struct crossing crossing)
{
	struct curve_point *moved = &curve.points[index];
	const struct curve_point point = *moved;
	uint64_t good = point.frames - point.errors;
	uint64_t step = (uint64_t)ceil(
		sqrt(((double)point.errors + 1) * ((double)good + 1) / ((double)point.frames + 2)));

	if (point.db < crossing.low_db || point.db > crossing.high_db) {
		return 0;
	}
	moved->errors = point.errors + MIN(step, good);
	double up_db = curve_crossing(curve.points, curve.count, fer, 0).db;

	moved->errors = point.errors - MIN(step, point.errors);
	double down_db = curve_crossing(curve.points, curve.count, fer, 0).db;

	*moved = point;
	return fmax(fabs(up_db - crossing.db), fabs(down_db - crossing.db));
}

/*
 * Each count of `b` is a part that follows `a` at that level, and a rest. The first part moves both
 * crossings alike, and so cancels. The points of a curve share their noise too, so sways in one
 * direction are added up as they are, and not in squares.
 */
static double shift_deviation_db(struct curve a, struct curve b, const double *correlations,
				 double fer, const struct crossing crossings[2])
{
	double with_a = 0;
	double against_a = 0;
	double own = 0;
	size_t k = 0;

	for (size_t i = 0; i < a.count || k < b.count;) {
		const double db = fmin(i < a.count ? a.points[i].db : INFINITY,
				       k < b.count ? b.points[k].db : INFINITY);
		double net = 0;

		if (i < a.count && a.points[i].db == db) {
			net -= sway_db(a, i++, fer, crossings[0]);
		}
		if (k < b.count && b.points[k].db == db) {
			const double correlation = correlations ? correlations[k] : 0;
			const double sway = sway_db(b, k++, fer, crossings[1]);

			net += correlation * sway;
			own += sqrt(1 - correlation * correlation) * sway;
		}
		with_a += fmax(net, 0);
		against_a += fmin(net, 0);
	}
	return hypot(hypot(with_a, against_a), own);
}

/* Two lines through the same levels are misplaced alike, the more so the closer they cross. */
static double shift_bend_db(const struct crossing crossings[2])
{
	const struct crossing *a = &crossings[0];
	const struct crossing *b = &crossings[1];
	const double span_db = fmax(a->high_db - a->low_db, b->high_db - b->low_db);
	const bool alike = a->low_db == b->low_db && a->high_db == b->high_db;

	return BEND_PER_DB * span_db * (alike ? fmin(4 * fabs(b->db - a->db), span_db) : span_db);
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

bool curve_shift(struct curve a, struct curve b, const double *correlations, double fer,
		 struct shift *shift)
{
	const struct crossing crossings[2] = { curve_crossing(a.points, a.count, fer, 0),
					       curve_crossing(b.points, b.count, fer, 0) };
	const double db = crossings[1].db - crossings[0].db;

	if (isnan(db)) {
		return false;
	}
	*shift = shift_of(db, shift_deviation_db(a, b, correlations, fer, crossings),
			  shift_bend_db(crossings));
	shift->fer = fer;
	return true;
}
