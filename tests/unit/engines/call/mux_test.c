#include "engines/call/mux.h"

#include <string.h>

#include "tests/unit/hex.h"

static const uint16_t sizes[][RATE_COUNT] = {
	[1] = { 172, 80, 40, 16 }, [2] = { 267, 125, 55, 21 }
};

static enum delivery_kind deliver(const struct channel_layout *layout, struct frame_pdu pdu)
{
	struct frame frame = { .pdu_count = 1, .pdus = { pdu } };
	struct delivery delivery;

	mux_deliver(layout, &frame, &delivery);
	return delivery.kind;
}

/* Tries every header at every rate, and notes what each category is delivered as. */
static void survey(unsigned rc, char kinds[28])
{
	struct channel_layout layout = layout_unconnected(LINK_FORWARD, rc);
	uint8_t data[34] = { 0 };

	memset(kinds, '-', 27);
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		for (unsigned header = 0; header < 32; header++) {
			data[0] = (uint8_t)(header << 3);
			for (enum pdu_quality quality = PDU_GOOD; quality <= PDU_ERASED;
			     quality++) {
				struct frame_pdu pdu =
					mux_categorize(&layout, quality, data, sizes[rc][rate]);

				kinds[pdu.category - 1] = "wdbfe"[deliver(&layout, pdu)];
			}
		}
	}
}

/* C.S0025 Tables 9 and 11: whole, dim-and-burst, blank-and-burst, full rate with errors, erased. */
TEST(the_categories_fall_into_the_groups_of_the_standard)
{
	char kinds[28] = "";

	survey(1, kinds);
	assert_string_equal(kinds, "wdddbwwwfedddb-------------");
	survey(2, kinds);
	assert_string_equal(kinds, "wdddbdddbdwddbddbdwdbdbwbe-");
}

TEST(only_a_damaged_full_rate_frame_of_primary_traffic_is_category_9)
{
	struct channel_layout layout = layout_unconnected(LINK_FORWARD, 1);
	uint8_t data[22] = { 0x7F };

	assert_int_equal(mux_categorize(&layout, PDU_DAMAGED, data, 172).category, 9);
	assert_int_equal(mux_categorize(&layout, PDU_DAMAGED, data, 80).category, 10);
	data[0] = 0x80;
	assert_int_equal(mux_categorize(&layout, PDU_DAMAGED, data, 172).category, 10);
}

static void assert_sent(unsigned rc, const struct data_block *block, const char *item)
{
	struct channel_layout layout = layout_unconnected(LINK_REVERSE, rc);
	struct buffer stream = { 0 };
	struct frame_writer frame = frame_begin(&stream, 1, 0);
	size_t head = stream.size;

	mux_send(&layout, block, block != NULL, &frame);
	assert_hex(buffer_data(&stream) + head, stream.size - head, item);
	buffer_release(&stream);
}

TEST(a_block_follows_its_header_and_no_block_is_null_traffic)
{
	assert_sent(1, &(struct data_block){ 16, { 0xA3, 0x23 } }, "01 00 0005 08 0010 a323");
	assert_sent(2, &(struct data_block){ 20, { 0x25, 0x3E, 0x40 } },
		    "01 00 0006 18 0015 129f20");
	assert_sent(1, NULL, "01 00 0005 08 0010 ffff");
	assert_sent(2, NULL, "01 00 0006 18 0015 7ffff8");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_categories_fall_into_the_groups_of_the_standard),
		cmocka_unit_test(only_a_damaged_full_rate_frame_of_primary_traffic_is_category_9),
		cmocka_unit_test(a_block_follows_its_header_and_no_block_is_null_traffic),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
