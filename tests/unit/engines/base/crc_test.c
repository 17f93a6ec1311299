#include "engines/base/crc.h"

#include "tests/unit/unit.h"

/* The CDMA2000 entries of the public CRC catalogue, with their check of "123456789". */
static const struct {
	unsigned width;
	uint32_t polynomial;
	uint32_t check;
} catalogue[] = {
	{ 6, 0x07, 0x3B },    { 6, 0x27, 0x0D },    { 8, 0x9B, 0xDA },
	{ 10, 0x3D9, 0x233 }, { 12, 0xF13, 0xD4D }, { 16, 0xC867, 0x4C06 },
};
static const uint8_t digits[] = "123456789";

TEST(both_forms_give_the_catalogue_values_and_agree_at_any_length)
{
	for (size_t i = 0; i < ARRAY_SIZE(catalogue); i++) {
		struct crc_table table;

		crc_table_init(&table, catalogue[i].polynomial, catalogue[i].width);
		assert_int_equal(crc_table_bits(&table, digits, 72), catalogue[i].check);
		for (size_t bits = 0; bits <= 72; bits++) {
			assert_int_equal(
				crc_bits(catalogue[i].polynomial, catalogue[i].width, digits, bits),
				crc_table_bits(&table, digits, bits));
		}
	}
}

TEST(the_ready_16_bit_form_agrees_for_every_first_octet)
{
	assert_int_equal(crc16_bits(digits, 72), 0x4C06);
	for (unsigned i = 0; i < 256; i++) {
		const uint8_t data[] = { (uint8_t)i, 0xA5 };

		assert_int_equal(crc16_bits(data, 8 + i % 9),
				 crc_bits(0xC867, 16, data, 8 + i % 9));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(both_forms_give_the_catalogue_values_and_agree_at_any_length),
		cmocka_unit_test(the_ready_16_bit_form_agrees_for_every_first_octet),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
