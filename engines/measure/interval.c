/*
 * Each bound is a quantile of a beta distribution. A probability x and its complement y are kept
 * apart throughout, and no two large logarithms are subtracted, so that 2^40 frames lose no digits.
 */
#include "engines/measure/interval.h"

#include <math.h>

#define MAX_TERMS 100000
#define MAX_STEPS 50
/* A smaller part of an error puts its bound below 1e-30, and soon out of a double's range. */
#define LEAST_COUNT 0.05

/* ln(gamma(n)) less Stirling's formula. lgamma() is not safe in threads. */
static double stirling_error(double n)
{
	if (n < 20) {
		return log(tgamma(n)) - ((n - 0.5) * log(n) - n + 0.5 * log(2 * M_PI));
	}
	double s = 1 / (n * n);

	return (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s / 1680))) / n;
}

/* count ln(count / mean) + mean - count, where excess is mean - count without its rounding. */
static double deviance(double count, double mean, double excess)
{
	return excess - count * (mean < count / 2 ? log(mean / count) : log1p(excess / count));
}

/* ln(x^a y^b / B(a, b)). */
static double log_density(double a, double b, double x, double y)
{
	double n = a + b;
	double shortfall = a * y - b * x;

	return 0.5 * log(a * b / (2 * M_PI * n)) + stirling_error(n) - stirling_error(a) -
	       stirling_error(b) - deviance(a, n * x, -shortfall) - deviance(b, n * y, shortfall);
}

/*
 * x^a y^b / B(a, b) over the incomplete beta function I_x(a, b), by DiDonato and Morris's continued
 * fraction. In the tail, where the bounds lie, its length does not grow with a and b.
 */
static double density_over_tail(double a, double b, double x, double y)
{
	double shortfall = a * y - b * x;
	double value = a * (shortfall + 1) / (a + 1);
	double upper = value; /* Lentz's ratios of successive numerators and denominators */
	double lower = 0;

	for (int term = 1; term < MAX_TERMS; term++) {
		double m = term;
		double scale = x / (a + 2 * m - 1);
		double part = m * (b - m) * scale;
		double numerator = (a + m - 1) * (a + b + m - 1) * part * scale;
		double denominator =
			m + part + (a + m) * (shortfall + 1 + m * (1 + y)) / (a + 2 * m + 1);

		upper = denominator + numerator / upper;
		lower = 1 / (denominator + numerator * lower);
		value *= upper * lower;
		if (fabs(upper * lower - 1) < 1e-14) {
			break;
		}
	}
	return value;
}

/* The ln(x / y) at which I_x(a, b) = tail. ln I is concave in it, so Newton's method is safe. */
static double quantile_log_odds(double a, double b, double tail)
{
	double spread = sqrt(1 / a + 1 / b);
	double log_tail = log(tail);
	double log_odds = log(a / b) - 0.75 * sqrt(-2 * log_tail) * spread;

	for (int i = 0; i < MAX_STEPS; i++) {
		double x = 1 / (1 + exp(-log_odds));
		double y = 1 / (1 + exp(log_odds));
		double slope = density_over_tail(a, b, x, y);
		double step = (log_tail - log_density(a, b, x, y) + log(slope)) / slope;

		log_odds += step;
		if (fabs(step) < 1e-7 * spread) { /* the next would be its square */
			break;
		}
	}
	return log_odds;
}

/* The variance of `count` and one more burst, over their sum. */
static double factor_with_burst(double count, double others, struct spread spread, double tail)
{
	/* Student's t over the normal deviate z, squared, with Polya's approximation of z. */
	double z_squared = -M_PI_2 * log(4 * tail * (1 - tail));
	double factor = spread.factor * exp((z_squared + 1) / (2 * spread.freedom));

	/* At worst the rarer kind of frame came in one burst. */
	factor = fmin(factor, fmax(fmin(count, others), 1));
	return (factor * count + spread.burst * spread.burst) / (count + spread.burst);
}

/*
 * The log odds of the lower bound on the share of `count`. This is Fay and Feuer's bound for a sum
 * of bursts, which supposes that the run was spared one more burst of the others, in its binomial
 * form. With bursts of one frame it is Clopper and Pearson's.
 */
static double lower_log_odds(double count, double others, struct spread spread, double tail)
{
	double factor = factor_with_burst(others, count, spread, tail);

	if (count / factor <= LEAST_COUNT) {
		return -INFINITY;
	}
	return quantile_log_odds(count / factor, (others + spread.burst) / factor, tail);
}

static struct interval bounds(double bad, double good, struct spread spread, double tail)
{
	return (struct interval){ 1 / (1 + exp(-lower_log_odds(bad, good, spread, tail))),
				  1 / (1 + exp(lower_log_odds(good, bad, spread, tail))) };
}

struct interval spread_interval(uint64_t errors, uint64_t frames, struct spread spread, double tail)
{
	uint64_t bad = MIN(errors, frames);

	return bounds((double)bad, (double)(frames - bad), spread, tail);
}

double spread_burst_factor(uint64_t errors, uint64_t frames, struct spread spread)
{
	uint64_t bad = MIN(errors, frames);

	return factor_with_burst((double)bad, (double)(frames - bad), spread, RESULT_TAIL);
}

/* Newton's method, on the logarithm of the tail, which is concave. */
double normal_deviate(double confidence)
{
	double z = sqrt(-2 * log(1 - confidence));

	for (int i = 0; i < 6; i++) {
		const double tails = erfc(z / M_SQRT2);

		z += log(tails / (1 - confidence)) * tails / (sqrt(M_2_PI) * exp(-z * z / 2));
	}
	return z;
}

struct interval row_interval_at(const struct result_row *row, double confidence)
{
	double factor = fmax(row->measures[MEASURE_BURST_FACTOR], 1); /* 1 for NAN */
	uint64_t bad = MIN(row->errors, row->frames);

	return bounds((double)bad / factor, (double)(row->frames - bad) / factor,
		      SPREAD_INDEPENDENT, (1 - confidence) / 2);
}

struct interval row_interval(const struct result_row *row)
{
	return row->interval.high > 0 ? row->interval : row_interval_at(row, RESULT_CONFIDENCE);
}
