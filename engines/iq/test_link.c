#include "engines/iq/test_link.h"

#include <stdlib.h>
#include <string.h>

#include "engines/call/mux.h"
#include "engines/link/chip_air.h"
#include "engines/run/air_record.h"
#include "engines/run/meter.h"
#include "engines/run/sdu.h"
#include "engines/service/segment.h"
#include "engines/setup/bearer_rules.h"
#include "engines/setup/channels.h"
#include "proto/counter_record.h"

struct test_link {
	const struct run_options *options;
	const struct service_option *option;
	struct block_bearer bearer;
	struct service_config config;
	struct end_settings settings;
	struct channel_layout layout;
	void *ends[END_COUNT];
	enum end_id sender;
	enum end_id receiver;
	int64_t first_frame;
	int64_t frame;	/* the next */
	bool displaced; /* the frame that is being received */
	struct air_record *errors;
	struct buffer record;
	struct snapshot *totals; /* counters alone */
};

bool iq_link_check(const struct iq_link *link, struct error *error)
{
	const struct run_options *options = &link->options;

	if (options->phy != PHY_CHIPS) {
		return fail(error, IQ_NEEDS_WAVEFORM);
	}
	if (options->link == LINKS_BOTH) {
		return fail(error, "link: a recording holds one link; use forward or reverse");
	}
	if (!options->service->options[0]->skip) {
		return fail(error, "service: a recording holds mso or tdso");
	}
	return !options->tdso.test.random_activity ||
	       fail(error, "random frame activity depends on when the call was connected, which a "
			   "recording does not tell; use on-off");
}

struct is95_channel iq_link_channel(const struct iq_link *link)
{
	const struct run_options *options = &link->options;
	enum link_id id = (enum link_id)options->link;
	struct is95_channel channel =
		chip_channel(id, options->rc[id], !runs_on_cdma(options), options->esn);

	channel.pilot_pn = link->pilot_pn;
	channel.walsh = link->walsh;
	return channel;
}

static bool is_sync_frame(const struct test_link *link, int64_t frame)
{
	return segment_offset(link->options->esn, link->layout.link, frame) == 0;
}

/* Both ends obey it at the next frame, which is a sync frame. */
static void direct(struct test_link *link, enum directive_kind kind)
{
	const struct test_plan plan = { link->options->mode, link->options->tdso.test };
	struct control_record directive;
	struct control_record no_reply = { 0 };

	link->option->directive(&plan, kind, &directive);
	for (enum end_id end = 0; end < END_COUNT; end++) {
		link->option->control(link->ends[end], link->frame, &directive, &no_reply);
	}
}

static int64_t begin_frame(struct test_link *link)
{
	for (enum end_id end = 0; end < END_COUNT && link->option->begin_frame; end++) {
		link->option->begin_frame(link->ends[end], link->layout.link, link->frame);
	}
	return link->frame++;
}

static void skip(struct test_link *link)
{
	int64_t frame = begin_frame(link);

	for (enum end_id end = 0; end < END_COUNT; end++) {
		link->option->skip(link->ends[end], frame, &link->layout);
	}
}

static void note_error(const struct frame_outcome *outcome, void *context)
{
	struct test_link *link = context;

	if (!link->displaced) {
		air_record_note_error(link->errors, outcome->frame);
	}
}

struct test_link *test_link_new(const struct run_options *options, int64_t frame)
{
	struct test_link *link = allocate(sizeof(*link));
	enum link_id id = (enum link_id)options->link;

	link->options = options;
	link->option = options->service->options[0];
	link->config = channels_config(options, &link->bearer);
	link->settings = (struct end_settings){ .idle_copy = options->tdso.idle_copy,
						.observer = note_error,
						.context = link };
	link->errors = air_record_new(frame, 1);
	link->layout = layout_of(&link->config, id, CHANNEL_FCH, 0);
	link->sender = end_sending(id);
	link->receiver = end_receiving(id);
	link->first_frame = frame;
	link->frame = frame - segment_offset(options->esn, id, frame);
	for (enum end_id end = 0; end < END_COUNT; end++) {
		link->ends[end] = link->option->create(&(struct service_setup){
			.end = end,
			.esn = options->esn,
			.connected = link->frame,
			.config = &link->config,
			.settings = &link->settings,
		});
		if (link->option->assign) {
			link->option->assign(link->ends[end], &link->layout);
		}
	}
	direct(link, DIRECTIVE_START);
	while (link->frame < frame) {
		skip(link);
	}
	return link;
}

void test_link_free(struct test_link *link)
{
	for (enum end_id end = 0; end < END_COUNT; end++) {
		link->option->destroy(link->ends[end]);
	}
	free(link->errors);
	buffer_release(&link->record);
	snapshot_free(link->totals);
	free(link);
}

static struct frame_writer begin_record(struct test_link *link)
{
	buffer_clear(&link->record);
	return frame_begin(&link->record, 1, link->frame);
}

static void read_record(const struct test_link *link, struct frame *frame)
{
	struct record record;

	record_peek(&link->record, 0, &record);
	frame_read(&record, frame);
}

void test_link_send(struct test_link *link, struct block *block)
{
	struct frame_writer writer = begin_record(link);
	struct data_block data;
	struct frame frame;
	size_t count = link->option->transmit(link->ends[link->sender], begin_frame(link),
					      &link->layout, ROOM_UNLIMITED, &data);

	mux_send(&link->layout, &data, count, &writer);
	read_record(link, &frame);
	sdu_pack(&link->layout, mux_pdu_bits(&link->layout), &frame, block);
}

static void add_copy(struct test_link *link, const struct counter_vector *vector)
{
	enum end_id end = vector->transmit ? link->sender : link->receiver;
	uint64_t values[COUNTER_VECTOR_MAX];

	link->option->read(link->ends[end], CHANNEL_FCH, vector, values);
	for (size_t k = 0; k < link->totals->counter_count; k++) {
		struct counter *counter = &link->totals->counters[k];

		for (size_t i = 0; counter->end == end && i < vector->count; i++) {
			if (strcmp(counter->name, vector->names[i]) == 0) {
				counter->value += values[i];
			}
		}
	}
}

static void copy_bursts(struct test_link *link)
{
	for (size_t i = 0; i < link->totals->counter_count; i++) {
		struct counter *counter = &link->totals->counters[i];
		int index = name_index(link_counter_names, counter->name);

		if (index >= 0) {
			counter->value = link_tally_read(&link->errors->tally, INT64_MAX,
							 (enum link_counter)index);
		}
	}
}

/* After a sync frame at which both ends have copied their counters. */
static struct snapshot *take_snapshot(struct test_link *link)
{
	link->totals = link->totals ? link->totals : meter_blank(link->options);
	link->totals->segment++;
	link->totals->sync_frame[link->layout.link] = link->frame - 1;
	for (const struct counter_vector *vector = link->option->vectors(&link->layout);
	     vector->count; vector++) {
		add_copy(link, vector);
	}
	copy_bursts(link);

	struct snapshot *snapshot = snapshot_copy(link->totals);

	meter_recount(link->options, snapshot);
	return snapshot;
}

struct snapshot *test_link_receive(struct test_link *link, const struct block *block)
{
	bool copies = link->frame > link->first_frame && is_sync_frame(link, link->frame);
	struct frame_writer writer = begin_record(link);
	struct delivery delivery;
	struct data_block sent;
	struct frame frame;

	sdu_unpack(&link->layout, block, &writer);
	read_record(link, &frame);
	mux_deliver(&link->layout, &frame, &delivery);
	if (copies) {
		direct(link, DIRECTIVE_COPY_AND_CLEAR);
	}
	/* Only the frame itself tells that its sender gave it over to signalling. */
	link->displaced = delivery.kind == DELIVERY_DIMMED || delivery.kind == DELIVERY_BLANKED;

	int64_t number = begin_frame(link);

	link->option->transmit(link->ends[link->sender], number, &link->layout,
			       link->displaced ? delivery.block.bits : ROOM_UNLIMITED, &sent);
	link->option->receive(link->ends[link->receiver], number, &link->layout, &delivery);
	return copies ? take_snapshot(link) : NULL;
}

struct snapshot *test_link_finish(struct test_link *link)
{
	while (!is_sync_frame(link, link->frame)) {
		skip(link);
	}
	direct(link, DIRECTIVE_COPY_AND_CLEAR);
	skip(link);
	return take_snapshot(link);
}
