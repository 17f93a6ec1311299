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

/* The line goes through the levels of `span` too. */
static struct crossing crossing_over(const struct curve_point *points, size_t count, double fer,
				     double margin_db, struct interval span)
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
		if (points[i].db >= fmin(low->db - margin_db, span.low) &&
		    points[i].db <= fmax(high->db + margin_db, span.high)) {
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

struct crossing curve_crossing(const struct curve_point *points, size_t count, double fer,
			       double margin_db)
{
	return crossing_over(points, count, fer, margin_db, (struct interval){ NAN, NAN });
}

/* One of two curves, the levels that its line goes through, and where that crosses. */
struct line {
	struct curve curve;
	double fer;
	struct interval span;
	double db;
};

static struct line line_of(struct curve curve, double fer)
{
	const struct crossing own = curve_crossing(curve.points, curve.count, fer, 0);

	return (struct line){ curve, fer, { own.low_db, own.high_db }, own.db };
}

static double line_crossing_db(const struct line *line)
{
	return crossing_over(line->curve.points, line->curve.count, line->fer, 0, line->span).db;
}

/* How far one standard deviation of a point's errors moves the crossing. */
static double sway_db(const struct line *line, size_t index)
{
	struct curve_point *moved = &line->curve.points[index];
	const struct curve_point point = *moved;
	uint64_t good = point.frames - point.errors;
	uint64_t step = (uint64_t)ceil(
		sqrt(((double)point.errors + 1) * ((double)good + 1) / ((double)point.frames + 2)));

	if (point.db < line->span.low || point.db > line->span.high) {
		return 0;
	}
	moved->errors = point.errors + MIN(step, good);
	double up_db = line_crossing_db(line);

	moved->errors = point.errors - MIN(step, point.errors);
	double down_db = line_crossing_db(line);

	*moved = point;
	return fmax(fabs(up_db - line->db), fabs(down_db - line->db));
}

/*
 * Each count of `b` is a part that follows `a` at that level, and a rest. The first part moves both
 * crossings alike, and so cancels. The points of a curve share their noise too, so sways in one
 * direction are added up as they are, and not in squares.
 */
static double shift_deviation_db(const struct line lines[2], const double *correlations)
{
	const struct curve a = lines[0].curve;
	const struct curve b = lines[1].curve;
	double with_a = 0;
	double against_a = 0;
	double own = 0;
	size_t k = 0;

	for (size_t i = 0; i < a.count || k < b.count;) {
		const double db = fmin(i < a.count ? a.points[i].db : INFINITY,
				       k < b.count ? b.points[k].db : INFINITY);
		double net = 0;

		if (i < a.count && a.points[i].db == db) {
			net -= sway_db(&lines[0], i++);
		}
		if (k < b.count && b.points[k].db == db) {
			const double correlation = correlations ? correlations[k] : 0;
			const double sway = sway_db(&lines[1], k++);

			net += correlation * sway;
			own += sqrt(1 - correlation * correlation) * sway;
		}
		with_a += fmax(net, 0);
		against_a += fmin(net, 0);
	}
	return hypot(hypot(with_a, against_a), own);
}

/* Two lines through the same levels are misplaced alike, the more so the closer they cross. */
static double shift_bend_db(const struct line *a, const struct line *b)
{
	const double span_db = fmax(a->span.high - a->span.low, b->span.high - b->span.low);
	const bool alike = a->span.low == b->span.low && a->span.high == b->span.high;

	return BEND_PER_DB * span_db * (alike ? fmin(4 * fabs(b->db - a->db), span_db) : span_db);
}

/* Shared noise cancels only at levels that both lines go through. */
static void share_levels(struct line lines[2], const double *correlations)
{
	const struct interval a = lines[0].span;
	const struct interval b = lines[1].span;
	bool are_paired = false;

	for (size_t k = 0; correlations && k < lines[1].curve.count; k++) {
		are_paired |= correlations[k] > 0;
	}
	for (size_t i = 0; are_paired && a.low < b.high && b.low < a.high && i < 2; i++) {
		lines[i].span = (struct interval){ fmin(a.low, b.low), fmax(a.high, b.high) };
		lines[i].db = line_crossing_db(&lines[i]);
	}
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
	struct line lines[2] = { line_of(a, fer), line_of(b, fer) };

	if (isnan(lines[0].db) || isnan(lines[1].db)) {
		return false;
	}
	share_levels(lines, correlations);
	*shift = shift_of(lines[1].db - lines[0].db, shift_deviation_db(lines, correlations),
			  shift_bend_db(&lines[0], &lines[1]));
	shift->fer = fer;
	return true;
}
