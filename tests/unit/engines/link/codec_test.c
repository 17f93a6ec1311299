#include "engines/link/codec.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/unit/unit.h"

struct row {
	char channel[32];
	char rate[16];
	char info[300];
	char coded[600];
};

static struct error error;

static size_t to_bits(char *digits)
{
	size_t count = strlen(digits);

	for (size_t i = 0; i < count; i++) {
		digits[i] -= '0';
	}
	return count;
}

static void assert_block(const struct codec_output *output, const char *rate, const char *bits,
			 size_t count)
{
	assert_int_equal(output->quality, BLOCK_GOOD);
	assert_string_equal(output->rate, rate);
	assert_int_equal(output->count, count);
	assert_memory_equal(output->bits, bits, count);
}

static void check_row(struct row row, bool told_rate)
{
	struct codec *codec = codec_new(row.channel, told_rate ? row.rate : NULL, &error);
	size_t info_bits = to_bits(row.info);
	size_t coded_bits = to_bits(row.coded);
	struct codec_output output;

	assert_non_null(codec);
	assert_true(codec_encode(codec, (uint8_t *)row.info, info_bits, &output, &error));
	assert_block(&output, row.rate, row.coded, coded_bits);
	for (size_t flipped = 0; flipped < 6; flipped++) {
		assert_true(codec_decode(codec, (uint8_t *)row.coded, coded_bits, &output, &error));
		assert_block(&output, row.rate, row.info, info_bits);
		row.coded[61 * flipped] ^= 1;
	}
	codec_free(codec);
}

TEST(every_vector_encodes_and_decodes_with_or_without_its_rate)
{
	const char *source = getenv("TBSC_SOURCE");
	char line[4096];
	size_t rows = 0;
	struct row row;

	snprintf(line, sizeof(line), "%s/tests/data/is95-coding.tsv", source ? source : ".");
	FILE *file = fopen(line, "r");

	assert_non_null(file);
	while (fgets(line, sizeof(line), file)) {
		if (line[0] != '#' && sscanf(line, "%31s %15s %299[01] %599[01]", row.channel,
					     row.rate, row.info, row.coded) == 4) {
			check_row(row, true);
			check_row(row, false);
			rows++;
		}
	}
	fclose(file);
	assert_int_equal(rows, 32);
}

TEST(a_frame_without_its_crc_is_damaged_and_random_bits_are_erased)
{
	struct codec *codec = codec_new("IS95-FWD-RC1", "Full", &error);
	struct codec_output output;
	uint8_t bits[384] = { 0 };
	unsigned seed = 1;

	assert_true(codec_decode(codec, bits, sizeof(bits), &output, &error));
	assert_int_equal(output.quality, BLOCK_DAMAGED);
	assert_int_equal(output.count, 172);
	codec_free(codec);

	codec = codec_new("is95-fwd-rc1", "eighth", &error);
	for (size_t i = 0; i < sizeof(bits); i++) {
		bits[i] = rand_r(&seed) >> 9 & 1;
	}
	assert_true(codec_decode(codec, bits, sizeof(bits), &output, &error));
	assert_int_equal(output.quality, BLOCK_ERASED);
	codec_free(codec);
}

TEST(a_refusal_names_what_would_work)
{
	struct codec *codec = codec_new("is95-rev-rc2", "half", &error);
	struct codec_output output;
	uint8_t bits[21] = { 0 };

	assert_false(codec_encode(codec, bits, 21, &output, &error));
	assert_string_equal(error.text, "21 bits, but is95-rev-rc2 takes 125 at half rate");
	assert_false(codec_decode(codec, bits, 21, &output, &error));
	assert_string_equal(error.text, "21 bits, but a coded frame of is95-rev-rc2 has 576");
	codec_free(codec);
	assert_null(codec_new("is95", NULL, &error));
	assert_contains(error.text, "is95-fwd-rc1, is95-fwd-rc2");
	assert_null(codec_new("is95-fwd-rc1", "third", &error));
	assert_contains(error.text, "full, half, quarter, eighth");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_vector_encodes_and_decodes_with_or_without_its_rate),
		cmocka_unit_test(a_frame_without_its_crc_is_damaged_and_random_bits_are_erased),
		cmocka_unit_test(a_refusal_names_what_would_work),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
