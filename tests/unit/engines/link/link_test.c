#include "engines/link/link.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "tests/unit/unit.h"

#define OCTETS_MAX 34
#define ALL_RATES RATE_COUNT
/* Above 2^32, and not a multiple of anything that the tests count. */
#define FIRST_FRAME 0x1AB89EFADLL

static const uint16_t block_bits[2][RATE_COUNT] = { { 172, 80, 40, 16 }, { 267, 125, 55, 21 } };

struct tally {
	int64_t errors;
	int64_t by_quality[BLOCK_SILENT + 1];
	int64_t first_error;
	uint64_t digest; /* of all that was received */
};

static struct link_config config_of(unsigned rc, enum link_id link, double ebnt_db, int64_t frames)
{
	return (struct link_config){ .bearer = bearer_at(0),
				     .format = { .link = link, .rc = rc },
				     .phy = PHY_CODED,
				     .ebnt_db = ebnt_db,
				     .seed = 1,
				     .esn = 0x9F000307,
				     .first_frame = FIRST_FRAME,
				     .frames = frames };
}

static struct block make_block(unsigned rc, enum rate rate, int64_t frame, uint8_t *data)
{
	uint16_t bits = block_bits[rc - 1][rate == ALL_RATES ? frame % RATE_COUNT : rate];
	uint64_t state = (uint64_t)frame * 0x9E3779B97F4A7C15;
	uint8_t random[OCTETS_MAX];

	for (size_t i = 0; i < OCTETS_MAX; i++) {
		state = state * 6364136223846793005 + 1;
		random[i] = state >> 56;
	}
	bits_copy(data, 0, random, 0, bits);
	return (struct block){ .data = data, .bits = bits };
}

static void judge(struct tally *tally, const struct block *sent, const struct block *received,
		  int64_t frame)
{
	if (received->quality != BLOCK_GOOD || received->bits != sent->bits ||
	    memcmp(received->data, sent->data, OCTETS(sent->bits)) != 0) {
		tally->first_error = tally->errors++ ? tally->first_error : frame;
	}
	tally->by_quality[received->quality]++;
	tally->digest = tally->digest * 31 + received->quality;
	for (size_t i = 0; i < OCTETS(received->bits); i++) {
		tally->digest = tally->digest * 31 + received->data[i];
	}
}

/* Carries the measured frames and 100 on either side of them. */
static struct tally carry(struct link_config config, enum rate rate, size_t batch)
{
	const int64_t end = config.first_frame + config.frames + 100;
	struct link_workspace *workspace = link_workspace_new();
	struct link *link = link_new(&config);
	uint8_t data[LINK_MAX_BATCH + 1][OCTETS_MAX];
	struct block blocks[LINK_MAX_BATCH];
	struct tally tally = { 0 };

	assert_int_equal(link_block_octets(link), OCTETS(block_bits[config.format.rc - 1][0]));
	for (int64_t first = config.first_frame - 100; first < end; first += (int64_t)batch) {
		int64_t count = MIN((int64_t)batch, end - first);

		for (int64_t i = 0; i < count; i++) {
			blocks[i] = make_block(config.format.rc, rate, first + i, data[i]);
		}
		link_carry(link, workspace, first, blocks, NULL, count);
		for (int64_t i = 0; i < count; i++) {
			struct block sent =
				make_block(config.format.rc, rate, first + i, data[LINK_MAX_BATCH]);

			judge(&tally, &sent, &blocks[i], first + i);
		}
	}
	link_free(link);
	link_workspace_free(workspace);
	return tally;
}

/* RC1 forward and reverse, then RC2. */
static struct tally carry_channel(unsigned channel, double ebnt_db, enum rate rate, int64_t frames)
{
	return carry(config_of(1 + channel / 2, channel % 2, ebnt_db, frames), rate, 64);
}

TEST(a_strong_signal_loses_nothing)
{
	static const double levels_db[] = { 8, 15, 25, 40, INFINITY };

	for (unsigned channel = 0; channel < 4; channel++) {
		for (size_t i = 0; i < ARRAY_SIZE(levels_db); i++) {
			assert_int_equal(
				carry_channel(channel, levels_db[i], ALL_RATES, 400).errors, 0);
		}
	}
}

TEST(a_hopeless_channel_loses_nearly_all_at_every_rate)
{
	for (unsigned channel = 0; channel < 4; channel++) {
		assert_in_range(carry_channel(channel, -10, ALL_RATES, 1000).errors, 998, 1000);
		assert_int_equal(carry_channel(channel, -INFINITY, ALL_RATES, 100).errors, 100);
	}
}

/* The reference is a maximum-likelihood decoder on unquantised symbols that is told the rate. */
TEST(full_rate_matches_the_exact_decoder)
{
	heavy();

	static const struct {
		enum link_id link;
		double ebnt_db;
		int64_t frames;
		double errors;
	} points[] = {
		{ LINK_FORWARD, 0.5, 5588, 3000 },
		{ LINK_FORWARD, 1.5, 26796, 3000 },
		{ LINK_REVERSE, 0.0, 5027, 3000 },
		{ LINK_REVERSE, 1.0, 18746, 3000 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(points); i++) {
		struct tally tally = carry_channel(points[i].link, points[i].ebnt_db, RATE_FULL,
						   points[i].frames);
		double fer = points[i].errors / (double)points[i].frames;

		/* Three standard errors of the difference, which is about 0.04 dB. */
		assert_true(fabs((double)tally.errors - points[i].errors) <
			    3 * sqrt(2 * points[i].errors * (1 - fer)));
		assert_true(tally.by_quality[BLOCK_DAMAGED] > 0.98 * (double)tally.errors);
	}
}

TEST(where_full_rate_loses_one_percent_no_rate_loses_two)
{
	heavy();

	static const double levels_db[] = { 2.47, 2.2, 3.6, 2.65 };

	for (unsigned channel = 0; channel < 4; channel++) {
		for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
			assert_in_range(
				carry_channel(channel, levels_db[channel], rate, 3000).errors,
				rate == RATE_FULL ? 15 : 0, 60);
		}
	}
}

/* If these digests change, so do the counters of stored runs: raise the model. */
TEST(the_outcome_is_the_same_for_every_batch_path_and_machine)
{
	static const uint64_t digests[] = { 0x53144ADF0BBA582D, 0xDF553878370E2F54,
					    0xC5E8F466A2A9AFD2, 0x2ED6EED09382E30F };

	for (unsigned channel = 0; channel < 4; channel++) {
		struct link_config config = config_of(1 + channel / 2, channel % 2, 0.5, 500);

		assert_int_equal(carry(config, ALL_RATES, 64).digest, digests[channel]);
		assert_int_equal(carry(config, ALL_RATES, 1).digest, digests[channel]);
		setenv("TBSC_SIMD", "portable", 1);
		assert_string_equal(cpu_path_name(), "portable");
		assert_int_equal(carry(config, ALL_RATES, 7).digest, digests[channel]);
		unsetenv("TBSC_SIMD");
		config.seed++;
		assert_int_not_equal(carry(config, ALL_RATES, 64).digest, digests[channel]);
	}
}

TEST(erasures_hit_measured_frames_on_either_phy)
{
	heavy();

	for (enum phy_model phy = 0; phy < PHY_COUNT; phy++) {
		struct link_config config = config_of(1, LINK_FORWARD, INFINITY, 1024);

		config.phy = phy;
		config.erase_every = 64;
		struct tally tally = carry(config, ALL_RATES, 32);

		assert_int_equal(tally.errors, 16);
		assert_int_equal(tally.by_quality[BLOCK_ERASED], 16);
		assert_int_equal(tally.first_error, FIRST_FRAME + 63);
		config.erase_every = 0;
		config.erase = 1;
		assert_int_equal(carry(config, ALL_RATES, 32).errors, 1024);
		config.erase = 0.25;
		assert_in_range(carry(config, ALL_RATES, 32).errors, 256 - 42, 256 + 42);
	}
}

TEST(one_workspace_serves_every_format_and_erases_blocks_of_other_sizes)
{
	struct link_workspace *workspace = link_workspace_new();

	for (unsigned turn = 0; turn < 8; turn++) {
		unsigned rc = 1 + turn / 2 % 2;
		struct link_config config = config_of(rc, turn % 2, INFINITY, 2);
		struct link *link = link_new(&config);
		uint8_t data[2][OCTETS_MAX];
		struct block blocks[] = { make_block(rc, RATE_HALF, 0, data[0]),
					  make_block(3 - rc, RATE_HALF, 0, data[1]) };

		link_carry(link, workspace, FIRST_FRAME, blocks, NULL, 2);
		assert_int_equal(blocks[0].quality, BLOCK_GOOD);
		assert_int_equal(blocks[0].bits, block_bits[rc - 1][RATE_HALF]);
		assert_int_equal(blocks[1].quality, BLOCK_ERASED);
		assert_int_equal(blocks[1].bits, 0);
		link_free(link);
	}
	link_workspace_free(workspace);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_strong_signal_loses_nothing),
		cmocka_unit_test(a_hopeless_channel_loses_nearly_all_at_every_rate),
		cmocka_unit_test(full_rate_matches_the_exact_decoder),
		cmocka_unit_test(where_full_rate_loses_one_percent_no_rate_loses_two),
		cmocka_unit_test(the_outcome_is_the_same_for_every_batch_path_and_machine),
		cmocka_unit_test(erasures_hit_measured_frames_on_either_phy),
		cmocka_unit_test(
			one_workspace_serves_every_format_and_erases_blocks_of_other_sizes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
