/* The forward rows of c2k-waveform.tsv, and the pool of Walsh functions. */
#include "engines/base/bits.h"
#include "engines/dsp/chips.h"
#include "engines/phy/is95/format.h"
#include "engines/phy/is95/modulator.h"
#include "tests/unit/data.h"
#include "tests/unit/engines/phy/is95/crc32.h"

#define TEXT 128

struct row {
	char name[TEXT];
	char parameters[TEXT];
	int64_t chip;
	char value[TEXT];
};

static unsigned number(const struct row *row, const char *name, int base)
{
	const char *at = strstr(row->parameters, name);

	return at ? (unsigned)strtoul(at + strlen(name), NULL, base) : 0;
}

static struct is95_channel channel_of(const struct row *row)
{
	const unsigned symbols = number(row, "symbols=", 10);
	const bool rc4 = symbols == 384 || number(row, "rc=", 10) == 4 || strstr(row->name, "rc4");

	return (struct is95_channel){
		.rc = rc4 ? 4 : 3,
		.mask = is95_public_mask(number(row, "esn=", 16)),
		.pilot_pn = number(row, "pilot_pn=", 10),
		.walsh = number(row, "walsh=", 10),
		.frame_offset = (unsigned)(row->chip / IS95_GROUP_CHIPS % IS95_GROUPS),
		.id = symbols > 768 ? CHANNEL_SCH0 : CHANNEL_FCH,
		.multiple = symbols / 768,
		.secondary = symbols > 768,
	};
}

/* Gives a group the table's amplitudes, and an SCH of zeros the table's symbols. */
static void restate(struct is95_code_group *code, const struct is95_spreading *spreading,
		    size_t group)
{
	for (size_t i = 0, word = group * IS95_GROUP_WORDS; i < IS95_GROUP_WORDS; i++, word++) {
		code->amplitudes[i] = is95_is_power_bit(spreading, word) ? 3 : 2;
		for (unsigned chip = 0; code->walsh.length == 4 && chip < 64; chip++) {
			const uint64_t parity = __builtin_parity(word * 16 + chip / 4);

			code->chips[IS95_I][i] ^= parity << chip;
			code->chips[IS95_Q][i] ^= (parity ^ 1) << chip;
		}
	}
}

static void frame_chips(const struct row *row, const struct is95_spreading *spreading,
			enum cpu_path path, char *text)
{
	const struct is95_channel channel = channel_of(row);
	struct is95_modulator *modulator = is95_modulator_new(&channel);
	struct is95_short_pn pn;
	uint8_t info[OCTETS(172)] = { 0 };
	uint32_t crc = ~0U;

	is95_short_pn_init(&pn);
	for (size_t i = 0; i < 172; i++) {
		bits_put(info, i, 1, i % 3 != 2);
	}
	if (channel.secondary) {
		is95_modulator_preamble(modulator, &channel, row->chip / IS95_FRAME_CHIPS);
	} else {
		is95_modulator_begin(modulator, &channel, row->chip / IS95_FRAME_CHIPS, info, 172);
	}
	for (unsigned group = 0; group < IS95_GROUPS; group++) {
		struct is95_code_group code =
			is95_modulate(modulator, group, 1, 0x6996 >> group & 1);
		const struct is95_code_group pilot = is95_walsh_group(0, 0, !channel.secondary);
		const struct is95_short_group both = is95_short_group(
			&pn, channel.pilot_pn, row->chip / IS95_GROUP_CHIPS + group);
		float re[IS95_GROUP_CHIPS] = { 0 };
		float im[IS95_GROUP_CHIPS] = { 0 };
		float iq[IS95_GROUP_CHIPS][2];

		restate(&code, spreading, group);
		chips_add(path, pilot.chips[IS95_I], pilot.amplitudes, IS95_GROUP_WORDS, re);
		chips_add(path, code.chips[IS95_I], code.amplitudes, IS95_GROUP_WORDS, re);
		chips_add(path, code.chips[IS95_Q], code.amplitudes, IS95_GROUP_WORDS, im);
		chips_spread(path, (struct complex_row){ re, im }, both.words[IS95_I],
			     both.words[IS95_Q], IS95_GROUP_WORDS, iq[0]);
		for (size_t i = 0; i < IS95_ARMS * IS95_GROUP_CHIPS; i++) {
			crc = crc32_add(crc, (uint8_t)(int8_t)iq[i / 2][i % 2]);
		}
		for (size_t i = 0; group == 0 && i < 8; i++) {
			sprintf(text + strlen(text), "%s%d,%d", i ? " " : "", (int)iq[i][0],
				(int)iq[i][1]);
		}
	}
	if (strstr(row->name, "crc32")) {
		sprintf(text, "%08x", ~crc);
	}
	is95_modulator_free(modulator);
}

static void work_out(const struct row *row, enum cpu_path path, char *text)
{
	const struct is95_channel channel = channel_of(row);
	const unsigned length = is95_cover(&channel).length;
	struct is95_spreading spreading;

	is95_spreading_init(&spreading, &channel, row->chip / IS95_FRAME_CHIPS);
	if (strcmp(row->name, "scrambling") == 0) {
		for (size_t k = 0; k < 64; k++) {
			const size_t chip = k / 2 * length;

			text[k] = "01"[is95_scrambling(&spreading, length, k % 2, chip / 64) >>
					       chip % 64 &
				       1];
		}
	} else if (strcmp(row->name, "power-starts") == 0) {
		for (size_t group = 0; group < IS95_GROUPS; group++) {
			sprintf(text + strlen(text), "%s%u", group ? "," : "",
				spreading.power_bit_at[group] * 128 / length);
		}
	} else {
		frame_chips(row, &spreading, path, text);
	}
}

TEST(every_forward_row_holds_on_both_paths)
{
	FILE *file = open_data("c2k-waveform.tsv");
	char line[512];
	char chip[TEXT];
	size_t rows = 0;
	struct row row;

	while (fgets(line, sizeof(line), file)) {
		if (strchr("#nhr", *line)) {
			continue;
		}
		assert_int_equal(sscanf(line, "%127s %127s %127s %127[^\t]", row.name,
					row.parameters, chip, row.value),
				 4);
		row.chip = strtoll(chip, NULL, 10);
		for (size_t i = 0; i < 2; i++) {
			char text[TEXT] = "";

			work_out(&row, i ? cpu_path() : CPU_PORTABLE, text);
			assert_string_equal(text, row.value);
		}
		rows++;
	}
	fclose(file);
	assert_int_equal(rows, 19);
}

/* Over any period of the shorter function. */
static bool are_orthogonal(struct walsh a, struct walsh b)
{
	int sum = 0;

	for (unsigned n = 0; n < MIN(a.length, b.length); n++) {
		sum += 1 - 2 * __builtin_parity((a.number ^ b.number) & n);
	}
	return sum == 0;
}

TEST(the_pool_refuses_just_the_functions_that_are_not_orthogonal)
{
	for (unsigned i = 4; i < 2 * WALSH_LONGEST; i++) {
		const unsigned length = 1U << (31 - __builtin_clz(i));
		const struct walsh taken = { i - length, length };
		struct walsh_pool pool = { 0 };

		walsh_take(&pool, taken);
		for (struct walsh other = { 0, 4 }; other.length <= WALSH_LONGEST;
		     other.length *= 2) {
			for (other.number = 0; other.number < other.length; other.number++) {
				assert_int_equal(walsh_is_free(&pool, other),
						 are_orthogonal(taken, other));
			}
		}
		walsh_release(&pool, taken);
		assert_true(walsh_is_free(&pool, (struct walsh){ 0, 1 }));
	}
}

static unsigned take_next(struct walsh_pool *pool, unsigned length, bool supplemental)
{
	struct walsh walsh;

	assert_true(walsh_find(pool, length, supplemental, &walsh));
	walsh_take(pool, walsh);
	return walsh.number;
}

TEST(a_cell_with_27_calls_still_has_two_16x_channels)
{
	struct walsh_pool pool = walsh_pool_of_cell();
	struct walsh walsh;

	assert_int_equal(take_next(&pool, 64, false), 8);
	for (size_t i = 1; i < 27; i++) {
		take_next(&pool, 64, false);
	}
	assert_int_equal(take_next(&pool, 4, true), 3);
	assert_int_equal(take_next(&pool, 4, true), 2);
	assert_false(walsh_find(&pool, 4, true, &walsh));
	assert_false(walsh_find(&pool, 128, false, &walsh));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_forward_row_holds_on_both_paths),
		cmocka_unit_test(the_pool_refuses_just_the_functions_that_are_not_orthogonal),
		cmocka_unit_test(a_cell_with_27_calls_still_has_two_16x_channels),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
