/* Every row of is95-sequences.tsv. */
#include "engines/phy/is95/sequences.h"

#include <inttypes.h>

#include "engines/base/bits.h"
#include "engines/dsp/chips.h"
#include "engines/phy/is95/format.h"
#include "engines/phy/is95/modulator.h"
#include "tests/unit/data.h"
#include "tests/unit/engines/phy/is95/crc32.h"
#include "tests/unit/hex.h"

#define TEXT 128

struct row {
	char name[TEXT];
	char parameters[TEXT];
	int64_t chip;
	char value[TEXT];
};

static struct is95_short_pn pn;
static enum cpu_path path;

static const char *parameter(const struct row *row, const char *name)
{
	const char *at = strstr(row->parameters, name);

	return at ? at + strlen(name) : "";
}

static uint64_t number(const struct row *row, const char *name, int base)
{
	return strtoull(parameter(row, name), NULL, base);
}

static enum rate rate_of(const struct row *row)
{
	enum rate rate = RATE_FULL;

	while (*parameter(row, "rate=") != *rate_names[rate]) {
		rate++;
	}
	return rate;
}

static void spell(uint64_t word, size_t count, char *text)
{
	for (size_t i = 0; i < count; i++) {
		text[i] = (char)('0' + (word >> i & 1));
	}
}

static void append_number(char *text, unsigned value)
{
	snprintf(text + strlen(text), TEXT - strlen(text), "%s%u", *text ? "," : "", value);
}

static unsigned short_chip(enum is95_arm arm, unsigned offset, int64_t chip)
{
	const struct is95_short_group group =
		is95_short_group(&pn, offset, chip / IS95_GROUP_CHIPS);

	return group.words[arm][chip % IS95_GROUP_CHIPS / 64] >> chip % 64 & 1;
}

static void short_pn(const struct row *row, char *text)
{
	enum is95_arm arm = row->name[strlen("short-pn-")] == 'q' ? IS95_Q : IS95_I;
	unsigned offset = number(row, "pilot_pn=", 10);
	uint32_t crc = ~0U;

	if (!strstr(row->name, "crc32")) {
		for (size_t i = 0; row->value[i]; i++) {
			spell(short_chip(arm, offset, row->chip + i), 1, text + i);
		}
		return;
	}
	for (int64_t chip = 0; chip < IS95_SHORT_CHIPS; chip++) {
		crc = crc32_add(crc, '0' + short_chip(arm, offset, chip));
	}
	snprintf(text, TEXT, "%08x", ~crc);
}

static void frame_chips(const struct row *row, char *text)
{
	const bool forward = strstr(row->parameters, "fwd");
	const struct is95_channel channel = {
		.link = forward ? LINK_FORWARD : LINK_REVERSE,
		.rc = MAX(number(row, "-rc", 10), 1),
		.kind = strstr(row->parameters, "access") ? IS95_ACCESS : IS95_TRAFFIC,
		.mask = number(row, "mask=", 16),
		.pilot_pn = forward ? 300 : 0,
		.walsh = 11,
	};
	struct is95_modulator *modulator = is95_modulator_new(&channel);
	uint8_t info[OCTETS(IS95_MAX_FRAME_BITS)] = { 0 };
	uint32_t crcs[IS95_ARMS] = { ~0U, ~0U };

	for (size_t i = 0; i < IS95_MAX_FRAME_BITS; i++) {
		bits_put(info, i, 1, i % 3 != 2);
	}
	const unsigned sent =
		is95_modulator_begin(modulator, &channel, row->chip / IS95_FRAME_CHIPS, info,
				     is95_format(&channel).rates[rate_of(row)].layout->info_bits);

	for (unsigned group = 0; group < IS95_GROUPS; group++) {
		const struct is95_code_group code =
			is95_modulate(modulator, group, sent >> group & 1, 0x6996 >> group & 1);
		const struct is95_short_group spreading = is95_short_group(
			&pn, channel.pilot_pn, row->chip / IS95_GROUP_CHIPS + group);
		float chips[IS95_GROUP_CHIPS] = { 0 };
		float none[IS95_GROUP_CHIPS] = { 0 };
		float iq[IS95_GROUP_CHIPS][2];

		chips_add(path, code.chips[IS95_I], code.amplitudes, IS95_GROUP_WORDS, chips);
		chips_spread(path, (struct complex_row){ chips, none }, spreading.words[IS95_I],
			     spreading.words[IS95_Q], IS95_GROUP_WORDS, iq[0]);
		for (size_t i = 0; i < IS95_ARMS * IS95_GROUP_CHIPS; i++) {
			float chip = iq[i / 2][i % 2];

			crcs[i % 2] = crc32_add(crcs[i % 2], "1-0"[(chip >= 0) + (chip > 0)]);
		}
	}
	snprintf(text, TEXT, "%08x,%08x", ~crcs[IS95_I], ~crcs[IS95_Q]);
	is95_modulator_free(modulator);
}

static void gated_groups(const struct row *row, char *text)
{
	unsigned groups = is95_gated_groups(rate_of(row), bits_reverse(number(row, "b=", 2), 14));

	for (unsigned group = 0; group < IS95_GROUPS; group++) {
		if (groups >> group & 1) {
			append_number(text, group);
		}
	}
}

static void of_spreading(const struct row *row, char *text)
{
	struct is95_spreading spreading;

	is95_spreading_init(&spreading,
			    &(struct is95_channel){ .rc = 1, .mask = number(row, "mask=", 16) },
			    row->chip / IS95_FRAME_CHIPS);
	if (strcmp(row->name, "long-code") == 0) {
		spell(spreading.long_code[0], 64, text);
	} else if (strcmp(row->name, "randomizer-bits") == 0) {
		spell(spreading.randomizer, 14, text);
	} else if (strcmp(row->name, "scrambling") == 0) {
		for (size_t k = 0; k < 64; k++) {
			spell(spreading.long_code[k], 1, text + k);
		}
	} else {
		assert_string_equal(row->name, "power-bit-positions");
		for (size_t group = 0; group < IS95_GROUPS; group++) {
			append_number(text, spreading.power_bit_at[group]);
		}
	}
}

/* The decoder must take the row's length and CRC, and no other CRC. */
static void message(const struct row *row, char *text)
{
	struct buffer octets = from_hex(row->value);
	uint8_t *data = buffer_data(&octets);
	struct message read;

	assert_int_equal(signalling_decode(LINK_REVERSE, data, octets.size, &read), MESSAGE_OK);
	snprintf(text, TEXT, "%02zx%s%04x", octets.size, parameter(row, "body="),
		 (unsigned)octets_get(data + octets.size - 2, 2));
	data[octets.size - 1] ^= 1;
	assert_int_equal(signalling_decode(LINK_REVERSE, data, octets.size, &read),
			 MESSAGE_ERR_CRC);
	buffer_release(&octets);
}

static void work_out(const struct row *row, char *text)
{
	if (strstr(row->name, "short-pn")) {
		short_pn(row, text);
	} else if (strcmp(row->name, "long-state") == 0) {
		snprintf(text, TEXT, "%011" PRIx64, is95_long_state(row->chip));
	} else if (strcmp(row->name, "public-mask") == 0) {
		snprintf(text, TEXT, "%011" PRIx64, is95_public_mask(number(row, "esn=", 16)));
	} else if (strcmp(row->name, "gated-groups") == 0) {
		gated_groups(row, text);
	} else if (strcmp(row->name, "frame-chips-crc32") == 0) {
		frame_chips(row, text);
	} else if (strcmp(row->name, "message") == 0) {
		message(row, text);
	} else {
		of_spreading(row, text);
	}
}

static void check_rows(enum cpu_path chosen)
{
	FILE *file = open_data("is95-sequences.tsv");
	char line[512];
	char chip[TEXT];
	size_t rows = 0;
	struct row row;

	path = chosen;
	while (fgets(line, sizeof(line), file)) {
		char text[TEXT] = "";

		if (*line == '#' || strncmp(line, "name", 4) == 0) {
			continue;
		}
		assert_int_equal(sscanf(line, "%127s %127s %127s %127s", row.name, row.parameters,
					chip, row.value),
				 4);
		row.chip = strtoll(chip, NULL, 10);
		work_out(&row, text);
		assert_string_equal(text, row.value);
		rows++;
	}
	fclose(file);
	assert_int_equal(rows, 52);
}

TEST(every_row_holds_on_both_paths)
{
	check_rows(CPU_PORTABLE);
	check_rows(cpu_path());
}

/* From the model that made the table's frames, with the same bits. */
TEST(an_access_frame_has_the_chips_of_a_separate_model)
{
	struct row row = { .parameters = "access,rate=full,mask=31e3224692c", .chip = 245760 };
	char text[TEXT];

	assert_int_equal(is95_access_mask(3, 1, 0x1234, 300), 0x31E3224692C);
	frame_chips(&row, text);
	assert_string_equal(text, "e2c6a3db,ec705182");
}

TEST(the_long_code_runs_through_the_start_of_time)
{
	uint64_t words[100];

	is95_long_code(1ULL << 41, -64 * 50 - 7, ARRAY_SIZE(words), words);
	for (int64_t i = 0; i < 6400; i += 37) {
		assert_int_equal(words[i / 64] >> i % 64 & 1,
				 is95_long_state(i - 64 * 50 - 7) >> 41);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_row_holds_on_both_paths),
		cmocka_unit_test(an_access_frame_has_the_chips_of_a_separate_model),
		cmocka_unit_test(the_long_code_runs_through_the_start_of_time),
	};

	is95_short_pn_init(&pn);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
