#include "config/option_syntax.h"

#include <math.h>
#include <stdlib.h>

#include "tests/unit/unit.h"

static struct error error;
static struct run_options options;
static int64_t asked;

/* JSON with ' for ". */
static json_t *load(const char *text)
{
	char *copy = copy_text(text);

	for (char *quote = copy; (quote = strchr(quote, '\''));) {
		*quote = '"';
	}
	json_t *value = json_loads(copy, 0, NULL);

	assert_non_null(value);
	free(copy);
	return value;
}

static bool resolve_over(const char *defaults, const char *request)
{
	json_t *layers[] = {
		load(defaults), load(request),
		load("{'rc2-weak': {'rc': 2, 'ebnt': 2.5}, 'long': {'duration': '1h'}}")
	};
	struct option_context context = { layers[0],  layers[2], RUN_CLOCK_REAL,
					  UINT64_MAX, 777,	 .interface = INTERFACE_FRAMES };
	bool ok = options_resolve(layers[1], &context, &options, &asked, &error);

	for (size_t i = 0; i < ARRAY_SIZE(layers); i++) {
		json_decref(layers[i]);
	}
	return ok;
}

static bool resolve(const char *request)
{
	return resolve_over("{}", request);
}

/* The options, as JSON, have these values among others. */
static void assert_options(const char *expected)
{
	json_t *got = options_to_json(&options);
	json_t *want = load(expected);
	const char *name;
	json_t *value;

	json_object_foreach (want, name, value) {
		if (!json_equal(json_object_get(got, name), value)) {
			fail_msg("%s differs in %s", name, json_dumps(got, 0));
		}
	}
	json_decref(got);
	json_decref(want);
}

TEST(an_empty_request_gives_the_built_in_values)
{
	assert_true(resolve("{}"));
	assert_options(
		"{'peer': null, 'service': 'mso', 'bearer': 'cdma', 'rc': 1, 'mode': 'variable',"
		"'link': 'both', 'frames': 10240, 'ebnt': null, 'forward-ebnt': null,"
		"'reverse-ebnt': null, 'erase': 0.0, 'erase-every': 0, 'phy': 'coded',"
		"'level': 'frames', 'signalling': 'direct', 'clock': 'real',"
		"'seed': 9007199254740991, 'start-frame': 777, 'threads': 0}");
	assert_true(resolve("{'clock': 'fast'}"));
	assert_int_equal(options.start_frame, 0xAB89EFAD);
}

TEST(options_are_taken_as_people_type_them)
{
	assert_true(resolve("{'RC': 'rc2', 'Mode': '1/2', 'forward_ebnt': '3dB', 'erase': '1%',"
			    "'frames': 1e6, 'peer': '0X9F000307', 'ERASE_EVERY': '64', 'seed': 0,"
			    "'start-frame': '0x100000000', 'link': 'FORWARD'}"));
	assert_true(options.rc[LINK_FORWARD] == 2 && options.rc[LINK_REVERSE] == 2);
	assert_true(options.mode == MODE_HALF && options.link == LINKS_FORWARD);
	assert_true(options.levels.ebnt_db[LINK_FORWARD] == 3 && options.erase == 0.01);
	assert_true(options.peer == PEER_ESN && options.esn == 0x9F000307);
	assert_true(options.erase_every == 64 && options.seed == 0);
	assert_true(options.start_frame == 1LL << 32);
	assert_true(asked == 1000000 && options.frames == 1000448);
	assert_true(resolve("{'duration': '10.25s'}") && asked == 513 && options.frames == 1024);
}

TEST(a_higher_layer_wins_whichever_way_it_says_a_thing)
{
	assert_true(resolve_over("{'duration': '1h'}", "{'frames': 512}") && asked == 512);
	assert_true(resolve_over("{'frames': 512}", "{'profile': 'long'}") && asked == 180000);
	assert_true(resolve_over("{'forward-ebnt': 1}", "{'ebnt': 4}"));
	assert_options("{'ebnt': 4.0, 'forward-ebnt': 4.0, 'reverse-ebnt': 4.0}");
	assert_true(resolve("{'reverse-ebnt': null, 'ebnt': 4}"));
	assert_options("{'ebnt': null, 'forward-ebnt': 4.0, 'reverse-ebnt': null}");
	assert_true(resolve_over("{'profile': 'RC2_weak', 'rc': 1}", "{'link': 'reverse'}"));
	assert_options("{'rc': 2, 'ebnt': 2.5, 'forward-ebnt': null, 'reverse-ebnt': 2.5}");
	assert_true(resolve_over("{'profile': 'rc2-weak', 'ebnt': 1}", "{'profile': null}"));
	assert_options("{'rc': 1, 'ebnt': 1.0}");
	assert_true(resolve_over("{'ebnt': 1}", "{'ebnt': 'None'}") &&
		    isinf(options.levels.ebnt_db[0]));
}

TEST(written_options_resolve_to_the_same_over_any_defaults)
{
	assert_true(resolve("{'reverse-ebnt': 0.30000000000000004, 'erase': 1e-7, 'peer': 7}"));
	json_t *written = options_to_json(&options);
	char *text = json_dumps(written, 0);

	assert_true(resolve_over("{'ebnt': 9, 'duration': '1h', 'peer': 'all', 'seed': 1}", text));
	assert_options(text);
	assert_true(options.levels.ebnt_db[LINK_REVERSE] == 0.1 + 0.2 && options.erase == 1e-7);
	assert_null(json_object_get(written, "duration"));
	assert_null(json_object_get(written, "profile"));
	free(text);
	json_decref(written);
}

TEST(a_refusal_names_the_option_and_the_fix)
{
	static const char *const rows[][2] = {
		{ "[]", "as an object" },
		{ "{'ebno': 3}", "unknown option \"ebno\"; did you mean \"ebnt\"?" },
		{ "{'ebnt': 100.5}", "ebnt: expected a number from -50 to 100 dB, got \"100.5\"" },
		{ "{'ebnt': true}", "ebnt: expected a number" },
		{ "{'ebnt': [3]}", "ebnt: expected a string, a number, true, false or null" },
		{ "{'erase': 5}", "write 5%" },
		{ "{'frames': '0100'}", "leading zero" },
		{ "{'frames': 0}", "frames: expected" },
		{ "{'frames': 1e300}", "frames: expected" },
		{ "{'seed': 9007199254740992}", "seed: expected" },
		{ "{'frames': 512, 'duration': '1s'}", "not both" },
		{ "{'erase-every': 2, 'erase_every': 3}", "given twice" },
		{ "{'mode': 'ful'}", "expected variable, full, half, quarter or eighth" },
		{ "{'rc': 12}", "rc: expected" },
		{ "{'rc': '1/2'}", "use 1/1" },
		{ "{'profile': 'rc2-week'}", "did you mean \"rc2-weak\"?" },
		{ "{'profile': []}", "profile: expected" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		assert_false(resolve(rows[i][0]));
		assert_contains(error.text, rows[i][1]);
	}
}

TEST(a_flag_is_checked_and_kept_under_the_name_in_the_table)
{
	json_t *layer = json_object();

	assert_true(option_set(layer, "Erase_Every", "64", &error));
	assert_false(option_set(layer, "link", "up", &error));
	assert_string_equal(error.text, "expected forward, reverse or both, got \"up\"");
	assert_int_equal(json_object_size(layer), 1);
	assert_string_equal(json_string_value(json_object_get(layer, "erase-every")), "64");
	json_decref(layer);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_empty_request_gives_the_built_in_values),
		cmocka_unit_test(options_are_taken_as_people_type_them),
		cmocka_unit_test(a_higher_layer_wins_whichever_way_it_says_a_thing),
		cmocka_unit_test(written_options_resolve_to_the_same_over_any_defaults),
		cmocka_unit_test(a_refusal_names_the_option_and_the_fix),
		cmocka_unit_test(a_flag_is_checked_and_kept_under_the_name_in_the_table),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
