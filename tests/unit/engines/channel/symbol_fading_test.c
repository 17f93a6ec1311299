#include "engines/channel/symbol_fading.h"

#include <math.h>
#include <stdlib.h>

#include "engines/channel/random.h"
#include "tests/unit/unit.h"

#define SYMBOLS 100
#define FIRST_FRAME 0x1AB89EFADLL

static const struct propagation flat = { .fading = { .count = 1, .doppler_hz = 200 } };
static const struct propagation two_paths = { .fading = { .count = 2, .doppler_hz = 200 } };

static struct symbol_fading_setup setup_of(const struct propagation *propagation, double esn0)
{
	return (struct symbol_fading_setup){
		propagation, 1, { 1, 2 }, esn0, SYMBOLS, FRAME_US, 1, FRAME_US,
	};
}

struct outcome {
	double ber;
	double belief; /* the BER that the soft symbols' likelihood ratios predict */
	double power;
	uint64_t digest;
};

static struct outcome send(struct symbol_fading_setup setup, enum cpu_path path, int frames)
{
	struct symbol_fading *fading = symbol_fading_new(&setup);
	struct symbol_fading_room *room = symbol_fading_room_new(SYMBOLS);
	struct outcome outcome = { 0 };
	uint8_t symbols[SYMBOLS];
	int8_t soft[SYMBOLS];

	for (size_t i = 0; i < SYMBOLS; i++) {
		symbols[i] = i % 3 == 0;
	}
	for (int64_t number = FIRST_FRAME; number < FIRST_FRAME + frames; number++) {
		struct faded_frame frame = symbol_fading_frame(fading, room, path, number);
		double llr = 2 * frame.level.amplitude / (frame.level.sigma * frame.level.sigma);

		awgn_apply_faded(path, random_frame_key(3, number, RANDOM_NOISE), frame.level,
				 frame.gains, symbols, SYMBOLS, soft);
		for (size_t i = 0; i < SYMBOLS; i++) {
			outcome.ber += (soft[i] < 0) != symbols[i];
			outcome.digest = outcome.digest * 31 + (uint8_t)soft[i];
		}
		outcome.belief += 1 / (1 + exp(llr * abs(soft[number % SYMBOLS]))) / frames;
		outcome.power += frame.power / frames;
	}
	outcome.ber /= (double)frames * SYMBOLS;
	free(fading);
	free(room);
	return outcome;
}

static void assert_within(double value, double expected, double share)
{
	if (!(fabs(value / expected - 1) <= share)) {
		fail_msg("%g is not within %g %% of %g", value, 100 * share, expected);
	}
}

/* Of BPSK after maximal-ratio combining of two Rayleigh branches, each of this mean Es/N0. */
static double two_branch_ber(double esn0)
{
	double mu = sqrt(esn0 / (1 + esn0));

	return (1 - mu) * (1 - mu) * (2 + mu) / 4;
}

TEST(hard_decisions_have_the_error_rate_of_rayleigh_fading_at_any_depth)
{
	struct outcome at_10_db = send(setup_of(&flat, 10), cpu_path(), 3000);

	assert_within(at_10_db.ber, 0.02327, 0.04);
	assert_within(at_10_db.power, 1, 0.02);
	assert_within(send(setup_of(&flat, 1000), cpu_path(), 6000).ber, 2.498e-4, 0.25);
}

TEST(soft_symbols_are_true_likelihood_ratios)
{
	struct outcome outcome = send(setup_of(&flat, 1), cpu_path(), 5000);

	assert_within(outcome.ber, 0.1464, 0.02);
	assert_within(outcome.belief, 0.1464, 0.04);
}

TEST(paths_share_the_power_and_antennas_add_theirs)
{
	struct symbol_fading_setup antennas = setup_of(&flat, 2);

	antennas.antennas = 2;
	struct outcome outcome = send(antennas, cpu_path(), 2000);

	assert_within(outcome.ber, two_branch_ber(2), 0.06);
	assert_within(outcome.power, 1, 0.02);
	assert_within(send(setup_of(&two_paths, 2), cpu_path(), 2000).ber, two_branch_ber(1), 0.05);
}

TEST(in_lab_units_each_path_is_noise_to_the_other)
{
	enum { STEPS = 200 };
	const double ioc = pow(10, -0.8);
	const double ec_ior = pow(10, -1.61) * 64; /* for each symbol of RC1 */
	struct propagation lab = two_paths;
	double ber = 0;

	lab.lab_units = true;
	lab.ior_ioc_db = 8;
	assert_within(2 * ec_ior * propagation_ec_nt(&lab.fading, 8), pow(10, 0.679), 0.002);
	for (int i = 0; i < STEPS; i++) {
		for (int k = 0; k < STEPS; k++) {
			double a = -log((i + 0.5) / STEPS) / 2;
			double b = -log((k + 0.5) / STEPS) / 2;

			ber += erfc(sqrt(ec_ior * (a / (ioc + b) + b / (ioc + a)))) / 2 / STEPS /
			       STEPS;
		}
	}
	assert_within(send(setup_of(&lab, pow(10, 0.679) / 2), cpu_path(), 2000).ber, ber, 0.06);
}

TEST(a_burst_meets_the_fade_of_its_own_time)
{
	const struct propagation slow = { .fading = { .count = 1, .doppler_hz = 5 } };
	const struct fader fader = fader_make(&slow.fading, 1);
	struct symbol_fading *fading = symbol_fading_new(
		&(struct symbol_fading_setup){ &slow, 1, { 1 }, 0.1, SYMBOLS, 160000, 4, 500 });
	struct symbol_fading_room *room = symbol_fading_room_new(SYMBOLS);
	struct faded_frame frame = symbol_fading_frame(fading, room, cpu_path(), FIRST_FRAME);
	float re[4];
	float im[4];

	fader_gains(&fader, cpu_path(), 0, FIRST_FRAME * 160000 + 250, 40000, 4, re, im);
	for (size_t i = 0; i < SYMBOLS; i++) {
		assert_within(frame.gains.values[i] * frame.level.amplitude / frame.level.sigma,
			      sqrt(2 * 0.1) * hypotf(re[i / 25], im[i / 25]), 0.001);
	}
	free(fading);
	free(room);
}

/* If this changes on purpose, raise the model (engines/setup/model.c). */
TEST(the_soft_symbols_are_the_same_on_every_path_and_machine)
{
	const struct propagation lab = { fading_cs0011(4, 1960), true, -15, 2 };

	assert_int_equal(send(setup_of(&lab, 2), cpu_path(), 100).digest, 0x5633DF12C202B19E);
	assert_int_equal(send(setup_of(&lab, 2), CPU_PORTABLE, 100).digest, 0x5633DF12C202B19E);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			hard_decisions_have_the_error_rate_of_rayleigh_fading_at_any_depth),
		cmocka_unit_test(soft_symbols_are_true_likelihood_ratios),
		cmocka_unit_test(paths_share_the_power_and_antennas_add_theirs),
		cmocka_unit_test(in_lab_units_each_path_is_noise_to_the_other),
		cmocka_unit_test(a_burst_meets_the_fade_of_its_own_time),
		cmocka_unit_test(the_soft_symbols_are_the_same_on_every_path_and_machine),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
