#include "engines/service/tdso_channel.h"

#include "engines/call/mux.h"
#include "engines/call/mux_format.h"
#include "engines/service/tdso_counters.h"
#include "tests/unit/engines/service/tdso_call.h"
#include "tests/unit/hex.h"

static const struct end_settings settings;

static struct tdso_channel channel_of(struct tdso_test test, const struct channel_layout *layout)
{
	struct tdso_channel channel = { &settings,
					.source = tdso_source(ESN, FORWARD_SYNC, false) };

	tdso_source_load(&channel.source, &test);
	tdso_channel_assign(&channel, layout, 0);
	return channel;
}

/* Octets of 0x55, in every frame or in none. */
static struct tdso_channel steady(bool on, const struct channel_layout *layout)
{
	return channel_of((struct tdso_test){ .pattern = 0x55, .activity = { on, !on } }, layout);
}

/* Receives one frame, and returns the one frame counter that it went into. */
static enum tdso_received count(struct tdso_channel *channel, const struct channel_layout *layout,
				const struct delivery *deliveries)
{
	enum tdso_received found = TDSO_BLOCKS;

	tdso_channel_receive(channel, FORWARD_SYNC, layout, deliveries);
	for (enum tdso_received counter = 0; counter < TDSO_BLOCKS; counter++) {
		if (channel->bank.live[counter]) {
			assert_int_equal(found, TDSO_BLOCKS);
			found = counter;
		}
	}
	return found;
}

static enum tdso_received count_pdu(const struct channel_layout *layout, bool on,
				    struct frame_pdu pdu)
{
	struct frame frame = { .pdu_count = 1, .pdus = { pdu } };
	struct tdso_channel channel = steady(on, layout);
	struct delivery delivery;

	mux_deliver(layout, &frame, &delivery);
	return count(&channel, layout, &delivery);
}

/* A letter for each category from 1 on: dimmed, other, blank, bad full, erased, or wrong bits. */
static void check_categories(unsigned rc, enum traffic_type traffic, const char *letters)
{
	static const char counters[] = "1DOBLEX";
	struct service_config config = tdso_config(rc, traffic);
	struct channel_layout layout = layout_of(&config, LINK_FORWARD, CHANNEL_FCH, 0);

	for (uint8_t category = 1; letters[category - 1]; category++) {
		const struct mux_format *format = mux_format_in(layout.rate_set, category);
		uint8_t data[DATA_BLOCK_OCTETS] = {
			format ? (uint8_t)(format->header << (8 - format->header_bits)) : 0
		};
		struct frame_pdu pdu = { CHANNEL_FCH, category, format ? format->bits : 0, data };
		enum tdso_received off = letters[category - 1] == 'B' ? TDSO_OFF_RB : TDSO_OFF_RO;

		assert_int_equal(counters[count_pdu(&layout, true, pdu)], letters[category - 1]);
		assert_int_equal(count_pdu(&layout, false, pdu),
				 letters[category] ? off : TDSO_OFF_RN);
	}
}

TEST(each_category_goes_into_the_counter_of_the_drafts_tables)
{
	check_categories(3, TRAFFIC_PRIMARY, "XDDDBOOOLEDDDBO");
	check_categories(3, TRAFFIC_SECONDARY, "BBBBBBBBLEDDDXO");
	check_categories(5, TRAFFIC_PRIMARY, "XDDDBDDDBDODDBDDBDODBDBOBEO");
	check_categories(5, TRAFFIC_SECONDARY, "BBBBBDDDXDBBBBDDODBBBDOBOEO");
}

TEST(the_null_traffic_of_an_fch_counts_as_no_frame)
{
	struct frame_pdu ones = { CHANNEL_FCH, 8, 16, (const uint8_t[]){ 0xFF, 0xFF } };

	for (enum traffic_type traffic = TRAFFIC_PRIMARY; traffic <= TRAFFIC_SECONDARY; traffic++) {
		struct service_config config = tdso_config(3, traffic);
		struct channel_layout layout = layout_of(&config, LINK_FORWARD, CHANNEL_FCH, 0);

		assert_int_equal(count_pdu(&layout, false, ones), TDSO_OFF_RN);
		assert_int_equal(count_pdu(&layout, true, ones), TDSO_RO);
	}
}

/* A letter for each block: right, 3 bits wrong, erased with those, another's, or silence. */
static struct tdso_channel check_sch(bool on, const char *letters, enum tdso_received expected)
{
	struct channel_layout layout = tdso_layout(3, LINK_FORWARD, CHANNEL_SCH0, 4);
	struct tdso_channel channel = steady(on, &layout);
	struct delivery deliveries[4] = { 0 };

	for (unsigned i = 0; i < 4; i++) {
		struct delivery *delivery = &deliveries[i];

		if (letters[i] == 'b' || letters[i] == 's') {
			delivery->kind = letters[i] == 'b' ? DELIVERY_BLANKED : DELIVERY_SILENT;
			continue;
		}
		delivery->kind = letters[i] == 'e' ? DELIVERY_ERASED : DELIVERY_WHOLE;
		delivery->block.bits = 170;
		memset(delivery->block.data, 0x55, 21);
		delivery->block.data[0] = (uint8_t)(0x85 | i << 3);
		delivery->block.data[9] ^= letters[i] == 'r' ? 0 : 0x13;
	}
	assert_int_equal(count(&channel, &layout, deliveries), expected);
	return channel;
}

TEST(an_sch_frame_has_one_counter_whatever_its_blocks)
{
	check_sch(true, "rrrr", TDSO_R1);
	check_sch(true, "rrwr", TDSO_RERR);
	check_sch(true, "rrbr", TDSO_RERR);
	check_sch(true, "rwer", TDSO_RE);
	check_sch(true, "bbbb", TDSO_RB);
	check_sch(true, "ssss", TDSO_RB);
	check_sch(false, "ssss", TDSO_OFF_RN);
	check_sch(false, "bbbb", TDSO_OFF_RN);
	check_sch(false, "bbeb", TDSO_OFF_RO);
	check_sch(false, "rbbb", TDSO_OFF_RO);
}

TEST(blocks_and_bits_are_counted_one_by_one)
{
	struct tdso_channel channel = check_sch(true, "rweb", TDSO_RE);
	const uint64_t blocks[12] = { [9] = 1, 1, 1 };

	assert_memory_equal(channel.bank.live + TDSO_BLOCKS, blocks, sizeof(blocks));
	assert_int_equal(channel.bank.live[TDSO_BITS_DELIVERED], 170);
	assert_int_equal(channel.bank.live[TDSO_BITS_COMPARED], 3 * 170);
	assert_int_equal(channel.bank.live[TDSO_BITS_WRONG], 6);
}

TEST(a_dimmed_or_blanked_frame_moves_the_pointer_as_a_whole_one)
{
	const char *second = "079da77912efe8f06ba44c3d78beafedc7b3bdc58d00";
	struct channel_layout layout = tdso_layout(3, LINK_FORWARD, CHANNEL_FCH, 0);
	struct data_block block;

	for (unsigned room = 0; room <= 40; room += 40) {
		struct tdso_channel channel = channel_of(random_data(2, 2), &layout);
		const uint64_t sent[] = { 1, room != 0, room == 0, 1, 1 };

		assert_int_equal(
			tdso_channel_transmit(&channel, FORWARD_SYNC, &layout, room, 0, &block),
			room != 0);
		assert_hex(block.data, block.bits / 8, room ? "03a44c3d78" : "");
		tdso_channel_transmit(&channel, FORWARD_SYNC + 1, &layout, ROOM_UNLIMITED, 0,
				      &block);
		assert_hex(block.data, 22, second);
		assert_int_equal(
			tdso_channel_transmit(&channel, FORWARD_SYNC + 2, &layout, room, 0, &block),
			0);
		tdso_channel_transmit(&channel, FORWARD_SYNC + 3, &layout, ROOM_UNLIMITED, 0,
				      &block);
		assert_memory_equal(channel.bank.live, sent, sizeof(sent));
		tdso_source_release(&channel.source);
	}
}

TEST(after_a_change_of_rate_the_default_test_runs_to_the_next_sync_frame)
{
	struct channel_layout layout = tdso_layout(3, LINK_FORWARD, CHANNEL_SCH0, 2);
	struct tdso_channel channel =
		channel_of((struct tdso_test){ .pattern = 0x55, .activity = { 1, 1 } }, &layout);
	struct data_block blocks[MAX_BLOCKS];

	for (int i = 0; i < 514; i++) {
		bool usual = i < 100 || i >= 512;

		if (i == 100) {
			layout = tdso_layout(3, LINK_FORWARD, CHANNEL_SCH0, 8);
			tdso_channel_assign(&channel, &layout, 0);
		}
		size_t sent = tdso_channel_transmit(&channel, FORWARD_SYNC + i, &layout,
						    ROOM_UNLIMITED, 0, blocks);

		assert_int_equal(sent, usual && i % 2 ? 0 : i < 100 ? 2 : 8);
		assert_hex(blocks[1].data, 2, usual ? "8d55" : "8fff");
	}
	assert_int_equal(channel.bank.live[TDSO_ON_SENT], 1);
	assert_int_equal(channel.bank.live[TDSO_OFF_SENT], 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_category_goes_into_the_counter_of_the_drafts_tables),
		cmocka_unit_test(the_null_traffic_of_an_fch_counts_as_no_frame),
		cmocka_unit_test(an_sch_frame_has_one_counter_whatever_its_blocks),
		cmocka_unit_test(blocks_and_bits_are_counted_one_by_one),
		cmocka_unit_test(a_dimmed_or_blanked_frame_moves_the_pointer_as_a_whole_one),
		cmocka_unit_test(
			after_a_change_of_rate_the_default_test_runs_to_the_next_sync_frame),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
