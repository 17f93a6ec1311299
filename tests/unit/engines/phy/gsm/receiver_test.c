/* Every scheme through a GSM coder and a circuit. */
#include <stdio.h>

#include "engines/base/bits.h"
#include "engines/channel/circuit.h"
#include "engines/channel/random.h"
#include "engines/link/gsm_bearer.h"
#include "tests/unit/unit.h"

#define RANDOM_DATA (-1)
/* Clean frames before and after those that are damaged. */
#define LEAD_IN 24
#define LEAD_OUT 10

struct outcome {
	unsigned errors;
	int64_t last_error;
	struct gsm_counts counts;
};

static struct channel_format format_of(const struct gsm_scheme *scheme)
{
	char rate[8];

	snprintf(rate, sizeof(rate), "%u", scheme->bps);
	int place = name_index(gsm_bearers[scheme->rlp].rates, rate);

	assert_true(place >= 0);
	return (struct channel_format){ .variant = scheme->rlp,
					.bearer_rate = (unsigned)place,
					.substreams = scheme->substreams };
}

static struct channel_sizes sizes_of(const struct gsm_scheme *scheme)
{
	struct channel_format format = format_of(scheme);

	return gsm_bearers[scheme->rlp].sizes(&format);
}

static void fill(uint8_t *data, size_t bits, int pattern, int64_t frame)
{
	uint8_t octets[GSM_MAX_ROUND_OCTETS];

	memset(octets, pattern, sizeof(octets));
	for (size_t i = 0; pattern == RANDOM_DATA && i < OCTETS(bits); i += 4) {
		octets_put(octets + i, 4, random_frame_key(i, frame, RANDOM_NOISE));
	}
	bits_copy(data, 0, octets, 0, bits);
}

static struct outcome carry(const struct gsm_scheme *scheme, struct circuit_impairments impairments,
			    int pattern, int64_t frames, uint64_t seed)
{
	const struct bearer *bearer = &gsm_bearers[scheme->rlp];
	struct channel_format format = format_of(scheme);
	struct channel_sizes sizes = bearer->sizes(&format);
	struct gsm_coder *coder = bearer->coder_new(&format, NULL);
	struct circuit *circuit = circuit_new(&impairments, scheme->substreams, seed);
	struct outcome outcome = { 0 };

	assert_in_range(sizes.latency, 1, BEARER_MAX_LATENCY);
	for (int64_t frame = -LEAD_IN; frame < frames + LEAD_OUT + sizes.latency; frame++) {
		uint8_t data[GSM_MAX_ROUND_OCTETS];
		uint8_t sent[GSM_MAX_ROUND_OCTETS];
		uint8_t octets[GSM_MAX_PERIOD_OCTETS + 1];
		struct block block = { .data = data, .bits = (uint16_t)sizes.block_bits };

		fill(data, sizes.block_bits, pattern, frame);
		size_t count = gsm_coder_transmit(coder, &block, false, octets);

		circuit_skew(circuit, octets, count);
		if (frame >= 0 && frame < frames) {
			count = circuit_damage(circuit, frame, frame, octets, count);
		}
		gsm_coder_receive(coder, octets, count, &block);
		fill(sent, sizes.block_bits, pattern, frame - sizes.latency);
		if (frame >= sizes.latency && (block.quality != BLOCK_GOOD ||
					       memcmp(data, sent, OCTETS(sizes.block_bits)) != 0)) {
			outcome.errors++;
			outcome.last_error = frame - sizes.latency;
		}
	}
	outcome.counts = gsm_coder_counts(coder);
	circuit_free(circuit);
	bearer->coder_free(coder);
	return outcome;
}

TEST(a_clean_circuit_loses_nothing_whatever_the_data)
{
	for (size_t i = 0; gsm_scheme_at(i); i++) {
		const int patterns[] = { RANDOM_DATA, 0, 0xFF };

		for (size_t j = 0; j < ARRAY_SIZE(patterns); j++) {
			struct outcome outcome =
				carry(gsm_scheme_at(i), (struct circuit_impairments){ 0 },
				      patterns[j], 40, 0);

			assert_int_equal(outcome.errors, 0);
			assert_int_equal(outcome.counts.sync.framing_errors, 0);
		}
	}
}

TEST(any_skew_up_to_the_limit_is_undone)
{
	for (size_t i = 0; gsm_scheme_at(i); i++) {
		const struct gsm_scheme *scheme = gsm_scheme_at(i);

		for (unsigned ms = sizes_of(scheme).max_skew_ms;
		     scheme->substreams > 1 && ms <= 300; ms -= 13) {
			assert_int_equal(carry(scheme,
					       (struct circuit_impairments){ .skew_ms = ms },
					       RANDOM_DATA, 8, 0)
						 .errors,
					 0);
		}
	}
}

/* The frame that it falls in, three that lose sync, and the blocks that those reach into. */
static unsigned most_lost_to_a_slip(const struct gsm_scheme *scheme)
{
	struct gsm_shape shape = gsm_shape_of(scheme);
	unsigned frames = shape.rounds * shape.parts;

	return scheme->framing == FRAMING_NONE ? 1 : 1 + (3 + frames - 1) / frames;
}

TEST(one_slip_counts_once_and_costs_a_few_blocks)
{
	const struct circuit_impairments slip = { .slip_every = 16 };

	for (size_t i = 0; gsm_scheme_at(i); i++) {
		const struct gsm_scheme *scheme = gsm_scheme_at(i);

		for (int seed = 0; seed < 24; seed++) {
			struct outcome outcome =
				carry(scheme, slip, seed % 2 ? RANDOM_DATA : 0, 16, (uint64_t)seed);

			assert_int_equal(outcome.counts.sync.slips, 1);
			assert_in_range(outcome.errors, seed % 2 && scheme->framing != FRAMING_NONE,
					most_lost_to_a_slip(scheme));
		}
	}
}

TEST(the_receiver_is_in_step_again_after_the_worst)
{
	const struct circuit_impairments worst = {
		.ber = 0.01, .bursts = 0.1, .burst_octets = 500, .slips = 0.5
	};

	for (size_t i = 0; gsm_scheme_at(i); i++) {
		struct outcome outcome = carry(gsm_scheme_at(i), worst, RANDOM_DATA, 250, i);

		assert_true(outcome.errors > 100);
		assert_true(outcome.last_error < 250 + 5);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_clean_circuit_loses_nothing_whatever_the_data),
		cmocka_unit_test(any_skew_up_to_the_limit_is_undone),
		cmocka_unit_test(one_slip_counts_once_and_costs_a_few_blocks),
		cmocka_unit_test(the_receiver_is_in_step_again_after_the_worst),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
