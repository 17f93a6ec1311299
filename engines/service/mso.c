#include "engines/service/mso.h"

#include <string.h>

#include "engines/base/bits.h"
#include "engines/service/mso_counters.h"
#include "engines/service/mso_generator.h"
#include "engines/service/segment.h"
#include "proto/counter_record.h"
#include "proto/mso_record.h"

/* Table 22, by code. */
static const enum test_mode test_modes[] = {
	MODE_VARIABLE, MODE_EIGHTH, MODE_QUARTER, MODE_HALF, MODE_FULL,
};

enum buffer_action { BUFFER_KEEP, BUFFER_COPY, BUFFER_ZERO };

/* The sum of the directives that wait for one sync frame. */
struct pending {
	bool set;
	enum buffer_action buffer;
	bool clear;
	enum test_mode mode;
};

struct mso_link {
	struct mso_generator generator;
	/* Two, because the base station directs the next segment before this one has begun. */
	struct pending pending[2];
	uint64_t counters[MSO_RECEIVED_COUNTERS]; /* the sender uses the first 12 */
	uint64_t buffer[MSO_RECEIVED_COUNTERS];	  /* FTC_BUFFER or RTC_BUFFER */
};

struct mso {
	struct mso_link sender;
	struct mso_link receiver;
};

/* Table 3. It leaves out forward RC5, which its own footnote 2 has; tbsc follows the footnote. */
static bool check(const struct service_config *config, const struct service_connection *connection,
		  struct error *error)
{
	if (!config->fch.included) {
		return fail(error, "MSO needs a Fundamental Channel (C.S0025 Table 3)");
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		unsigned rc = config->fch.rc[link];
		unsigned mux = rc_rate_set(link, rc);

		if (!mux) {
			return fail(error, "MSO does not run on %s RC%u (C.S0025 Table 3)",
				    link_names[link], rc);
		}
		if (config->mux[link] != mux) {
			return fail(error,
				    "MSO on %s RC%u needs multiplex option %u (C.S0025 Table 3)",
				    link_names[link], rc, mux);
		}
		if (config->rates[link] != CONFIG_ALL_RATES) {
			return fail(error, "MSO needs all four %s rates (C.S0025 Table 3)",
				    link_names[link]);
		}
		if (connection->traffic[link] != TRAFFIC_PRIMARY) {
			return fail(error, "MSO must be primary %s traffic (C.S0025 Table 3)",
				    link_names[link]);
		}
	}
	return true;
}

static struct pending *pending_at(struct mso_link *link, int64_t sync_frame)
{
	return &link->pending[(uint64_t)sync_frame / SEGMENT_FRAMES % 2];
}

/* Directives act at the link's first sync frame from their action time on (2.7.2.2). */
static struct pending *pending_from(struct mso_link *link, int64_t frame)
{
	return pending_at(link, next_sync_frame(link->generator.esn, link->generator.link, frame));
}

static void start_link(struct mso_link *link, enum link_id id, const struct service_setup *setup)
{
	link->generator = mso_generator(setup->esn, id, setup->config->mux[id], MODE_VARIABLE);
	/* 2.7.1 */
	*pending_from(link, setup->connected) =
		(struct pending){ .set = true, .buffer = BUFFER_ZERO, .clear = true };
}

static void *create(const struct service_setup *setup)
{
	struct mso *mso = allocate(sizeof(*mso));

	start_link(&mso->sender, link_sent_by(setup->end), setup);
	start_link(&mso->receiver, link_received_by(setup->end), setup);
	return mso;
}

static void apply_pending(struct mso_link *link, struct pending *pending)
{
	if (pending->buffer == BUFFER_COPY) {
		memcpy(link->buffer, link->counters, sizeof(link->buffer));
	} else if (pending->buffer == BUFFER_ZERO) {
		memset(link->buffer, 0, sizeof(link->buffer));
	}
	if (pending->clear) {
		memset(link->counters, 0, sizeof(link->counters));
	}
	link->generator.mode = pending->mode;
	*pending = (struct pending){ 0 };
}

static enum rate generate(struct mso_link *link, int64_t frame, struct data_block *block)
{
	struct mso_generator *generator = &link->generator;

	if (segment_offset(generator->esn, generator->link, frame) == 0 &&
	    pending_at(link, frame)->set) {
		apply_pending(link, pending_at(link, frame));
	}
	return mso_generate(generator, frame, block);
}

/* 2.8.1 */
static void transmit(void *self, int64_t frame, unsigned room, struct data_block *block)
{
	struct mso_link *link = &((struct mso *)self)->sender;
	enum rate rate = generate(link, frame, block);
	enum mso_sent kind = MSO_SENT_WHOLE;

	if (room != ROOM_UNLIMITED) {
		kind = room ? MSO_SENT_DIMMED : MSO_SENT_BLANKED;
		block->bits = (uint16_t)MIN(block->bits, room);
		block->data[block->bits / 8] &= (uint8_t)(0xFF00 >> block->bits % 8);
	}
	link->counters[mso_sent_index(rate, kind)]++;
}

static enum mso_received judge_whole(unsigned mux, const struct data_block *expected,
				     const struct data_block *block)
{
	if (block->bits == expected->bits &&
	    memcmp(block->data, expected->data, OCTETS(block->bits)) != 0) {
		return MSO_RERR;
	}
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		if (block->bits == mso_block_bits(mux, rate)) {
			return mso_received_at(rate);
		}
	}
	return MSO_RE;
}

/* 2.8.2 */
static void receive(void *self, int64_t frame, const struct delivery *delivery)
{
	static const enum mso_received kinds[] = {
		[DELIVERY_DIMMED] = MSO_RD,
		[DELIVERY_BLANKED] = MSO_RB,
		[DELIVERY_DAMAGED] = MSO_RFL,
		[DELIVERY_ERASED] = MSO_RE,
	};
	struct mso_link *link = &((struct mso *)self)->receiver;
	struct data_block expected;
	enum rate rate = generate(link, frame, &expected);
	enum mso_received kind = kinds[delivery->kind];

	if (delivery->kind == DELIVERY_WHOLE) {
		kind = judge_whole(link->generator.mux, &expected, &delivery->block);
	}
	link->counters[mso_received_index(rate, kind)]++;
}

static void add_directive(struct pending *pending, const struct mso_directive *directive)
{
	if (directive->copy) {
		/* After an earlier directive's clear there are only zeros to copy. */
		pending->buffer = pending->clear ? BUFFER_ZERO : BUFFER_COPY;
	}
	pending->set = true;
	pending->clear |= directive->clear;
	pending->mode = test_modes[directive->test_mode];
}

static enum reject_reason direct(struct mso *mso, int64_t frame,
				 const struct control_record *record)
{
	struct mso_directive directive;

	if (!mso_directive_decode(record, &directive)) {
		return REJECT_STRUCTURE;
	}
	if (directive.test_mode >= ARRAY_SIZE(test_modes)) {
		return REJECT_RANGE;
	}
	add_directive(pending_from(&mso->sender, frame), &directive);
	add_directive(pending_from(&mso->receiver, frame), &directive);
	return REJECT_NONE;
}

/* 2.7.2.3 */
static enum reject_reason retrieve(const struct mso *mso, uint8_t id, struct control_record *reply)
{
	uint64_t values[COUNTER_VECTOR_MAX];

	if (id >= MSO_VECTOR_COUNT) {
		return REJECT_RANGE;
	}
	size_t count = mso_vector_values(id, mso->sender.buffer, mso->receiver.buffer, values);

	counter_record_encode(reply, MSO_RECORD_RETRIEVAL, id, values, count);
	return REJECT_NONE;
}

static enum reject_reason control(void *self, int64_t frame, const struct control_record *record,
				  struct control_record *reply)
{
	if (record->size < 2) {
		return REJECT_STRUCTURE;
	}
	switch (record->data[0]) {
	case MSO_RECORD_CONTROL:
		return direct(self, frame, record);
	case MSO_RECORD_RETRIEVAL:
		return retrieve(self, record->data[1], reply);
	default:
		return REJECT_RANGE;
	}
}

static void make_directive(const struct test_plan *plan, bool start, struct control_record *record)
{
	struct mso_directive directive = { .copy = !start, .clear = start };

	while (test_modes[directive.test_mode] != plan->mode) {
		directive.test_mode++;
	}
	mso_directive_encode(record, directive);
}

static void read_vector(const void *self, const struct counter_vector *vector, uint64_t *values)
{
	const struct mso *mso = self;

	mso_vector_values(vector->id, mso->sender.buffer, mso->receiver.buffer, values);
}

const struct service mso_service = {
	.name = "mso",
	.option = 54,
	.vectors = mso_snapshot_vectors,
	.vector_count = MSO_SNAPSHOT_VECTORS,
	.check = check,
	.create = create,
	.transmit = transmit,
	.receive = receive,
	.control = control,
	.directive = make_directive,
	.read = read_vector,
	.add_rows = mso_add_rows,
};
