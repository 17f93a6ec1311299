#include "engines/base/siphash.h"

#include "tests/unit/unit.h"

/* The key and the messages count up from 0, as in the paper. The values are OpenSSL's. */
TEST(it_gives_the_reference_values_around_a_whole_word)
{
	static const uint64_t key[2] = { 0x0706050403020100, 0x0F0E0D0C0B0A0908 };
	uint8_t data[34];

	for (size_t i = 0; i < sizeof(data); i++) {
		data[i] = (uint8_t)i;
	}
	assert_int_equal(siphash(key, data, 0), 0x726FDB47DD0E0E31);
	assert_int_equal(siphash(key, data, 1), 0x74F839C593DC67FD);
	assert_int_equal(siphash(key, data, 7), 0xAB0200F58B01D137);
	assert_int_equal(siphash(key, data, 8), 0x93F5F5799A932462);
	assert_int_equal(siphash(key, data, 15), 0xA129CA6149BE45E5);
	assert_int_equal(siphash(key, data, 34), 0x12E0B01ABB051238);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(it_gives_the_reference_values_around_a_whole_word),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
