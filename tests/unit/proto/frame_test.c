#include "proto/frame.h"

#include "tests/unit/hex.h"

#define HEAD "00000007 fffffffffffffffe "

/* From memory of just the body's size, so that ASan sees a read past its end. */
static bool is_well_formed(const struct buffer *body)
{
	uint8_t *exact = memcpy(allocate(body->size), buffer_data(body), body->size);
	struct frame frame;
	bool good = frame_read(&(struct record){ RECORD_FRAME, exact, body->size }, &frame);

	free(exact);
	return good;
}

TEST(a_frame_is_written_as_the_page_lays_it_out)
{
	static const uint8_t bits[] = { 0x12, 0x34, 0x58 };
	struct buffer stream = from_hex("63 000000");
	struct frame_writer writer = frame_begin(&stream, 7, -2);

	frame_add_pdu(&writer, &(struct frame_pdu){ CHANNEL_SCH0, 24, 21, bits });
	frame_add_message(&writer, (struct frame_message){ bits, 2 });
	assert_hex(buffer_data(&stream), stream.size,
		   "63 000000  06 00001c " HEAD "01 02 0006 18 0015 123458  02 00 0002 1234");
	buffer_release(&stream);
}

TEST(items_are_read_in_order_and_unknown_ones_skipped)
{
	struct buffer body = from_hex(HEAD "63 09 0001 ff  01 03 0003 0a 0000  02 00 0001 77 "
					   "01 00 0005 08 0010 abcd");
	struct frame frame;

	assert_true(frame_read(&(struct record){ RECORD_FRAME, buffer_data(&body), body.size },
			       &frame));
	assert_int_equal(frame.call, 7);
	assert_int_equal(frame.number, -2);
	assert_int_equal(frame.pdu_count, 2);
	assert_int_equal(frame.pdus[0].channel, CHANNEL_SCH1);
	assert_int_equal(frame.pdus[0].category, 10);
	assert_int_equal(frame.pdus[1].channel, CHANNEL_FCH);
	assert_int_equal(frame.pdus[1].bits, 16);
	assert_hex(frame.pdus[1].data, 2, "abcd");
	assert_int_equal(frame.message_count, 1);
	assert_hex(frame.messages[0].data, frame.messages[0].size, "77");
	buffer_release(&body);
}

TEST(lengths_that_disagree_make_a_frame_malformed)
{
	static const char *const bodies[] = {
		"00000007 00000000000000",    HEAD "01 00 00",
		HEAD "63 00 0002 ff",	      HEAD "01 00 0002 08 00",
		HEAD "01 00 0004 08 0009 ff", HEAD "01 00 0005 08 0008 ff00",
		HEAD "01 04 0003 0a 0000",
	};

	for (size_t i = 0; i < ARRAY_SIZE(bodies); i++) {
		struct buffer body = from_hex(bodies[i]);

		assert_false(is_well_formed(&body));
		buffer_release(&body);
	}
}

TEST(a_frame_holds_only_so_many_items_of_a_kind)
{
	static const size_t limits[] = { [1] = FRAME_MAX_PDUS, [2] = FRAME_MAX_MESSAGES };

	for (uint8_t kind = 1; kind <= 2; kind++) {
		const uint8_t item[] = { kind, 0, 0, 3, 10, 0, 0 };
		size_t limit = limits[kind];
		struct buffer body = from_hex(HEAD);

		for (size_t count = 0; count <= limit + 1; count++) {
			assert_int_equal(is_well_formed(&body), count <= limit);
			buffer_append(&body, item, sizeof(item));
		}
		buffer_release(&body);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_frame_is_written_as_the_page_lays_it_out),
		cmocka_unit_test(items_are_read_in_order_and_unknown_ones_skipped),
		cmocka_unit_test(lengths_that_disagree_make_a_frame_malformed),
		cmocka_unit_test(a_frame_holds_only_so_many_items_of_a_kind),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
