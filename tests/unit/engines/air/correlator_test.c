/* The correlator and the search, against sums that are worked out directly. */
#include "engines/air/search.h"
#include "tests/unit/engines/air/recorded.h"

static struct chip_template pilot_of(int64_t group)
{
	static struct is95_short_pn pn;

	is95_short_pn_init(&pn);
	return chip_template(LINK_FORWARD, is95_short_group(&pn, 0, group), NULL);
}

static void read_stream(void *context UNUSED, int64_t first, size_t count, float *iq)
{
	memcpy(iq, stream + first, count * sizeof(stream[0]));
}

static void fill_with_noise(size_t groups)
{
	for (size_t i = 0; i < groups; i++) {
		antenna_noise((struct antenna){ 7, .noise = 1 }, cpu_path(), i, IS95_GROUP_SAMPLES,
			      (float *)(stream + i * IS95_GROUP_SAMPLES));
	}
}

/* The tail of the gamma distribution. */
static double chance_above(int looks, double mean)
{
	double term = exp(-looks * mean);
	double sum = 0;

	for (int k = 1; k <= looks; k++) {
		sum += term;
		term *= looks * mean / k;
	}
	return sum;
}

TEST(a_threshold_keeps_to_its_chance_and_wastes_little)
{
	for (int looks = 1; looks <= 128; looks *= 2) {
		for (int digits = 2; digits <= 14; digits += 4) {
			const double chance = pow(10, -digits);
			const double real =
				chance_above(looks, correlator_threshold(looks, chance));

			assert_true(real < chance && real > chance / 120);
		}
	}
}

/* Thresholds rest on this. Bursts and scale must change nothing. */
TEST(the_powers_of_noise_are_exponential_with_a_mean_of_1)
{
	enum { WINDOW = 100000, DELAYS = WINDOW / CORRELATOR_STEP };
	const struct chip_template pilot = pilot_of(0);
	struct correlator *correlator = correlator_new(WINDOW, 0, cpu_path());
	const float *powers = correlator_powers(correlator);

	fill_with_noise(18);
	assert_float_equal(correlator_look(correlator, &pilot, (float *)stream), 1, 0.05);
	for (int pass = 0; pass < 2; pass++) {
		double total = 0;
		size_t high = 0;

		for (size_t i = 0; i < DELAYS; i++) {
			total += powers[i];
			high += powers[i] > 5;
		}
		assert_float_equal(total / DELAYS, 1, 0.03);
		assert_in_range(high, 0.75 * DELAYS * exp(-5), 1.25 * DELAYS * exp(-5));
		for (size_t n = 0; n < CORRELATOR_SPAN(WINDOW); n++) {
			stream[n] *= n / 10000 % 2 ? 1e-4F : 1e-6F;
		}
		correlator_clear(correlator);
		correlator_look(correlator, &pilot, (float *)stream);
	}
	correlator_free(correlator);
}

/* A window of 510 samples is the longest that is taken in segments. */
TEST(each_delay_has_the_same_power_in_segments_as_in_one_piece)
{
	const struct is95_short_group pn = pilot_of(3).arms;
	const struct chip_template templates[] = { pilot_of(3),
						   chip_template(LINK_REVERSE, pn, NULL),
						   hpsk_pilot_template(pn) };
	struct correlator *whole = correlator_new(512, 0, cpu_path());
	struct correlator *cut = correlator_new(510, 0, cpu_path());

	fill_with_noise(2);
	for (size_t i = 0; i < ARRAY_SIZE(templates); i++) {
		correlator_clear(whole);
		correlator_clear(cut);
		correlator_look(whole, &templates[i], (float *)stream);
		correlator_look(cut, &templates[i], (float *)stream);
		for (size_t delay = 0; delay <= 510 / CORRELATOR_STEP; delay++) {
			assert_true(correlator_powers(whole)[delay] > 0);
			assert_float_equal(correlator_powers(cut)[delay],
					   correlator_powers(whole)[delay], 1e-4);
		}
	}
	correlator_free(whole);
	correlator_free(cut);
}

/* In segments, with offsets, and in several long blocks. */
TEST(the_powers_are_the_same_bits_on_all_paths)
{
	static const size_t windows[] = { IS95_MAX_DELAY, IS95_MAX_DELAY, 30000 };
	const struct chip_template pilot = pilot_of(0);

	fill_with_noise(6);
	for (size_t i = 0; i < ARRAY_SIZE(windows); i++) {
		struct correlator *tuned = correlator_new(windows[i], i % 2 * 600, cpu_path());
		struct correlator *portable = correlator_new(windows[i], i % 2 * 600, CPU_PORTABLE);
		const double power = correlator_look(tuned, &pilot, (float *)stream);

		assert_true(power > 0 &&
			    power == correlator_look(portable, &pilot, (float *)stream));
		assert_memory_equal(correlator_powers(tuned), correlator_powers(portable),
				    (windows[i] / CORRELATOR_STEP + 1) * sizeof(float));
		correlator_free(tuned);
		correlator_free(portable);
	}
}

TEST(silence_junk_an_impulse_and_a_tone_are_no_signal)
{
	const struct chip_template pilot = pilot_of(0);
	struct correlator *correlator = correlator_new(500, 600, cpu_path());
	const float values[] = { 0, NAN, INFINITY, 1e30F, 1 };
	struct peak peak;

	memset(stream, 0, CORRELATOR_SPAN(500) * sizeof(stream[0]));
	for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
		stream[300] = values[i];
		assert_int_equal(correlator_look(correlator, &pilot, (float *)stream) > 0,
				 values[i] == 1);
		assert_false(correlator_peak(correlator, 1e-3, &peak));
	}
	for (size_t n = 0; n < CORRELATOR_SPAN(500); n++) {
		stream[n] = cexp(0.1 * I * n);
	}
	correlator_look(correlator, &pilot, (float *)stream);
	assert_false(correlator_peak(correlator, 1e-3, &peak));
	correlator_free(correlator);
}

TEST(a_search_gives_the_pilots_delay_offset_and_strength)
{
	static const double offsets_hz[] = { 0, -5100, 37200 };
	const struct sample_source source = { 2 * IS95_FRAME_SAMPLES, read_stream, NULL };
	const struct link_config config = config_of(LINK_FORWARD, 1, 5);
	const struct look looks[] = {
		{ pilot_of(FIRST_GROUP + 5), 1000 },
		{ pilot_of(FIRST_GROUP + 6), 1000 + IS95_GROUP_SAMPLES },
	};
	/* The pilot has a fifth of the carrier, and the noise is 1 dB above that. */
	const double ec_io = db_to_ratio(-7) / (1 + db_to_ratio(1));

	for (size_t i = 0; i < ARRAY_SIZE(offsets_hz); i++) {
		struct peak peak;

		record(&config, 172, 1);
		for (size_t n = 0; n < 9 * IS95_GROUP_SAMPLES; n++) {
			stream[n] *= cexp(2 * M_PI * I * offsets_hz[i] * n / IS95_SAMPLE_HZ);
		}
		assert_true(search_source(&source, looks, 2, 32000, 40000, &peak));
		assert_int_equal(peak.delay, 5 * IS95_GROUP_SAMPLES - 1000);
		assert_float_equal(peak.offset_hz, offsets_hz[i], 301);
		if (offsets_hz[i] == 0) {
			assert_float_equal(10 * log10(peak.power / IS95_GROUP_CHIPS / ec_io), 0, 1);
			assert_false(search_source(&source, looks, 2, 29000, 5000, &peak));
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_threshold_keeps_to_its_chance_and_wastes_little),
		cmocka_unit_test(the_powers_of_noise_are_exponential_with_a_mean_of_1),
		cmocka_unit_test(each_delay_has_the_same_power_in_segments_as_in_one_piece),
		cmocka_unit_test(the_powers_are_the_same_bits_on_all_paths),
		cmocka_unit_test(silence_junk_an_impulse_and_a_tone_are_no_signal),
		cmocka_unit_test(a_search_gives_the_pilots_delay_offset_and_strength),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
