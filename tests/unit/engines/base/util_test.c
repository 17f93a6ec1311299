#include "engines/base/util.h"

#include "tests/unit/unit.h"

TEST(context_keeps_the_code_the_key_and_the_detail)
{
	struct error error;

	assert_false(fail_as(&error, ERROR_SYSTEM, "cannot read %s", "a"));
	assert_false(blame(&error, "plan"));
	assert_false(error_prefix(&error, "%s:%d: ", "x.yaml", 3));
	assert_string_equal(error.text, "x.yaml:3: plan: cannot read a");
	assert_string_equal(error_detail(&error), "cannot read a");
	assert_true(error.code == ERROR_SYSTEM && error_concerns(&error, "plan"));
}

TEST(a_new_error_may_quote_the_old_one_and_keeps_nothing_else_of_it)
{
	struct error error;

	fail_key(&error, "rc", "too high");
	fail_key(&error, error.key, "%s, still", error_detail(&error));
	assert_string_equal(error.text, "rc: too high, still");
	fail_as(&error, ERROR_INVALID, "(%s)", error.text);
	assert_string_equal(error_detail(&error), "(rc: too high, still)");
	assert_string_equal(error.key, "");
}

TEST(what_is_too_long_is_cut_at_its_end)
{
	struct error error;

	fail_as(&error, ERROR_INVALID, "x");
	error_prefix(&error, "%999s", "");
	assert_int_equal(strlen(error.text), sizeof(error.text) - 1);
	assert_string_equal(error_detail(&error), "");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(context_keeps_the_code_the_key_and_the_detail),
		cmocka_unit_test(a_new_error_may_quote_the_old_one_and_keeps_nothing_else_of_it),
		cmocka_unit_test(what_is_too_long_is_cut_at_its_end),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
