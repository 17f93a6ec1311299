/* Reverse RC3 and RC4: the rows of c2k-waveform.tsv, the gains, and the coherent rake. */
#include "engines/phy/is95/hpsk.h"

#include <math.h>
#include <stdlib.h>

#include "engines/air/paths.h"
#include "engines/air/reverse_gains.h"
#include "engines/base/bits.h"
#include "engines/base/maths.h"
#include "engines/channel/random.h"
#include "tests/unit/data.h"
#include "tests/unit/engines/phy/is95/crc32.h"

#define FRAME 0x1AB89EFADLL
#define FIRST_GROUP (FRAME * IS95_GROUPS)
#define ESN 0x12345678
#define TEXT 128
#define POWER_BITS 0x6996 /* the table's, with group 0 lowest */
#define SCH_OCTETS OCTETS(IS95_MAX_SCH_BITS)

static struct is95_short_pn short_pn;

static int sign_at(const uint64_t *words, size_t chip)
{
	return words[chip / 64] >> chip % 64 & 1 ? -1 : 1;
}

/* The table has a pilot of amplitude 1, and an FCH of 2 or none. */
static void frame_chips(const struct is95_channel *channel, int64_t frame, bool preamble,
			unsigned power_bits, int (*chips)[IS95_ARMS])
{
	struct is95_modulator *modulator = is95_modulator_new(channel);
	uint8_t info[OCTETS(172)] = { 0 };

	for (size_t i = 0; i < 172; i++) {
		bits_put(info, i, 1, i % 3 != 2);
	}
	is95_modulator_begin(modulator, channel, frame, info, preamble ? 0 : 172);
	for (unsigned place = 0; place < IS95_GROUPS; place++) {
		const int64_t group = frame * IS95_GROUPS + channel->frame_offset + place;
		const struct is95_short_group code =
			hpsk_code(is95_short_group(&short_pn, 0, group),
				  is95_modulator_spreading(modulator), place);
		const struct is95_short_group alone = hpsk_code_at(&short_pn, channel->mask, group);
		const struct is95_code_group pilot = is95_reverse_pilot(1, power_bits >> place & 1);
		const struct is95_code_group fch = is95_modulate(modulator, place, 4, false);

		assert_memory_equal(&code, &alone, sizeof(code));
		assert_int_equal(pilot.arms, IS95_ON_I);
		assert_int_equal(fch.arms, IS95_ON_Q);
		for (size_t n = 0; n < IS95_GROUP_CHIPS; n++, chips++) {
			const int re = sign_at(pilot.chips[IS95_I], n);
			const int im = sign_at(fch.chips[IS95_Q], n) * (int)fch.amplitudes[n / 64];
			const int i = sign_at(code.words[IS95_I], n);
			const int q = sign_at(code.words[IS95_Q], n);

			(*chips)[IS95_I] = re * i - im * q;
			(*chips)[IS95_Q] = re * q + im * i;
		}
	}
	is95_modulator_free(modulator);
}

static void work_out(const char *name, const char *parameters, int64_t group, char *text)
{
	static int chips[IS95_FRAME_CHIPS][IS95_ARMS];
	const struct is95_channel channel = {
		LINK_REVERSE,
		3,
		.mask = is95_public_mask((uint32_t)strtoul(parameters + strlen("esn="), NULL, 16)),
		.frame_offset = group % IS95_GROUPS,
	};
	uint32_t crc = UINT32_MAX;

	frame_chips(&channel, group / IS95_GROUPS, *name == 'h' || strstr(name, "preamble"),
		    strstr(parameters, "power=1") ? POWER_BITS : 0, chips);
	for (size_t n = 0; *name == 'h' && n < 64; n++) {
		text[n] = chips[n][name[5] == 'q'] < 0 ? '1' : '0';
	}
	for (size_t n = 0; strstr(name, "chips") && n < 8; n++) {
		sprintf(text + strlen(text), "%s%d,%d", n ? " " : "", chips[n][0], chips[n][1]);
	}
	for (size_t n = 0; n < IS95_FRAME_CHIPS; n++) {
		crc = crc32_add(crc32_add(crc, (char)chips[n][0]), (char)chips[n][1]);
	}
	if (strstr(name, "crc32")) {
		sprintf(text, "%08x", ~crc);
	}
}

TEST(every_reverse_row_holds)
{
	FILE *file = open_data("c2k-waveform.tsv");
	char line[512];
	size_t rows = 0;

	is95_short_pn_init(&short_pn);
	while (fgets(line, sizeof(line), file)) {
		char name[TEXT], parameters[TEXT], chip[TEXT], value[TEXT], text[TEXT] = "";

		if (strchr("hr", *line)) {
			assert_int_equal(sscanf(line, "%127s %127s %127s %127[^\t]", name,
						parameters, chip, value),
					 4);
			work_out(name, parameters, strtoll(chip, NULL, 10) / IS95_GROUP_CHIPS,
				 text);
			assert_string_equal(text, value);
			rows++;
		}
	}
	fclose(file);
	assert_int_equal(rows, 16);
}

TEST(beside_a_fast_sch_the_fch_gives_way_to_the_pilot)
{
	const struct is95_channel fch = { LINK_REVERSE, .rc = 3 };
	struct traffic_code codes[CHANNEL_COUNT] = { 0 };

	assert_int_equal(reverse_gain_units(&fch, codes, CHANNEL_FCH), 30);
	codes[CHANNEL_SCH0] = (struct traffic_code){ 16, .turbo = true };
	assert_int_equal(reverse_gain_units(&fch, codes, CHANNEL_FCH), -3);
	assert_int_equal(reverse_gain_units(&fch, codes, CHANNEL_SCH0), 76);
	codes[CHANNEL_SCH0].gain = -5;
	assert_int_equal(reverse_gain_units(&fch, codes, CHANNEL_FCH), -3);
	assert_int_equal(reverse_gain_units(&fch, codes, CHANNEL_SCH0), 71);
}

struct trial {
	struct is95_channel primary;
	struct traffic_frame traffic;
	double noise; /* against the primary channel */
	double offset_hz, expected_hz;
	size_t antennas;
	enum cpu_path path;
	/* What came of it. */
	double power;
	double ebnt; /* the mean of the groups' */
	unsigned power_bits;
	bool pilot;
	struct is95_decision decisions[CHANNEL_COUNT];
	bool right[CHANNEL_COUNT];
};

static void add_channel(struct trial *trial, enum channel_id id, struct traffic_code code,
			enum rate rate)
{
	static uint8_t info[CHANNEL_COUNT][SCH_OCTETS];
	const struct is95_channel channel = traffic_channel_of(&trial->primary, id, code);
	const unsigned bits =
		rate < RATE_COUNT ? is95_format(&channel).rates[rate].layout->info_bits : 0;

	for (int i = 0; i < (int)SCH_OCTETS; i++) {
		info[id][i] = (uint8_t)random_frame_key(id, i, RANDOM_FILLER);
	}
	trial->traffic.codes[id] = code;
	trial->traffic.blocks[id] = (struct traffic_block){ info[id], .bits = bits };
}

static void decide(struct trial *trial, const struct listener *listener)
{
	trial->pilot = is95_rake_has_pilot(listener->rake);
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		const struct traffic_block *sent = &trial->traffic.blocks[id];
		uint8_t info[SCH_OCTETS] = { 0 };
		uint8_t got[SCH_OCTETS] = { 0 };
		uint8_t expected[SCH_OCTETS] = { 0 };

		if (sent->info) {
			trial->decisions[id] = is95_rake_decide(listener_rake(listener, id), info);
			bits_copy(got, 0, info, 0, sent->bits);
			bits_copy(expected, 0, sent->info, 0, sent->bits);
			trial->right[id] = trial->decisions[id].bits == sent->bits &&
					   !trial->decisions[id].damaged &&
					   !memcmp(got, expected, sizeof(info));
		}
	}
}

/* One frame, with the pilot and the channels at `gain` times their powers. */
static void run(struct trial *trial, double gain)
{
	static float iq[AIR_MAX_ANTENNAS][2 * IS95_GROUP_SAMPLES];
	struct carrier *carrier = carrier_new(LINK_REVERSE, trial->path);
	struct receiver *receiver = receiver_new(trial->path);
	struct sender sender = { 0 };
	struct listener listener = { trial->primary,
				     { .count = 1 },
				     is95_rake_new(&trial->primary, trial->path),
				     .offset_hz = trial->expected_hz };
	double cycles = 0.3;

	trial->power = trial->ebnt = trial->power_bits = 0;
	reverse_share_power(&trial->primary, &trial->traffic);
	sender_begin(&sender, &trial->primary, FRAME, &trial->traffic);
	listener_tune(&listener, trial->traffic.codes, trial->path);
	carrier_start(carrier, 0, FIRST_GROUP);
	receiver_start(receiver, MAX(trial->antennas, 1), FIRST_GROUP);
	for (unsigned place = 0; place <= IS95_GROUPS; place++) {
		struct sample_piece piece = { { iq[0], iq[1] }, IS95_GROUP_SAMPLES };
		float own[2 * IS95_GROUP_SAMPLES];

		if (place < IS95_GROUPS) {
			sender_add(&sender, carrier, place, gain, POWER_BITS >> place & 1);
		}
		emission_turn(carrier_send(carrier), trial->offset_hz, &cycles, own);
		for (size_t antenna = 0; antenna < AIR_MAX_ANTENNAS; antenna++) {
			antenna_noise((struct antenna){ antenna, .noise = trial->noise },
				      trial->path, FIRST_GROUP + place, IS95_GROUP_SAMPLES,
				      iq[antenna]);
			for (size_t i = 0; i < ARRAY_SIZE(own); i++) {
				iq[antenna][i] += antenna ? -own[i] : own[i];
				trial->power += antenna ? 0 : own[i] * own[i] / IS95_FRAME_SAMPLES;
			}
		}
		while (receiver_take(receiver, &piece)) {
			receiver_hear(receiver, &listener);
			trial->power_bits |= is95_rake_power_bit(listener.rake, place - 1)
					     << (place - 1);
			trial->ebnt += listener_ebnt(&listener, place - 1) / IS95_GROUPS;
		}
	}
	decide(trial, &listener);
	listener_release(&listener);
	sender_release(&sender);
	receiver_free(receiver);
	carrier_free(carrier);
}

static struct trial trial_of(unsigned rc, enum channel_id primary, enum rate rate, double ebnt_db)
{
	struct trial trial = { { LINK_REVERSE, rc, .mask = is95_public_mask(ESN), .id = primary },
			       .noise = IS95_CHIP_HZ / (rc == 3 ? 9600.0 : 14400) /
					db_to_ratio(ebnt_db),
			       .path = cpu_path() };

	add_channel(&trial, primary, (struct traffic_code){ 0 }, rate);
	return trial;
}

TEST(each_rate_has_its_gain_over_the_pilot_and_is_told_from_the_others)
{
	static const double gains_db[][RATE_COUNT] = { { 3.75, -0.25, -2.75, -5.875 },
						       { 5.5, 1.875, -1.625, -5.25 } };

	for (unsigned rc = 3; rc <= 4; rc++) {
		for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
			struct trial trial = trial_of(rc, CHANNEL_FCH, rate, 8);
			const double *gains = gains_db[rc - 3];

			run(&trial, 1);
			assert_true(trial.right[CHANNEL_FCH] && trial.pilot);
			assert_int_equal(trial.power_bits, POWER_BITS);
			assert_float_equal(10 * log10(trial.power),
					   10 * log10(1 + db_to_ratio(gains[rate])) - gains[0],
					   0.05);
			assert_float_equal(10 * log10(trial.ebnt), 8, 0.8);
		}
	}
}

TEST(four_channels_at_every_multiple_keep_apart_on_both_paths)
{
	for (unsigned i = 0; i < 10; i++) {
		const unsigned multiple = 1 << i / 2;
		struct trial trial = trial_of(3 + i % 2, CHANNEL_FCH, RATE_FULL, 8);
		struct trial portable;

		add_channel(&trial, CHANNEL_DCCH, (struct traffic_code){ .multiple = 1 },
			    RATE_FULL);
		add_channel(&trial, CHANNEL_SCH0,
			    (struct traffic_code){ multiple, .turbo = multiple > 1 && i % 3 },
			    RATE_FULL);
		add_channel(&trial, CHANNEL_SCH1,
			    (struct traffic_code){ MIN(multiple, HPSK_MOST_SCH1_MULTIPLE),
						   .turbo = multiple > 1 && i % 3 == 0 },
			    RATE_FULL);
		portable = trial;
		portable.path = CPU_PORTABLE;
		run(&trial, 1);
		run(&portable, 1);
		for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
			assert_true(trial.right[id]);
			assert_true(trial.decisions[id].ebnt == portable.decisions[id].ebnt);
		}
	}
}

TEST(a_silent_dcch_keeps_its_pilot_and_noise_has_none)
{
	struct trial trial = trial_of(3, CHANNEL_DCCH, RATE_COUNT, 2);

	add_channel(&trial, CHANNEL_SCH0, (struct traffic_code){ 4, .turbo = true }, RATE_COUNT);
	run(&trial, 1);
	assert_true(trial.pilot && trial.right[CHANNEL_DCCH] && trial.right[CHANNEL_SCH0]);
	run(&trial, 0);
	assert_true(!trial.pilot && trial.right[CHANNEL_DCCH]);
}

TEST(two_antennas_add_up_and_a_carrier_offset_costs_little)
{
	static const double offsets_hz[][2] = { { 0, 0 }, { 150, 0 }, { -900, -750 } };

	for (size_t i = 0; i < ARRAY_SIZE(offsets_hz); i++) {
		struct trial trial = trial_of(3, CHANNEL_FCH, RATE_FULL, 4);

		trial.antennas = 2;
		trial.offset_hz = offsets_hz[i][0];
		trial.expected_hz = offsets_hz[i][1];
		run(&trial, 1);
		assert_true(trial.right[CHANNEL_FCH]);
		assert_int_equal(trial.power_bits, POWER_BITS);
		assert_float_equal(10 * log10(trial.decisions[CHANNEL_FCH].ebnt), 7, 0.5);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_reverse_row_holds),
		cmocka_unit_test(beside_a_fast_sch_the_fch_gives_way_to_the_pilot),
		cmocka_unit_test(each_rate_has_its_gain_over_the_pilot_and_is_told_from_the_others),
		cmocka_unit_test(four_channels_at_every_multiple_keep_apart_on_both_paths),
		cmocka_unit_test(a_silent_dcch_keeps_its_pilot_and_noise_has_none),
		cmocka_unit_test(two_antennas_add_up_and_a_carrier_offset_costs_little),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
