#include "engines/measure/difference.h"

#include <math.h>

#include "tests/unit/unit.h"

/* From the hypergeometric distribution in exact fractions. The third is Fisher's tea tasting. */
TEST(fishers_test_gives_the_exact_values)
{
	static const struct {
		uint64_t counts[4];
		double p;
	} rows[] = {
		{ { 50, 10000, 65, 10000 }, 0.1902162598685362 },
		{ { 50, 10000, 75, 10000 }, 0.030882737696192184 },
		{ { 3, 4, 1, 4 }, 34.0 / 70 },
		{ { 0, 512, 5, 512 }, 0.061889949381655804 },
		{ { 10, 1000, 200, 50000 }, 0.017878143345400145 },
		{ { 0, 512, 100, 512 }, 7.382472975207588e-33 },
		{ { 512, 512, 500, 512 }, 0.00045746711555456307 },
		{ { 0, 512, 0, 1024 }, 1 },
		{ { 512, 512, 512, 512 }, 1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		const uint64_t *n = rows[i].counts;

		assert_true(fabs(fisher_p(n[0], n[1], n[2], n[3]) / rows[i].p - 1) < 1e-9);
		assert_true(fabs(fisher_p(n[2], n[3], n[0], n[1]) / rows[i].p - 1) < 1e-9);
	}
	/* Two standard deviations apart, where the normal distribution is as good as exact. */
	assert_true(fabs(fisher_p(1000000000, 1000000000000, 1000089398, 1000000000000) - 0.0455) <
		    1e-4);
}

TEST(holm_steps_down_and_never_reorders)
{
	double p[] = { 0.04, 0.01, 0.03, 0.005, 0.9 };
	const double expected[] = { 0.09, 0.04, 0.09, 0.025, 0.9 };

	holm_adjust(p, ARRAY_SIZE(p));
	for (size_t i = 0; i < ARRAY_SIZE(p); i++) {
		assert_true(fabs(p[i] - expected[i]) < 1e-12);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(fishers_test_gives_the_exact_values),
		cmocka_unit_test(holm_steps_down_and_never_reorders),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
