#include "engines/base/bits.h"

#include <string.h>

#include "tests/unit/unit.h"

TEST(a_field_may_straddle_five_octets)
{
	uint8_t data[] = { 0xFF, 0xFF, 0xFF, 0xFF, 0xFF };

	bits_put(data, 4, 32, 0x12345678);
	assert_memory_equal(data, "\xF1\x23\x45\x67\x8F", 5);
	assert_int_equal(bits_get(data, 4, 32), 0x12345678);
	assert_int_equal(bits_get(data, 3, 5), 0x11);
}

TEST(a_copy_keeps_what_is_before_it_and_zeroes_the_rest_of_its_octet)
{
	const uint8_t from[] =
		"\x9F\x00\x03\x07\xAB\x89\xEF\xAD\x5A\xC3\x18\xF0\x66\x81\x2D\xB4\x7E\x99";

	for (size_t start = 0; start < 16; start++) {
		for (size_t offset = 0; offset < 9; offset++) {
			for (size_t count = 1; count < 140; count++) {
				uint8_t to[20];

				memset(to, 0xFF, sizeof(to));
				bits_copy(to, start, from, offset, count);
				for (size_t i = 0; i < 8 * sizeof(to); i++) {
					unsigned expected =
						i < start || i >= 8 * OCTETS(start + count);

					if (i >= start && i < start + count) {
						expected = bit_at(from, offset + i - start);
					}
					assert_int_equal(bit_at(to, i), expected);
				}
			}
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_field_may_straddle_five_octets),
		cmocka_unit_test(a_copy_keeps_what_is_before_it_and_zeroes_the_rest_of_its_octet),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
