#include "engines/base/maths.h"

#include <math.h>

#include "tests/unit/unit.h"

TEST(decibels_agree_with_the_c_library)
{
	for (int tenths = -3000; tenths <= 3000; tenths++) {
		assert_true(fabs(db_to_ratio(tenths / 10.0) / pow(10, tenths / 100.0) - 1) < 1e-13);
	}
	assert_true(db_to_ratio(0) == 1);
	assert_true(db_to_ratio(INFINITY) == INFINITY);
	assert_true(db_to_ratio(-INFINITY) == 0);
}

TEST(logarithms_agree_with_the_c_library)
{
	for (int step = -7000; step <= 7000; step++) {
		double x = exp(step / 10.1);

		assert_true(fabs(natural_log(x) - log(x)) <= 1e-15 * fabs(log(x)));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(decibels_agree_with_the_c_library),
		cmocka_unit_test(logarithms_agree_with_the_c_library),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
