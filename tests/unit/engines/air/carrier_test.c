/* The samples on the air, against textbook sums. */
#include "tests/unit/engines/air/recorded.h"

#define GROUPS 5

static double mean_power(const float complex *samples, size_t count)
{
	double total = 0;

	for (size_t i = 0; i < count; i++) {
		total += crealf(samples[i]) * crealf(samples[i]) +
			 cimagf(samples[i]) * cimagf(samples[i]);
	}
	return total / count;
}

static double chips[IS95_ARMS][GROUPS * IS95_GROUP_CHIPS];

/* To the carrier, and chip by chip to `chips`. */
static void add_twice(struct carrier *carrier, size_t group, struct is95_code_group code)
{
	static struct is95_short_pn short_pn;

	is95_short_pn_init(&short_pn);

	const struct is95_short_group pn = is95_short_group(&short_pn, 7, FIRST_GROUP + group);

	carrier_add(carrier, code);
	for (size_t n = 0; n < IS95_ARMS * IS95_GROUP_CHIPS; n++) {
		size_t chip = n / IS95_ARMS;
		uint64_t word = code.chips[IS95_I][chip / 64] ^ pn.words[n % IS95_ARMS][chip / 64];

		chips[n % IS95_ARMS][group * IS95_GROUP_CHIPS + chip] +=
			(word >> chip % 64 & 1 ? -1.0 : 1.0) * code.amplitudes[chip / 64];
	}
}

static double filtered(enum is95_arm arm, int sample)
{
	double sum = 0;

	for (int k = sample % 4; sample >= 0 && k < IS95_PULSE_SAMPLES && k <= sample; k += 4) {
		sum += is95_pulse(IS95_I, k) * chips[arm][(sample - k) / 4];
	}
	return sum;
}

/* The third and the fourth group are silent. */
TEST(groups_join_into_the_convolution_of_their_code_channels_over_every_path)
{
	const int delays[] = { 0, 10, 71, 492 };
	const struct fading_profile profile = {
		.count = 4, .paths = { { 0, 0 }, { 2, 0 }, { 14.5, -3 }, { 100, -6 } }
	};
	const struct fader fader = fader_make(&profile, 1);
	struct paths *paths = paths_new(&profile, 1);

	/* The standard's taps have a peak of 1 and a sum of squares of 3.9403. */
	assert_float_equal(is95_pulse(IS95_I, 23), sqrt(2 / 3.9403), 1e-6);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		struct carrier *carrier = carrier_new(link, cpu_path());
		const int late = link == LINK_REVERSE ? 2 : 0;

		memset(chips, 0, sizeof(chips));
		memset(stream, 0, sizeof(stream));
		carrier_start(carrier, 7, FIRST_GROUP);
		for (size_t group = 0; group < GROUPS; group++) {
			for (unsigned walsh = 0; group / 2 != 1 && walsh < 64; walsh += 9) {
				add_twice(carrier, group,
					  is95_walsh_group(walsh, 0xC0FFEE * (walsh + group),
							   0.01 * (walsh + 1)));
			}
			paths_add(paths, cpu_path(), carrier_send(carrier),
				  (float *)(stream + group * IS95_GROUP_SAMPLES));
		}
		for (int n = 0; n < GROUPS * (int)IS95_GROUP_SAMPLES; n++) {
			double complex expected = 0;

			for (size_t i = 0; i < ARRAY_SIZE(delays); i++) {
				const struct fader_path *path = &fader.paths[i];

				expected += (path->direct_re + path->direct_im * I) *
					    (filtered(IS95_I, n - delays[i]) -
					     filtered(IS95_Q, n - delays[i] - late) * I);
			}
			assert_true(cabs(stream[n] - expected) < 1e-4);
		}
		carrier_free(carrier);
	}
	paths_free(paths);
}

TEST(the_signal_and_the_noise_have_their_powers)
{
	struct link_config config = config_of(LINK_REVERSE, 1, INFINITY);

	record(&config, 172, 1);
	assert_float_equal(mean_power(stream, IS95_FRAME_SAMPLES), 1, 0.01);
	record(&config, 40, 1);
	assert_float_equal(mean_power(stream, IS95_FRAME_SAMPLES), 0.25, 0.003);
	/* A bit lasts 512 samples. */
	config.ebnt_db = 10;
	record(&config, 0, 1);
	assert_float_equal(mean_power(stream, IS95_FRAME_SAMPLES), 51.2, 0.5);

	config = config_of(LINK_FORWARD, 1, 4.47);
	record(&config, 172, 1);
	assert_float_equal(mean_power(stream, IS95_FRAME_SAMPLES), 1 + 4 * db_to_ratio(1), 0.06);
	/* The traffic channel has half the power at full rate. */
	config.ebnt_db = INFINITY;
	record(&config, 16, 1);
	assert_float_equal(mean_power(stream, IS95_FRAME_SAMPLES), 1, 0.01);
}

/* On a code that is in use they would cancel or strengthen its channel. */
TEST(the_other_users_take_what_codes_and_power_are_left)
{
	static const unsigned counts[] = { 20, 63, 64 };
	struct carrier *carrier = carrier_new(LINK_FORWARD, cpu_path());

	for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
		double power = 0;

		carrier_start(carrier, 0, FIRST_GROUP);
		for (size_t group = 0; group < IS95_GROUPS; group++) {
			for (unsigned walsh = 0; walsh < counts[i]; walsh++) {
				carrier_add(carrier,
					    is95_walsh_group(walsh,
							     random_frame_key(walsh, group, 0),
							     0.01));
			}
			carrier_fill(carrier);
			power += mean_power((const float complex *)carrier_send(carrier).iq,
					    IS95_GROUP_SAMPLES);
		}
		assert_float_equal(power / IS95_GROUPS, counts[i] < 64 ? 1 : 0.64, 0.01);
	}
	carrier_free(carrier);
}

TEST(the_stated_gain_is_that_of_the_samples_however_close_the_paths)
{
	static const double delays_us[] = { 0.1, 0.4, 2 };

	for (size_t i = 0; i < LINK_COUNT * ARRAY_SIZE(delays_us); i++) {
		struct link_config config = config_of(i % LINK_COUNT, 1, INFINITY);
		float unused[2];
		double stated = 0;

		config.propagation.fading = (struct fading_profile){
			.count = 3,
			.paths = { { 0, 0 }, { delays_us[i / LINK_COUNT], 0 }, { 2.2, -3 } },
			.doppler_hz = 20
		};
		struct paths *paths = paths_new(&config.propagation.fading,
						random_fading_key(1, ESN, i % LINK_COUNT, 0));

		for (size_t group = 0; group < IS95_GROUPS; group++) {
			struct emission silence = { FIRST_GROUP + group,
						    .iq = (float *)(stream + IS95_MAX_DELAY) };

			stated += paths_add(paths, cpu_path(), silence, unused) / IS95_GROUPS;
		}
		paths_free(paths);
		record(&config, 172, 1);
		assert_float_equal(stated / mean_power(stream, IS95_FRAME_SAMPLES), 1, 0.02);
	}
}

/* An Ec/Ior of -15.6 dB at an Ior/Ioc of -1 dB is 4.47 dB, with a processing gain of 128. */
TEST(a_forward_level_is_made_as_in_a_lab)
{
	struct link_config config = config_of(LINK_FORWARD, 1, 4.47);

	assert_float_equal(10 * log10(chip_levels(&config).traffic), -15.6, 0.01);
	assert_float_equal(10 * log10(chip_levels(&config).noise), 1, 1e-6);

	config.propagation = (struct propagation){ fading_cs0011(1, 881.52), true, -16.1, 8 };
	assert_float_equal(10 * log10(chip_levels(&config).traffic), -16.1, 1e-6);
	assert_float_equal(10 * log10(chip_levels(&config).noise), -8, 1e-6);

	/* With half the cell's power, two equal paths give 64 / (Ioc + 1/2), and so 128 at most. */
	config.propagation.lab_units = false;
	config.ebnt_db = 20;
	assert_float_equal(chip_levels(&config).noise, 0.14, 1e-6);
	config.ebnt_db = 30;
	assert_float_equal(chip_levels(&config).noise, 0, 0);
	assert_float_equal(chip_levels(&config).ebnt, 128, 1e-6);
}

/* Two groups of one code channel, over one path. The first is left for the fingers. */
static struct receiver *hear_path(enum link_id link, unsigned delay, bool halved)
{
	const struct fading_profile profile = { .count = 1,
						.paths = { { delay * 1e6 / IS95_SAMPLE_HZ, 0 } } };
	struct paths *paths = paths_new(&profile, 1);
	struct carrier *carrier = carrier_new(link, cpu_path());
	struct receiver *receiver = receiver_new(cpu_path());
	const size_t count = IS95_GROUP_SAMPLES >> halved;
	struct sample_piece piece = { { (float *)stream }, 2 * count };

	if (halved) {
		carrier_sample(carrier, paths_sampling(paths));
		receiver_halve(receiver);
	}
	memset(stream, 0, 2 * count * sizeof(stream[0]));
	carrier_start(carrier, 0, FIRST_GROUP);
	receiver_start(receiver, 1, FIRST_GROUP);
	for (size_t group = 0; group < 2; group++) {
		carrier_add(carrier, is95_walsh_group(5, 0xC0FFEE, 1));
		paths_add(paths, cpu_path(), carrier_send(carrier),
			  (float *)(stream + group * count));
	}
	assert_true(receiver_take(receiver, &piece));
	carrier_free(carrier);
	paths_free(paths);
	return receiver;
}

/* On its path, a finger's chips have a mean square of about 8. */
TEST(fingers_get_the_same_chips_from_every_second_sample)
{
	static const unsigned delays[] = { 0, 1, 2, 3, 10, 71, 499 };

	for (size_t i = 0; i < LINK_COUNT * ARRAY_SIZE(delays); i++) {
		const unsigned delay = delays[i / LINK_COUNT];
		struct receiver *whole = hear_path(i % LINK_COUNT, delay, false);
		struct receiver *halved = hear_path(i % LINK_COUNT, delay, true);

		for (size_t finger = delay; finger < delay + IS95_PHASES; finger++) {
			const struct complex_row wanted = receiver_chips(whole, 0, finger);
			const struct complex_row got = receiver_chips(halved, 0, finger);
			double power = 0;
			double error = 0;

			for (size_t n = 0; n < IS95_GROUP_CHIPS; n++) {
				power += pow(hypotf(wanted.re[n], wanted.im[n]), 2);
				error += pow(
					hypotf(got.re[n] - wanted.re[n], got.im[n] - wanted.im[n]),
					2);
			}
			assert_true(power > 4 * IS95_GROUP_CHIPS);
			assert_true(error < power * ((finger - delay) % 2 ? 1e-4 : 1e-10));
		}
		receiver_free(whole);
		receiver_free(halved);
	}
}

/* The covariance of two outputs is the sum of their taps' products, times the samples' power. */
TEST(fingers_get_the_same_noise_from_every_second_sample)
{
	const size_t count = IS95_GROUP_SAMPLES / 2;
	float taps[2][IS95_PULSE_SAMPLES / 2][IS95_ARMS];

	antenna_noise((struct antenna){ 3, 0.25, .halved = true }, cpu_path(), 9, 2 * count,
		      (float *)stream);
	assert_float_equal(mean_power(stream, count), 0.5, 0.03);
	is95_matched_taps(2, 0, taps[0][0]);
	is95_matched_taps(2, 1, taps[1][0]);
	for (int finger = 0; finger < 2; finger++) {
		for (int other = finger; other < IS95_PULSE_SAMPLES; other++) {
			const int lag = other - finger;
			const int shift = (other + 1) / 2 - finger;
			double sum = 0;

			for (int k = shift; k < IS95_PULSE_SAMPLES / 2; k++) {
				sum += taps[finger][k][IS95_I] * taps[other % 2][k - shift][IS95_I];
			}
			/* White noise of twice that power gives twice the overlap. */
			assert_float_equal(sum / 4, is95_pulse_overlap(lag),
					   (lag % 2 ? 0.0051 : 1e-4));
		}
	}
}

TEST(a_path_that_is_near_a_stronger_one_gets_no_finger)
{
	const struct fading_profile fading = { .count = 3,
					       .paths = { { 0, -1 }, { 0.4, 0 }, { 5, -20 } } };
	struct fingers fingers = paths_fingers(&fading, LINK_FORWARD);

	assert_int_equal(fingers.count, 2);
	assert_int_equal(fingers.delays[0], 2);
	assert_int_equal(fingers.delays[1], 25);
	assert_int_equal(paths_fingers(&fading, LINK_REVERSE).count, 1);
}

TEST(the_samples_are_the_same_bits_on_both_paths)
{
	static float complex portable[IS95_FRAME_SAMPLES];
	struct link_config config = config_of(LINK_FORWARD, 2, 6);

	config.propagation.fading = fading_cs0011(4, 881.52);
	setenv("TBSC_SIMD", "portable", 1);
	record(&config, 125, 1);
	unsetenv("TBSC_SIMD");
	memcpy(portable, stream, sizeof(portable));
	record(&config, 125, 1);
	assert_memory_equal(portable, stream, sizeof(portable));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			groups_join_into_the_convolution_of_their_code_channels_over_every_path),
		cmocka_unit_test(the_signal_and_the_noise_have_their_powers),
		cmocka_unit_test(the_other_users_take_what_codes_and_power_are_left),
		cmocka_unit_test(the_stated_gain_is_that_of_the_samples_however_close_the_paths),
		cmocka_unit_test(a_forward_level_is_made_as_in_a_lab),
		cmocka_unit_test(fingers_get_the_same_chips_from_every_second_sample),
		cmocka_unit_test(fingers_get_the_same_noise_from_every_second_sample),
		cmocka_unit_test(a_path_that_is_near_a_stronger_one_gets_no_finger),
		cmocka_unit_test(the_samples_are_the_same_bits_on_both_paths),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
