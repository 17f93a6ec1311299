#include "engines/cell/sdu.h"

#include "tests/unit/engines/service/tdso_call.h"
#include "tests/unit/hex.h"

/* An 8x frame of rate set 1: eight MuxPDUs of 22 octets. */
#define FRAME_BITS 1512

static void pack(const struct channel_layout *layout, struct block *block)
{
	static const uint8_t pdu[22] = { 0x20, 0x55 };
	struct frame frame = { .pdu_count = 8 };

	for (size_t i = 0; i < frame.pdu_count; i++) {
		frame.pdus[i] = (struct frame_pdu){ CHANNEL_SCH0, 4, 176, pdu };
	}
	assert_true(sdu_pack(layout, FRAME_BITS, &frame, block));
}

static void assert_categories(const struct channel_layout *layout, const struct block *block,
			      const char *expected)
{
	struct buffer stream = { 0 };
	struct frame_writer writer = frame_begin(&stream, 1, 0);
	char got[MAX_BLOCKS + 1] = "";
	struct record record;
	struct frame frame;

	sdu_unpack(layout, block, &writer);
	assert_int_equal(record_peek(&stream, 0, &record), RECORD_OK);
	assert_true(frame_read(&record, &frame));
	for (size_t i = 0; i < frame.pdu_count; i++) {
		got[i] = (char)('0' + frame.pdus[i].category);
		assert_int_equal(frame.pdus[i].bits, 176);
	}
	assert_string_equal(got, expected);
	buffer_release(&stream);
}

TEST(ltus_save_the_good_part_of_a_convolutional_frame)
{
	struct channel_layout layout = tdso_layout(3, LINK_FORWARD, CHANNEL_SCH0, 8);
	uint8_t data[FRAME_BITS / 8];
	struct block block = { .data = data };

	pack(&layout, &block);
	assert_hex(data + 44, 4, "befa 2055");
	assert_hex(data + 182, 7, "befa 0000000000");
	data[46 + 30] ^= 1;
	data[183] ^= 1;
	block.quality = BLOCK_DAMAGED;
	assert_categories(&layout, &block, "44334433");
	block.quality = BLOCK_SILENT;
	assert_categories(&layout, &block, "");
}

TEST(a_turbo_frame_has_no_ltus_and_is_lost_whole)
{
	struct channel_layout layout = tdso_layout(3, LINK_FORWARD, CHANNEL_SCH0, 8);
	uint8_t data[FRAME_BITS / 8];
	struct block block = { .data = data };

	layout.turbo = true;
	pack(&layout, &block);
	assert_hex(data + 44, 2, "2055");
	block.quality = BLOCK_GOOD;
	assert_categories(&layout, &block, "44444444");
	block.quality = BLOCK_DAMAGED;
	assert_categories(&layout, &block, "33333333");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(ltus_save_the_good_part_of_a_convolutional_frame),
		cmocka_unit_test(a_turbo_frame_has_no_ltus_and_is_lost_whole),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
