#include "engines/service/tdso_source.h"

#include <string.h>

#include "engines/base/bits.h"
#include "engines/service/segment.h"

#define OFFSET_MASK 63

/* At the earlier of the two links' next sync frames, with the forward link's toggle (3.7.5.2). */
static void start_activity(struct tdso_source *source, int64_t frame)
{
	source->activity_start = MIN(next_sync_frame(source->key, LINK_FORWARD, frame),
				     next_sync_frame(source->key, LINK_REVERSE, frame));
	source->activity_random = segment_seed(LINK_FORWARD, source->activity_start);
}

struct tdso_source tdso_source(uint32_t key, int64_t connected, bool idle_copy)
{
	struct tdso_source source = { key, idle_copy, .test = TDSO_DEFAULT_TEST };

	start_activity(&source, connected);
	source.first_sync = source.activity_start;
	return source;
}

/* Long frames have a generator of their own. Their first may stand for a sync frame before it. */
void tdso_source_begin_long(struct tdso_source *source, const struct channel_layout *layout,
			    int64_t first_sch)
{
	const int64_t period = layout_period(layout);

	start_activity(source, MAX(((first_sch - 1) & -period) + 1, source->first_sync));
}

void tdso_source_release(struct tdso_source *source)
{
	buffer_release(&source->circle);
}

void tdso_source_load(struct tdso_source *source, const struct tdso_test *test)
{
	source->test = *test;
	source->on = false;
}

void tdso_source_hand_over(struct tdso_source *source, int64_t frame)
{
	tdso_source_load(source, &TDSO_DEFAULT_TEST);
	start_activity(source, frame);
	source->activity_index = 0;
}

void tdso_source_restart(struct tdso_source *source)
{
	source->synchronized = false;
	source->on = false;
}

bool tdso_opens_segment(const struct tdso_source *source, const struct channel_layout *layout,
			int64_t frame)
{
	unsigned offset = segment_offset(source->key, layout->link, frame);

	/* A long frame may follow a sync frame that came just before the connection. */
	return offset < layout_period(layout) && frame - offset >= source->first_sync;
}

size_t tdso_buffer_octets(const struct channel_layout *layout, unsigned frames)
{
	static const uint16_t sch_bits[LINK_COUNT][10] = {
		[LINK_FORWARD] = { [3] = 3048, 6120, 4584, 6120, 12264, 9192, 20712 },
		[LINK_REVERSE] = { [3] = 6120, 4584, 12264, 20712 },
	};
	size_t bits = layout->rate_set == 1 ? 172 : 267;

	if (is_sch(layout->channel)) {
		bits = sch_bits[layout->link][layout->rc];
	} else if (layout->kind == PDU_RAW) {
		bits = layout->block_bits;
	}
	return 3 * ((frames * bits + 23) / 24);
}

uint32_t tdso_threshold(unsigned percent)
{
	/* The draft's two printed values round a tie up above one half and down below it. */
	return (16777215 * percent + (percent >= 50 ? 50 : 49)) / 100;
}

/* The activity generator runs whether or not it is used, so it may have to catch up. */
static uint32_t activity_number(struct tdso_source *source, int64_t index)
{
	segment_skip(&source->activity_random, (uint64_t)(index - source->activity_index));
	source->activity_index = index + 1;
	return segment_draw(&source->activity_random);
}

/* `index` counts the channel's frames since the activity generator's start. */
static bool next_is_on(struct tdso_source *source, int64_t index)
{
	const uint32_t *activity = source->test.activity;
	unsigned count = source->count++;

	if (!source->synchronized) {
		return true;
	}
	if (!source->test.random_activity) {
		return !activity[1] || count % (activity[0] + activity[1]) < activity[0];
	}
	source->on ^= activity_number(source, index) < tdso_threshold(activity[!source->on]);
	return source->on;
}

static void open_segment(struct tdso_source *source)
{
	source->synchronized = true;
	source->count = 0;
}

bool tdso_mini_is_on(struct tdso_source *source, const struct channel_layout *layout, int64_t frame,
		     unsigned quarter)
{
	if (quarter == 0 && tdso_opens_segment(source, layout, frame)) {
		open_segment(source);
	}
	return next_is_on(source, MINI_FRAMES * (frame - source->activity_start) + quarter);
}

/* The first number is both the first offset and the first three octets. */
static void fill_circle(struct tdso_source *source, const struct channel_layout *layout,
			int64_t frame)
{
	size_t size = tdso_buffer_octets(layout, source->test.buffer_frames);
	int64_t sync_frame = frame - segment_offset(source->key, layout->link, frame);

	source->random = segment_seed(layout->link, sync_frame);
	source->pointer = (source->random >> 7 & OFFSET_MASK) % size;
	buffer_clear(&source->circle);
	segment_fill(&source->random, buffer_extend(&source->circle, size), size / 3);
}

static void take_octets(struct tdso_source *source, uint8_t *to, size_t count)
{
	while (count) {
		size_t piece = MIN(count, source->circle.size - source->pointer);

		memcpy(to, buffer_data(&source->circle) + source->pointer, piece);
		source->pointer = (source->pointer + piece) % source->circle.size;
		to += piece;
		count -= piece;
	}
}

static void make_blocks(struct tdso_source *source, const struct channel_layout *layout,
			bool random, struct data_block *blocks)
{
	/* TDSO fills its blocks up with zeros. Other bearers cut its data to their size. */
	size_t octets =
		layout->kind == PDU_RAW ? OCTETS(layout->block_bits) : layout->block_bits / 8;
	uint32_t pattern = source->synchronized ? source->test.pattern : TDSO_DEFAULT_TEST.pattern;

	for (unsigned i = 0; i < layout->blocks; i++) {
		uint8_t *data = blocks[i].data;

		if (random) {
			take_octets(source, data, octets);
		} else {
			memset(data, (int)pattern, octets);
		}
		data[octets] = 0;
		blocks[i].bits = (uint16_t)(8 * (octets + 1));
		data_block_cut(&blocks[i], layout->block_bits);
		/* CHANNEL_ID and PDU_SEQ_NUM overwrite the first five bits. */
		data[0] = (uint8_t)(layout->channel << 6 | i << 3 | (data[0] & 7U));
	}
}

bool tdso_generate(struct tdso_source *source, const struct channel_layout *layout, int64_t frame,
		   struct data_block *blocks)
{
	bool opening = tdso_opens_segment(source, layout, frame);

	if (opening) {
		open_segment(source);
	}
	bool random = source->synchronized && source->test.random_data;
	bool on = next_is_on(source, (frame - source->activity_start) / layout_period(layout));

	if (random && opening) {
		fill_circle(source, layout, frame);
	} else if (random) {
		source->pointer =
			(source->pointer + (segment_draw(&source->random) & OFFSET_MASK)) %
			source->circle.size;
	}
	/* The draft's procedure builds and discards an off frame's blocks; its example does not. */
	if (on || source->idle_copy) {
		make_blocks(source, layout, random, blocks);
	}
	return on;
}
