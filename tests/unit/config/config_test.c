#include "config/config.h"

#include "config/yaml_tree.h"
#include "tests/unit/scratch.h"

static struct error error;
static struct config config;

static bool load_octets(const char *data, size_t size)
{
	write_file("c.yaml", data, size);
	return config_load(&config, "c.yaml", &error);
}

static bool load(const char *text)
{
	return load_octets(text, strlen(text));
}

static bool allows(const char *text)
{
	struct address address;
	bool allowed = false;

	assert_true(address_parse_at(&address, text, ADDRESS_DEFAULT_PORT, &error) == ADDRESS_OK);
	for (size_t i = 0; i < config.allow_count; i++) {
		allowed |= network_holds(&config.allow[i], &address);
	}
	return allowed;
}

static void assert_built_in_and_release(void)
{
	char text[ADDRESS_TEXT_SIZE];

	assert_string_equal(address_format(&config.listen, text), "127.0.0.1:5454");
	assert_string_equal(config.control, "/run/tbsc/control.sock");
	assert_string_equal(config.database, "/var/lib/tbsc/history.db");
	assert_true(allows("127.9.9.9") && allows("::1") && !allows("128.0.0.0") && !allows("::2"));
	assert_true(config.max_calls == 4096 && config.peer_timeout_ms == 5000 && !config.threads);
	assert_true(json_is_object(config.defaults) && json_is_object(config.profiles));
	config_release(&config);
}

TEST(no_file_and_an_empty_one_give_the_built_in_values)
{
	static const char *const texts[] = { "", "# nothing\n", "---\n", "defaults:\nprofiles:\n" };

	assert_true(config_load(&config, NULL, &error));
	assert_built_in_and_release();
	for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
		assert_true(load(texts[i]));
		assert_built_in_and_release();
	}
}

TEST(metrics_have_a_port_of_their_own_and_can_be_turned_off)
{
	char text[ADDRESS_TEXT_SIZE];

	assert_true(load("metrics: 127.0.0.1\n"));
	assert_string_equal(address_format(&config.metrics, text), "127.0.0.1:9454");
	config_release(&config);
	assert_true(load("metrics: Off\n"));
	assert_int_equal(config.metrics.size, 0);
	config_release(&config);
	assert_false(load("metrics: true\n"));
	assert_contains(error.text, "c.yaml:1: metrics: expected where");
}

TEST(every_commented_out_line_of_the_example_loads)
{
	const char *source = getenv("TBSC_SOURCE");
	char text[8192] = "";
	char line[4096];
	size_t size = 0;

	assert_non_null(source);
	snprintf(line, sizeof(line), "%s/config/tbscd.yaml", source);
	assert_true(config_load(&config, line, &error));
	assert_built_in_and_release();
	FILE *example = fopen(line, "r");

	while (fgets(line, sizeof(line), example) && size < sizeof(text)) {
		size += snprintf(text + size, sizeof(text) - size, "%s", line + (*line == '#'));
	}
	fclose(example);
	assert_true(load(text));
	assert_non_null(json_object_get(config.profiles, "rc2-weak"));
	assert_built_in_and_release();
}

static void assert_custom_and_release(void)
{
	char text[ADDRESS_TEXT_SIZE];
	const json_t *weak = json_object_get(config.profiles, "weak");

	assert_string_equal(address_format(&config.listen, text), "[::1]:0");
	assert_string_equal(config.control, "a b.sock");
	assert_string_equal(config.database, "h.db");
	assert_true(allows("127.0.0.2") && !allows("127.0.0.1") && !allows("::1"));
	assert_true(config.max_calls == 9 && config.peer_timeout_ms == 1500 && config.threads == 3);
	assert_string_equal(json_string_value(json_object_get(config.defaults, "ebnt")), "3dB");
	assert_true(json_is_null(json_object_get(weak, "forward-ebnt")));
	config_release(&config);
}

TEST(a_file_loads_the_same_however_it_was_saved)
{
	static const char marked[] =
		"\xEF\xBB\xBFListen: '[::1]:0'\r\ncontrol: a b.sock\r\ndatabase:\th.db # here\r\n"
		"allow: 127.0.0.2\r\nMAX_CALLS: \"9\"\r\npeer-timeout: 1.5s\r\nthreads: 3\r\n"
		"defaults: {EbNt: 3dB, profile: weak}\r\nprofiles:\r\n  weak:\r\n    forward_ebnt: "
		"~";
	const char *plain = marked + 3;
	char utf16[2 * sizeof(marked)] = "\xFF\xFE";

	for (size_t i = 0; plain[i]; i++) {
		utf16[2 + 2 * i] = plain[i];
	}
	assert_true(load(plain));
	assert_custom_and_release();
	assert_true(load(marked));
	assert_custom_and_release();
	assert_true(load_octets(utf16, 2 + 2 * strlen(plain)));
	assert_custom_and_release();
	assert_false(load_octets(utf16 + 2, 2 * strlen(plain)));
	assert_contains(error.text,
			"c.yaml:1: control characters are not allowed; save the file as");
	assert_false(load_octets(utf16, 2 * strlen(plain) + 1));
	assert_contains(error.text, "; save the file as UTF-8");
	assert_false(load_octets("#\n\nthreads: 1\0", 14));
	assert_contains(error.text, "c.yaml:3: control characters are not allowed");
}

TEST(a_path_is_what_its_author_meant)
{
	static const char *const rows[][2] = {
		{ "database: >\n  h.db\n", "h.db" },
		{ "database: |+\n  h.db\n\n", "h.db" },
		{ "database: !!str null", "null" },
		{ "database: \"!env DB\"", "!env DB" },
		{ "control: &a x\nthreads: &a 3\ndatabase: *a", "3" },
		{ "<<: [{database: a}, {Database: b}]", "a" },
		{ "<<: {database: a}\nDATABASE: b", "b" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		assert_true(load(rows[i][0]));
		assert_string_equal(config.database, rows[i][1]);
		config_release(&config);
	}
}

TEST(a_refusal_gives_file_line_key_and_what_was_expected)
{
	static const char *const rows[][2] = {
		{ "\nlisen: x", "c.yaml:2: lisen: unknown key; did you mean \"listen\"?" },
		{ "ebnt: 3", "c.yaml:1: ebnt: unknown key here; a run option goes under" },
		{ "max-calls: 0", "c.yaml:1: max-calls: expected a whole number from 1 to" },
		{ "max-calls: 1\n\nMax_Calls: 2",
		  "c.yaml:3: Max_Calls: given twice, first on line 1" },
		{ "peer-timeout: 5", "c.yaml:1: peer-timeout: expected a time with its unit" },
		{ "database: #1.db", "c.yaml:1: database: expected a single value, got nothing" },
		{ "database: \"a\\0b\"", "c.yaml:1: database: expected text without a NUL" },
		{ "database: ~/h.db", "c.yaml:1: database: expected a path without ~" },
		{ "listen: [::1]:5454", "put an IPv6 address in quotes" },
		{ "allow:\n- 127.0.0.1\n- 127.0.0.0/40", "c.yaml:3: allow: for the prefix length" },
		{ "listen:\u00A0localhost\n\nallow: \"::1\"", "line 1 has a no-break space" },
		{ "allow: []", "c.yaml:1: allow: expected at least one network" },
		{ "defaults: [1]", "c.yaml:1: defaults: expected run options" },
		{ "defaults:\n  ebno: 3", "c.yaml:2: ebno: unknown option \"ebno\"; did you mean" },
		{ "defaults:\n  ebnt:", "c.yaml:2: ebnt: expected a single value, got nothing" },
		{ "defaults: {ebnt: 2,5}",
		  "c.yaml:1: 5: expected a key; write decimals with a point" },
		{ "defaults:\n  rc: 1/2\n  seed: 1", "c.yaml:2: rc: cdma2000 does not pair" },
		{ "defaults:\n  frames: 1\n  duration: 1s", "c.yaml:3: duration: give either" },
		{ "defaults:\n  seed: 1\n  profile: a", "c.yaml:3: profile: there is no \"a\"" },
		{ "profiles:\n  a:\n    phy: chips\ndefaults: {rc: 6/5}",
		  "c.yaml:3: phy: the waveform has one carrier" },
		{ "profiles:\n  a: {profile: a}", "c.yaml:2: profile: a profile cannot name" },
		{ "profiles:\n  \"a\\e\": {}", "c.yaml:2: a\\x1b: expected a name" },
		{ "defaults: &a {}\nprofiles: *b", "c.yaml:2: profiles: an alias (*name) needs" },
		{ "defaults:\n  <<: 3", "c.yaml:2: <<: expected keys with values" },
		{ "database: !env DB", "c.yaml:1: database: unknown YAML tag !env" },
		{ "defaults: !include {}", "c.yaml:1: defaults: unknown YAML tag !include" },
		{ "allow: !!python/tuple [a]", "c.yaml:1: allow: unknown YAML tag !!python/tuple" },
		{ "!x database: a", "c.yaml:1: unknown YAML tag !x" },
		{ "database: |\n  a\n  b\n", "c.yaml:1: database: expected a path on one line" },
		{ "defaults: {tag: {a: 1, a: 2}}", "c.yaml:1: a: given twice" },
		{ "profiles: {tag: {ebnt: 1, EBNT: 2}}", "c.yaml:1: EBNT: given twice" },
		{ "threads: 1\n---\nthreads: 2", "c.yaml:2: expected one document" },
		{ "defaults:\n\trc: 1", "indent with spaces" },
		{ "control: \"a\nthreads: 1\n", "from line 1" },
		{ "\n\n# \xE9t\xE9\n", "c.yaml:3: " },
		{ "```yaml\nthreads: 1\n```", "remove the lines of ```" },
		{ "database: \u201Ch.db\u201D",
		  "c.yaml:1: database: the value is in curly quotes" },
		{ "#\r%TAG ! a\r---", "c.yaml:2: %TAG directives are refused" },
		{ "threads:\u00A01", "no-break space (U+00A0) after its colon" },
		{ "defaults:\n  rc:\u00A02", "no-break space (U+00A0) after its colon" },
		{ "threads=1", "c.yaml:1: expected lines of \"key: value\"" },
		{ "[a]: 1", "c.yaml:1: expected a plain word as the key" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		assert_false(load(rows[i][0]));
		assert_contains(error.text, rows[i][1]);
	}
	assert_false(config_load(&config, "missing.yaml", &error));
	assert_string_equal(error.text, "missing.yaml: No such file or directory");
	assert_false(config_load(&config, ".", &error));
}

TEST(size_depth_and_the_socket_path_have_limits)
{
	char *text = allocate(TREE_MAX_FILE_SIZE + 1);

	memset(text, '#', TREE_MAX_FILE_SIZE + 1);
	assert_true(load_octets(text, TREE_MAX_FILE_SIZE));
	config_release(&config);
	assert_false(load_octets(text, TREE_MAX_FILE_SIZE + 1));
	assert_contains(error.text, "larger than 1024 KiB");
	memset(text, '[', TREE_MAX_FILE_SIZE);
	assert_false(load_octets(text, TREE_MAX_FILE_SIZE));
	assert_contains(error.text, "nested more than 16 deep");
	snprintf(text, TREE_MAX_FILE_SIZE, "control: %0107d", 1);
	assert_true(load(text));
	config_release(&config);
	snprintf(text, TREE_MAX_FILE_SIZE, "control: %0108d", 1);
	assert_false(load(text));
	assert_contains(error.text, "control: expected a path of 1 to 107 bytes");
	free(text);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SCRATCH_TEST(no_file_and_an_empty_one_give_the_built_in_values),
		SCRATCH_TEST(metrics_have_a_port_of_their_own_and_can_be_turned_off),
		SCRATCH_TEST(every_commented_out_line_of_the_example_loads),
		SCRATCH_TEST(a_file_loads_the_same_however_it_was_saved),
		SCRATCH_TEST(a_path_is_what_its_author_meant),
		SCRATCH_TEST(a_refusal_gives_file_line_key_and_what_was_expected),
		SCRATCH_TEST(size_depth_and_the_socket_path_have_limits),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
