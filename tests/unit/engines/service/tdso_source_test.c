#include "engines/service/tdso_source.h"

#include <stdio.h>

#include "engines/base/bits.h"
#include "engines/service/segment.h"
#include "tests/unit/data.h"
#include "tests/unit/engines/service/tdso_call.h"
#include "tests/unit/hex.h"

static const struct tdso_test markov_70_30 = { .random_activity = 1, .activity = { 70, 30 } };

struct row {
	char kind[16];
	enum link_id link;
	enum channel_id channel;
	int64_t frame;
	uint32_t arg;
	uint32_t number;
	char value[2048];
};

static bool is(const struct row *row, const char *kind)
{
	return strcmp(row->kind, kind) == 0;
}

static struct tdso_source source_of(struct tdso_test test, int64_t connected, bool idle_copy)
{
	struct tdso_source source = tdso_source(ESN, connected, idle_copy);

	tdso_source_load(&source, &test);
	return source;
}

static void check_generator(const struct row *row)
{
	uint32_t state = segment_seed(row->link, row->frame);
	uint32_t early = row->number;

	assert_int_equal(segment_offset(ESN, row->link, row->frame), 0);
	if (is(row, "seed")) {
		segment_skip(&early, 4 - row->arg);
		assert_int_equal(early, state);
	} else if (!is(row, "sync")) {
		segment_skip(&state, row->arg - 1);
		assert_int_equal(is(row, "draw") ? segment_draw(&state) : state, row->number);
	}
}

static void check_frame(const struct row *row)
{
	struct channel_layout layout = tdso_layout(3, row->link, row->channel, 2);
	struct tdso_source source = source_of(random_data(1, 0), FORWARD_SYNC, false);
	size_t octets = layout.block_bits / 8;
	struct data_block blocks[MAX_BLOCKS];
	uint8_t copied[DATA_BLOCK_OCTETS];
	size_t before = 0;

	for (int64_t frame = FORWARD_SYNC; frame <= row->frame; frame++) {
		before = source.pointer;
		assert_true(tdso_generate(&source, &layout, frame, blocks));
	}
	const uint8_t *circle = buffer_data(&source.circle);
	size_t size = source.circle.size;
	size_t start = source.pointer + size - layout.blocks * octets;

	if (is(row, "buffer")) {
		assert_hex(circle, size, row->value);
	} else if (is(row, "offset")) {
		assert_int_equal((start + size - before) % size, row->number);
	} else if (is(row, "next")) {
		assert_hex(circle + source.pointer, 1, row->value);
	} else if (is(row, "block")) {
		assert_hex(blocks[row->arg].data, OCTETS(blocks[row->arg].bits), row->value);
	} else {
		for (size_t i = 0; i < octets; i++) {
			copied[i] = circle[(start + row->arg * octets + i) % size];
		}
		assert_hex(copied, octets, row->value);
	}
	tdso_source_release(&source);
}

static void check_size(const struct row *row)
{
	/* The bits of two frames, and a forward RC whose FCH or SCH has them. */
	static const unsigned rcs[][2] = { { 344, 3 },	 { 534, 5 },   { 6096, 3 },  { 9168, 5 },
					   { 12240, 4 }, { 18384, 8 }, { 24528, 7 }, { 41424, 9 } };
	size_t i = 0;

	while (rcs[i][0] != row->arg) {
		i++;
	}
	struct channel_layout layout =
		tdso_layout(rcs[i][1], LINK_FORWARD, i < 2 ? CHANNEL_FCH : CHANNEL_SCH0, 2);

	assert_int_equal(tdso_buffer_octets(&layout, 2), row->number);
}

static void check_activity(const struct row *row)
{
	struct channel_layout layout = tdso_layout(3, LINK_FORWARD, CHANNEL_FCH, 0);
	struct tdso_source source = source_of(markov_70_30, FORWARD_SYNC, false);
	uint32_t state = row->arg;
	uint32_t top = segment_draw(&state);
	struct data_block block;

	if (is(row, "threshold")) {
		assert_int_equal(tdso_threshold(row->arg), row->number);
	} else if (is(row, "from_off")) {
		source.activity_random = row->arg;
		assert_string_equal(tdso_generate(&source, &layout, FORWARD_SYNC, &block) ? "on"
											  : "off",
				    row->value);
	} else {
		assert_int_equal(is(row, "step") ? state : top, row->number);
	}
}

static bool read_row(const char *line, struct row *row)
{
	char words[4][16];

	if (line[0] == '#' || sscanf(line, "%15s %*s %15s %15s %*s %*s %15s %15s %2047s", row->kind,
				     words[0], words[1], words[2], words[3], row->value) != 6) {
		return false;
	}
	row->link = words[0][0] == 'r' ? LINK_REVERSE : LINK_FORWARD;
	row->channel = words[1][0] == 's' ? CHANNEL_SCH0 : CHANNEL_FCH;
	row->frame = strtoll(words[2], NULL, 0);
	row->arg = (uint32_t)strtoul(words[3], NULL, 0);
	row->number = (uint32_t)strtoul(row->value, NULL, 0);
	return !is(row, "kind");
}

TEST(every_worked_example_of_the_draft_comes_out)
{
	FILE *file = open_data("tdso-annex.tsv");
	char line[4096];
	size_t rows = 0;
	struct row row;

	while (fgets(line, sizeof(line), file)) {
		if (!read_row(line, &row)) {
			continue;
		}
		if (strstr("sync seed state draw", row.kind)) {
			check_generator(&row);
		} else if (is(&row, "size")) {
			check_size(&row);
		} else {
			(row.frame ? check_frame : check_activity)(&row);
		}
		rows++;
	}
	fclose(file);
	assert_int_equal(rows, 577);
}

static void assert_fch_block(struct tdso_source source, enum link_id link, int64_t last,
			     const char *hex)
{
	struct channel_layout layout = tdso_layout(3, link, CHANNEL_FCH, 0);
	struct data_block block;

	for (int64_t frame = FORWARD_SYNC; frame < last; frame++) {
		tdso_generate(&source, &layout, frame, &block);
	}
	assert_true(tdso_generate(&source, &layout, last, &block));
	assert_int_equal(block.bits, 171);
	assert_hex(block.data, strlen(hex) / 2, hex);
	tdso_source_release(&source);
}

TEST(the_default_test_runs_until_the_links_own_sync_frame)
{
	assert_fch_block(source_of(random_data(1, 0), FORWARD_SYNC, false), LINK_REVERSE,
			 REVERSE_SYNC - 1, "07ffffffffffffffffffffffffffffffffffffffff00");
	assert_fch_block(source_of(random_data(1, 0), FORWARD_SYNC, false), LINK_REVERSE,
			 REVERSE_SYNC, "0550e8aa211c7a7ed7cca3234c99e2b7e5b37df39f00");
}

TEST(an_off_frame_uses_up_octets_only_with_idle_copy)
{
	assert_fch_block(source_of(random_data(1, 1), FORWARD_SYNC, false), LINK_FORWARD,
			 FORWARD_SYNC + 2, "06afedc7b3bdc58d4229fe5bd0448747dea3017d4a00");
	assert_fch_block(source_of(random_data(1, 1), FORWARD_SYNC, true), LINK_FORWARD,
			 FORWARD_SYNC + 2, "053489");
}

/* `expected` has a 1 for each on frame from `first` on. */
static void assert_activity(struct tdso_test test, struct channel_layout layout, int64_t connected,
			    int64_t first, const char *expected)
{
	struct tdso_source source = source_of(test, connected, false);
	struct data_block blocks[MAX_BLOCKS];
	char got[40] = "";
	size_t count = 0;

	for (int64_t frame = connected; expected[count]; frame++) {
		if (layout_has_frame(&layout, frame)) {
			bool on = tdso_generate(&source, &layout, frame, blocks);

			if (frame >= first) {
				got[count++] = on ? '1' : '0';
			}
		}
	}
	assert_string_equal(got, expected);
	tdso_source_release(&source);
}

TEST(one_generator_drives_the_random_activity_of_both_links)
{
	assert_activity(markov_70_30, tdso_layout(3, LINK_FORWARD, CHANNEL_FCH, 0), FORWARD_SYNC,
			FORWARD_SYNC, "00011000011010011001100011110001");
	assert_activity(markov_70_30, tdso_layout(3, LINK_REVERSE, CHANNEL_FCH, 0), FORWARD_SYNC,
			REVERSE_SYNC, "00011100010101000001001010010001");
}

TEST(a_cycle_starts_again_with_each_segment_and_no_off_period_is_all_on)
{
	struct channel_layout layout = tdso_layout(3, LINK_FORWARD, CHANNEL_FCH, 0);

	assert_activity(random_data(3, 2), layout, FORWARD_SYNC, FORWARD_SYNC + 508, "0011111001");
	assert_activity(random_data(0, 0), layout, FORWARD_SYNC, FORWARD_SYNC, "111");
	assert_activity(random_data(0, 1), layout, FORWARD_SYNC, FORWARD_SYNC, "000");
}

TEST(a_long_frame_opens_a_segment_only_if_the_call_saw_its_sync_frame)
{
	struct channel_layout layout = tdso_layout(3, LINK_FORWARD, CHANNEL_SCH0, 2);

	layout.frame_ms = 80;
	assert_activity(markov_70_30, layout, FORWARD_SYNC, FORWARD_SYNC, "000110000110");
	assert_activity(markov_70_30, layout, FORWARD_SYNC + 1, FORWARD_SYNC, "111111111111");
}

TEST(the_activity_of_long_frames_starts_at_the_sync_frame_after_their_assignment)
{
	struct channel_layout layout = tdso_layout(3, LINK_FORWARD, CHANNEL_SCH0, 2);
	struct tdso_source source = source_of(markov_70_30, FORWARD_SYNC - 3 * 512, false);
	struct data_block blocks[MAX_BLOCKS];
	int64_t frame = (FORWARD_SYNC + 3) / 4 * 4;

	layout.frame_ms = 80;
	tdso_source_begin_long(&source, &layout, frame - 8);
	for (const char *on = "000110000110"; *on; on++, frame += 4) {
		assert_int_equal(tdso_generate(&source, &layout, frame, blocks), *on - '0');
	}
	tdso_source_release(&source);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_worked_example_of_the_draft_comes_out),
		cmocka_unit_test(the_default_test_runs_until_the_links_own_sync_frame),
		cmocka_unit_test(an_off_frame_uses_up_octets_only_with_idle_copy),
		cmocka_unit_test(one_generator_drives_the_random_activity_of_both_links),
		cmocka_unit_test(
			a_cycle_starts_again_with_each_segment_and_no_off_period_is_all_on),
		cmocka_unit_test(a_long_frame_opens_a_segment_only_if_the_call_saw_its_sync_frame),
		cmocka_unit_test(
			the_activity_of_long_frames_starts_at_the_sync_frame_after_their_assignment),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
