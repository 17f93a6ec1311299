#include "engines/cell/air_line.h"

#include <math.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/base/maths.h"

/* Limits of a call's share of Ior. */
#define SETUP_SHARE 0.1
#define LEAST_SHARE 1e-6
#define MOST_SHARE 0.5

static double wanted_share(const struct line *line)
{
	if (line->cell->streams != STREAMS_IMPAIRED) {
		return MAX(line->share, SETUP_SHARE);
	}
	return line->share * db_to_ratio(line->call->power.gain_db);
}

/* The most that a call can have. What the modest ones leave is split evenly among the others. */
static double greatest_share(const struct line *line)
{
	double most = 0;

	for (size_t others = SIZE_MAX, count; others; others = count == others ? 0 : count) {
		double room = room_for_traffic(&line->conditions);

		count = 0;
		for (const struct line *other = line->cell->lines; other; other = other->next) {
			double wanted = other != line && other->channel ? other->claim : 0;

			room -= wanted <= most ? wanted : 0;
			count += wanted > most;
		}
		/* It never falls, even by rounding, so the count never rises and the loop ends. */
		most = MAX(most, room / (double)(count + 1));
	}
	return MIN(most, MAX(line->share, MOST_SHARE));
}

/*
 * Returns the gain on the set level. A loop that wants more than the `most` stays at that, so that
 * it acts as soon as it wants less.
 */
static double grant_power(struct line *line, double most)
{
	struct forward_power *loop = &line->call->power;
	double share = MIN(wanted_share(line), most);
	bool steered = loop->target_fer > 0 && line->cell->streams == STREAMS_IMPAIRED;

	if (steered && share == most) {
		loop->gain_db = natural_log(most / line->share) * (10 / M_LN10);
	}
	/* The way down to the first error would swamp the mean of what the link needs. */
	line->powers = (struct frame_powers){
		.sent = share / line->share,
		.at_limit = share > 0.99 * most || loop->gain_db <= -FORWARD_POWER_RANGE_DB,
		.uncounted = steered && loop->errors == 0,
	};
	line->claim = wanted_share(line);
	return line->powers.sent;
}

/* The bits of the reverse link may take the FCH and the DCCH as far as the call's share can go. */
static void allow_steering(struct line *line, const struct traffic_frame *traffic,
			   struct steered_frame before, double most)
{
	const struct traffic_block *blocks = traffic->blocks;
	const double steered = blocks[CHANNEL_FCH].power + blocks[CHANNEL_DCCH].power;
	const double fixed = blocks[CHANNEL_SCH0].power + blocks[CHANNEL_SCH1].power;
	const enum fpc_mode mode = line->call->settings.forward_control.mode;
	/* Idle frames' erasures would lead to a level that loses the directive to start a test. */
	const bool steers = mode == FPC_FAST || (mode == FPC_ERASURES && line->measured);

	if (line->cell->streams == STREAMS_IMPAIRED && steers) {
		cell_radio_steer(line->channel, MAX(most - fixed, LEAST_SHARE) / steered);
		line->claim += steered * (before.sent - 1);
	}
}

static void codes_in(const struct line *line, enum link_id link, int64_t frame,
		     struct traffic_code codes[CHANNEL_COUNT])
{
	struct channel_layout layouts[CHANNEL_COUNT];

	air_call_layouts(line->call, link, frame, layouts);
	codes_of_layouts(layouts, codes);
}

static struct handoff_scene scene_of(const struct line *line)
{
	const struct sectors *sectors = &line->cell->sectors;

	return (struct handoff_scene){ line->conditions.pilot /
					       (1 + line->conditions.noise[LINK_FORWARD]),
				       sectors->fading ? 1U << sectors->rising : 0,
				       sectors->shares[sectors->rising] };
}

static void send_frame(int64_t frame, struct traffic_frame *traffic, void *context)
{
	struct line *line = context;
	struct call_link *link = &line->call->links[LINK_FORWARD];
	const struct steered_frame before = cell_radio_steered(line->channel);
	struct frame_powers *powers = &line->powers;

	powers->forward_sch = powers->sent * before.faded;
	powers->received = powers->sent * before.received;
	powers->sent *= before.sent;
	powers->at_limit |= before.at_limit;
	powers->uncounted |= before.searching;
	call_link_count(link, line->cell->workspace, frame - 1, line->sent, line->powers);
	air_call_send(line->call, &line->cell->scratch, frame, line->sent);
	cell_radio_serve(line->channel, handoff_step(line->call, frame, scene_of(line)));
	codes_in(line, LINK_FORWARD, frame, traffic->codes);
	line->share = 0;
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		line->share += line->levels.shares[id] * traffic->codes[id].multiple;
	}
	const double most = MAX(greatest_share(line), LEAST_SHARE);
	const double gain = grant_power(line, most);
	const unsigned wiped = call_link_wipes(link, frame);

	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		traffic->blocks[id] = (struct traffic_block){
			line->sent[id].data, wiped & CHANNEL_BIT(id) ? 0 : line->sent[id].bits,
			gain * line->levels.shares[id] * traffic->codes[id].multiple
		};
	}
	line->measured |= link->frames > 0 && frame >= link->first_frame;
	allow_steering(line, traffic, before, most);
}

static void expect_frame(int64_t frame, struct traffic_code codes[CHANNEL_COUNT], void *context)
{
	codes_in(context, LINK_REVERSE, frame, codes);
}

/* True if it was the frame's last. */
static bool take_block(struct line *line, enum link_id link, const struct heard_frame *heard)
{
	struct air_block *block = &line->heard[link][heard->channel];
	const bool last = heard->channel == page_primary(&line->call->page);

	/* Only the pilot tells a mobile whose DCCH is silent from one that has gone. */
	block_decide(block, heard->decision,
		     heard->channel != CHANNEL_FCH &&
			     (!last || link == LINK_FORWARD || heard->pilot));
	memcpy(block->data, heard->info, OCTETS(block->bits));
	return last;
}

/* The share of tbsc's own noise in all that a call's reverse link has against it. */
static double noise_share(const struct line *line)
{
	double noise = line->conditions.noise[LINK_REVERSE];
	double total = noise;

	for (const struct line *other = line->cell->lines; other; other = other->next) {
		total += other != line && other->channel ? other->interference : 0;
	}
	return noise > 0 ? noise / total : 1;
}

static bool hear_frame(const struct heard_frame *heard, void *context)
{
	struct line *line = context;
	double share = noise_share(line);

	if (!take_block(line, LINK_REVERSE, heard)) {
		return !heard->decision.damaged;
	}
	if (heard->whole > 0) {
		line->interference = heard->whole;
	}
	call_link_count(&line->call->links[LINK_REVERSE], NULL, heard->frame, NULL,
			(struct frame_powers){ heard->sent * share, heard->received * share,
					       .at_limit = heard->at_limit,
					       .pilots = heard->pilots });
	return air_call_hear(line->call, &line->cell->scratch, heard->frame,
			     line->heard[LINK_REVERSE]);
}

static void overhear_frame(const struct heard_frame *heard, void *context)
{
	struct line *line = context;

	if (take_block(line, LINK_FORWARD, heard)) {
		air_call_overhear(line->call, heard->frame, line->heard[LINK_FORWARD]);
	}
}

void line_switch(struct line *line)
{
	const struct call *call = line->call;
	const struct page *page = &call->page;
	bool wanted = call->air.stage >= STAGE_ASSIGNED && !call->cleared;

	if (wanted && !line->channel) {
		line->channel = cell_radio_open(
			line->cell->radio,
			&(struct traffic_channel){
				.mask = page->mask ? page->mask
						   : is95_public_mask(call->settings.esn),
				.rc = page->rc[LINK_FORWARD],
				.walsh = page->codes[page_primary(page)],
				.frame_offset = call->settings.manner.frame_offset,
				.primary = page_primary(page),
				.control = call->settings.forward_control,
			},
			&(struct traffic_user){ send_frame, hear_frame,
						call->settings.manner.reference ? overhear_frame
										: NULL,
						line, expect_frame });
	} else if (!wanted && line->channel) {
		cell_radio_close(line->cell->radio, line->channel);
		line->channel = NULL;
	}
}
