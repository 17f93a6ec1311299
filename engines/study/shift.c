#include "engines/study/shift.h"

#include <stdlib.h>

/* Counted in decades, a BER gives a curve about as steep as an Eb/Nt does in dB. */
static double place_of(const struct pool_test *test, const struct pool_point *point)
{
	return test->axis == AXIS_BER ? -log10(point->level) : point->level;
}

static bool is_on_curve(const struct pool_test *test, const struct pool_point *point)
{
	return isfinite(place_of(test, point)) && point->frames;
}

bool set_is_curve(const struct pool_test *test, struct pool_set set)
{
	size_t count = 0;

	for (size_t i = 0; i < set.count; i++) {
		count += is_on_curve(test, &set.points[i]);
	}
	return count > 1;
}

static double count_variance(const struct pool_point *point)
{
	const double errors = (double)point->errors;

	return pool_burst(point) * errors * (1 - errors / (double)point->frames);
}

static double correlation(const struct pool_test *test, const struct pool_point *a,
			  const struct pool_point *b)
{
	struct pairs pairs;

	if (!a || !a->frames || !pool_pair(test, a, b, &pairs)) {
		return 0;
	}
	/* Student's t over the normal deviate, squared. */
	const double doubt =
		exp((pow(normal_deviate(RESULT_CONFIDENCE), 2) + 1) / (2 * (pairs.segments - 1)));
	const double covariance = (count_variance(a) + count_variance(b) -
				   doubt * pairs_variance(pairs, pool_burst(b))) /
				  2;

	return covariance > 0 ? fmin(covariance / sqrt(count_variance(a) * count_variance(b)), 1)
			      : 0;
}

/* The caller frees its points. `correlations`, if not NULL, gets each one's with `other`. */
static struct curve curve_of(const struct pool_test *test, struct pool_set set,
			     struct pool_set other, double *correlations)
{
	struct curve curve = { allocate((set.count + 1) * sizeof(*curve.points)), 0 };

	for (size_t i = 0; i < set.count; i++) {
		const struct pool_point *point =
			&set.points[test->axis == AXIS_BER ? set.count - 1 - i : i];

		if (!is_on_curve(test, point)) {
			continue;
		}
		if (correlations) {
			correlations[curve.count] =
				correlation(test, pool_point_at(other, point->level), point);
		}
		curve.points[curve.count] = point->worth;
		curve.points[curve.count++].db = place_of(test, point);
	}
	return curve;
}

bool sets_shift(const struct pool_test *test, struct pool_set a, struct pool_set b, double fer,
		struct shift *shift)
{
	static const double usual[] = { CURVE_USUAL_FER, CURVE_USUAL_FER * 10,
					CURVE_USUAL_FER / 10 };
	double *correlations = allocate((b.count + 1) * sizeof(*correlations));
	const struct curve first = curve_of(test, a, b, NULL);
	const struct curve second = curve_of(test, b, a, correlations);
	bool found = false;

	for (size_t i = 0; !found && i < (fer > 0 ? 1 : ARRAY_SIZE(usual)); i++) {
		found = curve_shift(first, second, correlations, fer > 0 ? fer : usual[i], shift);
	}
	if (found && test->axis == AXIS_BER) {
		shift->db *= 10;
		shift->interval.low *= 10;
		shift->interval.high *= 10;
	}
	free(correlations);
	free(first.points);
	free(second.points);
	return found;
}
