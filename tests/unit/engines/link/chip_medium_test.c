/* A link at phy chips, and its power control. */
#include <math.h>
#include <stdlib.h>

#include "engines/link/link.h"
#include "tests/unit/unit.h"

#define FIRST_FRAME 0x1AB89EFADLL
#define FRAMES 8

static const struct power_control usual = {
	.target_fer = 0.01, .step_db = 1, .bit_errors = 0.04, .delay_groups = 3, .on = true
};

struct outcome {
	uint64_t errors;
	uint64_t digest;
	uint64_t received;
	uint64_t sent;
	uint64_t at_limit;
};

static struct link_config config_of(enum link_id link, double ebnt_db)
{
	return (struct link_config){ .bearer = &cdma_bearer,
				     .format = { .link = link, .rc = 1 },
				     .phy = PHY_CHIPS,
				     .ebnt_db = ebnt_db,
				     .seed = 1,
				     .first_frame = FIRST_FRAME,
				     .frames = FRAMES,
				     .segment_frames = SEGMENT_FRAMES };
}

/* Without it each batch gets a new workspace, as if on another thread. */
static struct link_workspace *shared;

/* `mixed` sends every rate in turn. */
static struct outcome carry(struct link_config config, size_t batch, bool mixed, double gain_db)
{
	const uint16_t bits[RATE_COUNT] = { config.format.rc == 2 ? 267 : 172, 80, 40, 16 };
	struct link_tally tally = { 0 };
	struct outcome outcome = { 0 };
	uint8_t data[FRAMES][34] = { 0 };
	struct block blocks[FRAMES];

	config.tally = &tally;

	struct link *link = link_new(&config);

	for (size_t i = 0; i < FRAMES; i++) {
		data[i][1] = i + 1;
		blocks[i] = (struct block){ .data = data[i], .bits = bits[mixed * i % RATE_COUNT] };
		link_set_gain(link, FIRST_FRAME + i, gain_db);
	}
	for (size_t i = 0; i < FRAMES; i += batch) {
		struct link_workspace *workspace = link_workspace_new();

		link_carry(link, shared ?: workspace, FIRST_FRAME + i, blocks + i, NULL, batch);
		link_workspace_free(workspace);
	}
	for (size_t i = 0; i < FRAMES; i++) {
		outcome.errors += blocks[i].quality != BLOCK_GOOD || data[i][1] != i + 1 ||
				  blocks[i].bits != bits[mixed * i % RATE_COUNT];
		for (size_t k = 0; k < sizeof(data[i]); k++) {
			outcome.digest = outcome.digest * 31 + data[i][k] + blocks[i].quality;
		}
	}
	outcome.received = link_tally_read(&tally, 1, LINK_GAIN_SUM);
	outcome.sent = link_tally_read(&tally, 1, LINK_SENT_SUM);
	outcome.at_limit = link_tally_read(&tally, 1, LINK_LIMIT_FRAMES);
	link_free(link);
	return outcome;
}

static double mean_db(uint64_t total)
{
	return 10 * log10((double)total / (FRAMES * LINK_GAIN_UNIT));
}

TEST(a_controlled_link_is_the_same_in_any_batches_and_on_either_path)
{
	struct link_config config = config_of(LINK_REVERSE, 0);

	config.propagation.fading = fading_cs0011(2, 881.52);
	config.antennas = 2;
	config.power = usual;

	struct outcome whole = carry(config, FRAMES, true, 0);

	setenv("TBSC_SIMD", "portable", 1);

	struct outcome apart = carry(config, 1, true, 0);

	unsetenv("TBSC_SIMD");
	assert_true(mean_db(whole.sent) > 3);
	assert_memory_equal(&whole, &apart, sizeof(whole));
}

/* The second path is 10 or 11 samples late, and only an odd delay needs the odd samples. */
TEST(links_that_share_a_thread_leave_nothing_to_each_other)
{
	struct link_workspace *workspace = link_workspace_new();

	for (unsigned i = 0; i < 4; i++) {
		struct link_config config = config_of(LINK_REVERSE, 0);

		config.propagation.fading = fading_cs0011(2, 881.52);
		config.propagation.fading.paths[1].delay_us = i % 2 ? 2.24 : 2;
		config.antennas = 1 + i / 2;
		config.power = usual;

		const struct outcome alone = carry(config, FRAMES, true, 0);

		shared = workspace;

		const struct outcome after_others = carry(config, FRAMES, true, 0);

		shared = NULL;
		assert_memory_equal(&alone, &after_others, sizeof(alone));
	}
	link_workspace_free(workspace);
}

TEST(the_forward_gain_is_obeyed_and_counted_from_the_first_error)
{
	struct link_config config = config_of(LINK_FORWARD, -5);

	config.power = usual;

	struct outcome weak = carry(config, FRAMES, false, 2);
	struct outcome louder = carry(config, FRAMES, true, 11);

	assert_float_equal(mean_db(weak.received), 2, 0.001);
	assert_int_equal(weak.errors, FRAMES);
	assert_int_equal(louder.errors, 0);
	assert_int_equal(louder.received, 0);
}

TEST(frames_at_an_end_of_the_gains_range_are_counted)
{
	struct link_config forward = config_of(LINK_FORWARD, 40);
	struct link_config reverse = config_of(LINK_REVERSE, 60);

	forward.power = reverse.power = usual;
	assert_int_equal(carry(forward, FRAMES, false, -FORWARD_POWER_RANGE_DB).at_limit, FRAMES);
	assert_int_equal(carry(forward, FRAMES, false, -29).at_limit, 0);
	/* The way there takes 32 groups, and the delay. */
	assert_int_equal(carry(reverse, FRAMES, false, 0).at_limit, FRAMES - 2);
	reverse.ebnt_db = 20;
	assert_int_equal(carry(reverse, FRAMES, false, 0).at_limit, 0);
}

TEST(a_second_antenna_is_heard)
{
	struct link_config config = config_of(LINK_REVERSE, 3.3);

	assert_true(carry(config, FRAMES, false, 0).errors >= FRAMES / 2);
	config.antennas = 2;
	assert_true(carry(config, FRAMES, false, 0).errors <= 1);
}

TEST(the_fast_loop_reaches_its_first_target_within_a_frame)
{
	struct link_config config = config_of(LINK_REVERSE, 0);

	config.power = usual;
	assert_float_equal(mean_db(carry(config, FRAMES, false, 0).received), 10, 0.7);
}

/* Two frames of a forward FCH, a DCCH and two SCHs, of which the last three skip the second. */
static void carry_all(unsigned rc, unsigned sch_rate, bool turbo)
{
	struct link_workspace *workspace = link_workspace_new();
	struct link *links[CHANNEL_COUNT];
	uint8_t data[CHANNEL_COUNT][3][4584 / 8] = { 0 };
	struct block blocks[CHANNEL_COUNT][2];

	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		struct link_config config = config_of(LINK_FORWARD, 7);

		config.format = (struct channel_format){ LINK_FORWARD, id, rc, .sch_rate = sch_rate,
							 .turbo = turbo };
		links[id] = link_new(&config);
		for (size_t i = 0; i < 3 * sizeof(data[id][0]); i++) {
			const size_t at = i / 3;

			data[id][i % 3][at] =
				at < link_block_bits(links[id]) / 8 ? at * at + id : 0;
		}
		blocks[id][0] = (struct block){ data[id][0], .bits = link_block_bits(links[id]) };
		blocks[id][1] = (struct block){ data[id][1], .bits = id ? 0 : blocks[id][0].bits };
	}
	link_carry_together(links, workspace, FIRST_FRAME,
			    (struct block *[]){ blocks[0], blocks[1], blocks[2], blocks[3] }, 2);
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		const struct block sent = { data[id][2], .bits = link_block_bits(links[id]) };

		assert_true(block_is_intact(&blocks[id][0], &sent));
		assert_int_equal(blocks[id][1].quality, id ? BLOCK_SILENT : BLOCK_GOOD);
		link_free(links[id]);
	}
	link_workspace_free(workspace);
}

TEST(four_forward_channels_of_every_format_share_a_carrier)
{
	for (unsigned rc = 3; rc <= 5; rc++) {
		for (unsigned rate = 1; rate <= 16; rate *= 2) {
			carry_all(rc, rate, false);
			if (rate > 1) {
				carry_all(rc, rate, true);
			}
		}
	}
}

TEST(the_fast_forward_loop_takes_no_more_than_half_of_the_cell)
{
	struct link_config config = config_of(LINK_FORWARD, -3);

	config.format.rc = 3;
	config.power = usual;
	config.propagation =
		(struct propagation){ .lab_units = true, .ec_ior_db = -9, .ior_ioc_db = -20 };

	const struct outcome capped = carry(config, FRAMES, false, 0);

	assert_true(capped.at_limit >= FRAMES - 1);
	assert_true(mean_db(capped.sent) > 4.5 && mean_db(capped.sent) <= 6);
}

TEST(an_erasure_raises_the_forward_gain_three_frames_later)
{
	for (unsigned rc = 2; rc <= 3; rc++) {
		struct link_config config = config_of(LINK_FORWARD, -20);

		config.format.rc = rc;
		config.power = usual;
		config.power.by_erasures = true;
		config.frames = 3;
		assert_true(carry(config, FRAMES, false, 0).sent <= 3 * LINK_GAIN_UNIT);
		config.frames = 4;
		assert_true(carry(config, FRAMES, false, 0).sent > 4.2 * LINK_GAIN_UNIT);
	}
}

static double send_db(struct power_loop *power)
{
	return 10 * log10(power_loop_send(power));
}

TEST(a_bit_acts_after_the_delay_and_only_if_its_group_was_sent)
{
	for (unsigned delay = POWER_MIN_DELAY; delay <= POWER_MAX_DELAY; delay++) {
		struct power_loop power = power_loop_start(
			&(struct power_control){ .step_db = 0.5, .delay_groups = delay });

		/* All groups are too weak, but only the first and the fourth were sent. */
		for (unsigned group = 0; group < 40; group++) {
			assert_float_equal(send_db(&power),
					   0.5 * ((group >= delay) + (group >= delay + 3)), 1e-6);
			if (group > 0) {
				power_loop_answer(&power, 1, group == 1 || group == 4, 0);
			}
		}
	}
}

TEST(a_misread_bit_acts_the_other_way_and_the_gain_has_an_end)
{
	struct power_loop power = power_loop_start(&usual);
	double db = 0;

	for (unsigned group = 0; group < 100; group++) {
		db = send_db(&power);
		power_loop_answer(&power, 1, true, group < 10 ? 0 : UINT64_MAX);
		if (group == 12) {
			assert_float_equal(db, -10, 1e-6);
		}
	}
	assert_float_equal(db, 32, 1e-6);
}

/* Against a receiver that fails whenever the target is below some level. */
TEST(the_outer_loop_spends_its_share_of_errors)
{
	static const double needs_db[] = { 4, 9, 15 };

	for (size_t i = 0; i < ARRAY_SIZE(needs_db); i++) {
		struct power_loop power = power_loop_start(&usual);

		for (int frame = 0; frame < 10240; frame++) {
			power_loop_judge(&power, power.target.db < needs_db[i]);
		}
		assert_in_range(power.errors, 98, 110);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_controlled_link_is_the_same_in_any_batches_and_on_either_path),
		cmocka_unit_test(links_that_share_a_thread_leave_nothing_to_each_other),
		cmocka_unit_test(the_forward_gain_is_obeyed_and_counted_from_the_first_error),
		cmocka_unit_test(four_forward_channels_of_every_format_share_a_carrier),
		cmocka_unit_test(the_fast_forward_loop_takes_no_more_than_half_of_the_cell),
		cmocka_unit_test(an_erasure_raises_the_forward_gain_three_frames_later),
		cmocka_unit_test(frames_at_an_end_of_the_gains_range_are_counted),
		cmocka_unit_test(a_second_antenna_is_heard),
		cmocka_unit_test(the_fast_loop_reaches_its_first_target_within_a_frame),
		cmocka_unit_test(a_bit_acts_after_the_delay_and_only_if_its_group_was_sent),
		cmocka_unit_test(a_misread_bit_acts_the_other_way_and_the_gain_has_an_end),
		cmocka_unit_test(the_outer_loop_spends_its_share_of_errors),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
