#include "engines/dsp/samples.h"

#include <math.h>
#include <stdlib.h>

#include "tests/unit/unit.h"

/* Enough for whole vectors and some that are left over. */
#define SAMPLES 19

static const char *const paths[] = { "portable", "" };

static void assert_converts(const float *iq)
{
	const struct sample_format ci16 = { SAMPLE_SIGNED, 2, false };
	uint8_t octets[1 + 4 * SAMPLES];
	float back[2 * SAMPLES];

	samples_write(ci16, iq, SAMPLES, octets + 1);
	assert_true(samples_read(ci16, octets + 1, SAMPLES, back));
	for (size_t i = 0; i < 2 * SAMPLES; i++) {
		const double expected = fmax(-32767, fmin(round(32768.0 * iq[i]), 32767));

		assert_int_equal((int16_t)(octets[1 + 2 * i] | octets[2 + 2 * i] << 8),
				 (int)expected);
		assert_true(back[i] == expected / 32768);
	}
}

TEST(ci16_rounds_and_clips_alike_on_every_path)
{
	for (size_t path = 0; path < ARRAY_SIZE(paths); path++) {
		setenv("TBSC_SIMD", paths[path], 1);
		for (int halves = -65600; halves < 65600; halves += SAMPLES) {
			float iq[2 * SAMPLES];

			for (int i = 0; i < SAMPLES; i++) {
				iq[2 * i] = (float)(halves + i) / 65536;
				iq[2 * i + 1] = nextafterf(iq[2 * i], 0);
			}
			assert_converts(iq);
		}
		assert_converts((float[2 *SAMPLES]){ 1e30F, -1e30F, INFINITY, -INFINITY, -0.0F });
	}
}

TEST(one_absurd_float_is_noticed_wherever_it_lies)
{
	const struct sample_format cf32 = { SAMPLE_FLOAT, 4, false };
	const float values[] = { -1e12F, 1e12F, 1.0001e12F, -1.0001e12F, -INFINITY, NAN, -NAN };

	for (size_t turn = 0; turn < ARRAY_SIZE(paths) * ARRAY_SIZE(values); turn++) {
		const size_t i = turn % ARRAY_SIZE(values);

		setenv("TBSC_SIMD", paths[turn / ARRAY_SIZE(values)], 1);
		for (size_t at = 0; at < 22; at++) {
			float sent[22] = { 0 };
			float read[22];
			uint8_t octets[1 + sizeof(sent)];

			sent[at] = values[i];
			samples_write(cf32, sent, 11, octets + 1);
			assert_int_equal(samples_read(cf32, octets + 1, 11, read), i < 2);
			assert_memory_equal(read, sent, sizeof(sent));
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(one_absurd_float_is_noticed_wherever_it_lies),
		cmocka_unit_test(ci16_rounds_and_clips_alike_on_every_path),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
