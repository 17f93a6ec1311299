#include "engines/service/tdso.h"

#include <stdlib.h>

#include "engines/service/segment.h"
#include "engines/service/tdso_channel.h"
#include "engines/service/tdso_counters.h"
#include "proto/counter_record.h"

#define REQUEST_OCTETS 2

struct tdso {
	enum end_id end;
	uint32_t esn, key;
	unsigned channel_set;
	bool fetches;
	unsigned to_fetch; /* the channels whose counters the mobile is about to ask for */
	const struct end_settings *settings;
	const struct tdso_test *proposal;   /* until it has been sent */
	struct tdso_test before;	    /* the latest hard handoff */
	int64_t handoff_frames[LINK_COUNT]; /* of one that the link has not had yet, or INT64_MAX */
	struct tdso_channel *channels[LINK_COUNT][CHANNEL_COUNT]; /* NULL if not in the set */
};

static void *create(const struct service_setup *setup)
{
	struct tdso *tdso = allocate(sizeof(*tdso));

	tdso->end = setup->end;
	tdso->esn = setup->esn;
	tdso->key = sync_key(setup->esn, setup->mask);
	tdso->channel_set = config_channels(setup->config, setup->connection);
	tdso->settings = setup->settings;
	tdso->fetches = setup->fetches || setup->settings->on_counters;
	tdso->proposal = setup->settings->proposal;
	tdso->handoff_frames[LINK_FORWARD] = tdso->handoff_frames[LINK_REVERSE] = INT64_MAX;
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		for (enum link_id link = 0;
		     link < LINK_COUNT && tdso->channel_set & CHANNEL_BIT(id); link++) {
			struct tdso_channel *channel = allocate(sizeof(*channel));

			channel->settings = setup->settings;
			channel->source = tdso_source(tdso->key, setup->connected,
						      setup->settings->idle_copy);
			tdso->channels[link][id] = channel;
		}
	}
	return tdso;
}

static void destroy(void *self)
{
	struct tdso *tdso = self;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
			if (tdso->channels[link][id]) {
				tdso_source_release(&tdso->channels[link][id]->source);
				free(tdso->channels[link][id]);
			}
		}
	}
	free(tdso);
}

static struct tdso_channel *channel_of(void *self, const struct channel_layout *layout)
{
	return ((struct tdso *)self)->channels[layout->link][layout->channel];
}

static size_t transmit(void *self, int64_t frame, const struct channel_layout *layout,
		       unsigned room, struct data_block *blocks)
{
	const struct tdso_channel *sch0 =
		((struct tdso *)self)->channels[layout->link][CHANNEL_SCH0];

	return tdso_channel_transmit(channel_of(self, layout), frame, layout, room,
				     sch0 ? sch0->sch_rate : 0, blocks);
}

static void receive(void *self, int64_t frame, const struct channel_layout *layout,
		    const struct delivery *deliveries)
{
	tdso_channel_receive(channel_of(self, layout), frame, layout, deliveries);
}

static void skip(void *self, int64_t frame, const struct channel_layout *layout)
{
	tdso_channel_skip(channel_of(self, layout), frame, layout);
}

/* A mobile that originated the call proposes its test again (3.1.1.2). */
static void hand_over(void *self, int64_t frame, bool originated)
{
	struct tdso *tdso = self;

	tdso->handoff_frames[LINK_FORWARD] = tdso->handoff_frames[LINK_REVERSE] = frame;
	if (originated) {
		tdso->before =
			tdso->channels[LINK_FORWARD][__builtin_ctz(tdso->channel_set)]->source.test;
		tdso->proposal = &tdso->before;
	}
}

static void begin_frame(void *self, enum link_id link, int64_t frame)
{
	struct tdso *tdso = self;

	if (frame >= tdso->handoff_frames[link]) {
		for (unsigned rest = tdso->channel_set; rest; rest &= rest - 1) {
			tdso_source_hand_over(&tdso->channels[link][__builtin_ctz(rest)]->source,
					      frame);
		}
		tdso->handoff_frames[link] = INT64_MAX;
	}
	if (segment_offset(tdso->key, link, frame) != 0) {
		return;
	}
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		struct tdso_channel *channel = tdso->channels[link][id];

		if (channel && tdso_channel_sync(channel, frame) && link == LINK_REVERSE &&
		    tdso->fetches) {
			tdso->to_fetch |= CHANNEL_BIT(id);
		}
	}
}

static void assign(void *self, const struct channel_layout *layout, int64_t first_sch)
{
	tdso_channel_assign(channel_of(self, layout), layout, first_sch);
}

static size_t read_copy(const struct tdso *tdso, enum channel_id id, enum tdso_vector vector,
			uint64_t *values)
{
	const struct tdso_channel *sender = tdso->channels[link_sent_by(tdso->end)][id];
	const struct tdso_channel *receiver = tdso->channels[link_received_by(tdso->end)][id];
	struct tdso_copies copies = { sender->bank.copy, receiver->bank.copy, sender->minis_copy,
				      receiver->minis_copy };

	return tdso_vector_values(id, vector, &copies, values);
}

static void respond(const struct tdso *tdso, enum channel_id id, enum tdso_vector vector,
		    struct control_record *reply)
{
	uint64_t values[COUNTER_VECTOR_MAX];

	counter_record_encode(reply, (uint8_t)(TDSO_RETRIEVE_FCH + id), (uint8_t)vector, values,
			      read_copy(tdso, id, vector, values));
}

static enum reject_reason retrieve(struct tdso *tdso, const struct control_record *record,
				   struct control_record *reply)
{
	enum channel_id id = (enum channel_id)(record->data[0] - TDSO_RETRIEVE_FCH);
	enum tdso_vector vector = record->data[1];
	bool has_minis = tdso->end == END_MS && !is_sch(id);

	/* Only its length tells a response from a request. */
	if (record->size > REQUEST_OCTETS) {
		uint64_t values[TDSO_FER_COUNTERS];

		if (tdso->settings->on_counters && vector == TDSO_VECTOR_FER &&
		    counter_record_decode(record, values, ARRAY_SIZE(values))) {
			tdso->settings->on_counters(tdso->esn, id, values);
		}
		return REJECT_NONE;
	}
	if (vector > (has_minis ? TDSO_VECTOR_MINI_RECEIVED : TDSO_VECTOR_SENT)) {
		return REJECT_RANGE;
	}
	if (!(tdso->channel_set & CHANNEL_BIT(id))) {
		return REJECT_CONFIGURATION;
	}
	if (vector <= TDSO_VECTOR_SENT) {
		respond(tdso, id, vector, reply);
	} else {
		tdso->channels[vector == TDSO_VECTOR_MINI_SENT ? LINK_REVERSE : LINK_FORWARD][id]
			->minis_asked = true;
	}
	return REJECT_NONE;
}

/* The channels, of those that the connection has, that a control record is for. */
static unsigned channels_named(const struct tdso *tdso, uint32_t type)
{
	return tdso->channel_set & (type ? CHANNEL_BIT(type - TDSO_CONTROL_FCH) : UINT32_MAX);
}

/* CHANNEL_DIRECTION limits the parameters; the copy and the clear reach both links. */
static void direct_link(struct tdso *tdso, enum link_id link, int64_t frame,
			const struct tdso_directive *directive)
{
	bool load = directive->direction == TDSO_BOTH_LINKS ||
		    directive->direction == TDSO_FORWARD + link;
	struct test_plan plan = { .tdso = directive->test };

	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		if (channels_named(tdso, directive->type) & CHANNEL_BIT(id)) {
			bank_direct(&tdso->channels[link][id]->bank,
				    next_sync_frame(tdso->key, link, frame), directive->copy,
				    directive->clear, load ? &plan : NULL);
		}
	}
}

static enum reject_reason direct(struct tdso *tdso, int64_t frame,
				 const struct control_record *record)
{
	enum tdso_control_code code = record->data[1];
	struct tdso_directive directive;

	if (code > TDSO_DIRECTIVE && code < TDSO_CONTROL_CODES && tdso->settings->on_answer) {
		tdso->settings->on_answer(tdso->esn, code);
	}
	/* A refusal echoes the proposal, faults and all, and changes nothing. */
	if (code == TDSO_UNSUITABLE || code == TDSO_UNRECOGNIZED) {
		return REJECT_NONE;
	}
	enum reject_reason reason = tdso_directive_decode(record, &directive);

	if (reason != REJECT_NONE || directive.code == TDSO_PROPOSAL) {
		return reason != REJECT_NONE ? reason : REJECT_RANGE;
	}
	/* The draft gives no algorithm for it. */
	if (directive.test.buffer_frames == TDSO_FRESH_DATA) {
		return REJECT_CAPABILITY;
	}
	if (!channels_named(tdso, directive.type)) {
		return REJECT_CONFIGURATION;
	}
	direct_link(tdso, LINK_FORWARD, frame, &directive);
	direct_link(tdso, LINK_REVERSE, frame, &directive);
	return REJECT_NONE;
}

static enum reject_reason control(void *self, int64_t frame, const struct control_record *record,
				  struct control_record *reply)
{
	if (record->size < REQUEST_OCTETS) {
		return REJECT_STRUCTURE;
	}
	if (record->data[0] >= TDSO_RECORD_TYPES) {
		return REJECT_RANGE;
	}
	return record->data[0] < TDSO_RETRIEVE_FCH ? direct(self, frame, record)
						   : retrieve(self, record, reply);
}

static bool poll_records(void *self, struct control_record *record)
{
	struct tdso *tdso = self;

	if (tdso->proposal) {
		tdso_directive_encode(record, (struct tdso_directive){ .code = TDSO_PROPOSAL,
								       .test = *tdso->proposal });
		tdso->proposal = NULL;
		return true;
	}
	if (tdso->to_fetch) {
		counter_record_encode(record,
				      (uint8_t)(TDSO_RETRIEVE_FCH + __builtin_ctz(tdso->to_fetch)),
				      TDSO_VECTOR_FER, NULL, 0);
		tdso->to_fetch &= tdso->to_fetch - 1;
		return true;
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (enum channel_id id = 0; id < CHANNEL_SCH0; id++) {
			struct tdso_channel *channel = tdso->channels[link][id];

			if (channel && channel->minis_due) {
				channel->minis_due = false;
				respond(tdso, id,
					link == LINK_REVERSE ? TDSO_VECTOR_MINI_SENT
							     : TDSO_VECTOR_MINI_RECEIVED,
					record);
				return true;
			}
		}
	}
	return false;
}

/* A run has one test for all its channels and both links, so only such a proposal suits. */
static enum bs_answer answer_proposal(const struct tdso *tdso, const struct control_record *record,
				      struct test_plan *plan, struct control_record *reply)
{
	struct tdso_directive proposal;
	struct tdso_test *test = &proposal.test;

	*reply = *record;
	if (tdso_directive_decode(record, &proposal) != REJECT_NONE ||
	    proposal.code != TDSO_PROPOSAL) {
		reply->data[1] = TDSO_UNRECOGNIZED;
		return ANSWER_NOW;
	}
	if (!plan || proposal.direction != TDSO_BOTH_LINKS ||
	    channels_named(tdso, proposal.type) != tdso->channel_set) {
		reply->data[1] = TDSO_UNSUITABLE;
		return ANSWER_NOW;
	}
	reply->data[1] = TDSO_ACCEPTED;
	if (test->buffer_frames > TDSO_PROPOSAL_MAX_FRAMES) {
		bool fresh = test->buffer_frames == TDSO_FRESH_DATA;

		proposal.code = fresh ? TDSO_NO_FRESH_DATA : TDSO_BUFFER_TOO_LARGE;
		test->buffer_frames = fresh ? TDSO_DEFAULT_BUFFER_FRAMES : TDSO_PROPOSAL_MAX_FRAMES;
		test->buffer_frames *= test->random_data;
		tdso_directive_encode(reply, proposal);
	}
	plan->tdso = *test;
	return ANSWER_WITH_TEST;
}

static enum bs_answer answer(void *self, const struct control_record *record,
			     struct test_plan *plan, struct control_record *reply)
{
	if (record->size < REQUEST_OCTETS || record->data[0] >= TDSO_RECORD_TYPES) {
		return ANSWER_NONE;
	}
	if (record->data[0] < TDSO_RETRIEVE_FCH) {
		return answer_proposal(self, record, plan, reply);
	}
	reply->size = 0;
	retrieve(self, record, reply);
	return reply->size ? ANSWER_NOW : ANSWER_NONE;
}

static void make_directive(const struct test_plan *plan, enum directive_kind kind,
			   struct test_scope scope, struct control_record *record)
{
	const struct tdso_directive directive = {
		.type = scope.channel == CHANNEL_COUNT ? TDSO_CONTROL_ALL
						       : TDSO_CONTROL_FCH + scope.channel,
		.code = TDSO_DIRECTIVE,
		.direction = scope.link == LINK_COUNT ? TDSO_BOTH_LINKS : TDSO_FORWARD + scope.link,
		.copy = kind == DIRECTIVE_COPY || kind == DIRECTIVE_COPY_AND_CLEAR,
		.clear = kind == DIRECTIVE_START || kind == DIRECTIVE_COPY_AND_CLEAR,
		.test = plan->tdso,
	};

	tdso_directive_encode(record, directive);
}

static void read_vector(const void *self, enum channel_id channel,
			const struct counter_vector *vector, uint64_t *values)
{
	read_copy(self, channel, vector->id, values);
}

const struct service_option tdso_option = {
	.name = "tdso",
	.number = 32,
	.channels = CHANNEL_BIT(CHANNEL_COUNT) - 1,
	.flexible = true,
	.starts_when_connected = true,
	/* So that a change of an SCH's rate, which clears too, loses nothing. */
	.clears_each_segment = true,
	.retrieval_type = TDSO_RETRIEVE_FCH,
	.create = create,
	.destroy = destroy,
	.transmit = transmit,
	.receive = receive,
	.skip = skip,
	.begin_frame = begin_frame,
	.assign = assign,
	.hand_over = hand_over,
	.control = control,
	.poll = poll_records,
	.answer = answer,
	.directive = make_directive,
	.vectors = tdso_vectors,
	.read = read_vector,
	.add_rows = tdso_add_rows,
};
