#include "engines/codec/codec.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/unit/data.h"

struct row {
	char channel[32];
	char rate[16];
	char info[300];
	char coded[1600];
};

static struct error error;
static struct codec_output output;

static void keep_block(void *context UNUSED, const struct codec_output *block)
{
	output = *block;
}

static const struct codec_sink sink = { .block = keep_block };

static size_t to_bits(char *digits)
{
	size_t count = strlen(digits);

	for (size_t i = 0; i < count; i++) {
		digits[i] -= '0';
	}
	return count;
}

static void assert_block(const char *rate, const char *bits, size_t count)
{
	assert_int_equal(output.quality, BLOCK_GOOD);
	assert_string_equal(output.rate, rate);
	assert_int_equal(output.count, count);
	assert_memory_equal(output.bits, bits, count);
}

static void check_row(struct row row, bool told_rate)
{
	struct codec *codec = codec_new(row.channel, told_rate ? row.rate : NULL, &sink, &error);
	size_t info_bits = to_bits(row.info);
	size_t coded_bits = to_bits(row.coded);

	assert_non_null(codec);
	assert_true(codec_encode(codec, (uint8_t *)row.info, info_bits, &error));
	assert_block(row.rate, row.coded, coded_bits);
	for (size_t flipped = 0; flipped < 6; flipped++) {
		assert_true(codec_decode(codec, (uint8_t *)row.coded, coded_bits, &error));
		assert_block(row.rate, row.info, info_bits);
		row.coded[61 * flipped] ^= 1;
	}
	codec_free(codec);
}

static size_t check_vectors(const char *name)
{
	FILE *file = open_data(name);
	char line[4096];
	size_t rows = 0;
	struct row row;

	while (fgets(line, sizeof(line), file)) {
		if (line[0] != '#' && sscanf(line, "%31s %15s %299[01] %1599[01]", row.channel,
					     row.rate, row.info, row.coded) == 4) {
			check_row(row, true);
			check_row(row, false);
			rows++;
		}
	}
	fclose(file);
	return rows;
}

TEST(every_vector_encodes_and_decodes_with_or_without_its_rate)
{
	assert_int_equal(check_vectors("is95-coding.tsv"), 32);
	assert_int_equal(check_vectors("c2k-coding.tsv"), 40);
}

static uint32_t zlib_crc32(const uint8_t *data, size_t count)
{
	uint32_t crc = UINT32_MAX;

	for (size_t i = 0; i < 8 * count; i++) {
		crc = crc >> 1 ^ ((crc ^ data[i / 8] >> i % 8) & 1 ? 0xEDB88320 : 0);
	}
	return ~crc;
}

/* `numbers` holds the rest of a row of c2k-chains.tsv. */
static void check_chain(const char *channel, const char *rate, char *numbers)
{
	struct codec *codec = codec_new(channel, NULL, &sink, &error);
	size_t info_bits = strtoul(numbers, &numbers, 10);
	size_t coded_bits = strtoul(numbers, &numbers, 10);
	uint32_t state = (uint32_t)info_bits;
	uint8_t info[4584];
	uint8_t coded[18432];

	for (size_t i = 0; i < info_bits; i++) {
		state = state * 1103515245 + 12345;
		info[i] = state >> 31;
	}
	assert_non_null(codec);
	assert_true(codec_encode(codec, info, info_bits, &error));
	assert_int_equal(output.count, coded_bits);
	assert_int_equal(zlib_crc32(output.bits, coded_bits), strtoul(numbers, NULL, 16));
	for (size_t i = 0; i < coded_bits; i++) {
		coded[i] = output.bits[i] ^ (i % 61 == 0);
	}
	assert_true(codec_decode(codec, coded, coded_bits, &error));
	assert_block(rate, (char *)info, info_bits);
	codec_free(codec);
}

TEST(every_cdma2000_coding_agrees_with_a_separate_encoder)
{
	FILE *file = open_data("c2k-chains.tsv");
	char line[256];
	size_t rows = 0;
	struct row row;
	int used;

	while (fgets(line, sizeof(line), file)) {
		if (line[0] == 'c' && line[1] == '2' &&
		    sscanf(line, "%31s %15s%n", row.channel, row.rate, &used) == 2) {
			check_chain(row.channel, row.rate, line + used);
			rows++;
		}
	}
	fclose(file);
	assert_int_equal(rows, 11 * (4 + 3 + 4) + 10 * 4);
}

TEST(a_frame_without_its_crc_is_damaged_and_random_bits_are_erased)
{
	struct codec *codec = codec_new("IS95-FWD-RC1", "Full", &sink, &error);
	uint8_t bits[384] = { 0 };
	unsigned seed = 1;

	assert_true(codec_decode(codec, bits, sizeof(bits), &error));
	assert_int_equal(output.quality, BLOCK_DAMAGED);
	assert_int_equal(output.count, 172);
	codec_free(codec);

	codec = codec_new("is95-fwd-rc1", "eighth", &sink, &error);
	for (size_t i = 0; i < sizeof(bits); i++) {
		bits[i] = rand_r(&seed) >> 9 & 1;
	}
	assert_true(codec_decode(codec, bits, sizeof(bits), &error));
	assert_int_equal(output.quality, BLOCK_ERASED);
	codec_free(codec);
}

TEST(a_refusal_names_what_would_work)
{
	struct codec *codec = codec_new("is95-rev-rc2", "half", &sink, &error);
	uint8_t bits[21] = { 0 };

	assert_false(codec_encode(codec, bits, 21, &error));
	assert_string_equal(error.text, "21 bits, but is95-rev-rc2 takes 125 at half rate");
	assert_false(codec_decode(codec, bits, 21, &error));
	assert_string_equal(error.text, "21 bits, but a coded frame of is95-rev-rc2 has 576");
	codec_free(codec);
	assert_null(codec_new("umts", NULL, &sink, &error));
	assert_contains(error.text, "such as is95-fwd-rc1");
	assert_null(codec_new("is95", NULL, &sink, &error));
	assert_contains(error.text, "is95-fwd-rc1, is95-fwd-rc2");
	assert_null(codec_new("c2k-fwd-rc6-sch-2x-turbo", NULL, &sink, &error));
	assert_contains(error.text, "to -sch-16x-turbo");
	assert_null(codec_new("is95-fwd-rc1", "third", &sink, &error));
	assert_contains(error.text, "full, half, quarter, eighth");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_vector_encodes_and_decodes_with_or_without_its_rate),
		cmocka_unit_test(every_cdma2000_coding_agrees_with_a_separate_encoder),
		cmocka_unit_test(a_frame_without_its_crc_is_damaged_and_random_bits_are_erased),
		cmocka_unit_test(a_refusal_names_what_would_work),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
