#include "engines/run/radio.h"

#include <inttypes.h>
#include <stdlib.h>

#include "engines/run/channels.h"
#include "engines/run/sdu.h"

struct radio_workspace {
	struct link_workspace *link;
	struct frame frames[LINK_MAX_BATCH];
	struct block blocks[CHANNEL_COUNT][MINI_FRAMES * LINK_MAX_BATCH];
	struct buffer octets[CHANNEL_COUNT];
};

struct radio_workspace *radio_workspace_new(void)
{
	struct radio_workspace *workspace = allocate(sizeof(*workspace));

	workspace->link = link_workspace_new();
	return workspace;
}

void radio_workspace_free(struct radio_workspace *workspace)
{
	link_workspace_free(workspace->link);
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		buffer_release(&workspace->octets[channel]);
	}
	free(workspace);
}

struct radio radio_open(const struct run_options *options, const struct schedule *schedule,
			const struct service_config *config, enum link_id link)
{
	return (struct radio){ options, schedule, config, link, .until = INT64_MIN };
}

void radio_close(struct radio *radio)
{
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		link_free(radio->channels[channel]);
		radio->channels[channel] = NULL;
	}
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
	int64_t sync_frame = radio->schedule->sync_frame[radio->link];
	bool measured = channels_measure(options, radio->link, layout->channel);

	return link_new(&(struct link_config){
		.bearer = options->bearer,
		.format = channels_format(layout),
		.phy = options->phy,
		.ebnt_db = channels_ebnt_db(options, radio->link, layout->channel),
		.erase = options->erase,
		.erase_every = options->erase_every,
		.seed = options->seed,
		.esn = options->esn,
		.first_frame = own_frame(layout, sync_frame),
		.frames = measured ? own_frame(layout, options->frames) : 0,
	});
}

static void lay_out(struct radio *radio, int64_t frame)
{
	unsigned sch_rate = schedule_sch_rate(radio->schedule, &radio->options->sch, radio->link,
					      frame, &radio->until);

	radio_close(radio);
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		struct channel_layout *layout = &radio->layouts[channel];

		if (frame >= radio->schedule->connect_frame) {
			*layout = layout_of(radio->config, radio->link, channel, sch_rate);
		} else if (channel == CHANNEL_FCH) {
			*layout = layout_unconnected(radio->link, radio->options->rc[radio->link]);
		}
		if (layout->kind != PDU_NONE) {
			radio->channels[channel] = open_channel(radio, layout);
		}
	}
}

static bool carry_channel(struct radio *radio, struct radio_workspace *workspace,
			  enum channel_id channel, const struct frame *frames, size_t count,
			  struct error *error)
{
	const struct channel_layout *layout = &radio->layouts[channel];
	struct link *link = radio->channels[channel];
	struct block *blocks = workspace->blocks[channel];
	size_t room = link_block_octets(link);
	size_t filled = 0;

	buffer_clear(&workspace->octets[channel]);

	uint8_t *octets =
		buffer_extend(&workspace->octets[channel], count * sdu_blocks(layout) * room);

	for (size_t i = 0; i < count * sdu_blocks(layout); i++) {
		blocks[i].data = octets + i * room;
	}
	for (size_t i = 0; i < count; i++) {
		if (!layout_has_frame(layout, frames[i].number)) {
			continue;
		}
		if (!sdu_pack(layout, link_block_bits(link), &frames[i], blocks + filled)) {
			return fail(error,
				    "frame %" PRId64 " does not have the MuxPDUs that the %s takes",
				    frames[i].number, channel_names[channel]);
		}
		filled += sdu_blocks(layout);
	}
	for (size_t done = 0; done < filled; done += LINK_MAX_BATCH) {
		link_carry(link, workspace->link, own_frame(layout, frames->number) + (int64_t)done,
			   blocks + done, MIN(filled - done, LINK_MAX_BATCH));
	}
	return true;
}

/* Frames over which the channels stay as they are. */
static bool carry_frames(struct radio *radio, struct radio_workspace *workspace,
			 const struct frame *frames, size_t count, struct buffer *received,
			 struct error *error)
{
	const struct block *next[CHANNEL_COUNT];

	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		next[channel] = workspace->blocks[channel];
		if (radio->channels[channel] &&
		    !carry_channel(radio, workspace, channel, frames, count, error)) {
			return false;
		}
	}
	for (const struct frame *frame = frames; frame < frames + count; frame++) {
		struct frame_writer writer = frame_begin(received, frame->call, frame->number);

		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			const struct channel_layout *layout = &radio->layouts[channel];

			if (layout_has_frame(layout, frame->number)) {
				sdu_unpack(layout, next[channel], &writer);
				next[channel] += sdu_blocks(layout);
			}
		}
		for (size_t i = 0; i < frame->message_count; i++) {
			frame_add_message(&writer, frame->messages[i]);
		}
	}
	return true;
}

bool radio_carry(struct radio *radio, struct radio_workspace *workspace, int64_t first_frame,
		 const struct buffer *sent, struct buffer *received, struct error *error)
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
		if (!carry_frames(radio, workspace, frames + done, piece, received, error)) {
			return false;
		}
	}
	return true;
}
