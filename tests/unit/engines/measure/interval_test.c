#include "engines/measure/interval.h"

#include <math.h>

#include "tests/unit/engines/measure/exact_interval.h"
#include "tests/unit/unit.h"

static void assert_near(double value, double expected, double tolerance)
{
	if (!(fabs(value - expected) <= tolerance)) {
		fail_msg("%.17g is not %.17g", value, expected);
	}
}

/* From integrating the beta density with mpmath at 40 digits. */
TEST(bounds_match_arbitrary_precision_values)
{
	static const struct {
		uint64_t errors, frames;
		double confidence, low, high;
	} rows[] = {
		{ 1, 2, 0.95, 0.01257911709342506, 0.9874208829065749 },
		{ 31, 10240, 0.95, 0.002057831768844674, 0.004294343938043579 },
		{ 19, 40, 0.95, 0.3151197066349858, 0.6387198647359379 },
		{ 10239, 10240, 0.95, 0.9994560156424577, 0.9999975275608705 },
		{ 16, 1024, 0.5, 0.01285545649261283, 0.01907832223353796 },
		{ 3, 1000, 0.99, 0.0003381445290664934, 0.01093377742040524 },
		{ 50, 10000, 0.999999, 0.002270832732825158, 0.009365076174426967 },
		{ 1, 1ULL << 40, 0.95, 2.302641222221574e-14, 5.067380144216544e-12 },
		{ 1000, 1ULL << 40, 0.95, 8.539909853728445e-10, 9.67658830618675e-10 },
		{ 1ULL << 30, 1ULL << 40, 0.95, 0.0009765041179085256, 0.0009766208847187161 },
		{ 1ULL << 39, 1ULL << 40, 0.95, 0.4999990654158887, 0.5000009345841113 },
		{ 1099510579200, 1ULL << 40, 0.95, 0.9999990444985541, 0.9999990481501798 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct interval got =
			exact_interval(rows[i].errors, rows[i].frames, rows[i].confidence);

		assert_near(got.low, rows[i].low, 1e-12 * rows[i].low);
		assert_near(got.high, rows[i].high, 1e-12 * rows[i].high);
	}
}

TEST(no_errors_and_all_errors_match_their_closed_forms)
{
	for (uint64_t frames = 1; frames <= 1ULL << 40; frames += frames / 2 + 1) {
		double exponent = log(0.025) / (double)frames;
		struct interval clean = exact_interval(0, frames, 0.95);
		struct interval dead = exact_interval(frames, frames, 0.95);

		assert_true(clean.low == 0 && dead.high == 1);
		assert_near(clean.high, -expm1(exponent), 1e-12 * clean.high);
		assert_near(dead.low, exp(exponent), 1e-12);
	}
}

static double binomial_tail(int from, int to, int frames, double p)
{
	double ways = 1;
	double sum = 0;

	for (int k = 0; k <= to; k++) {
		sum += k >= from ? ways * pow(p, k) * pow(1 - p, frames - k) : 0;
		ways *= (double)(frames - k) / (k + 1);
	}
	return sum;
}

TEST(each_bound_leaves_its_share_in_the_binomial_tail)
{
	for (int frames = 2; frames <= 70; frames++) {
		for (int errors = 1; errors < frames; errors++) {
			struct interval got = exact_interval(errors, frames, 0.95);

			assert_near(binomial_tail(errors, frames, frames, got.low), 0.025, 1e-11);
			assert_near(binomial_tail(0, errors, frames, got.high), 0.025, 1e-11);
		}
	}
}

TEST(no_frames_say_nothing)
{
	struct interval got = exact_interval(0, 0, 0.95);

	assert_true(got.low == 0 && got.high == 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(bounds_match_arbitrary_precision_values),
		cmocka_unit_test(no_errors_and_all_errors_match_their_closed_forms),
		cmocka_unit_test(each_bound_leaves_its_share_in_the_binomial_tail),
		cmocka_unit_test(no_frames_say_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
