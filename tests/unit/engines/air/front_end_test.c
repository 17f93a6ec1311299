/* A mobile's front end as paths come and go: its fingers, and the time at which it sends. */
#include <complex.h>
#include <math.h>
#include <stdlib.h>

#include "engines/air/front_end.h"
#include "engines/air/paths.h"
#include "engines/dsp/samples.h"
#include "tests/unit/unit.h"

#define GROUP ((int64_t)IS95_GROUP_SAMPLES)

/* A pilot alone, 3 kHz off, over paths that the test switches. */
struct bench {
	struct carrier *cell;
	struct front_end *front;
	struct fingers fingers;
	int64_t sample;
	double noise;
	float complex reverse[GROUP];
};

#define BENCH_TURN (3000.0 / IS95_SAMPLE_HZ)

static void run_bench(struct bench *bench, int groups, float early, float late)
{
	static float complex forward[GROUP];

	for (; groups--; bench->sample += GROUP) {
		struct duplex_piece piece = { (float *)forward, (float *)bench->reverse, GROUP };

		carrier_add(bench->cell, is95_walsh_group(IS95_PILOT_WALSH, 0, 0.2));
		carrier_fill(bench->cell);

		const float complex *sent = (const float complex *)carrier_send(bench->cell).iq;

		antenna_noise((struct antenna){ 1, .noise = bench->noise }, cpu_path(),
			      bench->sample, GROUP, (float *)forward);
		for (int64_t n = 0; n < GROUP; n++) {
			forward[n] += early * sent[n - 161] + late * sent[n - 200];
		}
		samples_turn((float *)forward, GROUP, BENCH_TURN * bench->sample, BENCH_TURN);
		while (front_end_step(bench->front, &piece)) {
			if (front_end_status(bench->front).locked) {
				front_end_receiver(bench->front, &bench->fingers);
			}
		}
	}
}

static struct bench *open_bench(void)
{
	struct bench *bench = allocate(sizeof(*bench));

	bench->cell = carrier_new(LINK_FORWARD, cpu_path());
	bench->front = front_end_new(6000, cpu_path());
	return bench;
}

static void close_bench(struct bench *bench)
{
	carrier_free(bench->cell);
	front_end_free(bench->front);
	free(bench);
}

static int64_t earliest_path(const struct bench *bench)
{
	return front_end_status(bench->front).sample % (512 * IS95_PHASES);
}

TEST(fingers_come_and_go_with_their_paths_and_a_lost_pilot_is_found_again)
{
	heavy();

	struct bench *bench = open_bench();

	run_bench(bench, 64, 0, 1);
	assert_int_equal(bench->fingers.count, 1);
	assert_int_equal(earliest_path(bench), 200);
	run_bench(bench, 128, 0.7F, 1);
	assert_int_equal(bench->fingers.count, 2);
	assert_int_equal(earliest_path(bench), 161);
	run_bench(bench, 800, 1, 0);
	assert_int_equal(bench->fingers.count, 1);
	assert_int_equal(earliest_path(bench), 161);
	assert_in_range(front_end_status(bench->front).unseen, 0, 8);
	run_bench(bench, 100, 0, 0);
	assert_in_range(front_end_status(bench->front).unseen, 96, 108);
	front_end_restart(bench->front);
	run_bench(bench, 40, 0, 0);
	assert_false(front_end_status(bench->front).locked);
	run_bench(bench, 128, 0, 1);
	assert_int_equal(earliest_path(bench), 200);
	close_bench(bench);
}

/* As when a call's noise and fading begin. */
TEST(a_new_path_soon_gets_a_finger_though_the_old_one_was_far_stronger)
{
	struct bench *bench = open_bench();

	run_bench(bench, 64, 0, 1);
	bench->noise = 6;
	run_bench(bench, 96, 0.7F, 0.7F);
	assert_int_equal(bench->fingers.count, 2);
	close_bench(bench);
}

TEST(a_mobile_sends_on_the_cells_carrier_and_by_the_earliest_path)
{
	static float complex ones[GROUP];
	struct bench *bench = open_bench();
	int64_t first = 0;
	int64_t count = 0;

	for (int64_t n = 0; n < GROUP; n++) {
		ones[n] = 1;
	}
	run_bench(bench, 80, 0.7F, 1);

	const int64_t due = front_end_status(bench->front).sample + FRONT_END_AHEAD * GROUP + 4 * 9;

	assert_int_equal(earliest_path(bench), 161);
	front_end_send(bench->front, (struct emission){ .iq = (float *)ones }, 9);
	for (int group = 0; group < 8; group++) {
		run_bench(bench, 1, 0.7F, 1);
		for (int64_t n = 0; n < GROUP; n++) {
			if (bench->reverse[n] != 0 && !count++) {
				first = bench->sample - GROUP + n;
			}
			if (count == 200 && n >= 100) {
				assert_float_equal(
					carg(bench->reverse[n] / bench->reverse[n - 100]),
					2 * M_PI * 100 * BENCH_TURN, 0.003);
			}
		}
	}
	assert_int_equal(first, due);
	assert_int_equal(count, GROUP);
	close_bench(bench);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			fingers_come_and_go_with_their_paths_and_a_lost_pilot_is_found_again),
		cmocka_unit_test(a_new_path_soon_gets_a_finger_though_the_old_one_was_far_stronger),
		cmocka_unit_test(a_mobile_sends_on_the_cells_carrier_and_by_the_earliest_path),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
