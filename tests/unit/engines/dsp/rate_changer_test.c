#include "engines/dsp/rate_changer.h"

#include <complex.h>
#include <math.h>

#include "tests/unit/unit.h"

#define STREAM_HZ 4915200.0
#define INPUTS 40000

static float complex tone(size_t sample, double rate_hz)
{
	return cexp(2 * M_PI * I * 600e3 * sample / rate_hz);
}

static void check_tone(double from_hz, double to_hz)
{
	static float complex input[INPUTS];
	struct rate_changer *changer = rate_changer_new(from_hz, to_hz);
	struct buffer out = { 0 };

	for (size_t i = 0; i < INPUTS; i++) {
		input[i] = tone(i, from_hz);
	}
	for (size_t at = 0, count = 1; at < INPUTS; at += count, count = count * 7 % 997) {
		rate_changer_feed(changer, (float *)(input + at), MIN(count, INPUTS - at), &out);
	}
	const float complex *output = (float complex *)buffer_data(&out);
	const size_t count = out.size / sizeof(*output);

	assert_in_range(count, (INPUTS - 130) * to_hz / from_hz, INPUTS * to_hz / from_hz + 1);
	for (size_t i = 100 * to_hz / from_hz + 1; i < count; i++) {
		assert_true(cabsf(output[i] - tone(i, to_hz)) < 0.005);
	}
	buffer_release(&out);
	rate_changer_free(changer);
}

TEST(a_tone_in_uneven_pieces_keeps_its_level_frequency_and_time_at_any_rate)
{
	const double rates_hz[] = { 2e6, 4e6, STREAM_HZ, 30.72e6, 125e6 };

	for (size_t i = 0; i < ARRAY_SIZE(rates_hz); i++) {
		check_tone(STREAM_HZ, rates_hz[i]);
		check_tone(rates_hz[i], STREAM_HZ);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			a_tone_in_uneven_pieces_keeps_its_level_frequency_and_time_at_any_rate),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
