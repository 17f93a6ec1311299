#include "engines/cell/call_link.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "engines/base/maths.h"
#include "engines/cell/sdu.h"
#include "engines/link/chip_medium.h"

void call_link_workspace_release(struct call_link_workspace *workspace)
{
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		buffer_release(&workspace->lanes[channel].room);
	}
}

static void close_channels(struct call_link *link)
{
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		link_free(link->channels[channel]);
		link->channels[channel] = NULL;
	}
	link->is_open = false;
}

static bool measures_channel(const struct call_link *link, enum channel_id channel)
{
	return link->air && air_measures(link->air, link->id, channel);
}

bool air_impairs(const struct air_settings *air, enum link_id link)
{
	const struct link_config *config = &air->links[link];

	return air->channels[link] &&
	       (isfinite(config->ebnt_db) || config->propagation.fading.count);
}

void call_link_measure(struct call_link *link, const struct air_settings *air, int64_t first_frame,
		       int64_t frames)
{
	link->air = air;
	link->first_frame = first_frame;
	link->frames = frames;
	close_channels(link);
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		free(link->records[channel]);
		best_receiver_free(link->best[channel]);
		link->records[channel] = NULL;
		link->best[channel] = NULL;
		if (!air || !air_measures(air, link->id, channel)) {
			continue;
		}
		if (air->counters[link->id][channel]) {
			link->records[channel] = air_record_new(first_frame);
		}
		if (link->id == LINK_FORWARD && (link->symbols || link->samples)) {
			link->best[channel] = best_receiver_new();
		}
	}
}

bool call_link_measures(const struct call_link *link, enum channel_id channel, int64_t frame)
{
	return measures_channel(link, channel) && frame >= link->first_frame &&
	       frame - link->first_frame < link->frames;
}

/* The number, in the channel's own frame length, of its first frame from this 20 ms frame on. */
static int64_t own_frame(const struct channel_layout *layout, int64_t frame)
{
	int64_t period = layout_period(layout);

	return ((frame + period - 1) & -period) / period * sdu_blocks(layout);
}

/*
 * Beside a cell's radio, a link only says which frames are wiped and how few errors a receiver can
 * have. That one may know the fading and undo the paths' interference, so just the noise is left.
 */
static void stand_beside_radio(const struct call_link *link, struct link_config *config)
{
	const struct channel_format *format = &config->format;

	config->phy = PHY_IDEAL;
	config->ebnt_db = INFINITY;
	config->propagation = (struct propagation){ 0 };
	config->tally = NULL;
	if (link->air && link->id == LINK_FORWARD && link->air->cell.noise[link->id] > 0) {
		const double noise = link->air->cell.noise[link->id];
		const double chips_per_bit = (double)IS95_FRAME_CHIPS /
					     (double)config->bearer->sizes(format).nominal_bits;
		/* Power control bits take a twelfth of a group, or half as much in RC2. */
		const double taken = format->channel != page_primary(link->traffic->page)
					     ? 0
					     : (format->rc == 2 ? 1.0 : 2.0) / IS95_GROUP_WORDS;
		const double share = link->air->cell.shares[format->channel] *
				     MAX(format->sch_rate, 1) * (1 - taken);

		config->phy = PHY_CODED;
		config->ebnt_db = natural_log(chips_per_bit * share / noise) * (10 / M_LN10);
	}
}

static struct link *open_channel(const struct call_link *link, const struct channel_layout *layout)
{
	struct air_record *record = link->records[layout->channel];
	struct link_config config = { .phy = PHY_IDEAL, .ebnt_db = INFINITY };
	struct error ignored;

	if (link->air) {
		config = link->air->links[link->id];
		config.ebnt_db = link->air->ebnt_db[link->id][layout->channel];
		config.first_frame = own_frame(layout, link->first_frame);
	}
	if (measures_channel(link, layout->channel)) {
		config.frames = own_frame(layout, link->frames);
		config.segment_frames = own_frame(layout, SEGMENT_FRAMES);
		config.tally = record ? &record->tally : NULL;
	}
	config.walsh = link->walsh;
	config.uplink = link->uplink;
	if (record) {
		record->period = layout_period(layout);
	}
	bearer_of_layout(layout, &config, &ignored);
	if (link->samples) {
		stand_beside_radio(link, &config);
	}
	if (link->best[layout->channel]) {
		best_receiver_follow(link->best[layout->channel], &config);
	}
	return link_new(&config);
}

void call_link_extend(struct call_link *link)
{
	link->frames += SEGMENT_FRAMES;
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (link->channels[channel] && measures_channel(link, channel)) {
			link_extend(link->channels[channel],
				    own_frame(&link->layouts[channel], SEGMENT_FRAMES));
		}
	}
}

static int64_t next_change(const struct call_link *link)
{
	/* Connecting changes nothing on another bearer, whose receiver has to stay in sync. */
	return page_bearer(link->traffic->page)
		       ? INT64_MAX
		       : traffic_next_change(link->traffic, link->id, link->laid_out);
}

static void lay_out(struct call_link *link, int64_t frame)
{
	const enum channel_id primary = link->channels[CHANNEL_FCH] ? CHANNEL_FCH : CHANNEL_DCCH;
	const struct channel_layout before = link->layouts[primary];
	struct link *kept = NULL;

	/* The power control of a signal goes on while its SCHs come and go. */
	if (link->channels[primary] && link_shares_signal(link->channels[primary])) {
		kept = link->channels[primary];
		link->channels[primary] = NULL;
	}
	close_channels(link);
	link->is_open = true;
	link->laid_out = frame;
	traffic_layouts(link->traffic, link->id, frame, link->layouts);
	if (link->layouts[primary].kind != PDU_NONE && link->layouts[primary].rc == before.rc) {
		link->channels[primary] = kept;
	} else {
		link_free(kept);
	}
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (link->layouts[channel].kind != PDU_NONE && !link->channels[channel]) {
			link->channels[channel] = open_channel(link, &link->layouts[channel]);
		}
	}
}

/* Gives `count` blocks their room. Returns their taps, which only a mobile of symbols needs. */
static struct tap *make_room(const struct call_link *link, struct lane *lane,
			     const struct link *engine, size_t count)
{
	bool tapped = link->symbols;
	size_t octets = link_block_octets(engine);
	size_t soft = tapped && link->id == LINK_FORWARD ? link_symbols(engine) : 0;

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

static bool take_frame(const struct channel_layout *layout, const struct link *engine,
		       const struct frame *frame, struct block *blocks, struct tap *taps,
		       struct error *error)
{
	const struct frame_symbols *items[FRAME_MAX_SYMBOL_ITEMS];

	if (taps && frame_symbols_of(frame, layout->channel, items)) {
		return sdu_tap(layout, link_symbols(engine), frame, taps) ||
		       fail(error,
			    "frame %" PRId64 " does not have the code symbols that the %s takes: "
			    "%u item%s of %zu, and no MuxPDU",
			    frame->number, channel_names[layout->channel], sdu_blocks(layout),
			    sdu_blocks(layout) > 1 ? "s" : "", link_symbols(engine));
	}
	return sdu_pack(layout, link_block_bits(engine), frame, blocks) ||
	       fail(error, "frame %" PRId64 " does not have the MuxPDUs that the %s takes",
		    frame->number, channel_names[layout->channel]);
}

/* A mobile makes its frames as ever while its transmitter is off, but nothing goes on the air. */
static void cut_off(struct call_link *link, const struct channel_layout *layout, int64_t frame,
		    struct block *block, struct tap *tap)
{
	struct air_record *record = link->records[layout->channel];

	block->bits = 0;
	if (tap) {
		tap->coded = false;
	}
	if (record && call_link_measures(link, layout->channel, frame)) {
		air_record_note_cut_off(record, frame);
	}
}

static bool carry_channel(struct call_link *link, struct call_link_workspace *workspace,
			  enum channel_id channel, const struct frame *frames, size_t count,
			  struct error *error)
{
	const struct channel_layout *layout = &link->layouts[channel];
	struct link *engine = link->channels[channel];
	struct best_receiver *best = link->best[channel];
	struct lane *lane = &workspace->lanes[channel];
	struct tap *taps = make_room(link, lane, engine, count * sdu_blocks(layout));
	size_t filled = 0;

	for (size_t i = 0; i < count; i++) {
		if (!layout_has_frame(layout, frames[i].number)) {
			continue;
		}
		if (!take_frame(layout, engine, &frames[i], lane->blocks + filled,
				taps ? taps + filled : NULL, error)) {
			return false;
		}
		if (frames[i].transmitter != TRANSMITTER_ON && link->traffic->in_band) {
			cut_off(link, layout, frames[i].number, lane->blocks + filled,
				taps ? taps + filled : NULL);
		}
		if (link->id == LINK_FORWARD &&
		    link->traffic->page->features & FEATURE_POWER_REPORTS) {
			link_set_gain(engine, own_frame(layout, frames[i].number),
				      link->gains_db[(uint64_t)frames[i].number %
						     SHORT_LOOP_DELAY_FRAMES]);
		}
		filled += sdu_blocks(layout);
	}
	for (size_t done = 0; done < filled && !link_shares_signal(engine);
	     done += LINK_MAX_BATCH) {
		int64_t first = own_frame(layout, frames->number) + (int64_t)done;
		size_t batch = MIN(filled - done, LINK_MAX_BATCH);
		struct tap *own_taps = taps ? taps + done : NULL;

		if (best) {
			best_receiver_carry(best, engine, workspace->link, first,
					    lane->blocks + done, own_taps, batch);
		} else {
			link_carry(engine, workspace->link, first, lane->blocks + done, own_taps,
				   batch);
		}
	}
	return true;
}

static void add_soft(const struct call_link *link, enum channel_id channel, const struct tap *taps,
		     struct frame_writer *writer)
{
	const struct link *engine = link->channels[channel];

	for (size_t i = 0; i < sdu_blocks(&link->layouts[channel]); i++) {
		struct awgn_level level = taps[i].level;

		frame_add_symbols(
			writer,
			&(struct frame_symbols){
				.channel = channel,
				.soft = true,
				.amplitude = level.amplitude,
				.noise_variance = level.sigma * level.sigma,
				.count = taps[i].fate == TAP_WIPED ? 0 : link_symbols(engine),
				.data = (const uint8_t *)taps[i].soft,
			});
	}
}

static void write_frames(const struct call_link *link, const struct call_link_workspace *workspace,
			 const struct frame *frames, size_t count, bool soft, struct buffer *stream)
{
	size_t next[CHANNEL_COUNT] = { 0 };

	for (const struct frame *frame = frames; frame < frames + count; frame++) {
		struct frame_writer writer = frame_begin(stream, frame->call, frame->number);

		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			const struct channel_layout *layout = &link->layouts[channel];
			const struct lane *lane = &workspace->lanes[channel];

			if (!layout_has_frame(layout, frame->number)) {
				continue;
			}
			if (soft && lane->taps[next[channel]].fate != TAP_UNMEASURED) {
				add_soft(link, channel, &lane->taps[next[channel]], &writer);
			} else {
				sdu_unpack(layout, &lane->blocks[next[channel]], &writer);
			}
			next[channel] += sdu_blocks(layout);
		}
		frame_copy_messages(&writer, frame);
	}
}

/* Frames over which the channels stay as they are. */
static bool carry_frames(struct call_link *link, struct call_link_workspace *workspace,
			 const struct frame *frames, size_t count, struct error *error)
{
	struct block *blocks[CHANNEL_COUNT];
	bool together = false;

	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (link->channels[channel] &&
		    !carry_channel(link, workspace, channel, frames, count, error)) {
			return false;
		}
		blocks[channel] = workspace->lanes[channel].blocks;
		together |= link->channels[channel] && link_shares_signal(link->channels[channel]);
	}
	if (together) {
		link_carry_together(link->channels, workspace->link, frames->number, blocks, count);
	}
	return true;
}

bool call_link_carry(struct call_link *link, struct call_link_workspace *workspace,
		     int64_t first_frame, const struct buffer *sent, struct buffer *received,
		     struct buffer *undecoded, struct error *error)
{
	struct frame *frames = workspace->frames;
	struct record record;
	size_t count = 0;

	for (size_t at = 0; count < LINK_MAX_BATCH && record_next(sent, &at, &record); count++) {
		if (!frame_read_numbered(&record, first_frame + (int64_t)count, &frames[count],
					 error)) {
			return false;
		}
	}
	for (size_t done = 0, piece; done < count; done += piece) {
		if (!link->is_open || frames[done].number >= next_change(link)) {
			lay_out(link, frames[done].number);
		}
		piece = (size_t)(MIN(next_change(link), first_frame + (int64_t)count) -
				 frames[done].number);
		if (!carry_frames(link, workspace, frames + done, piece, error)) {
			return false;
		}
		write_frames(link, workspace, frames + done, piece, false, received);
		if (undecoded) {
			write_frames(link, workspace, frames + done, piece, true, undecoded);
		}
	}
	return true;
}

/* NULL unless the channel has the frame, and it is measured. */
static struct link *measured_link(struct call_link *link, enum channel_id channel, int64_t frame)
{
	if (!call_link_measures(link, channel, frame)) {
		return NULL;
	}
	if (!link->is_open || frame >= next_change(link)) {
		lay_out(link, frame);
	}
	return link->channels[channel];
}

unsigned call_link_wipes(struct call_link *link, int64_t frame)
{
	unsigned wiped = 0;

	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		const struct link *engine = measured_link(link, channel, frame);

		wiped |= engine && link_wipes(engine, frame) ? CHANNEL_BIT(channel) : 0;
	}
	return wiped;
}

void call_link_count(struct call_link *link, struct link_workspace *workspace, int64_t frame,
		     struct air_block *sent, struct frame_powers powers)
{
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		struct link *engine = measured_link(link, channel, frame);

		if (link->id == LINK_FORWARD && is_sch(channel)) {
			powers = (struct frame_powers){ .received = powers.forward_sch,
							.forward_sch = powers.forward_sch };
		}
		/* A radio wipes a frame by not sending it, which does nothing to a silent one. */
		if (engine && sent && sent[channel].bits) {
			struct block block = { sent[channel].data,
					       .bits = (uint16_t)sent[channel].bits };

			best_receiver_set_gain(link->best[channel], engine, frame,
					       natural_log(MAX(powers.received, 1e-6)) *
						       (10 / M_LN10));
			best_receiver_carry(link->best[channel], engine, workspace, frame, &block,
					    NULL, 1);
		}
		if (engine && link->records[channel]) {
			air_record_note_powers(link->records[channel], channel, frame, powers);
		}
	}
}
