#include "engines/measure/crossing.h"

#include <math.h>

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
