#include "engines/channel/awgn.h"

#include "engines/channel/awgn_kernel.h"
#include "engines/channel/random.h"
#include "tests/unit/unit.h"

#define COUNT 4096
#define SIGMA 20.0

static const uint8_t zeros[COUNT];

static void draw(uint64_t channel_key, int64_t frame, int8_t *noise)
{
	awgn_apply(cpu_path(), random_frame_key(channel_key, frame, RANDOM_NOISE),
		   (struct awgn_level){ 0, SIGMA }, zeros, COUNT, noise);
}

static void assert_near(double value, double expected, double standard_error)
{
	if (!(fabs(value - expected) <= 4 * standard_error)) {
		fail_msg("%g is not within 4 x %g of %g", value, standard_error, expected);
	}
}

TEST(the_generator_gives_the_known_answer_of_random123)
{
	uint32_t first[WAYS];
	uint32_t second[WAYS];

	threefry(0, 0, first, second);
	assert_int_equal(first[0], 0x9D1C5EC6);
	assert_int_equal(second[0], 0x8BD50731);
}

/* A waveform's noise, rounded in the same way. */
static void draw_samples(uint64_t channel_key, int64_t frame, int8_t *noise)
{
	float iq[COUNT];

	awgn_samples(cpu_path(), random_frame_key(channel_key, frame, RANDOM_NOISE), SIGMA,
		     COUNT / 2 / AWGN_RUN, iq);
	for (size_t i = 0; i < COUNT; i++) {
		noise[i] = (int8_t)((int)(MIN(MAX(iq[i], -127), 127) + 128.5F) - 128);
	}
}

typedef void noise_source(uint64_t channel_key, int64_t frame, int8_t *noise);

static void assert_gaussian(noise_source *source)
{
	const int frames = 20000;
	const double total = (double)frames * COUNT;
	double counts[256] = { 0 };
	double moments[5] = { 0 };
	double beyond = 0;
	int8_t noise[COUNT];

	for (int frame = 0; frame < frames; frame++) {
		source(1, frame, noise);
		for (size_t i = 0; i < COUNT; i++) {
			counts[128 + noise[i]]++;
		}
	}
	for (int value = -127; value <= 127; value++) {
		for (int power = 1; power <= 4; power++) {
			moments[power] += counts[128 + value] * pow(value / SIGMA, power) / total;
		}
	}
	/* Rounding adds a variance of 1/12. */
	double variance = 1 + 1 / (12 * SIGMA * SIGMA);

	assert_near(moments[1], 0, sqrt(1 / total));
	assert_near(moments[2], variance, sqrt(2 / total));
	assert_near(moments[3], 0, sqrt(15 / total));
	assert_near(moments[4], 3 * variance * variance, sqrt(96 / total));
	for (int value = 127; value > 0; value--) {
		double share = erfc((value - 0.5) / SIGMA / M_SQRT2);

		beyond += counts[128 + value] + counts[128 - value];
		if (value <= 5 * SIGMA) {
			assert_near(beyond, total * share, sqrt(total * share * (1 - share)));
		}
	}
}

TEST(the_noise_is_gaussian_out_to_five_sigma)
{
	heavy();
	assert_gaussian(draw);
	assert_gaussian(draw_samples);
}

/* Neither the values nor their powers may be correlated. */
static void assert_independent(noise_source *source, uint64_t key, uint64_t other_key,
			       int frame_lag, size_t symbol_lag)
{
	const int frames = 32;
	const double total = (double)(frames * (COUNT - symbol_lag));
	double values = 0;
	double powers = 0;

	for (int frame = 0; frame < frames; frame++) {
		int8_t one[COUNT];
		int8_t other[COUNT];

		source(key, frame, one);
		source(other_key, frame + frame_lag, other);
		for (size_t i = 0; i + symbol_lag < COUNT; i++) {
			double x = one[i] / SIGMA;
			double y = other[i + symbol_lag] / SIGMA;

			values += x * y;
			powers += (x * x - 1) * (y * y - 1) / 2;
		}
	}
	assert_near(values / total, 0, sqrt(1 / total));
	assert_near(powers / total, 0, sqrt(1 / total));
}

TEST(symbols_frames_channels_links_calls_and_seeds_are_independent)
{
	const uint64_t key = random_channel_key(0, 0, LINK_FORWARD, CHANNEL_FCH);
	const uint64_t keys[] = {
		key,
		random_channel_key(1, 0, LINK_FORWARD, CHANNEL_FCH),
		random_channel_key(1ULL << 32, 0, LINK_FORWARD, CHANNEL_FCH),
		random_channel_key(0, 1, LINK_FORWARD, CHANNEL_FCH),
		random_channel_key(0, 0, LINK_REVERSE, CHANNEL_FCH),
		random_channel_key(0, 0, LINK_FORWARD, CHANNEL_DCCH),
	};

	for (size_t lag = 1; lag <= AWGN_BLOCK; lag++) {
		assert_independent(draw, key, key, 0, lag);
	}
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		assert_independent(draw, key, keys[i], 1, 0);
		for (size_t j = 0; j < i; j++) {
			assert_independent(draw, keys[i], keys[j], 0, 0);
		}
	}
	assert_true(random_frame_key(key, 0, RANDOM_NOISE) !=
		    random_frame_key(key, 1LL << 32, RANDOM_NOISE));
}

/* The two values that share a word of random bits lie a run apart. */
TEST(a_waveforms_samples_are_independent_and_alike_on_all_paths)
{
	float tuned[COUNT];
	float portable[COUNT];

	for (size_t lag = 1; lag <= 2 * AWGN_RUN; lag += lag < 8 ? 1 : 8) {
		assert_independent(draw_samples, 1, 1, 0, lag);
	}
	assert_independent(draw_samples, 1, 1, 1, 0);
	awgn_samples(cpu_path(), 7, 0.3F, COUNT / 2 / AWGN_RUN, tuned);
	awgn_samples(CPU_PORTABLE, 7, 0.3F, COUNT / 2 / AWGN_RUN, portable);
	assert_memory_equal(tuned, portable, sizeof(tuned));
}

TEST(hard_decisions_have_the_error_rate_of_bpsk)
{
	const double esn0 = 1.5;
	const int frames = 256;
	double expected = frames * COUNT * erfc(sqrt(esn0)) / 2;
	double errors = 0;
	uint8_t symbols[COUNT];
	int8_t soft[COUNT];

	for (size_t i = 0; i < COUNT; i++) {
		symbols[i] = i % 3 == 0;
	}
	for (int frame = 0; frame < frames; frame++) {
		awgn_apply(cpu_path(), frame, awgn_level(esn0), symbols, COUNT, soft);
		for (size_t i = 0; i < COUNT; i++) {
			errors += soft[i] == 0 ? 0.5 : (soft[i] < 0) != symbols[i];
		}
	}
	assert_near(errors, expected, sqrt(expected));
}

TEST(neither_the_path_nor_the_length_changes_a_symbol)
{
	uint8_t symbols[COUNT];

	for (size_t i = 0; i < COUNT; i++) {
		symbols[i] = i % 3 == 0;
	}
	for (size_t count = 1; count < COUNT; count += 13) {
		struct awgn_level level = { (double)(count % 101), (double)(count % 97) };
		int8_t tuned[COUNT];
		int8_t portable[COUNT] = { 0 };

		awgn_apply(cpu_path(), count, level, symbols, COUNT, tuned);
		awgn_apply(CPU_PORTABLE, count, level, symbols, count, portable);
		assert_memory_equal(tuned, portable, count);
		assert_int_equal(portable[count], 0);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_generator_gives_the_known_answer_of_random123),
		cmocka_unit_test(the_noise_is_gaussian_out_to_five_sigma),
		cmocka_unit_test(symbols_frames_channels_links_calls_and_seeds_are_independent),
		cmocka_unit_test(a_waveforms_samples_are_independent_and_alike_on_all_paths),
		cmocka_unit_test(hard_decisions_have_the_error_rate_of_bpsk),
		cmocka_unit_test(neither_the_path_nor_the_length_changes_a_symbol),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
