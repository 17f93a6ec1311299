#include "engines/service/tdso_channel.h"

#include <string.h>

#include "engines/base/bits.h"
#include "engines/service/tdso_counters.h"

void tdso_channel_assign(struct tdso_channel *channel, const struct channel_layout *layout,
			 int64_t first_sch)
{
	bool assigned = layout->kind != PDU_NONE;

	if (assigned && layout_period(layout) > 1 && !channel->source.activity_index) {
		tdso_source_begin_long(&channel->source, layout, first_sch);
	}
	if (assigned && (!channel->assigned || layout->sch_rate != channel->sch_rate)) {
		channel->fresh |= !channel->assigned;
		tdso_source_restart(&channel->source);
	}
	channel->assigned = assigned;
	channel->sch_rate = layout->sch_rate;
}

bool tdso_channel_sync(struct tdso_channel *channel, int64_t frame)
{
	struct test_plan plan = { .tdso = channel->source.test };
	bool copies = channel->assigned && bank_copies_at(&channel->bank, frame);

	/* A directive that only repeats the test, as a copy must, leaves the activity as it is. */
	if (bank_sync(&channel->bank, frame, &plan)) {
		tdso_source_load(&channel->source, &plan.tdso);
	}
	memcpy(channel->minis_copy, channel->minis, sizeof(channel->minis));
	channel->minis_due = channel->minis_asked;
	channel->minis_asked = false;
	return copies;
}

/*
 * Counting starts again with the first segment after an assignment or a change of rate. A change
 * keeps the copy, which may have been made at this very sync frame.
 */
static bool generate(struct tdso_channel *channel, const struct channel_layout *layout,
		     int64_t frame, struct data_block *blocks)
{
	if (!channel->source.synchronized && tdso_opens_segment(&channel->source, layout, frame)) {
		memset(channel->bank.live, 0, sizeof(channel->bank.live));
		if (channel->fresh) {
			memset(channel->bank.copy, 0, sizeof(channel->bank.copy));
		}
		channel->fresh = false;
		channel->was_on = false;
	}
	return tdso_generate(&channel->source, layout, frame, blocks);
}

static size_t transmit_minis(struct tdso_channel *channel, int64_t frame,
			     const struct channel_layout *layout, unsigned sch0_rate,
			     struct data_block *blocks)
{
	for (unsigned i = 0; i < MINI_FRAMES; i++) {
		blocks[i] = (struct data_block){ 0 };
		if (tdso_mini_is_on(&channel->source, layout, frame, i)) {
			blocks[i].bits = MINI_FRAME_BITS;
			tdso_mini_message(layout->link, layout->sr_id, sch0_rate, blocks[i].data);
			channel->minis[layout->rate_set - 1]++;
		}
	}
	return MINI_FRAMES;
}

size_t tdso_channel_transmit(struct tdso_channel *channel, int64_t frame,
			     const struct channel_layout *layout, unsigned room, unsigned sch0_rate,
			     struct data_block *blocks)
{
	uint64_t *counters = channel->bank.live;

	if (layout->kind == PDU_MINI) {
		return transmit_minis(channel, frame, layout, sch0_rate, blocks);
	}
	if (!generate(channel, layout, frame, blocks)) {
		counters[room == ROOM_UNLIMITED ? TDSO_OFF_SENT : TDSO_OFF_OTHER]++;
		return 0;
	}
	if (room == ROOM_UNLIMITED) {
		counters[TDSO_ON_SENT]++;
		return layout->blocks;
	}
	counters[room ? TDSO_ON_DIMMED : TDSO_ON_BLANKED]++;
	data_block_cut(blocks, room);
	return room != 0;
}

static void note_error(const struct tdso_channel *channel, const struct channel_layout *layout,
		       int64_t frame, const char *counter)
{
	end_note_error(channel->settings, (struct frame_outcome){ layout->link, layout->channel,
								  frame, .counter = counter });
}

static void receive_minis(struct tdso_channel *channel, int64_t frame,
			  const struct channel_layout *layout, const struct delivery *deliveries)
{
	for (unsigned i = 0; i < MINI_FRAMES; i++) {
		bool on = tdso_mini_is_on(&channel->source, layout, frame, i);

		if (deliveries[i].kind == DELIVERY_WHOLE) {
			channel->minis[layout->rate_set - 1]++;
		} else if (on) {
			/* The draft has no counter for a lost 5 ms frame. */
			note_error(channel, layout, frame, "5 ms frame lost");
		}
	}
}

/* Whether the block came whole and right. Any full-size block goes into the BER. */
static bool compare(uint64_t *counters, const struct data_block *expected,
		    const struct delivery *delivery)
{
	const struct data_block *block = &delivery->block;

	if (block->bits != expected->bits) {
		return false;
	}
	counters[TDSO_BITS_COMPARED] += block->bits;
	if (!data_block_equals(block, expected)) {
		for (size_t i = 0; i < OCTETS(block->bits); i++) {
			counters[TDSO_BITS_WRONG] +=
				(unsigned)__builtin_popcount(block->data[i] ^ expected->data[i]);
		}
		return false;
	}
	if (delivery->kind == DELIVERY_WHOLE) {
		counters[TDSO_BITS_DELIVERED] += block->bits;
	}
	return delivery->kind == DELIVERY_WHOLE;
}

static void compare_protected(uint64_t *counters, struct protection protection,
			      const struct data_block *expected, const struct data_block *block)
{
	unsigned wrong = 0;

	if (block->bits != expected->bits) {
		return;
	}
	for (size_t i = 0; i < OCTETS(block->bits); i++) {
		for (unsigned rest = block->data[i] ^ expected->data[i]; rest; rest &= rest - 1) {
			size_t bit = 8 * i + 7 - (size_t)__builtin_ctz(rest);

			wrong += bit % protection.group_bits < protection.coded_bits;
		}
	}
	counters[TDSO_CODED_RIGHT] += !wrong;
	counters[TDSO_CODED_BITS_WRONG] += wrong;
}

static enum tdso_received judge_fundicated(uint64_t *counters, const struct data_block *expected,
					   const struct delivery *delivery)
{
	static const enum tdso_received kinds[] = {
		[DELIVERY_DIMMED] = TDSO_RD,
		[DELIVERY_BLANKED] = TDSO_RB,
		[DELIVERY_DAMAGED] = TDSO_RFL,
		[DELIVERY_ERASED] = TDSO_RE,
	};
	bool null = delivery->idle || delivery->kind == DELIVERY_SILENT;

	if (!expected) {
		if (null) {
			return TDSO_OFF_RN;
		}
		return delivery->kind == DELIVERY_BLANKED ? TDSO_OFF_RB : TDSO_OFF_RO;
	}
	if (null) {
		return TDSO_RO;
	}
	if (compare(counters, expected, delivery)) {
		return TDSO_R1;
	}
	if (delivery->kind == DELIVERY_WHOLE) {
		return delivery->block.bits == expected->bits ? TDSO_RERR : TDSO_RO;
	}
	return kinds[delivery->kind];
}

static enum tdso_received judge_sch(uint64_t *counters, const struct channel_layout *layout,
				    const struct data_block *expected,
				    const struct delivery *deliveries)
{
	unsigned seen[TDSO_BLOCK_OUTCOMES] = { 0 };

	for (unsigned i = 0; i < layout->blocks; i++) {
		bool right = expected && compare(counters, &expected[i], &deliveries[i]);

		if (deliveries[i].kind == DELIVERY_ERASED) {
			seen[TDSO_BLOCK_ERASED]++;
		} else if (deliveries[i].kind == DELIVERY_WHOLE) {
			seen[right ? TDSO_BLOCK_RIGHT : TDSO_BLOCK_WRONG]++;
		}
	}
	bool any = seen[TDSO_BLOCK_RIGHT] || seen[TDSO_BLOCK_WRONG];

	if (!expected) {
		return any || seen[TDSO_BLOCK_ERASED] ? TDSO_OFF_RO : TDSO_OFF_RN;
	}
	for (enum tdso_block_outcome outcome = 0; outcome < TDSO_BLOCK_OUTCOMES; outcome++) {
		counters[tdso_block_index(layout->kind, outcome)] += seen[outcome];
	}
	if (seen[TDSO_BLOCK_ERASED]) {
		return TDSO_RE;
	}
	if (!any) {
		return TDSO_RB;
	}
	return seen[TDSO_BLOCK_RIGHT] == layout->blocks ? TDSO_R1 : TDSO_RERR;
}

void tdso_channel_receive(struct tdso_channel *channel, int64_t frame,
			  const struct channel_layout *layout, const struct delivery *deliveries)
{
	uint64_t *counters = channel->bank.live;
	struct data_block blocks[MAX_BLOCKS];

	if (layout->kind == PDU_MINI) {
		receive_minis(channel, frame, layout, deliveries);
		return;
	}
	bool on = generate(channel, layout, frame, blocks);
	const struct data_block *expected = on ? blocks : NULL;
	enum tdso_received counter = is_sch(layout->channel)
					     ? judge_sch(counters, layout, expected, deliveries)
					     : judge_fundicated(counters, expected, deliveries);

	/* A fixed pattern starts anew in each segment, which keeps the segments' counts apart. */
	bool anew = !channel->source.test.random_activity &&
		    tdso_opens_segment(&channel->source, layout, frame);

	if (on && layout->bearer && layout->bearer->protection.group_bits) {
		compare_protected(counters, layout->bearer->protection, blocks, &deliveries->block);
	}
	counters[counter]++;
	counters[TDSO_BURSTS] += on && (anew || !channel->was_on);
	channel->was_on = on;
	if (counter != TDSO_R1 && counter != TDSO_OFF_RN) {
		note_error(channel, layout, frame, tdso_received_name(layout->channel, counter));
	}
}

void tdso_channel_skip(struct tdso_channel *channel, int64_t frame,
		       const struct channel_layout *layout)
{
	struct data_block blocks[MAX_BLOCKS];

	generate(channel, layout, frame, blocks);
}
