#include "engines/service/loopback.h"

#include "tests/unit/unit.h"

#define ESN 0x9F000307
#define SYNC 0xAB89EFADLL
#define FIRST (SYNC - 100)
#define FRAMES 700
#define NEVER FRAMES

static const struct test_plan plan = { .mode = MODE_FULL };
static const struct service_config config = { .mux = { 1, 1 } };

static void *connect_end(enum end_id end, const struct end_settings *settings)
{
	return loopback_option.create(
		&(struct service_setup){ end, ESN, .connected = FIRST, &config, 0, settings });
}

/*
 * A mobile of another make. Of each 64 forward frames it gets the first wrong, and finds the
 * second erased. The second and third are then damaged on the way back, unnoticed by any CRC.
 */
static void *loop_with_delay(int delay)
{
	static const struct end_settings settings = { .plan = &plan };
	static struct data_block sent[FRAMES];
	struct channel_layout forward = layout_unconnected(LINK_FORWARD, 3);
	struct channel_layout reverse = layout_unconnected(LINK_REVERSE, 3);
	void *bs = connect_end(END_BS, &settings);

	for (int i = 0; i < FRAMES; i++) {
		struct delivery returned = { .block = { 16, { 0xC0 } } };
		int place = i < delay ? 1 : (i - delay) % 64;

		loopback_option.transmit(bs, FIRST + i, &forward, ROOM_UNLIMITED, &sent[i]);
		if (place != 1) {
			returned.block = sent[i - delay];
			returned.block.data[5] ^= place == 0;
		}
		struct delivery received = { .block = returned.block, .as_sent = &returned };

		received.block.data[1] ^= place == 2 || (place == 1 && (i - delay) % 128 == 1);
		loopback_option.receive(bs, FIRST + i, &reverse, &received);
	}
	return bs;
}

static uint64_t counter(const void *bs, const char *name)
{
	for (const struct counter_vector *vector = loopback_option.vectors(NULL); vector->count;
	     vector++) {
		uint64_t values[SERVICE_MAX_COUNTERS];

		loopback_option.read(bs, CHANNEL_FCH, vector, values);
		for (size_t i = 0; i < vector->count; i++) {
			if (strcmp(vector->names[i], name) == 0) {
				return values[i];
			}
		}
	}
	return UINT64_MAX;
}

TEST(any_steady_delay_is_found_and_damage_on_the_way_back_is_kept_apart)
{
	for (int delay = 0; delay <= 32; delay++) {
		void *bs = loop_with_delay(delay);

		assert_null(loopback_option.fault(bs));
		assert_int_equal(counter(bs, "LOOP_DELAY_SUM"), delay);
		assert_int_equal(counter(bs, "LOOP_E1_ROK"), 512 - 3 * 8);
		assert_int_equal(counter(bs, "LOOP_E1_RERR"), 8);
		assert_int_equal(counter(bs, "LOOP_E1_RE"), 4);
		assert_int_equal(counter(bs, "LOOP_E1_RLOST"), 8 + 4);
		assert_int_equal(counter(bs, "LOOP_ERASED"), 8);
		loopback_option.destroy(bs);
	}
}

TEST(a_longer_delay_or_no_return_is_a_fault)
{
	const int delays[] = { 33, NEVER };

	for (size_t i = 0; i < ARRAY_SIZE(delays); i++) {
		void *bs = loop_with_delay(delays[i]);

		assert_contains(loopback_option.fault(bs), "steady delay");
		loopback_option.destroy(bs);
	}
}

TEST(the_mobile_marks_what_it_returns_two_frames_later)
{
	static const struct {
		struct delivery received;
		struct data_block returned;
	} cases[] = {
		{ { DELIVERY_WHOLE, .block = { 40, { 0x3A, 1, 2, 3, 4 } } },
		  { 40, { 0x3A, 1, 2, 3, 4 } } },
		{ { DELIVERY_WHOLE, .block = { 16, { 0xBA, 1 } } }, { 16, { 0x7A, 1 } } },
		{ { DELIVERY_DIMMED, .block = { 16, { 0x3A, 1 } } }, { 16, { 0x80 } } },
		{ { .kind = DELIVERY_BLANKED }, { 16, { 0x80 } } },
		{ { DELIVERY_DAMAGED, .block = { 171, { 0x3A } } }, { 16, { 0xC0 } } },
		{ { .kind = DELIVERY_ERASED }, { 16, { 0xC0 } } },
	};
	const struct end_settings settings = { 0 };
	struct channel_layout forward = layout_unconnected(LINK_FORWARD, 3);
	struct channel_layout reverse = layout_unconnected(LINK_REVERSE, 3);
	void *mobile = connect_end(END_MS, &settings);
	struct data_block block;

	for (int i = 0; i < (int)ARRAY_SIZE(cases); i++) {
		loopback_option.receive(mobile, FIRST + i, &forward, &cases[i].received);
		loopback_option.transmit(mobile, FIRST + i + 2, &reverse, ROOM_UNLIMITED, &block);
		assert_true(data_block_equals(&block, &cases[i].returned));
	}
	loopback_option.destroy(mobile);
}

/* The daemon's own mobile loses one frame in 8, and the peer signals in one return of `every`. */
static uint64_t erased_after_withdrawals(int every)
{
	const struct end_settings settings = { .plan = &plan };
	struct channel_layout forward = layout_unconnected(LINK_FORWARD, 3);
	void *reference = connect_end(END_MS, &settings);

	for (int64_t i = FIRST - SYNC; i <= 512; i++) {
		struct delivery delivery = { .kind = i % 8 ? DELIVERY_BLANKED : DELIVERY_ERASED };

		loopback_option.receive(reference, SYNC + i, &forward, &delivery);
		if (i > 0 && i % every == 2) {
			loopback_option.withdraw(reference, SYNC + i, 2);
		}
	}
	uint64_t erased = counter(reference, "LOOP_ERASED");

	loopback_option.destroy(reference);
	return erased;
}

TEST(signalling_may_displace_the_returns_of_some_lost_frames_but_not_of_all)
{
	assert_int_equal(erased_after_withdrawals(16), 32);
	assert_int_not_equal(erased_after_withdrawals(8), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			any_steady_delay_is_found_and_damage_on_the_way_back_is_kept_apart),
		cmocka_unit_test(a_longer_delay_or_no_return_is_a_fault),
		cmocka_unit_test(the_mobile_marks_what_it_returns_two_frames_later),
		cmocka_unit_test(
			signalling_may_displace_the_returns_of_some_lost_frames_but_not_of_all),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
