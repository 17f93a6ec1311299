#include "engines/service/mso.h"

#include <string.h>

#include "engines/service/mso_counters.h"
#include "engines/service/mso_generator.h"
#include "tests/unit/hex.h"

/* The call of C.S0025 Annex C.1. */
#define ESN 0x9F000307
#define FORWARD_SYNC 0xAB89EFADLL
#define REVERSE_SYNC 0xAB89F052LL

/* A mobile's end, and the generator of the forward link that feeds it. */
struct end {
	void *mso;
	int64_t frame;
	unsigned room;
	struct mso_generator forward;
	struct data_block sent;
};

static struct end connect_at(int64_t frame)
{
	static const struct end_settings settings;
	struct service_config config = { .mux = { 1, 1 } };

	return (struct end){
		.mso = mso_option.create(&(struct service_setup){ END_MS, ESN, .connected = frame,
								  &config, 0, &settings }),
		.frame = frame,
		.room = ROOM_UNLIMITED,
		.forward = mso_generator(ESN, LINK_FORWARD, 1, MODE_VARIABLE),
	};
}

/* One frame each way. With `instead`, that comes in the place of the forward block. */
static void step(struct end *end, const struct delivery *instead)
{
	struct channel_layout forward = layout_unconnected(LINK_FORWARD, 1);
	struct channel_layout reverse = layout_unconnected(LINK_REVERSE, 1);
	struct delivery delivery = { .kind = DELIVERY_WHOLE };

	mso_generate(&end->forward, end->frame, &delivery.block);
	mso_option.receive(end->mso, end->frame, &forward, instead ? instead : &delivery);
	mso_option.transmit(end->mso, end->frame++, &reverse, end->room, &end->sent);
}

static void run_to(struct end *end, int64_t frame)
{
	while (end->frame < frame) {
		step(end, NULL);
	}
}

static enum reject_reason control(struct end *end, const char *hex, struct control_record *reply)
{
	struct buffer octets = from_hex(hex);
	struct control_record record = { .size = octets.size };

	memcpy(record.data, buffer_data(&octets), octets.size);
	buffer_release(&octets);
	*reply = (struct control_record){ 0 };
	return mso_option.control(end->mso, end->frame, &record, reply);
}

static void direct(struct end *end, const char *hex)
{
	struct control_record reply;

	assert_int_equal(control(end, hex, &reply), REJECT_NONE);
	assert_int_equal(reply.size, 0);
}

static void assert_response(struct end *end, const char *request, const char *response)
{
	struct control_record reply;

	assert_int_equal(control(end, request, &reply), REJECT_NONE);
	assert_hex(reply.data, reply.size, response);
}

TEST(a_link_sends_eighth_rate_until_its_first_sync_frame)
{
	struct end end = connect_at(REVERSE_SYNC - 20);

	direct(&end, "00 80");
	while (end.frame < REVERSE_SYNC) {
		step(&end, NULL);
		assert_int_equal(end.sent.bits, 16);
	}
	step(&end, NULL);
	/* The first numbers of the annex's reverse generator, now as a full-rate block. */
	assert_int_equal(end.sent.bits, 171);
	assert_hex(end.sent.data, 5, "a3234c 99e2");
	mso_option.destroy(end.mso);
}

TEST(a_copy_holds_each_links_own_segment)
{
	struct end end = connect_at(FORWARD_SYNC - 8);

	end.forward.mode = MODE_HALF;
	direct(&end, "00 60");
	run_to(&end, FORWARD_SYNC + 500);
	direct(&end, "00 70");
	run_to(&end, FORWARD_SYNC + 512);
	assert_response(&end, "01 01", "01 01 000000 000000 000000 000000");
	step(&end, NULL);
	assert_response(&end, "01 01", "01 01 000000 000200 000000 000000");
	assert_response(&end, "01 02", "01 02 000000 000000 000000 000000");
	run_to(&end, REVERSE_SYNC + 513);
	assert_response(&end, "01 02", "01 02 000000 000200 000000 000000");
	mso_option.destroy(end.mso);
}

TEST(a_directive_copies_before_it_clears_and_a_later_one_copies_the_zeros)
{
	struct end end = connect_at(FORWARD_SYNC);

	end.forward.mode = MODE_EIGHTH;
	direct(&end, "00 20");
	run_to(&end, FORWARD_SYNC + 400);
	direct(&end, "00 38");
	run_to(&end, FORWARD_SYNC + 900);
	assert_response(&end, "01 01", "01 01 000000 000000 000000 000200");
	direct(&end, "00 30");
	run_to(&end, FORWARD_SYNC + 1400);
	assert_response(&end, "01 01", "01 01 000000 000000 000000 000200");
	direct(&end, "00 28");
	direct(&end, "00 30");
	run_to(&end, FORWARD_SYNC + 1537);
	assert_response(&end, "01 01", "01 01 000000 000000 000000 000000");
	mso_option.destroy(end.mso);
}

/* Tables 9 and 25 to 29: one frame of the first kind, two of the second, and so on. */
TEST(every_kind_of_received_frame_has_its_counter)
{
	const struct delivery kinds[] = {
		{ .kind = DELIVERY_DIMMED },
		{ .kind = DELIVERY_BLANKED },
		{ .kind = DELIVERY_WHOLE, .block.bits = 80 },
		{ .kind = DELIVERY_WHOLE, .block.bits = 40 },
		{ .kind = DELIVERY_WHOLE, .block.bits = 16 },
		{ .kind = DELIVERY_DAMAGED },
		{ .kind = DELIVERY_ERASED },
		{ .kind = DELIVERY_WHOLE, .block.bits = 171 },
	};
	struct end end = connect_at(FORWARD_SYNC);

	end.forward.mode = MODE_FULL;
	direct(&end, "00 80");
	for (size_t kind = 0; kind < ARRAY_SIZE(kinds); kind++) {
		for (size_t i = 0; i <= kind; i++) {
			step(&end, &kinds[kind]);
		}
	}
	direct(&end, "00 90");
	run_to(&end, FORWARD_SYNC + 513);
	assert_response(&end, "01 04",
			"01 04 0001dc 000001 000002 000003 000004 000005 000006 000007 000008");
	assert_response(&end, "01 00", "01 00 0001dc 0001dc 000021 000021");
	assert_response(&end, "01 07",
			"01 07 000000 000000 000000 000000 000000 000000 000000 000000 000000");
	mso_option.destroy(end.mso);
}

TEST(signalling_cuts_or_blanks_a_block_and_is_counted_apart)
{
	struct end end = connect_at(REVERSE_SYNC);

	direct(&end, "00 80");
	end.room = 20;
	step(&end, NULL);
	assert_int_equal(end.sent.bits, 20);
	assert_hex(end.sent.data, 3, "a32340");
	end.room = 0;
	run_to(&end, REVERSE_SYNC + 3);
	assert_int_equal(end.sent.bits, 0);
	end.room = ROOM_UNLIMITED;
	direct(&end, "00 90");
	run_to(&end, REVERSE_SYNC + 513);
	assert_response(&end, "01 03",
			"01 03 0001fd 000000 000000 000000 000001 000000 000000 000000 "
			"000002 000000 000000 000000");
	mso_option.destroy(end.mso);
}

TEST(reserved_values_are_rejected_and_reserved_bits_ignored)
{
	struct end end = connect_at(FORWARD_SYNC);
	struct control_record reply;

	assert_int_equal(control(&end, "01 08", &reply), REJECT_RANGE);
	assert_int_equal(control(&end, "02 00", &reply), REJECT_RANGE);
	assert_int_equal(control(&end, "00 a0", &reply), REJECT_RANGE);
	assert_int_equal(control(&end, "00", &reply), REJECT_STRUCTURE);
	direct(&end, "00 07");
	mso_option.destroy(end.mso);
}

TEST(the_directives_of_a_run_are_those_of_table_21)
{
	struct control_record record;

	mso_option.directive(&(struct test_plan){ .mode = MODE_QUARTER }, DIRECTIVE_START,
			     WHOLE_CALL, &record);
	assert_hex(record.data, record.size, "00 48");
	mso_option.directive(&(struct test_plan){ .mode = MODE_VARIABLE }, DIRECTIVE_COPY,
			     WHOLE_CALL, &record);
	assert_hex(record.data, record.size, "00 10");
}

TEST(a_seed_of_zero_gives_zeros)
{
	/* Its low 31 bits are the forward toggle, and for ESN 0 it is a sync frame. */
	int64_t frame = 0x12AAAAAAALL;
	struct mso_generator generator = mso_generator(0, LINK_FORWARD, 2, MODE_VARIABLE);
	struct data_block block;

	for (int i = 0; i < SEGMENT_FRAMES; i++) {
		assert_int_equal(mso_generate(&generator, frame + i, &block), RATE_EIGHTH);
		assert_hex(block.data, 3, "000000");
	}
}

/* Annex A.2: an erased signalling frame raises the receiver's estimate, and not the exact FER. */
TEST(the_fer_is_exact_and_the_receivers_estimate_stands_beside_it)
{
	uint64_t sent[SERVICE_MAX_COUNTERS] = { 0 };
	uint64_t received[SERVICE_MAX_COUNTERS] = { 0 };
	struct channel_layout layout = layout_unconnected(LINK_FORWARD, 1);
	struct snapshot *snapshot = snapshot_new();

	sent[mso_sent_index(RATE_FULL, MSO_SENT_WHOLE)] = 100;
	sent[mso_sent_index(RATE_FULL, MSO_SENT_DIMMED)] = 30;
	received[mso_received_index(RATE_FULL, MSO_R1)] = 90;
	received[mso_received_index(RATE_FULL, MSO_RD)] = 10;
	received[mso_received_index(RATE_FULL, MSO_RE)] = 30;
	mso_option.add_rows(
		snapshot, &(struct channel_counts){ &layout, 1, sent, received, .in_band = false });
	assert_int_equal(snapshot->rows[0].rate, ROW_ALL);
	assert_int_equal(snapshot->rows[0].frames, 100);
	assert_int_equal(snapshot->rows[0].errors, 10);
	assert_true(snapshot->rows[0].measures[MEASURE_RECEIVER_FER] == 0.25);
	assert_int_equal(snapshot->rows[ROW_HALF].frames, 0);
	snapshot_free(snapshot);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_link_sends_eighth_rate_until_its_first_sync_frame),
		cmocka_unit_test(a_copy_holds_each_links_own_segment),
		cmocka_unit_test(
			a_directive_copies_before_it_clears_and_a_later_one_copies_the_zeros),
		cmocka_unit_test(every_kind_of_received_frame_has_its_counter),
		cmocka_unit_test(signalling_cuts_or_blanks_a_block_and_is_counted_apart),
		cmocka_unit_test(reserved_values_are_rejected_and_reserved_bits_ignored),
		cmocka_unit_test(the_directives_of_a_run_are_those_of_table_21),
		cmocka_unit_test(a_seed_of_zero_gives_zeros),
		cmocka_unit_test(the_fer_is_exact_and_the_receivers_estimate_stands_beside_it),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
