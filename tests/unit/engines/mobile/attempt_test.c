#include "engines/mobile/attempt.h"

#include <math.h>

#include "tests/unit/data.h"

#define SLOT 9

static struct attempt attempt_of(enum attempt_kind kind, struct access_parameters parameters)
{
	return (struct attempt){ kind, parameters, { .pam_sz = 2, .max_cap_sz = 3 }, .size = 28 };
}

/* The frame in which its next probe begins, or in which it ends. */
static int64_t next_event(struct attempt *attempt, struct prng *prng, int64_t frame,
			  enum attempt_step expected)
{
	enum attempt_step step;

	while ((step = attempt_step(attempt, prng, frame)) == ATTEMPT_SILENT ||
	       step == ATTEMPT_PROBE_GOES_ON) {
		frame++;
	}
	assert_int_equal(step, expected);
	return frame;
}

TEST(the_generator_gives_the_published_value)
{
	FILE *file = open_data("cell.tsv");
	char line[4096];
	unsigned rows = 0;

	while (fgets(line, sizeof(line), file)) {
		const char *row = "value\trandom\tz0=1 n=10000\t";
		struct prng prng = prng_seeded(5, 5);
		uint32_t z = 0;

		if (strncmp(line, row, strlen(row)) == 0) {
			for (int i = 0; i < 10000; i++) {
				z = prng_below(&prng, PRNG_MODULUS);
			}
			assert_int_equal(z, strtoul(line + strlen(row), NULL, 10));
			rows++;
		}
	}
	fclose(file);
	assert_int_equal(rows, 1);
}

TEST(probes_climb_within_a_sequence_and_back_off_by_whole_slots)
{
	const struct access_parameters parameters = {
		.acc_chan = 2,
		.nom_pwr = 12,
		.init_pwr = 3,
		.pwr_step = 4,
		.num_step = 2,
		.acc_tmo = 3,
		.probe_bkoff = 1,
		.bkoff = 4,
		.max_req_seq = 2,
		.max_rsp_seq = 1,
	};
	unsigned waits[2] = { 0 };
	unsigned channels = 0;

	for (uint32_t seed = 1; seed < 200; seed++) {
		struct attempt attempt = attempt_of(ATTEMPT_REQUEST, parameters);
		struct prng prng = prng_seeded(seed * 2654435761U, 0);
		int64_t begun = next_event(&attempt, &prng, 1, ATTEMPT_PROBE_BEGINS);

		assert_int_equal(begun, SLOT);
		for (int probe = 1; probe < 6; probe++) {
			/* Three frames of preamble and three of 88 bits. */
			assert_int_equal(attempt_step(&attempt, &prng, begun + 5),
					 ATTEMPT_PROBE_GOES_ON);
			assert_int_equal(attempt_step(&attempt, &prng, begun + 6), ATTEMPT_SILENT);

			int64_t next = next_event(&attempt, &prng, begun + 7, ATTEMPT_PROBE_BEGINS);

			/* Its own slot and 400 ms end within the fourth. */
			assert_int_equal(next % SLOT, 0);
			waits[probe == 3] |= 1U << ((next - begun) / SLOT - 4);
			channels |= 1U << attempt.channel.number;
			assert_int_equal(attempt_power_db(&attempt), -4 + 3 + 4 * (probe % 3));
			begun = next;
		}
		assert_int_equal(next_event(&attempt, &prng, begun + 1, ATTEMPT_UNANSWERED),
				 begun + SLOT + 20 + 2);
	}
	assert_int_equal(waits[0], 0x07);
	assert_int_equal(waits[1], 0x3F);
	assert_int_equal(channels, 0x07);
}

TEST(the_persistence_test_delays_requests_alone)
{
	const struct access_parameters parameters = {
		.psist = { 6 }, .reg_psist = 2, .max_req_seq = 1, .max_rsp_seq = 1
	};
	/* The mean wait in slots is 1/P - 1, but for a response that of RS. */
	const double expected[] = { [ATTEMPT_RESPONSE] = 0.5,
				    [ATTEMPT_REQUEST] = pow(2, 1.5) - 1,
				    [ATTEMPT_REGISTRATION] = pow(2, 3.5) - 1 };
	struct prng prng = prng_seeded(1, 0);

	for (enum attempt_kind kind = 0; kind <= ATTEMPT_REGISTRATION; kind++) {
		int64_t frames = 0;

		for (int i = 0; i < 2000; i++) {
			struct attempt attempt = attempt_of(kind, parameters);

			frames += next_event(&attempt, &prng, 0, ATTEMPT_PROBE_BEGINS);
		}
		assert_true(fabs((double)frames / SLOT / 2000 / expected[kind] - 1) < 0.1);
	}
}

TEST(the_delay_spreads_mobiles_over_the_range_that_the_cell_allows)
{
	const struct attempt attempt =
		attempt_of(ATTEMPT_REQUEST, (struct access_parameters){ .probe_pn_ran = 4 });
	unsigned seen = 0;

	for (uint32_t esn = 0; esn < 200; esn++) {
		seen |= 1U << attempt_delay_chips(&attempt, esn);
	}
	assert_int_equal(seen, 0xFFFF);
	/* 16 x (40503 x (1 ^ 14) mod 65536) / 65536 */
	assert_int_equal(attempt_delay_chips(&attempt, 1), 4);
}

TEST(a_barred_request_and_a_message_too_long_for_a_slot_are_not_sent)
{
	const struct access_parameters barred = { .psist = { 63 },
						  .max_req_seq = 1,
						  .max_rsp_seq = 1 };
	struct attempt attempt = attempt_of(ATTEMPT_REQUEST, barred);
	struct prng prng = prng_seeded(1, 0);

	next_event(&attempt, &prng, 0, ATTEMPT_FORBIDDEN);
	attempt = attempt_of(ATTEMPT_RESPONSE, barred);
	attempt.size = 67;
	next_event(&attempt, &prng, 0, ATTEMPT_FORBIDDEN);
	attempt.size = 66;
	next_event(&attempt, &prng, 0, ATTEMPT_PROBE_BEGINS);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_generator_gives_the_published_value),
		cmocka_unit_test(probes_climb_within_a_sequence_and_back_off_by_whole_slots),
		cmocka_unit_test(the_persistence_test_delays_requests_alone),
		cmocka_unit_test(the_delay_spreads_mobiles_over_the_range_that_the_cell_allows),
		cmocka_unit_test(a_barred_request_and_a_message_too_long_for_a_slot_are_not_sent),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
