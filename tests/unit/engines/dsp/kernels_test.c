/* Each kernel against its definition, and bit for bit on every path. */
#include <complex.h>
#include <math.h>
#include <string.h>

#include "engines/channel/awgn.h"
#include "engines/dsp/chips.h"
#include "engines/dsp/fft.h"
#include "engines/dsp/filter.h"
#include "engines/dsp/gain.h"
#include "tests/unit/unit.h"

#define SIZE 4096
/* No multiple of a block or of a vector. */
#define ODD 1003

static float complex input[SIZE];
static float complex output[SIZE];
static float *const from = (float *)input;
static float *const to = (float *)output;

/* Leaves what they agree on in `output`, which is zeroed before each. */
static void on_all_paths(void (*kernel)(enum cpu_path))
{
	static float complex first[SIZE];

	awgn_normal(CPU_PORTABLE, 5, 1, 2 * SIZE / AWGN_BLOCK, from);
	for (enum cpu_path path = 0; path <= cpu_path(); path++) {
		memset(output, 0, sizeof(output));
		kernel(path);
		if (path == CPU_PORTABLE) {
			memcpy(first, output, sizeof(first));
		}
		assert_memory_equal(first, output, sizeof(first));
	}
}

static void assert_near(double complex got, double complex wanted, double within)
{
	assert_true(cabs(got - wanted) <= within);
}

static void scale(enum cpu_path path)
{
	gain_scale(path, from, ODD, 0.3F, to);
}

static void turn(enum cpu_path path)
{
	gain_turn(path, from, ODD, 0.2, -0.0123, to);
}

static void mix_twice(enum cpu_path path)
{
	gain_mix(path, from, ODD, to);
	gain_mix(path, from, ODD, to);
}

static void add_twice(enum cpu_path path)
{
	const struct complex_row gains = { (float[]){ 0.5F, -2 }, (float[]){ 0.7F, 0.1F } };

	gain_add(path, from, gains, 2, 20, to);
	gain_add(path, from, gains, 2, 20, to);
}

TEST(gains_reach_each_sample_and_no_further)
{
	on_all_paths(scale);
	for (size_t n = 0; n < SIZE; n++) {
		assert_near(output[n], n < ODD ? 0.3 * input[n] : 0, 1e-6);
	}
	on_all_paths(turn);
	for (size_t n = 0; n < SIZE; n++) {
		assert_near(output[n],
			    (n < ODD) * input[n] * cexp(2 * M_PI * I * (0.2 - 0.0123 * n)), 2e-6);
	}
	on_all_paths(mix_twice);
	for (size_t n = 0; n < SIZE; n++) {
		assert_near(output[n], n < ODD ? 2 * input[n] : 0, 0);
	}
	on_all_paths(add_twice);
	for (size_t n = 0; n < SIZE; n++) {
		assert_near(output[n], (n < 40) * input[n] * (n < 20 ? 1 + 1.4 * I : -4 + 0.2 * I),
			    1e-5);
	}
}

static void measure(enum cpu_path path)
{
	struct moments moments;

	gain_measure(path, from, ODD, &moments);
	memcpy(output, &moments, sizeof(moments));
}

TEST(moments_are_the_sums_of_the_samples_and_of_their_squares)
{
	struct moments moments;
	double complex sum = 0;
	double energy = 0;

	on_all_paths(measure);
	memcpy(&moments, output, sizeof(moments));
	for (size_t n = 0; n < ODD; n++) {
		sum += input[n];
		energy += crealf(input[n] * conjf(input[n]));
	}
	assert_near(moments.sums[0] + I * moments.sums[1], sum, 1e-4);
	assert_near(moments.energy, energy, 1e-3);
}

#define CHIPS 264
static const float *const taps = (float *)(input + SIZE / 2);
static size_t spacing;

static void interpolate(enum cpu_path path)
{
	filter_interpolate(path, taps, spacing, from, CHIPS, to);
}

static void decimate(enum cpu_path path)
{
	filter_decimate(path, taps, spacing, from, CHIPS, (struct complex_row){ to, to + CHIPS });
}

TEST(the_filters_are_the_sums_that_define_them)
{
	for (spacing = 1; spacing <= FILTER_MOST_SPACING; spacing++) {
		const size_t values = FILTER_CHIP_VALUES / spacing;

		on_all_paths(interpolate);
		for (size_t i = 0; i < CHIPS * values; i++) {
			double sum = 0;

			for (size_t k = 0; k < FILTER_CHIPS + spacing; k++) {
				sum += taps[8 * k + i % 8] *
				       from[2 * (i / 8 * spacing + k) + i % 2];
			}
			assert_near(to[i], sum, 1e-5);
		}
		assert_near(to[CHIPS * values], 0, 0);
		on_all_paths(decimate);
		for (size_t i = 0; i < 2 * CHIPS; i++) {
			double sum = 0;

			for (size_t k = i / CHIPS; k < FILTER_CHIPS * values; k += 2) {
				sum += taps[k] * from[values * (i % CHIPS) + k];
			}
			assert_near(to[i], sum, 2e-5);
		}
	}
}

#define WORDS 4
#define WORD_CHIPS (64 * WORDS)
static const uint64_t codes[2][WORDS] = {
	{ 0x9E3779B97F4A7C15, 0, UINT64_MAX, 0x8000800080008001 },
	{ 0xBF58476D1CE4E5B9, UINT64_MAX, 1, 0x94D049BB133111EB },
};

static float chip_of(size_t arm, size_t n)
{
	return codes[arm][n / 64] >> n % 64 & 1 ? -1 : 1;
}

static void despread(enum cpu_path path)
{
	chips_despread(path, (struct complex_row){ from, from + 1000 },
		       (struct complex_row){ from + 2001, from + 3001 }, codes[0], codes[1], WORDS,
		       (struct complex_row){ to, to + WORD_CHIPS });
}

static void sum_quarters(enum cpu_path path)
{
	chips_sum_quarters(path, from, WORDS, to, to + 4 * WORDS);
}

TEST(despreading_is_the_sum_that_defines_it)
{
	on_all_paths(despread);
	for (size_t n = 0; n < WORD_CHIPS; n++) {
		assert_near(to[n], chip_of(0, n) * from[n] + chip_of(1, n) * from[3001 + n], 0);
		assert_near(to[WORD_CHIPS + n],
			    chip_of(0, n) * from[1000 + n] - chip_of(1, n) * from[2001 + n], 0);
	}
	on_all_paths(sum_quarters);
	for (size_t i = 0; i < 8 * WORDS; i++) {
		double sum = 0;

		for (size_t k = 0; k < 16; k++) {
			sum += (i >= 4 * WORDS && k & 4 ? -1.0 : 1.0) *
			       from[i % (4 * WORDS) * 16 + k];
		}
		assert_near(to[i], sum, 1e-5);
	}
}

static size_t fft_size;

static void transform(enum cpu_path path)
{
	struct fft *fft = fft_new(fft_size, path);

	memcpy(output, input, sizeof(input));
	fft_transform(fft, (struct complex_row){ to, to + SIZE });
	fft_free(fft);
}

TEST(the_fft_is_the_sum_that_defines_it)
{
	for (fft_size = 32; fft_size <= SIZE; fft_size *= 2) {
		on_all_paths(transform);
		for (size_t k = 0; k<fft_size; k += fft_size> 256 ? 61 : 1) {
			double complex sum = 0;

			for (size_t n = 0; n < fft_size; n++) {
				sum += (from[n] + I * from[SIZE + n]) *
				       cexp(-2 * M_PI * I * n * k / fft_size);
			}
			assert_near(to[k] + I * to[SIZE + k], sum, 1e-4);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(gains_reach_each_sample_and_no_further),
		cmocka_unit_test(moments_are_the_sums_of_the_samples_and_of_their_squares),
		cmocka_unit_test(the_filters_are_the_sums_that_define_them),
		cmocka_unit_test(despreading_is_the_sum_that_defines_it),
		cmocka_unit_test(the_fft_is_the_sum_that_defines_it),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
