#include "proto/cave.h"

#include <string.h>

#include "tests/unit/data.h"
#include "tests/unit/hex.h"

static uint64_t input(const char *inputs, const char *name)
{
	const char *found = strstr(inputs, name);

	return found ? strtoull(found + strlen(name), NULL, 0) : 0;
}

TEST(the_table_and_the_vectors_of_the_standard_hold)
{
	FILE *file = open_data("cell.tsv");
	char line[4096];
	int checked = 0;

	while (fgets(line, sizeof(line), file)) {
		char *rest = line;

		if (strncmp(line, "value\tcave-", 11) != 0) {
			continue;
		}
		strsep(&rest, "-");

		const char *name = strsep(&rest, "\t");
		const char *inputs = strsep(&rest, "\t");
		const char *value = strsep(&rest, "\t");
		const struct cave_key key = { input(inputs, "A_KEY=") | input(inputs, "SSD_A="),
					      (uint32_t)input(inputs, "ESN=") };
		char text[33];

		if (strcmp(name, "table") == 0) {
			assert_hex(cave_table, sizeof(cave_table), value);
		} else if (strcmp(name, "a-key-check") == 0) {
			assert_int_equal(cave_check_digits(key), strtoul(value, NULL, 10));
		} else if (strcmp(name, "ssd") == 0) {
			const struct shared_secret ssd = cave_ssd(key, input(inputs, "RANDSSD="));

			snprintf(text, sizeof(text), "%016llX%016llX",
				 (unsigned long long)ssd.a.bits, (unsigned long long)ssd.b);
			assert_string_equal(text, value);
		} else {
			assert_int_equal(cave_signature(key, (uint32_t)input(inputs, "RAND="),
							(uint32_t)input(inputs, "DATA=")),
					 strtoul(value, NULL, 16));
		}
		checked++;
	}
	fclose(file);
	assert_int_equal(checked, 6);
}

/* Each arrangement of IS-95's figures leads to the inputs of the first signature's vector. */
TEST(authr_and_authu_take_the_inputs_of_their_figures)
{
	const struct cave_key ssd_a = { 0xCC3812949F4DCD0D, 0xD75A96EC };
	const struct access_message messages[] = {
		{ .address.imsi.s = 0x3FF792971 },
		{ .address.imsi.s = 0x792FFF, .digit_count = 3, .digits = { 9, 7, 1 } },
		{ .digit_count = 7, .digits = { 5, 7, 9, 2, 9, 7, 1 } },
		{ .digit_mode = 1, .digit_count = 6, .digits = "792971" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(messages); i++) {
		assert_int_equal(cave_authr(ssd_a, 0x34A2B05F, &messages[i]), 0x366F6);
	}
	assert_int_equal(cave_authu(ssd_a, 0x34A2B0, 0x35F792971), 0x366F6);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_table_and_the_vectors_of_the_standard_hold),
		cmocka_unit_test(authr_and_authu_take_the_inputs_of_their_figures),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
