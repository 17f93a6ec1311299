/* The channels above RC2, through the link. */
#include <math.h>
#include <stdlib.h>

#include "engines/base/bits.h"
#include "engines/link/link.h"
#include "tests/unit/unit.h"

#define OCTETS_MAX 573
#define FIRST_FRAME 0x1AB89EFADLL

enum traffic { ALL_ON, ALL_OFF, MIXED };

struct tally {
	int64_t errors;
	int64_t by_quality[BLOCK_SILENT + 1];
	int64_t wrong_octets; /* in the blocks that have bits */
	uint64_t digest;
};

static const struct channel_format dcch = { LINK_FORWARD, CHANNEL_DCCH, 3, 20, 0, .turbo = false };
static const struct channel_format five_ms = { LINK_REVERSE, CHANNEL_FCH, 3, 5, 0, .turbo = false };
static const struct channel_format conv_sch = {
	LINK_REVERSE, CHANNEL_SCH0, 4, 40, 4, .turbo = false
};
static const struct channel_format turbo_sch = {
	LINK_FORWARD, CHANNEL_SCH1, 5, 80, 2, .turbo = true
};
static struct link_workspace *workspace;

static struct link_config config_of(struct channel_format format, double ebnt_db, int64_t frames)
{
	return (struct link_config){ .bearer = &cdma_bearer,
				     .format = format,
				     .phy = PHY_CODED,
				     .ebnt_db = ebnt_db,
				     .seed = 1,
				     .first_frame = FIRST_FRAME,
				     .frames = frames };
}

/* Mixed traffic has every rate on the FCH, and a third of the frames off elsewhere. */
static struct block make_block(const struct link_config *config, unsigned bits,
			       enum traffic traffic, int64_t frame, uint8_t *data)
{
	static const uint16_t rates[2][RATE_COUNT] = { { 172, 80, 40, 16 }, { 267, 125, 55, 21 } };
	uint64_t state = (uint64_t)frame * 0x9E3779B97F4A7C15;

	if (traffic == MIXED && !cdma_bearer.has_block(&config->format, 0)) {
		bits = rates[bits == 267][frame % RATE_COUNT];
	} else if (traffic == ALL_OFF || (traffic == MIXED && frame % 3 == 0)) {
		bits = 0;
	}
	for (size_t i = 0; i < OCTETS(bits); i++) {
		state = state * 6364136223846793005 + 1;
		data[i] = state >> 56 & 0xFF00 >> MIN(bits - 8 * i, 8);
	}
	return (struct block){ .data = data, .bits = (uint16_t)bits };
}

static void judge(struct tally *tally, const struct block *sent, const struct block *received)
{
	int64_t wrong = 0;

	assert_true((received->bits == 0) == (received->quality >= BLOCK_ERASED));
	tally->by_quality[received->quality]++;
	tally->digest = tally->digest * 31 + received->quality;
	for (size_t i = 0; i < OCTETS(received->bits); i++) {
		wrong += i >= OCTETS(sent->bits) || received->data[i] != sent->data[i];
		tally->digest = tally->digest * 31 + received->data[i];
	}
	tally->wrong_octets += wrong;
	tally->errors += wrong || received->bits != sent->bits ||
			 received->quality != (sent->bits ? BLOCK_GOOD : BLOCK_SILENT);
}

static struct tally carry_batches(struct link_config config, enum traffic traffic, int64_t batch)
{
	const int64_t end = FIRST_FRAME + config.frames;
	struct link *link = link_new(&config);
	const unsigned bits = link_block_bits(link);
	uint8_t data[LINK_MAX_BATCH + 1][OCTETS_MAX];
	struct block blocks[LINK_MAX_BATCH];
	struct tally tally = { 0 };

	for (int64_t first = FIRST_FRAME; first < end; first += batch) {
		int64_t count = MIN(batch, end - first);

		for (int64_t i = 0; i < count; i++) {
			blocks[i] = make_block(&config, bits, traffic, first + i, data[i]);
		}
		link_carry(link, workspace, first, blocks, NULL, count);
		for (int64_t i = 0; i < count; i++) {
			struct block sent =
				make_block(&config, bits, traffic, first + i, data[LINK_MAX_BATCH]);

			judge(&tally, &sent, &blocks[i]);
		}
	}
	link_free(link);
	return tally;
}

static struct tally carry(struct channel_format format, double ebnt_db, enum traffic traffic,
			  int64_t frames)
{
	return carry_batches(config_of(format, ebnt_db, frames), traffic, LINK_MAX_BATCH);
}

static void renew_workspace(void)
{
	link_workspace_free(workspace);
	workspace = link_workspace_new();
}

static size_t check_frames_of(struct channel_format format)
{
	static const unsigned lengths_ms[] = { 5, 20, 40, 80 };
	struct error error;
	size_t accepted = 0;

	for (size_t i = 0; i < ARRAY_SIZE(lengths_ms); i++) {
		format.frame_ms = lengths_ms[i];
		if (!cdma_bearer.check(&format, &error)) {
			assert_contains(error.text, "; use ");
			continue;
		}
		/* The lengths of an SCH, and the two SCHs, code alike. */
		if (format.channel != CHANNEL_SCH1 && format.frame_ms <= 20) {
			assert_int_equal(carry(format, INFINITY, MIXED, 4).errors, 0);
			assert_int_equal(carry(format, format.rc % 2 ? 9 : 40, MIXED, 4).errors, 0);
		}
		accepted++;
	}
	return accepted;
}

TEST(every_format_is_refused_or_carries_a_strong_signal)
{
	size_t accepted = 0;

	for (unsigned i = 0; i < LINK_COUNT * CHANNEL_COUNT * 11; i++) {
		struct channel_format format = { .link = i % LINK_COUNT,
						 .channel = i / LINK_COUNT % CHANNEL_COUNT,
						 .rc = i / LINK_COUNT / CHANNEL_COUNT };

		for (unsigned j = 0; j < (format.channel >= CHANNEL_SCH0 ? 2 * 32 : 1); j++) {
			format.sch_rate = 1 + j / 2;
			format.turbo = j % 2;
			accepted += check_frames_of(format);
		}
	}
	/* RC1 and RC2; then FCH, DCCH and two SCHs of 11 RCs, one of them without turbo coding. */
	assert_int_equal(accepted, 4 + 11 * (2 + 2) + 2 * 3 * (11 * 5 + 10 * 4));
}

TEST(a_refusal_names_what_would_work)
{
	static const struct {
		struct channel_format format;
		const char *text;
	} cases[] = {
		{ { LINK_REVERSE, CHANNEL_FCH, 7, 0, 0, .turbo = false },
		  "no reverse RC7; use rc 1 to 6" },
		{ { LINK_FORWARD, CHANNEL_DCCH, 2, 0, 0, .turbo = false },
		  "RC2 has no dcch; use the fch" },
		{ { LINK_FORWARD, CHANNEL_FCH, 1, 5, 0, .turbo = false },
		  "RC1 has no 5 ms frames" },
		{ { LINK_FORWARD, CHANNEL_FCH, 3, 40, 0, .turbo = false }, "use 5 or 20 ms" },
		{ { LINK_FORWARD, CHANNEL_SCH0, 3, 5, 1, .turbo = false }, "use 20, 40 or 80 ms" },
		{ { LINK_FORWARD, CHANNEL_SCH0, 3, 0, 3, .turbo = false },
		  "use 1x, 2x, 4x, 8x or 16x" },
		{ { LINK_FORWARD, CHANNEL_SCH0, 3, 0, 1, .turbo = true },
		  "at 1x; use conv, or 2x" },
		{ { LINK_FORWARD, CHANNEL_SCH0, 6, 0, 2, .turbo = true },
		  "RC6 has no turbo coding" },
	};
	struct error error;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_false(cdma_bearer.check(&cases[i].format, &error));
		assert_contains(error.text, cases[i].text);
	}
}

/* The reference is a maximum-likelihood decoder on unquantised symbols that is told the rate. */
TEST(full_rate_matches_the_exact_decoder)
{
	heavy();

	static const struct {
		struct channel_format format;
		double ebnt_db;
		int64_t frames; /* in which the reference lost 3,000 */
	} points[] = {
		{ { LINK_FORWARD, CHANNEL_FCH, 3, 0, 0, .turbo = false }, 0.5, 11066 },
		{ { LINK_REVERSE, CHANNEL_FCH, 3, 0, 0, .turbo = false }, 0.0, 5959 },
		{ { LINK_FORWARD, CHANNEL_FCH, 4, 0, 0, .turbo = false }, 1.0, 10500 },
		{ { LINK_FORWARD, CHANNEL_FCH, 7, 0, 0, .turbo = false }, 0.5, 8391 },
		{ { LINK_REVERSE, CHANNEL_DCCH, 3, 0, 0, .turbo = false }, 0.5, 11066 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(points); i++) {
		struct tally tally =
			carry(points[i].format, points[i].ebnt_db, ALL_ON, points[i].frames);
		double fer = 3000 / (double)points[i].frames;

		/* Three standard errors of the difference, which is about 0.05 dB. */
		assert_true(fabs((double)tally.errors - 3000) < 3 * sqrt(2 * 3000 * (1 - fer)));
		assert_true(tally.by_quality[BLOCK_DAMAGED] > 0.98 * (double)tally.errors);
	}
}

TEST(where_one_percent_of_frames_fail_silence_hardly_ever_does)
{
	assert_in_range(carry(five_ms, 1.4, ALL_ON, 5000).errors, 25, 100);
	assert_in_range(carry(five_ms, 1.4, ALL_OFF, 20000).errors, 0, 10);
	assert_in_range(carry(dcch, 2, ALL_ON, 3000).errors, 15, 60);
	assert_int_equal(carry(dcch, 2, ALL_OFF, 5000).errors, 0);
}

TEST(a_failed_frame_is_damaged_and_keeps_most_of_its_bits)
{
	struct tally conv = carry(conv_sch, 0.5, ALL_ON, 100);
	struct tally turbo = carry(turbo_sch, 0, ALL_ON, 100);

	assert_in_range(conv.errors, 50, 100);
	assert_int_equal(conv.by_quality[BLOCK_DAMAGED], conv.errors);
	assert_in_range(conv.wrong_octets, conv.errors / 2, 100 * OCTETS(1128) / 4);
	assert_in_range(turbo.errors, 30, 100);
	assert_int_equal(turbo.by_quality[BLOCK_DAMAGED], turbo.errors);
	assert_in_range(turbo.wrong_octets, turbo.errors / 2, 100 * OCTETS(552) / 2);
}

/* So many frames would pass the 12-bit CRC of the DCCH by chance three times. */
TEST(a_hopeless_channel_delivers_nothing_and_raises_few_alarms)
{
	const struct channel_format formats[] = { dcch, five_ms, conv_sch, turbo_sch };

	assert_int_equal(carry(dcch, -10, ALL_ON, 12288).by_quality[BLOCK_GOOD], 0);
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		assert_int_equal(carry(formats[i], -10, ALL_ON, 200).by_quality[BLOCK_GOOD], 0);
		assert_int_equal(carry(formats[i], -INFINITY, ALL_ON, 16).errors, 16);
		assert_in_range(carry(formats[i], -8, ALL_OFF, 200).errors, 0, 1);
	}
}

/* If these digests change, so do the counters of stored runs: raise the model. */
TEST(the_outcome_is_the_same_for_every_batch_path_and_machine)
{
	const struct {
		struct channel_format format;
		uint64_t digest;
	} cases[] = {
		{ { LINK_FORWARD, CHANNEL_FCH, 6, 0, 0, .turbo = false }, 0xEDFBF2C111AAE9EF },
		{ { LINK_REVERSE, CHANNEL_FCH, 4, 0, 0, .turbo = false }, 0xB2D4517456567E46 },
		{ dcch, 0x60C4CDD5CF9E9CC6 },
		{ five_ms, 0x583F5873AFC25ED8 },
		{ conv_sch, 0x3CDA713961C1F23A },
		{ turbo_sch, 0x24649BE334DCD7D7 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct link_config config = config_of(cases[i].format, 0, 70);

		assert_int_equal(carry_batches(config, MIXED, 64).digest, cases[i].digest);
		assert_int_equal(carry_batches(config, MIXED, 1).digest, cases[i].digest);
		setenv("TBSC_SIMD", "portable", 1);
		renew_workspace();
		assert_int_equal(carry_batches(config, MIXED, 23).digest, cases[i].digest);
		unsetenv("TBSC_SIMD");
		renew_workspace();
	}
}

TEST(each_frame_length_has_its_own_noise)
{
	struct channel_format format = conv_sch;
	uint64_t digests[3];

	for (unsigned i = 0; i < 3; i++) {
		format.frame_ms = 20 * i;
		digests[i] = carry(format, 0, ALL_ON, 8).digest;
	}
	assert_int_equal(digests[0], digests[1]);
	assert_int_not_equal(digests[1], digests[2]);
}

TEST(silence_passes_either_phy_and_can_be_erased)
{
	const struct channel_format fch = { .rc = 3 };

	for (enum phy_model phy = PHY_IDEAL; phy <= PHY_CODED; phy++) {
		struct link_config config = config_of(turbo_sch, INFINITY, 64);

		config.phy = phy;
		assert_int_equal(carry_batches(config, MIXED, 32).errors, 0);
		config.erase_every = 4;
		struct tally tally = carry_batches(config, ALL_OFF, 32);

		assert_int_equal(tally.by_quality[BLOCK_ERASED], 16);
		assert_int_equal(tally.by_quality[BLOCK_SILENT], 48);
	}
	assert_int_equal(carry(fch, INFINITY, ALL_OFF, 4).by_quality[BLOCK_ERASED], 4);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_format_is_refused_or_carries_a_strong_signal),
		cmocka_unit_test(a_refusal_names_what_would_work),
		cmocka_unit_test(full_rate_matches_the_exact_decoder),
		cmocka_unit_test(where_one_percent_of_frames_fail_silence_hardly_ever_does),
		cmocka_unit_test(a_failed_frame_is_damaged_and_keeps_most_of_its_bits),
		cmocka_unit_test(a_hopeless_channel_delivers_nothing_and_raises_few_alarms),
		cmocka_unit_test(the_outcome_is_the_same_for_every_batch_path_and_machine),
		cmocka_unit_test(each_frame_length_has_its_own_noise),
		cmocka_unit_test(silence_passes_either_phy_and_can_be_erased),
	};

	renew_workspace();
	int failed = cmocka_run_group_tests(tests, NULL, NULL);

	link_workspace_free(workspace);
	return failed;
}
