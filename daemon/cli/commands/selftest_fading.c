/* Each follows one link through time. The slacks are about four standard errors. */
#include "daemon/cli/commands/selftest_fading.h"

#include <math.h>
#include <stdlib.h>

#include "engines/channel/random.h"
#include "engines/channel/symbol_fading.h"
#include "engines/setup/options.h"

#define CARRIER_MHZ 881.52
#define START_US ((uint64_t)RUN_DEFAULT_START_FRAME * FRAME_US)
#define GAINS 1024
#define CALLS 256
#define STEP_US 7800
/* The first zero of the Bessel function J0. */
#define J0_ZERO 2.404826

static uint64_t key(void)
{
	return random_fading_key(SELFTEST_SEED, RUN_DEFAULT_ESN, LINK_FORWARD, 0);
}

static struct check_result near(double measured, double expected, double slack)
{
	return (struct check_result){ .measured = measured,
				      .expected = expected,
				      .low = expected * (1 - slack),
				      .high = expected * (1 + slack) };
}

struct statistics {
	double power;	    /* of all paths */
	double deep;	    /* the share of time that a path spends 10 dB down */
	double products[3]; /* totals of a gain times its conjugate so many steps later */
};

static struct statistics follow(unsigned number)
{
	const struct fading_profile profile = fading_cs0011(number, CARRIER_MHZ);
	const struct fader fader = fader_make(&profile, key());
	const double total = (double)CALLS * GAINS;
	struct statistics seen = { 0 };
	float re[GAINS + ARRAY_SIZE(seen.products)];
	float im[ARRAY_SIZE(re)];

	for (uint64_t call = 0; call < CALLS * profile.count; call++) {
		fader_gains(&fader, cpu_path(), call / CALLS, START_US + call * GAINS * STEP_US,
			    STEP_US, ARRAY_SIZE(re), re, im);
		for (size_t i = 0; i < GAINS; i++) {
			double power = re[i] * re[i] + im[i] * im[i];

			seen.power += power / total;
			seen.deep += (power < 0.1) / total;
			for (size_t lag = 0; lag < ARRAY_SIZE(seen.products); lag++) {
				seen.products[lag] += re[i] * re[i + lag] + im[i] * im[i + lag];
			}
		}
	}
	return seen;
}

struct check_result fading_mean_power(void)
{
	return near(follow(4).power, 1, 0.01);
}

struct check_result fading_deep_share(void)
{
	return near(follow(3).deep, 1 - exp(-0.1), 0.03);
}

/* Two steps end just short of the zero, where J0 falls with the slope J1. */
struct check_result fading_first_zero(void)
{
	const double turn_per_ms = 2 * M_PI * fading_cs0011(3, CARRIER_MHZ).doppler_hz / 1000;
	const struct statistics seen = follow(3);
	double rest = seen.products[2] / seen.products[0] / j1(J0_ZERO) / turn_per_ms;

	return near(2 * STEP_US / 1000.0 + rest, J0_ZERO / turn_per_ms, 0.01);
}

struct check_result fading_error_rate(void)
{
	enum { SYMBOLS = 128, FRAMES = 32768, EBN0 = 10 };
	const struct propagation flat = { .fading = fading_cs0011(3, CARRIER_MHZ) };
	struct symbol_fading *fading = symbol_fading_new(&(struct symbol_fading_setup){
		&flat, 1, { key() }, EBN0, SYMBOLS, FRAME_US, 1, FRAME_US });
	struct symbol_fading_room *room = symbol_fading_room_new(SYMBOLS);
	const uint8_t zeros[SYMBOLS] = { 0 };
	int8_t soft[SYMBOLS];
	uint64_t errors = 0;

	for (int frame = 0; frame < FRAMES; frame++) {
		struct faded_frame faded = symbol_fading_frame(fading, room, cpu_path(), frame);

		awgn_apply_faded(cpu_path(), random_frame_key(key(), frame, RANDOM_NOISE),
				 faded.level, faded.gains, zeros, SYMBOLS, soft);
		for (size_t i = 0; i < SYMBOLS; i++) {
			errors += soft[i] < 0;
		}
	}
	free(fading);
	free(room);
	return near((double)errors / SYMBOLS / FRAMES, (1 - sqrt(EBN0 / (EBN0 + 1.0))) / 2, 0.04);
}
