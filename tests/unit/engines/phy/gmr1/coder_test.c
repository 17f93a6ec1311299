#include "engines/phy/gmr1/coder.h"

#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/base/maths.h"
#include "engines/channel/awgn.h"
#include "tests/unit/unit.h"

#define BLOCK_OCTETS OCTETS(GMR1_MAX_INFO_BITS)

/* A channel end to end. */
struct rig {
	const struct gmr1_channel *channel;
	struct gmr1_coder *coder;
	size_t symbols;
	unsigned seed;
	unsigned blocks;
	bool zeros;
	uint8_t sent[GMR1_DEPTH][BLOCK_OCTETS];
	uint8_t received[BLOCK_OCTETS];
	struct awgn_level level;
	int8_t soft[GMR1_MAX_SYMBOLS];
	enum gmr1_outcome outcome;
};

static struct rig rig_of(enum gmr1_channel_id id, enum cpu_path path)
{
	const struct gmr1_channel *channel = &gmr1_channels[id];

	return (struct rig){ channel, gmr1_coder_new(channel, path), channel->symbols, .seed = id };
}

static void send(struct rig *rig, double esn0_db)
{
	uint8_t symbols[GMR1_MAX_SYMBOLS];
	uint8_t data[BLOCK_OCTETS];

	for (size_t i = 0; i < sizeof(data); i++) {
		data[i] = rig->zeros ? 0 : (uint8_t)(rand_r(&rig->seed) >> 9);
	}
	memmove(rig->sent[1], rig->sent[0], sizeof(rig->sent) - BLOCK_OCTETS);
	bits_copy(rig->sent[0], 0, data, 0, rig->channel->info_bits);
	gmr1_transmit(rig->coder, rig->sent[0], symbols);
	rig->level = awgn_level(db_to_ratio(esn0_db));
	awgn_apply(cpu_path(), ++rig->blocks, rig->level, symbols, rig->symbols, rig->soft);
}

/* True if the block that is due came, and came right. */
static bool receive(struct rig *rig)
{
	memset(rig->received, 0xA5, sizeof(rig->received));
	rig->outcome = gmr1_receive(rig->coder, rig->soft, rig->level.amplitude, rig->level.sigma,
				    rig->received);
	return rig->outcome == GMR1_GOOD &&
	       memcmp(rig->received, rig->sent[gmr1_latency(rig->channel)],
		      OCTETS(rig->channel->info_bits)) == 0;
}

#define NO_NOISE_DB 400

TEST(without_noise_every_block_comes_after_the_latency)
{
	for (unsigned trial = 0; trial < 2 * GMR1_CHANNEL_COUNT; trial++) {
		struct rig rig = rig_of(trial / 2, cpu_path());

		rig.zeros = trial % 2;
		for (unsigned block = 0; block < 6; block++) {
			send(&rig, NO_NOISE_DB);
			assert_int_equal(receive(&rig), block >= gmr1_latency(rig.channel));
		}
		gmr1_coder_free(rig.coder);
	}
}

TEST(silence_is_not_a_good_block_of_zeros)
{
	for (enum gmr1_channel_id id = 0; id < GMR1_CHANNEL_COUNT; id++) {
		struct rig rig = rig_of(id, cpu_path());

		rig.level = awgn_level(1);
		for (unsigned block = 0; block < 4; block++) {
			receive(&rig);
			assert_int_equal(rig.outcome, GMR1_NOTHING);
		}
		gmr1_coder_free(rig.coder);
	}
}

TEST(noise_alone_gives_zeros_no_advantage)
{
	for (enum gmr1_channel_id id = 0; id < GMR1_CHANNEL_COUNT; id++) {
		struct rig rig = rig_of(id, cpu_path());
		const size_t blocks = 8000 / rig.channel->info_bits;
		size_t ones = 0;

		rig.zeros = true;
		for (size_t block = 0; block < gmr1_latency(rig.channel) + blocks; block++) {
			send(&rig, -60);
			receive(&rig);
			for (size_t i = 0;
			     rig.outcome != GMR1_NOTHING && i < rig.channel->info_bits; i++) {
				ones += bit_at(rig.received, i);
			}
		}
		assert_in_range(ones, blocks * rig.channel->info_bits * 47 / 100,
				blocks * rig.channel->info_bits * 53 / 100);
		gmr1_coder_free(rig.coder);
	}
}

/* Half of each least distance, which a separate search found. A burst holds parts of 3 blocks. */
TEST(a_code_repairs_what_its_distance_promises)
{
	static const struct {
		enum gmr1_channel_id id;
		unsigned flips;
	} cases[] = {
		{ GMR1_BCCH, 3 },     { GMR1_SACCH, 3 },    { GMR1_SDCCH, 7 },
		{ GMR1_FACCH3, 7 },   { GMR1_RACH, 3 },	    { GMR1_TCH6_2K4, 4 },
		{ GMR1_TCH6_4K8, 1 }, { GMR1_TCH9_2K4, 6 }, { GMR1_TCH9_4K8, 4 },
		{ GMR1_TCH9_9K6, 1 }, { GMR1_BACH, 3 },	    { GMR1_STATUS_POWER, 3 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct rig rig = rig_of(cases[i].id, cpu_path());
		const unsigned latency = gmr1_latency(rig.channel);

		for (unsigned block = 0; block < 300; block++) {
			send(&rig, NO_NOISE_DB);
			for (unsigned flip = 0; block % (latency + 1) == 0 && flip < cases[i].flips;
			     flip++) {
				int8_t *symbol = &rig.soft[rand_r(&rig.seed) % rig.symbols];

				*symbol = (int8_t) - *symbol;
			}
			assert_int_equal(receive(&rig), block >= latency);
		}
		gmr1_coder_free(rig.coder);
	}
}

TEST(a_burst_counts_by_its_strength)
{
	struct rig rig = rig_of(GMR1_TCH9_2K4, cpu_path());
	unsigned errors = 0;

	/* Every third burst is all but lost, and yet as loud as the others. */
	for (unsigned block = 0; block < 302; block++) {
		send(&rig, block % 3 ? 3 : -30);
		errors += !receive(&rig) && block >= 2;
	}
	assert_int_equal(errors, 0);
	gmr1_coder_free(rig.coder);
}

TEST(both_of_the_rach_s_checks_count)
{
	/* Table 6.1 puts class 2 first and last, and both copies of class 1 between. */
	static const size_t stretches[][2] = { { 0, 136 }, { 136, 360 } };
	struct rig rig = rig_of(GMR1_RACH, cpu_path());

	for (size_t i = 0; i < ARRAY_SIZE(stretches); i++) {
		send(&rig, NO_NOISE_DB);
		for (size_t place = stretches[i][0]; place < stretches[i][1]; place++) {
			rig.soft[place] = rand_r(&rig.seed) & 512 ? 24 : -24;
		}
		receive(&rig);
		assert_int_equal(rig.outcome, GMR1_DAMAGED);
		assert_int_equal(memcmp(rig.received, rig.sent[0], 2) == 0, i == 0);
	}
	gmr1_coder_free(rig.coder);
}

TEST(both_paths_give_the_same_bits)
{
	for (enum gmr1_channel_id id = 0; id < GMR1_CHANNEL_COUNT; id++) {
		struct rig tuned = rig_of(id, cpu_path());
		struct rig portable = rig_of(id, CPU_PORTABLE);

		for (int esn0_db = -15; esn0_db < 15; esn0_db++) {
			send(&tuned, esn0_db);
			send(&portable, esn0_db);
			receive(&tuned);
			receive(&portable);
			assert_int_equal(tuned.outcome, portable.outcome);
			assert_memory_equal(tuned.received, portable.received, BLOCK_OCTETS);
		}
		gmr1_coder_free(tuned.coder);
		gmr1_coder_free(portable.coder);
	}
}

/* The bits are those of a separate model of the three channels, for messages of octets 0x2B. */
TEST(a_call_s_bursts_have_the_sides_groups_of_their_frame_number)
{
	static const struct {
		enum gmr1_channel_id id;
		int64_t block;
		size_t at;
		const char *bits;
	} cases[] = {
		{ GMR1_TCH9_9K6, 47, 52, "00110010101011" },
		{ GMR1_FACCH6, 64, 52, "10111110111110" },
		{ GMR1_TCH3_M1, 9, 52, "1000" },
		{ GMR1_FACCH3, 7, 3 * 104 + 22, "11110001" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct gmr1_coder *coder = gmr1_coder_new(&gmr1_channels[cases[i].id], cpu_path());
		const size_t count = strlen(cases[i].bits);
		uint8_t symbols[GMR1_MAX_SYMBOLS];

		memset(symbols, 2, sizeof(symbols));
		gmr1_add_sides(coder, cases[i].block, symbols);
		for (size_t k = 0; k < count; k++) {
			assert_int_equal(symbols[cases[i].at + k], cases[i].bits[k] - '0');
		}
		assert_int_equal(symbols[cases[i].at - 1] & symbols[cases[i].at + count], 2);
		gmr1_coder_free(coder);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(without_noise_every_block_comes_after_the_latency),
		cmocka_unit_test(silence_is_not_a_good_block_of_zeros),
		cmocka_unit_test(noise_alone_gives_zeros_no_advantage),
		cmocka_unit_test(a_code_repairs_what_its_distance_promises),
		cmocka_unit_test(a_burst_counts_by_its_strength),
		cmocka_unit_test(both_of_the_rach_s_checks_count),
		cmocka_unit_test(both_paths_give_the_same_bits),
		cmocka_unit_test(a_call_s_bursts_have_the_sides_groups_of_their_frame_number),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
