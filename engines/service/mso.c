#include "engines/service/mso.h"

#include <stdlib.h>

#include "engines/service/bank.h"
#include "engines/service/mso_counters.h"
#include "engines/service/mso_generator.h"
#include "engines/service/segment.h"
#include "proto/counter_record.h"
#include "proto/mso_record.h"

/* Table 22, by code. */
static const enum test_mode test_modes[] = {
	MODE_VARIABLE, MODE_EIGHTH, MODE_QUARTER, MODE_HALF, MODE_FULL,
};

struct mso {
	enum end_id end;
	uint32_t key;
	const struct end_settings *settings;
	struct mso_generator generators[LINK_COUNT];
	struct bank banks[LINK_COUNT]; /* their copies are FTC_BUFFER and RTC_BUFFER */
};

/* Directives act at each link's first sync frame from their action time on (2.7.2.2). */
static void direct_links(struct mso *mso, int64_t frame, bool copy, bool clear,
			 const struct test_plan *plan)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		bank_direct(&mso->banks[link], next_sync_frame(mso->key, link, frame), copy, clear,
			    plan);
	}
}

static void *create(const struct service_setup *setup)
{
	struct mso *mso = allocate(sizeof(*mso));

	mso->end = setup->end;
	mso->key = sync_key(setup->esn, setup->mask);
	mso->settings = setup->settings;
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		mso->generators[link] =
			mso_generator(mso->key, link, setup->config->mux[link], MODE_VARIABLE);
	}
	/* 2.7.1: counters and buffers start from zero at the first sync frame. */
	direct_links(mso, setup->connected, false, true, NULL);
	direct_links(mso, setup->connected, true, false, NULL);
	return mso;
}

static enum rate generate(struct mso *mso, enum link_id link, int64_t frame,
			  struct data_block *block)
{
	struct mso_generator *generator = &mso->generators[link];

	if (segment_offset(mso->key, link, frame) == 0) {
		struct test_plan plan = { .mode = generator->mode };

		bank_sync(&mso->banks[link], frame, &plan);
		generator->mode = plan.mode;
	}
	return mso_generate(generator, frame, block);
}

/* 2.8.1 */
static size_t transmit(void *self, int64_t frame, const struct channel_layout *layout,
		       unsigned room, struct data_block *block)
{
	struct mso *mso = self;
	enum rate rate = generate(mso, layout->link, frame, block);
	enum mso_sent kind = MSO_SENT_WHOLE;

	if (room != ROOM_UNLIMITED) {
		kind = room ? MSO_SENT_DIMMED : MSO_SENT_BLANKED;
		data_block_cut(block, room);
	}
	mso->banks[layout->link].live[mso_sent_index(rate, kind)]++;
	return room != 0;
}

static enum mso_received judge(unsigned mux, const struct data_block *expected,
			       const struct delivery *delivery)
{
	static const enum mso_received kinds[] = {
		[DELIVERY_DIMMED] = MSO_RD,   [DELIVERY_BLANKED] = MSO_RB,
		[DELIVERY_DAMAGED] = MSO_RFL, [DELIVERY_ERASED] = MSO_RE,
		[DELIVERY_SILENT] = MSO_RE,
	};
	const struct data_block *block = &delivery->block;

	if (delivery->kind != DELIVERY_WHOLE) {
		return kinds[delivery->kind];
	}
	if (block->bits == expected->bits && !data_block_equals(block, expected)) {
		return MSO_RERR;
	}
	return mso_received_at(mso_rate_of(mux, block->bits));
}

/* 2.8.2 */
static void receive(void *self, int64_t frame, const struct channel_layout *layout,
		    const struct delivery *delivery)
{
	struct mso *mso = self;
	struct data_block expected;
	enum rate rate = generate(mso, layout->link, frame, &expected);
	enum mso_received kind = judge(layout->rate_set, &expected, delivery);

	mso->banks[layout->link].live[mso_received_index(rate, kind)]++;
	if (kind != mso_received_at(rate)) {
		end_note_error(mso->settings,
			       (struct frame_outcome){ layout->link, CHANNEL_FCH, frame,
						       mso_received_names[rate][kind], rate });
	}
}

static void skip(void *self, int64_t frame, const struct channel_layout *layout)
{
	struct data_block block;

	generate(self, layout->link, frame, &block);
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
	direct_links(mso, frame, directive.copy, directive.clear,
		     &(struct test_plan){ .mode = test_modes[directive.test_mode] });
	return REJECT_NONE;
}

static size_t read_copy(const struct mso *mso, uint8_t id, uint64_t *values)
{
	return mso_vector_values(id, mso->banks[link_sent_by(mso->end)].copy,
				 mso->banks[link_received_by(mso->end)].copy, values);
}

/* 2.7.2.3 */
static enum reject_reason retrieve(const struct mso *mso, uint8_t id, struct control_record *reply)
{
	uint64_t values[COUNTER_VECTOR_MAX];

	if (id >= MSO_VECTOR_COUNT) {
		return REJECT_RANGE;
	}
	counter_record_encode(reply, MSO_RECORD_RETRIEVAL, id, values, read_copy(mso, id, values));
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

static void make_directive(const struct test_plan *plan, enum directive_kind kind,
			   struct test_scope scope UNUSED, struct control_record *record)
{
	struct mso_directive directive = { .copy = kind != DIRECTIVE_START,
					   .clear = kind != DIRECTIVE_COPY };

	while (test_modes[directive.test_mode] != plan->mode) {
		directive.test_mode++;
	}
	mso_directive_encode(record, directive);
}

static const struct counter_vector *vectors(const struct channel_layout *layout UNUSED)
{
	return mso_snapshot_vectors;
}

static void read_vector(const void *self, enum channel_id channel UNUSED,
			const struct counter_vector *vector, uint64_t *values)
{
	read_copy(self, vector->id, values);
}

/* Table 3 leaves out forward RC5, which its own footnote 2 has; tbsc follows the footnote. */
const struct service_option mso_option = {
	.name = "mso",
	.number = 54,
	.channels = CHANNEL_BIT(CHANNEL_FCH),
	.retrieval_type = MSO_RECORD_RETRIEVAL,
	.create = create,
	.destroy = free,
	.transmit = transmit,
	.receive = receive,
	.skip = skip,
	.control = control,
	.directive = make_directive,
	.vectors = vectors,
	.read = read_vector,
	.add_rows = mso_add_rows,
};
