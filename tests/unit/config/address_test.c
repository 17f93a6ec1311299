#include "config/address.h"

#include "tests/unit/unit.h"

static struct error error;

static struct address parsed(const char *text)
{
	struct address address;

	assert_true(address_parse_at(&address, text, ADDRESS_DEFAULT_PORT, &error) == ADDRESS_OK);
	return address;
}

TEST(an_address_is_read_with_or_without_its_port)
{
	static const char *const rows[][2] = {
		{ "127.0.0.1:0", "127.0.0.1:0" }, { "127.0.0.2", "127.0.0.2:5454" },
		{ "[::1]:65535", "[::1]:65535" }, { "[::]", "[::]:5454" },
		{ "::1", "[::1]:5454" },	  { "[::FFFF:127.0.0.1]:7", "127.0.0.1:7" },
		{ "localhost:7", "127.0.0.1:7" },
	};
	char text[ADDRESS_TEXT_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct address address = parsed(rows[i][0]);

		assert_string_equal(address_format(&address, text), rows[i][1]);
	}
}

TEST(what_only_looks_like_an_address_is_refused)
{
	static const char *const bad[] = {
		"",	      "5454",	     ":5454",	   "127.1",	      "0177.0.0.1",
		"0x7f000001", "127.0.0.256", "127.0.0.1:", "127.0.0.1:65536", "[::1",
		"[::1]5454",  "[]",	     "::1::2",
	};
	struct address address;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		assert_false(address_parse_at(&address, bad[i], ADDRESS_DEFAULT_PORT, &error) ==
			     ADDRESS_OK);
	}
}

TEST(both_families_give_one_key)
{
	static const uint8_t expected[18] = { [10] = 0xFF, 0xFF, 127, 0, 0, 1, 0x15, 0x4E };
	const struct address forms[] = { parsed("127.0.0.1"), parsed("::ffff:127.0.0.1") };
	uint8_t key[18];

	for (size_t i = 0; i < ARRAY_SIZE(forms); i++) {
		address_key(&forms[i], key);
		assert_memory_equal(key, expected, sizeof(key));
	}
}

static bool holds(const char *network_text, const char *address_text)
{
	struct address address = parsed(address_text);
	struct network network;

	assert_true(network_parse(&network, network_text, &error));
	return network_holds(&network, &address);
}

TEST(a_network_ends_at_its_last_bit)
{
	struct network network;

	assert_true(holds("127.0.0.0/9", "127.127.255.255"));
	assert_false(holds("127.0.0.0/9", "127.128.0.0"));
	assert_true(holds("127.0.0.0/8", "::ffff:127.0.0.1"));
	assert_false(holds("127.0.0.1", "127.0.0.2") || holds("0.0.0.0/0", "::1"));
	assert_true(holds("::1", "::1") && holds("::/127", "::1") && holds("::/0", "127.0.0.1"));
	assert_false(holds("::1", "::") || holds("::1", "127.0.0.1"));
	assert_false(network_parse(&network, "127.0.0.0/33", &error));
	assert_false(network_parse(&network, "127.0.0.0/", &error));
	assert_false(network_parse(&network, "localhost", &error));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_address_is_read_with_or_without_its_port),
		cmocka_unit_test(what_only_looks_like_an_address_is_refused),
		cmocka_unit_test(both_families_give_one_key),
		cmocka_unit_test(a_network_ends_at_its_last_bit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
