#include "engines/service/loopback.h"

#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/service/mso_generator.h"
#include "engines/service/segment.h"
#include "engines/service/tally.h"

/* Holds a block over the longest delay and the daemon's own loop delay. */
#define RING_FRAMES 128
/* A full-rate block of rate set 2. */
#define MOST_BITS 266
/* So many blocks in a row, of 14 random bits or more, do not match by chance. */
#define MATCHES_TO_LOCK 8

/* Signalling may take the returns of so many lost frames, or of three in four. */
#define FREE_WITHDRAWALS 8

/* A block's first two bits. The base station sends MARK_DATA. */
enum mark { MARK_DATA, MARK_SIGNALLING = 2, MARK_ERASED };

/* What became of a forward frame. Only the base station knows of the last. */
enum outcome { RIGHT, WRONG, ERASED, SIGNALLING, LOST_ON_RETURN, OUTCOMES };
/* In band: the forward frame went to signalling, or the one that was to bring it back did. */
enum displacement { DISPLACED_FORWARD, DISPLACED_RETURN, DISPLACEMENTS };
enum vector {
	VECTOR_MOBILE,
	VECTOR_REVERSE,
	VECTOR_DELAY,
	VECTOR_DISPLACED,
	VECTOR_BACK_DISPLACED,
	VECTOR_FORWARD /* plus a value of enum rate */
};

#define FORWARD_NAMES(e)                                                                           \
	{                                                                                          \
		"LOOP_" e "_ROK", "LOOP_" e "_RERR", "LOOP_" e "_RE", "LOOP_" e "_RB",             \
			"LOOP_" e "_RLOST"                                                         \
	}
#define FORWARD_VECTOR(rate)                                                                       \
	{                                                                                          \
		VECTOR_BS_ONLY, VECTOR_FORWARD + (rate), true, forward_names[rate],                \
			.count = OUTCOMES                                                          \
	}

static const char *const forward_names[RATE_COUNT][OUTCOMES] = {
	FORWARD_NAMES("E1"),
	FORWARD_NAMES("E2"),
	FORWARD_NAMES("E4"),
	FORWARD_NAMES("E8"),
};
/* For each rate: arrived as sent, and not. */
static const char *const reverse_names[2 * RATE_COUNT] = {
	"LOOP_BACK1_OK", "LOOP_BACK1_BAD", "LOOP_BACK2_OK", "LOOP_BACK2_BAD",
	"LOOP_BACK4_OK", "LOOP_BACK4_BAD", "LOOP_BACK8_OK", "LOOP_BACK8_BAD",
};
static const char *const mobile_names[LOST_ON_RETURN] = {
	"LOOP_RIGHT",
	"LOOP_WRONG",
	"LOOP_ERASED",
	"LOOP_SIGNALLING",
};
static const char *const delay_name[] = { "LOOP_DELAY_SUM" };
static const char *const displaced_names[] = { "LOOP_DISPLACED", "LOOP_RETURN_DISPLACED" };
static const char *const back_displaced_name[] = { "LOOP_BACK_DISPLACED" };

static const struct counter_vector snapshot_vectors[] = {
	FORWARD_VECTOR(RATE_FULL),
	FORWARD_VECTOR(RATE_HALF),
	FORWARD_VECTOR(RATE_QUARTER),
	FORWARD_VECTOR(RATE_EIGHTH),
	{ VECTOR_BS_ONLY, VECTOR_DELAY, true, delay_name, .count = 1 },
	{ VECTOR_BS_ONLY, VECTOR_DISPLACED, true, displaced_names, DISPLACEMENTS, .in_band = true },
	{ VECTOR_BS_ONLY, VECTOR_REVERSE, false, reverse_names,
	  .count = ARRAY_SIZE(reverse_names) },
	{ VECTOR_BS_ONLY, VECTOR_BACK_DISPLACED, false, back_displaced_name, 1, .in_band = true },
	{ VECTOR_INFERRED, VECTOR_MOBILE, false, mobile_names, .count = ARRAY_SIZE(mobile_names) },
	{ 0 },
};

struct forward_counts {
	uint64_t by_rate[RATE_COUNT][OUTCOMES];
	uint64_t mobile[LOST_ON_RETURN];
	uint64_t displaced[DISPLACEMENTS];
};

/* What is kept of a forward frame. A struct data_block would be seven times as large. */
struct slot {
	uint16_t bits;
	uint8_t data[OCTETS(MOST_BITS)]; /* what was sent, or is to go back */
	uint8_t fate;			 /* SIGNALLING if it was sent so, or what it counted as */
};

struct loopback {
	enum end_id end;
	uint32_t key;
	int64_t connected;
	const struct end_settings *settings;
	/* Of the base station, and of the daemon's own mobile, which counts for the audit. */
	struct mso_generator generator;
	struct slot ring[RING_FRAMES];
	int delay; /* -1 until it is found */
	uint8_t matches[LOOPBACK_MAX_DELAY + 1];
	uint64_t lost;	    /* forward frames, at the daemon's own mobile */
	uint64_t withdrawn; /* of those */
	/* Each for this segment and for the last. */
	struct forward_counts forward[2];
	uint64_t reverse[2][2 * RATE_COUNT + 1]; /* the last is for displaced frames */
};

static struct slot *ring_at(struct loopback *loopback, int64_t frame)
{
	return &loopback->ring[(uint64_t)frame % RING_FRAMES];
}

static void keep(struct slot *slot, const struct data_block *block)
{
	slot->bits = MIN(block->bits, MOST_BITS);
	memcpy(slot->data, block->data, OCTETS(slot->bits));
}

static void keep_mark(struct slot *slot, unsigned mux, enum mark mark)
{
	slot->bits = (uint16_t)mso_block_bits(mux, RATE_EIGHTH);
	memset(slot->data, 0, sizeof(slot->data));
	slot->data[0] = (uint8_t)(mark << 6);
}

static void recall(const struct slot *slot, struct data_block *block)
{
	block->bits = slot->bits;
	memcpy(block->data, slot->data, sizeof(slot->data));
}

static bool holds(const struct slot *slot, const struct data_block *block)
{
	return slot->bits == block->bits &&
	       memcmp(slot->data, block->data, OCTETS(slot->bits)) == 0;
}

static bool is_burst(const struct delivery *delivery)
{
	return delivery->kind == DELIVERY_DIMMED || delivery->kind == DELIVERY_BLANKED;
}

static void *create(const struct service_setup *setup)
{
	struct loopback *loopback = allocate(sizeof(*loopback));
	const struct test_plan *plan = setup->settings->plan;

	loopback->end = setup->end;
	loopback->key = sync_key(setup->esn, setup->mask);
	loopback->connected = setup->connected;
	loopback->settings = setup->settings;
	loopback->delay = -1;
	loopback->generator =
		mso_generator(loopback->key, LINK_FORWARD, setup->config->mux[LINK_FORWARD],
			      plan ? plan->mode : MODE_VARIABLE);
	mso_generator_seek(&loopback->generator, setup->connected);
	for (size_t i = 0; i < RING_FRAMES; i++) {
		keep_mark(&loopback->ring[i], setup->config->mux[LINK_REVERSE], MARK_ERASED);
	}
	return loopback;
}

static void generate(struct loopback *loopback, int64_t frame, struct slot *slot)
{
	struct data_block block;

	mso_generate(&loopback->generator, frame, &block);
	block.data[0] &= 0x3F;
	keep(slot, &block);
}

static size_t transmit(void *self, int64_t frame, const struct channel_layout *layout UNUSED,
		       unsigned room, struct data_block *block)
{
	struct loopback *loopback = self;

	if (loopback->end == END_BS) {
		generate(loopback, frame, ring_at(loopback, frame));
		ring_at(loopback, frame)->fate = room == ROOM_UNLIMITED ? RIGHT : SIGNALLING;
	}
	/* The daemon's own mobile has no delay, so that no peer is ahead of it. */
	recall(ring_at(loopback, loopback->settings->plan ? frame : frame - LOOPBACK_DELAY), block);
	data_block_cut(block, room);
	return room != 0;
}

static enum outcome judge(const struct slot *sent, const struct data_block *returned)
{
	switch (returned->data[0] >> 6) {
	case MARK_ERASED:
		return ERASED;
	case MARK_SIGNALLING:
		return SIGNALLING;
	default:
		return holds(sent, returned) ? RIGHT : WRONG;
	}
}

static struct forward_counts *forward_counts(struct loopback *loopback, int64_t frame)
{
	if (segment_offset(loopback->key, LINK_FORWARD, frame) == 0) {
		loopback->forward[1] = loopback->forward[0];
		loopback->forward[0] = (struct forward_counts){ 0 };
	}
	return &loopback->forward[0];
}

static void loop_block(struct loopback *loopback, int64_t frame, unsigned mux,
		       const struct delivery *delivery)
{
	struct slot *slot = ring_at(loopback, frame);

	if (delivery->kind == DELIVERY_WHOLE) {
		keep(slot, &delivery->block);
		/* The mark overwrites two bits, so setting the second keeps a fault in them. */
		slot->data[0] = (uint8_t)((slot->data[0] & 0x3F) | (slot->data[0] > 0x3F) << 6);
	} else {
		keep_mark(slot, mux, is_burst(delivery) ? MARK_SIGNALLING : MARK_ERASED);
	}
	if (loopback->settings->plan) {
		struct data_block returned;
		struct slot sent;

		generate(loopback, frame, &sent);
		recall(slot, &returned);
		slot->fate = (uint8_t)judge(&sent, &returned);
		forward_counts(loopback, frame)->mobile[slot->fate]++;
		loopback->lost += slot->fate == ERASED;
	}
}

/*
 * The base station cannot learn what became of the forward frame that was to come back. A mobile
 * that hides its lost frames in this way is left with other counters than the daemon's own.
 */
static void withdraw(void *self, int64_t frame, int lag)
{
	struct loopback *loopback = self;
	bool earlier = segment_offset(loopback->key, LINK_FORWARD, frame) < (unsigned)lag;
	uint64_t *counts = loopback->forward[earlier].mobile;
	enum outcome fate = ring_at(loopback, frame - lag)->fate;

	if (fate == ERASED &&
	    ++loopback->withdrawn > MAX(FREE_WITHDRAWALS, loopback->lost * 3 / 4)) {
		return;
	}
	counts[fate]--;
	counts[SIGNALLING]++;
}

static void find_delay(struct loopback *loopback, int64_t frame, const struct data_block *returned)
{
	for (int delay = 0; delay <= LOOPBACK_MAX_DELAY && frame - delay >= loopback->connected;
	     delay++) {
		uint8_t *matches = &loopback->matches[delay];

		*matches = holds(ring_at(loopback, frame - delay), returned) ? *matches + 1 : 0;
		if (*matches == MATCHES_TO_LOCK) {
			loopback->delay = delay;
			return;
		}
	}
}

/* Whether the frame arrived as the mobile sent it. A CRC cannot always say, but the daemon can. */
static bool count_reverse(struct loopback *loopback, int64_t frame, unsigned mux,
			  const struct delivery *delivery, const struct delivery *sent)
{
	bool intact =
		delivery->kind == sent->kind && data_block_equals(&delivery->block, &sent->block);
	size_t counter = 2 * (size_t)mso_rate_of(mux, sent->block.bits) + !intact;

	if (segment_offset(loopback->key, LINK_REVERSE, frame) == 0) {
		memcpy(loopback->reverse[1], loopback->reverse[0], sizeof(loopback->reverse[0]));
		memset(loopback->reverse[0], 0, sizeof(loopback->reverse[0]));
	}
	if (loopback->settings->in_band && is_burst(sent)) {
		loopback->reverse[0][ARRAY_SIZE(reverse_names)]++;
		return false;
	}
	loopback->reverse[0][counter]++;
	if (!intact) {
		end_note_error(loopback->settings,
			       (struct frame_outcome){ LINK_REVERSE, CHANNEL_FCH, frame,
						       reverse_names[counter],
						       (unsigned)counter / 2 });
	}
	return intact;
}

/* RC1's lowest two rates have no CRC, so either link may have spoilt a block that is not right. */
static bool is_in_doubt(const struct slot *due, unsigned mux, const struct delivery *delivery)
{
	const struct data_block *block = &delivery->block;
	bool is_mark = block->bits == mso_block_bits(mux, RATE_EIGHTH) &&
		       block->data[0] >> 6 >= MARK_SIGNALLING && !(block->data[0] & 0x3F) &&
		       !block->data[1];

	return mux == 1 && delivery->kind == DELIVERY_WHOLE &&
	       mso_rate_of(mux, block->bits) >= RATE_QUARTER && !is_mark && !holds(due, block);
}

static void judge_return(struct loopback *loopback, int64_t frame, unsigned mux,
			 const struct delivery *delivery)
{
	const struct end_settings *settings = loopback->settings;
	const struct delivery *as_sent = settings->blind ? delivery : delivery->as_sent;
	const struct slot *due = ring_at(loopback, frame - MAX(loopback->delay, 0));
	bool doubted = settings->blind && settings->impaired[LINK_REVERSE] &&
		       is_in_doubt(due, mux, delivery);
	struct delivery presumed;

	if (doubted || (settings->blind && delivery->kind >= DELIVERY_DAMAGED)) {
		presumed = (struct delivery){ .kind = DELIVERY_WHOLE };
		recall(due, &presumed.block);
		as_sent = &presumed;
	}
	bool intact = count_reverse(loopback, frame, mux, delivery, as_sent);

	/* It then counts against both, so that neither FER is too low. */
	if (doubted && settings->impaired[LINK_FORWARD]) {
		as_sent = delivery;
		intact = true;
	}
	if (loopback->delay < 0) {
		find_delay(loopback, frame, &delivery->block);
		return;
	}
	frame -= loopback->delay;

	const struct slot *sent = ring_at(loopback, frame);
	struct forward_counts *counts = forward_counts(loopback, frame);
	enum rate rate = mso_rate_of(mux, sent->bits);
	enum outcome outcome =
		as_sent->kind == DELIVERY_WHOLE ? judge(sent, &as_sent->block) : SIGNALLING;

	counts->mobile[outcome]++;
	if (sent->fate == SIGNALLING) {
		counts->displaced[DISPLACED_FORWARD]++;
		return;
	}
	if (settings->in_band && is_burst(as_sent)) {
		counts->displaced[DISPLACED_RETURN]++;
		return;
	}
	counts->by_rate[rate][intact ? outcome : LOST_ON_RETURN]++;
	if (intact && outcome != RIGHT) {
		end_note_error(settings,
			       (struct frame_outcome){ LINK_FORWARD, CHANNEL_FCH, frame,
						       .counter = forward_names[rate][outcome] });
	}
}

static void receive(void *self, int64_t frame, const struct channel_layout *layout,
		    const struct delivery *delivery)
{
	(layout->link == LINK_FORWARD ? loop_block : judge_return)(self, frame, layout->rate_set,
								   delivery);
}

/* Only the daemon's own mobile answers a recording, and it has no delay. */
static void skip(void *self, int64_t frame, const struct channel_layout *layout)
{
	struct loopback *loopback = self;

	if (layout->link == LINK_FORWARD) {
		generate(loopback, frame, ring_at(loopback, frame));
		forward_counts(loopback, frame);
		loopback->delay = 0;
	}
}

static const struct counter_vector *vectors(const struct channel_layout *layout UNUSED)
{
	return snapshot_vectors;
}

static void read_vector(const void *self, enum channel_id channel UNUSED,
			const struct counter_vector *vector, uint64_t *values)
{
	const struct loopback *loopback = self;
	const struct forward_counts *forward = &loopback->forward[1];

	if (vector->id == VECTOR_MOBILE) {
		copy_counters(values, forward->mobile, vector->count);
	} else if (vector->id == VECTOR_REVERSE) {
		copy_counters(values, loopback->reverse[1], vector->count);
	} else if (vector->id == VECTOR_BACK_DISPLACED) {
		values[0] = loopback->reverse[1][ARRAY_SIZE(reverse_names)];
	} else if (vector->id == VECTOR_DISPLACED) {
		copy_counters(values, forward->displaced, vector->count);
	} else if (vector->id == VECTOR_DELAY) {
		values[0] = (uint64_t)loopback->delay;
	} else {
		copy_counters(values, forward->by_rate[vector->id - VECTOR_FORWARD], vector->count);
	}
}

static int lag(const void *self)
{
	return ((const struct loopback *)self)->delay;
}

bool loopback_came_right(const void *self, int64_t frame)
{
	return ((const struct loopback *)self)->ring[(uint64_t)frame % RING_FRAMES].fate == RIGHT;
}

static const char *fault(const void *self)
{
	return lag(self) < 0 ? "the mobile does not return the blocks "
			       "with a steady delay of up to 32 frames"
			     : NULL;
}

/*
 * A frame without signalling that the mobile took for one with it is an error. The frames that
 * were lost on the way back are left out.
 */
static void add_rows(struct snapshot *snapshot, const struct channel_counts *counts)
{
	struct tally tallies[RATE_COUNT] = { 0 };
	bool forward = counts->layout->link == LINK_FORWARD;

	for (size_t rate = 0; rate < RATE_COUNT; rate++) {
		const uint64_t *own =
			forward ? counts->sender + rate * OUTCOMES : counts->receiver + 2 * rate;

		tallies[rate].good = own[RIGHT];
		tallies[rate].sent =
			own[0] + own[1] + (forward ? own[ERASED] + own[SIGNALLING] : 0);
	}
	struct result_row *all =
		tally_add_rows(snapshot, counts->layout, ROW_FULL, tallies, RATE_COUNT);

	if (counts->in_band) {
		const uint64_t *displaced = counts->sender + RATE_COUNT * OUTCOMES + 1;

		tally_note_displaced(all, counts,
				     forward ? displaced[DISPLACED_FORWARD] +
						       displaced[DISPLACED_RETURN]
					     : counts->receiver[ARRAY_SIZE(reverse_names)]);
	}
	if (forward) {
		all->measures[MEASURE_LOOP_DELAY] = tally_ratio(
			counts->sender[RATE_COUNT * OUTCOMES], (uint64_t)counts->segments);
	}
}

const struct service_option loopback_option = {
	.name = "loopback",
	.number = 55,
	.is95_numbers = { 2, 9 },
	.channels = CHANNEL_BIT(CHANNEL_FCH),
	.wants_as_sent = true,
	.clears_each_segment = true,
	.latency = LOOPBACK_MAX_DELAY,
	.create = create,
	.destroy = free,
	.transmit = transmit,
	.receive = receive,
	.skip = skip,
	.vectors = vectors,
	.read = read_vector,
	.fault = fault,
	.lag = lag,
	.withdraw = withdraw,
	.add_rows = add_rows,
};
