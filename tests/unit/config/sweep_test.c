#include "config/sweep.h"

#include <stdio.h>

#include "tests/unit/unit.h"

/* The axis as "a b c", or the message. */
static const char *expand(const char *name, const char *text)
{
	static struct error result;
	json_t *layer = json_object();
	json_t *axes = json_object();

	if (sweep_set(layer, axes, name, text, &result)) {
		const json_t *values = json_object_get(axes, name);
		size_t used = 0;

		result.text[0] = 0;
		for (size_t i = 0; i < json_array_size(values); i++) {
			used += (size_t)snprintf(result.text + used, sizeof(result.text) - used,
						 "%s%s", i ? " " : "",
						 json_string_value(json_array_get(values, i)));
		}
	}
	json_decref(layer);
	json_decref(axes);
	return result.text;
}

TEST(ranges_step_in_decimal_and_include_their_end)
{
	assert_string_equal(expand("ebnt", "0:0.7:0.1"), "0 0.1 0.2 0.3 0.4 0.5 0.6 0.7");
	assert_string_equal(expand("ebnt", "-1:0.5:0.5"), "-1 -0.5 0 0.5");
	assert_string_equal(expand("ebnt", "-0.05:.05:0.05"), "-0.05 0 0.05");
	assert_string_equal(expand("ebnt", "0:1:0.3"), "0 0.3 0.6 0.9");
	assert_string_equal(expand("ebnt", "2:2:1"), "2");
	assert_string_equal(expand("ebnt", "1:3"), "1 2 3");
	assert_string_equal(expand("ebnt", "0 : 1 dB : 0.5 dB"), "0dB 0.5dB 1dB");
	assert_string_equal(expand("erase", "0:1%:0.5%"), "0% 0.5% 1%");
	assert_string_equal(expand("erase", "1e-3:3e-3:1e-3"), "0.001 0.002 0.003");
	assert_string_equal(expand("frames", "1e4:3e4:1e4"), "10000 20000 30000");
	assert_string_equal(expand("seed", "9007199254740990:9007199254740991"),
			    "9007199254740990 9007199254740991");
}

TEST(lists_hold_values_and_ranges)
{
	assert_string_equal(expand("ebnt", "0:2:1, 2.5 ,none"), "0 1 2 2.5 none");
	assert_string_equal(expand("mode", "full;half"), "full half");
}

TEST(a_single_value_and_a_label_are_no_axis)
{
	assert_string_equal(expand("ebnt", "3"), "");
	assert_string_equal(expand("tag", "note=a,b;c:d"), "");
	assert_string_equal(expand("group", "1:3"), "");
}

TEST(bad_ranges_say_what_is_wrong)
{
	assert_contains(expand("ebnt", "4:0:0.5"), "reversed");
	assert_contains(expand("ebnt", "4:0:-0.5"), "reversed");
	assert_contains(expand("ebnt", "0:4:0"), "empty");
	assert_contains(expand("ebnt", "0:0.5:4"), "longer than the range");
	assert_contains(expand("ebnt", "0:4:"), "FROM:TO:STEP");
	assert_contains(expand("ebnt", "0:4:1:1"), "FROM:TO:STEP");
	assert_contains(expand("ebnt", "0:1e99:1"), "FROM:TO:STEP");
	assert_contains(expand("ebnt", "0:1:1e-99"), "FROM:TO:STEP");
	assert_contains(expand("ebnt", "0:10:0.000000001"), "10000000001 points");
	assert_contains(expand("ebnt", "99:101:1"), "got \"101\"");
	assert_contains(expand("ebnt", "1,,2"), "empty value");
	assert_contains(expand("erase", "1%:5%:0.01"), "same unit");
}

TEST(the_level_changes_fastest_and_the_points_are_limited)
{
	json_t *layer = json_object();
	json_t *axes = json_object();
	struct sweep_axes read;
	struct error error;

	assert_true(sweep_set(layer, axes, "ebnt", "1,2", &error));
	assert_true(sweep_set(layer, axes, "seed", "7:9", &error));
	assert_true(sweep_axes_read(axes, &read, &error));
	assert_true(read.has_curve && grid_points(&read.grid) == 6);
	assert_string_equal(read.names[1], "ebnt");
	assert_string_equal(sweep_value(&read, 3, 0), "8");
	assert_string_equal(sweep_value(&read, 3, 1), "2");
	assert_true(sweep_set(layer, axes, "seed", "1:501", &error));
	assert_false(sweep_axes_read(axes, &read, &error));
	assert_contains(error.text, "1002 points");
	json_decref(layer);
	json_decref(axes);
}

TEST(an_option_replaces_its_other_spellings_and_tags_add_up)
{
	json_t *layer = json_pack("{ss ss ss s{ss}}", "frames", "512", "forward-ebnt", "1", "rc",
				  "2", "tag", "a", "1");
	json_t *over = json_pack("{ss ss s{ss}}", "duration", "1m", "ebnt", "3", "tag", "b", "2");
	json_t *both = json_pack("{ss ss ss s{ss ss}}", "duration", "1m", "ebnt", "3", "rc", "2",
				 "tag", "a", "1", "b", "2");

	layer_cover(layer, over);
	assert_true(json_equal(layer, both));
	json_decref(layer);
	json_decref(over);
	json_decref(both);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(ranges_step_in_decimal_and_include_their_end),
		cmocka_unit_test(lists_hold_values_and_ranges),
		cmocka_unit_test(a_single_value_and_a_label_are_no_axis),
		cmocka_unit_test(bad_ranges_say_what_is_wrong),
		cmocka_unit_test(the_level_changes_fastest_and_the_points_are_limited),
		cmocka_unit_test(an_option_replaces_its_other_spellings_and_tags_add_up),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
