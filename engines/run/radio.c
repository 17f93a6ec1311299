#include "engines/run/radio.h"

#include <inttypes.h>
#include <stdlib.h>

#include "engines/run/sdu.h"
#include "engines/setup/channels.h"

/* One channel's batch. */
struct lane {
	struct block blocks[MINI_FRAMES * LINK_MAX_BATCH];
	struct tap taps[MINI_FRAMES * LINK_MAX_BATCH];
	struct buffer room;
};

struct radio_workspace {
	struct link_workspace *link;
	struct frame frames[LINK_MAX_BATCH];
	struct lane lanes[CHANNEL_COUNT];
};

struct radio_workspace *radio_workspace_new(struct link_workspace *link)
{
	struct radio_workspace *workspace = allocate(sizeof(*workspace));

	workspace->link = link;
	return workspace;
}

void radio_workspace_free(struct radio_workspace *workspace)
{
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		buffer_release(&workspace->lanes[channel].room);
	}
	free(workspace);
}

struct radio radio_open(const struct run_options *options, const struct schedule *schedule,
			const struct service_config *config, enum link_id link)
{
	struct radio radio = {
		options, schedule, config, link, options->frames, .until = INT64_MIN
	};

	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		struct channel_layout layout = layout_of(config, link, channel, options->sch.rate);

		if (channels_measure(options, link, channel) &&
		    channels_counters(options, &layout)) {
			radio.records[channel] =
				air_record_new(schedule->sync_frame[link], layout_period(&layout));
		}
		if (channels_measure(options, link, channel) && link == LINK_FORWARD &&
		    options->level == LEVEL_SYMBOLS) {
			radio.best[channel] = best_receiver_new();
		}
	}
	return radio;
}

static void close_channels(struct radio *radio)
{
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		link_free(radio->channels[channel]);
		radio->channels[channel] = NULL;
	}
}

void radio_close(struct radio *radio)
{
	close_channels(radio);
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		free(radio->records[channel]);
		best_receiver_free(radio->best[channel]);
	}
	free(radio->gains_db);
}

void radio_set_gain(struct radio *radio, int64_t frame, double gain_db)
{
	if (!radio->gains_db) {
		radio->gains_db = allocate(LINK_MAX_BATCH * sizeof(*radio->gains_db));
	}
	radio->gains_db[(uint64_t)frame % LINK_MAX_BATCH] = (float)gain_db;
}

/* The number, in the channel's own frame length, of its first frame from this 20 ms frame on. */
static int64_t own_frame(const struct channel_layout *layout, int64_t frame)
{
	int64_t period = layout_period(layout);

	return ((frame + period - 1) & -period) / period * sdu_blocks(layout);
}

static struct link *open_channel(const struct radio *radio, const struct channel_layout *layout)
{
	const struct run_options *options = radio->options;
	struct air_record *record = radio->records[layout->channel];
	struct link_config config = channels_link(options, layout);

	config.first_frame = own_frame(layout, radio->schedule->sync_frame[radio->link]);
	if (channels_measure(options, radio->link, layout->channel)) {
		config.frames = own_frame(layout, radio->frames);
		config.segment_frames = own_frame(layout, SEGMENT_FRAMES);
		config.tally = record ? &record->tally : NULL;
	}
	if (radio->best[layout->channel]) {
		best_receiver_follow(radio->best[layout->channel], &config);
	}
	return link_new(&config);
}

void radio_extend(struct radio *radio)
{
	radio->frames += SEGMENT_FRAMES;
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (radio->channels[channel] &&
		    channels_measure(radio->options, radio->link, channel)) {
			link_extend(radio->channels[channel],
				    own_frame(&radio->layouts[channel], SEGMENT_FRAMES));
		}
	}
}

int64_t radio_layouts(const struct radio *radio, int64_t frame,
		      struct channel_layout layouts[CHANNEL_COUNT])
{
	int64_t until;
	unsigned sch_rate = schedule_sch_rate(radio->schedule, &radio->options->sch, radio->link,
					      frame, &until);

	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		layouts[channel] = (struct channel_layout){ .kind = PDU_NONE };
		if (frame >= radio->schedule->connect_frame) {
			layouts[channel] = layout_of(radio->config, radio->link, channel, sch_rate);
		} else if (channel == CHANNEL_FCH) {
			layouts[channel] =
				layout_paged(radio->link, radio->options->rc[radio->link],
					     radio->config->bearer);
		}
	}
	/* Connecting changes nothing on another bearer, whose receiver has to stay in sync. */
	return radio->config->bearer ? INT64_MAX : until;
}

static void lay_out(struct radio *radio, int64_t frame)
{
	close_channels(radio);
	radio->until = radio_layouts(radio, frame, radio->layouts);
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (radio->layouts[channel].kind != PDU_NONE) {
			radio->channels[channel] = open_channel(radio, &radio->layouts[channel]);
		}
	}
}

/* Gives `count` blocks their room. Returns their taps, which only a run at symbols level has. */
static struct tap *make_room(const struct radio *radio, struct lane *lane, const struct link *link,
			     size_t count)
{
	bool tapped = radio->options->level == LEVEL_SYMBOLS;
	size_t octets = link_block_octets(link);
	size_t soft = tapped && radio->link == LINK_FORWARD ? link_symbols(link) : 0;

	buffer_clear(&lane->room);

	uint8_t *room = buffer_extend(&lane->room, count * (octets + soft));

	for (size_t i = 0; i < count; i++, room += octets + soft) {
		lane->blocks[i].data = room;
		if (tapped) {
			lane->taps[i] =
				(struct tap){ .soft = soft ? (int8_t *)room + octets : NULL };
		}
	}
	return tapped ? lane->taps : NULL;
}

static bool take_frame(const struct channel_layout *layout, const struct link *link,
		       const struct frame *frame, struct block *blocks, struct tap *taps,
		       struct error *error)
{
	const struct frame_symbols *items[FRAME_MAX_SYMBOL_ITEMS];

	if (taps && frame_symbols_of(frame, layout->channel, items)) {
		return sdu_tap(layout, link_symbols(link), frame, taps) ||
		       fail(error,
			    "frame %" PRId64 " does not have the code symbols that the %s takes: "
			    "%u item%s of %zu, and no MuxPDU",
			    frame->number, channel_names[layout->channel], sdu_blocks(layout),
			    sdu_blocks(layout) > 1 ? "s" : "", link_symbols(link));
	}
	return sdu_pack(layout, link_block_bits(link), frame, blocks) ||
	       fail(error, "frame %" PRId64 " does not have the MuxPDUs that the %s takes",
		    frame->number, channel_names[layout->channel]);
}

/* A mobile makes its frames as ever while its transmitter is off, but nothing goes on the air. */
static void cut_off(struct radio *radio, const struct channel_layout *layout, int64_t frame,
		    struct block *block, struct tap *tap)
{
	struct air_record *record = radio->records[layout->channel];
	int64_t place = frame - radio->schedule->sync_frame[radio->link];

	block->bits = 0;
	if (tap) {
		tap->coded = false;
	}
	if (record && place >= 0 && place < radio->frames) {
		air_record_note_cut_off(record, frame);
	}
}

static bool carry_channel(struct radio *radio, struct radio_workspace *workspace,
			  enum channel_id channel, const struct frame *frames, size_t count,
			  struct error *error)
{
	const struct channel_layout *layout = &radio->layouts[channel];
	struct link *link = radio->channels[channel];
	struct best_receiver *best = radio->best[channel];
	struct lane *lane = &workspace->lanes[channel];
	struct tap *taps = make_room(radio, lane, link, count * sdu_blocks(layout));
	size_t filled = 0;

	for (size_t i = 0; i < count; i++) {
		if (!layout_has_frame(layout, frames[i].number)) {
			continue;
		}
		if (!take_frame(layout, link, &frames[i], lane->blocks + filled,
				taps ? taps + filled : NULL, error)) {
			return false;
		}
		if (frames[i].transmitter != TRANSMITTER_ON && radio->schedule->in_band) {
			cut_off(radio, layout, frames[i].number, lane->blocks + filled,
				taps ? taps + filled : NULL);
		}
		if (radio->gains_db) {
			link_set_gain(link, own_frame(layout, frames[i].number),
				      radio->gains_db[(uint64_t)frames[i].number % LINK_MAX_BATCH]);
		}
		filled += sdu_blocks(layout);
	}
	for (size_t done = 0; done < filled; done += LINK_MAX_BATCH) {
		int64_t first = own_frame(layout, frames->number) + (int64_t)done;
		size_t batch = MIN(filled - done, LINK_MAX_BATCH);
		struct tap *own_taps = taps ? taps + done : NULL;

		if (best) {
			best_receiver_carry(best, link, workspace->link, first, lane->blocks + done,
					    own_taps, batch);
		} else {
			link_carry(link, workspace->link, first, lane->blocks + done, own_taps,
				   batch);
		}
	}
	return true;
}

static void add_soft(const struct radio *radio, enum channel_id channel, const struct tap *taps,
		     struct frame_writer *writer)
{
	const struct link *link = radio->channels[channel];

	for (size_t i = 0; i < sdu_blocks(&radio->layouts[channel]); i++) {
		struct awgn_level level = taps[i].level;

		frame_add_symbols(
			writer, &(struct frame_symbols){
					.channel = channel,
					.soft = true,
					.amplitude = level.amplitude,
					.noise_variance = level.sigma * level.sigma,
					.count = taps[i].fate == TAP_WIPED ? 0 : link_symbols(link),
					.data = (const uint8_t *)taps[i].soft,
				});
	}
}

static void write_frames(const struct radio *radio, const struct radio_workspace *workspace,
			 const struct frame *frames, size_t count, bool soft, struct buffer *stream)
{
	size_t next[CHANNEL_COUNT] = { 0 };

	for (const struct frame *frame = frames; frame < frames + count; frame++) {
		struct frame_writer writer = frame_begin(stream, frame->call, frame->number);

		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			const struct channel_layout *layout = &radio->layouts[channel];
			const struct lane *lane = &workspace->lanes[channel];

			if (!layout_has_frame(layout, frame->number)) {
				continue;
			}
			if (soft && lane->taps[next[channel]].fate != TAP_UNMEASURED) {
				add_soft(radio, channel, &lane->taps[next[channel]], &writer);
			} else {
				sdu_unpack(layout, &lane->blocks[next[channel]], &writer);
			}
			next[channel] += sdu_blocks(layout);
		}
		frame_copy_messages(&writer, frame);
	}
}

/* Frames over which the channels stay as they are. */
static bool carry_frames(struct radio *radio, struct radio_workspace *workspace,
			 const struct frame *frames, size_t count, struct error *error)
{
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (radio->channels[channel] &&
		    !carry_channel(radio, workspace, channel, frames, count, error)) {
			return false;
		}
	}
	return true;
}

bool radio_carry(struct radio *radio, struct radio_workspace *workspace, int64_t first_frame,
		 const struct buffer *sent, struct buffer *received, struct buffer *undecoded,
		 struct error *error)
{
	struct frame *frames = workspace->frames;
	struct record record;
	size_t count = 0;

	for (size_t at = 0; count < LINK_MAX_BATCH && record_next(sent, &at, &record); count++) {
		int64_t number = first_frame + (int64_t)count;

		if (!frame_read(&record, &frames[count])) {
			return fail(error, "frame %" PRId64 " is not a well-formed FRAME record",
				    number);
		}
		if (frames[count].number != number) {
			return fail(error, "frame %" PRId64 " came in the place of frame %" PRId64,
				    frames[count].number, number);
		}
	}
	for (size_t done = 0, piece; done < count; done += piece) {
		if (frames[done].number >= radio->until) {
			lay_out(radio, frames[done].number);
		}
		piece = (size_t)(MIN(radio->until, first_frame + (int64_t)count) -
				 frames[done].number);
		if (!carry_frames(radio, workspace, frames + done, piece, error)) {
			return false;
		}
		write_frames(radio, workspace, frames + done, piece, false, received);
		if (undecoded) {
			write_frames(radio, workspace, frames + done, piece, true, undecoded);
		}
	}
	return true;
}
