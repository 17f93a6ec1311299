#include "engines/cell/air_cell.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/air/cell_radio.h"
#include "engines/base/bits.h"
#include "engines/base/maths.h"
#include "engines/cell/state.h"
#include "engines/cell/switchboard.h"
#include "engines/channel/random.h"
#include "engines/link/chip_medium.h"

#define GROUP_OCTETS (sizeof(float) * 2 * IS95_GROUP_SAMPLES)
/* Shares of Ior: of the common channels without a call, and the limits of a traffic channel. */
#define IDLE_SHARES                                                                                \
	{                                                                                          \
		0.2, 0.047, .paging = 0.188                                                        \
	}
#define SETUP_SHARE 0.1
#define LEAST_SHARE 1e-6
#define MOST_SHARE 0.5

/* A call, and what the radio does for it. */
struct line {
	struct line *next;
	struct air_cell *cell;
	struct call *call;
	struct radio_channel *channel; /* NULL while it has none */
	struct air_conditions conditions;
	double share;	     /* of Ior, at its set level */
	double interference; /* the mean power of its last reverse frame, against the set level */
	/* Its last forward frame, which is counted once its fading is known. */
	struct fch_block sent;
	struct frame_powers powers;
};

struct air_cell {
	struct switchboard *board;
	struct cell_radio *radio;
	struct line *lines;
	struct air_conditions idle;
	enum { STREAMS_IDLE, STREAMS_CLEAN, STREAMS_IMPAIRED } streams;
	int64_t groups[LINK_COUNT]; /* the next of each stream */
	struct buffer forward;
	struct buffer reverse; /* less than a group */
	struct buffer scratch;
	struct link_workspace *workspace;
	air_tap *tap;
	void *tap_context;
};

static size_t next_sync(void *context, struct is95_opening opening, uint8_t *octets)
{
	return switchboard_sync(((struct air_cell *)context)->board, opening, octets);
}

static size_t next_paging(void *context, struct is95_opening opening, uint8_t *octets)
{
	return switchboard_paging(((struct air_cell *)context)->board, opening, octets);
}

static void on_probe(const uint8_t *octets, size_t size, unsigned delay UNUSED, void *context)
{
	switchboard_access(((struct air_cell *)context)->board, octets, size);
}

static double room_for_traffic(const struct air_conditions *conditions)
{
	return 1 - conditions->pilot - conditions->sync - conditions->paging;
}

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
			double wanted = other != line && other->channel ? wanted_share(other) : 0;

			room -= wanted <= most ? wanted : 0;
			count += wanted > most;
		}
		/* It never falls, even by rounding, so the count never rises and the loop ends. */
		most = MAX(most, room / (double)(count + 1));
	}
	return MIN(most, MAX(line->share, MOST_SHARE));
}

/* A loop that wants more than there is stays at that, so that it acts as soon as it wants less. */
static double grant_power(struct line *line)
{
	struct forward_power *loop = &line->call->power;
	double most = MAX(greatest_share(line), LEAST_SHARE);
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
	return share;
}

static void send_frame(int64_t frame, struct traffic_frame *traffic, void *context)
{
	struct line *line = context;
	struct call *call = line->call;
	struct call_link *link = &call->links[LINK_FORWARD];
	const struct block *block = &line->sent.block;

	line->powers.received = line->powers.sent * cell_radio_forward_gain(line->cell->radio);
	call_link_count(link, line->cell->workspace, frame - 1, &line->sent.block, line->powers);
	air_call_send(call, &line->cell->scratch, frame, &line->sent);
	traffic->blocks[CHANNEL_FCH] =
		(struct traffic_block){ block->data, call_link_wipes(link, frame) ? 0 : block->bits,
					grant_power(line) };
}

static void take_block(const struct heard_frame *heard, struct fch_block *taken)
{
	taken->block = (struct block){ taken->room, (uint16_t)heard->decision.bits,
				       heard->decision.damaged ? BLOCK_DAMAGED : BLOCK_GOOD };
	if (heard->decision.rate == RATE_COUNT) {
		taken->block = (struct block){ taken->room, 0, BLOCK_ERASED };
	}
	memcpy(taken->room, heard->info, OCTETS(taken->block.bits));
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
	struct fch_block taken = { 0 };

	if (heard->decision.rate != RATE_COUNT) {
		line->interference = heard->received / (1U << heard->decision.rate);
	}
	take_block(heard, &taken);
	call_link_count(&line->call->links[LINK_REVERSE], NULL, heard->frame, NULL,
			(struct frame_powers){ heard->sent * share, heard->received * share,
					       .at_limit = heard->at_limit });
	return air_call_hear(line->call, &line->cell->scratch, heard->frame, &taken.block);
}

static void overhear_frame(const struct heard_frame *heard, void *context)
{
	struct fch_block taken = { 0 };

	take_block(heard, &taken);
	air_call_overhear(((struct line *)context)->call, heard->frame, &taken.block);
}

static void switch_channel(struct line *line)
{
	const struct call *call = line->call;
	bool wanted = call->air.stage >= STAGE_ASSIGNED && !call->cleared;

	if (wanted && !line->channel) {
		line->channel = cell_radio_open(
			line->cell->radio,
			&(struct traffic_channel){
				is95_public_mask(call->settings.esn), call->page.rc[LINK_FORWARD],
				call->links[LINK_FORWARD].walsh,
				.frame_offset = call->settings.manner.frame_offset },
			&(struct traffic_user){ send_frame, hear_frame,
						call->settings.manner.reference ? overhear_frame
										: NULL,
						.context = line });
	} else if (!wanted && line->channel) {
		cell_radio_close(line->cell->radio, line->channel);
		line->channel = NULL;
	}
}

/* All its calls ask for the same conditions. The first to need them gives the noise its keys. */
static void tune_radio(struct air_cell *cell)
{
	struct air_conditions conditions = cell->idle;
	unsigned streams = STREAMS_IDLE;

	for (struct line *line = cell->lines; line; line = line->next) {
		const struct call *call = line->call;
		const struct air_conditions *own = &line->conditions;

		switch_channel(line);
		if (call->cleared || streams == STREAMS_IMPAIRED) {
			continue;
		}
		streams = call->settings.manner.impaired || call->bs.state == BS_ST_CONNECTED
				  ? STREAMS_IMPAIRED
				  : STREAMS_CLEAN;
		conditions = streams == STREAMS_IMPAIRED
				     ? *own
				     : (struct air_conditions){ own->pilot, own->sync,
								.paging = own->paging };
	}
	if (streams != cell->streams) {
		cell->streams = streams;
		cell_radio_set(cell->radio, &conditions);
	}
}

static void tap_group(struct air_cell *cell, enum link_id link, const float *iq)
{
	if (cell->tap) {
		cell->tap(link, cell->groups[link], iq, cell->tap_context);
	}
	cell->groups[link]++;
}

static void send_group(struct air_cell *cell)
{
	const float *iq = cell_radio_send(cell->radio);

	buffer_append(&cell->forward, iq, GROUP_OCTETS);
	tap_group(cell, LINK_FORWARD, iq);
}

static void step(struct air_cell *cell, const float *iq)
{
	tap_group(cell, LINK_REVERSE, cell_radio_receive(cell->radio, iq));
	if (cell->groups[LINK_REVERSE] % IS95_GROUPS == 0) {
		switchboard_tick(cell->board);
	}
	tune_radio(cell);
	send_group(cell);
}

static struct air_conditions conditions_of(const struct air_settings *air)
{
	struct air_conditions conditions = { air->shares.pilot, air->shares.sync,
					     .paging = air->shares.paging };

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		const struct link_config *config = &air->links[link];

		if (!air_impairs(air, link)) {
			continue;
		}
		conditions.fading[link] = config->propagation.fading;
		conditions.noise[link] = chip_levels(config).noise;
		for (unsigned i = 0; i < AIR_MAX_ANTENNAS; i++) {
			conditions.keys[link][i] =
				random_fading_key(config->seed, config->esn, link, i);
		}
		if (link == LINK_REVERSE) {
			conditions.antennas = config->antennas;
			conditions.target_fer = config->power.on ? config->power.target_fer : 0;
		}
	}
	return conditions;
}

struct air_cell *air_cell_new(const struct cell_settings *settings, int64_t system_time,
			      unsigned lead_groups, const struct air_settings *idle)
{
	struct air_cell *cell = allocate(sizeof(*cell));

	cell->board = switchboard_new(settings, system_time);
	cell->workspace = link_workspace_new();
	cell->groups[LINK_FORWARD] = cell->groups[LINK_REVERSE] = system_time * IS95_GROUPS;
	cell->radio = cell_radio_new(
		&(struct cell_radio_settings){ .pilot_pn = settings->pilot_pn,
					       .base_id = CELL_BASE_ID,
					       .half_rate_paging = settings->paging_rate == 4800,
					       .preamble_frames = ACCESS_PREAMBLE_FRAMES,
					       .capsule_frames = ACCESS_CAPSULE_FRAMES,
					       .probe_pn_ran = ACCESS_PN_RANGE,
					       .first_frame = system_time },
		&(struct cell_radio_user){ next_sync, next_paging, on_probe, cell });
	cell->idle = idle ? conditions_of(idle) : (struct air_conditions)IDLE_SHARES;
	cell_radio_set(cell->radio, &cell->idle);
	for (unsigned i = 0; i < lead_groups; i++) {
		send_group(cell);
	}
	return cell;
}

void air_cell_free(struct air_cell *cell)
{
	cell_radio_free(cell->radio);
	switchboard_free(cell->board);
	link_workspace_free(cell->workspace);
	buffer_release(&cell->forward);
	buffer_release(&cell->reverse);
	buffer_release(&cell->scratch);
	free(cell);
}

int64_t air_cell_time(const struct air_cell *cell)
{
	return cell_time(cell->board->cell);
}

size_t air_cell_forward(const struct air_cell *cell, const float **iq)
{
	*iq = (const void *)buffer_data(&cell->forward);
	return cell->forward.size / (2 * sizeof(float));
}

void air_cell_sent(struct air_cell *cell, size_t count)
{
	buffer_consume(&cell->forward, count * 2 * sizeof(float));
}

void air_cell_receive(struct air_cell *cell, const float *iq, size_t count)
{
	struct buffer *partial = &cell->reverse;

	for (size_t left = count * 2 * sizeof(float), size; left; left -= size) {
		size = MIN(left, GROUP_OCTETS - partial->size);
		if (size == GROUP_OCTETS) {
			step(cell, iq);
		} else {
			buffer_append(partial, iq, size);
		}
		if (partial->size == GROUP_OCTETS) {
			step(cell, (const void *)buffer_data(partial));
			buffer_clear(partial);
		}
		iq += size / sizeof(float);
	}
}

void air_cell_interrupt(struct air_cell *cell, const char *reason)
{
	switchboard_interrupt(cell->board, reason);
	tune_radio(cell);
}

void air_cell_tap(struct air_cell *cell, air_tap *tap, void *context)
{
	cell->tap = tap;
	cell->tap_context = context;
}

bool air_cell_event(struct air_cell *cell, struct cell_event *event)
{
	return roster_event(&cell->board->roster, event);
}

struct cell_counts air_cell_counts(const struct air_cell *cell)
{
	struct cell_counts counts = cell->board->counts;

	counts.mobiles = cell->board->roster.count;
	for (const struct line *line = cell->lines; line; line = line->next) {
		counts.calls += !line->call->cleared;
	}
	return counts;
}

static bool same_fading(const struct fading_profile *a, const struct fading_profile *b)
{
	bool same = a->count == b->count && a->doppler_hz == b->doppler_hz &&
		    a->k_factor == b->k_factor;

	for (size_t i = 0; same && i < a->count; i++) {
		same = a->paths[i].delay_us == b->paths[i].delay_us &&
		       a->paths[i].power_db == b->paths[i].power_db;
	}
	return same;
}

/* In what two calls' demands on the streams differ, or NULL. */
static const char *difference(const struct line *line, const struct air_conditions *wanted,
			      const struct call_settings *settings)
{
	const struct air_conditions *own = &line->conditions;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (own->noise[link] != wanted->noise[link]) {
			return "noise";
		}
		if (!same_fading(&own->fading[link], &wanted->fading[link])) {
			return "fading";
		}
	}
	if (own->pilot != wanted->pilot || own->sync != wanted->sync ||
	    own->paging != wanted->paging) {
		return "pilot, sync or paging levels";
	}
	if (own->target_fer != wanted->target_fer || own->antennas != wanted->antennas ||
	    (line->call->settings.forward_target_fer > 0) != (settings->forward_target_fer > 0)) {
		return "power control or antennas";
	}
	return line->call->settings.manner.impaired != settings->manner.impaired
		       ? "times for the noise and fading"
		       : NULL;
}

/* A share that sets an Eb/Nt cannot give way to other calls. */
static bool has_room(const struct air_cell *cell, const struct line *wanted,
		     const struct call_settings *settings, struct error *error)
{
	const struct air_conditions *conditions = &wanted->conditions;
	bool fixed = settings->forward_target_fer == 0 && conditions->noise[LINK_FORWARD] > 0;
	double total = wanted->share;

	for (const struct line *line = cell->lines; line; line = line->next) {
		if (line->call->cleared) {
			continue;
		}
		const char *other = difference(line, conditions, settings);

		if (other) {
			return fail_as(
				error, ERROR_UNAVAILABLE,
				"the run of 0x%08x has other %s, and a cell's calls share its "
				"streams",
				line->call->settings.esn, other);
		}
		/* The loops' ripple around the level would cost each call several times its FER. */
		if (conditions->noise[LINK_REVERSE] > 0 && conditions->target_fer == 0) {
			return fail_as(error, ERROR_UNAVAILABLE,
				       "only a lone call can have a fixed reverse Eb/Nt, and "
				       "0x%08x has one; use power-control on or link forward",
				       line->call->settings.esn);
		}
		total += line->share;
	}
	return !fixed || total <= room_for_traffic(conditions) ||
	       fail_as(error, ERROR_UNAVAILABLE,
		       "the cell's other calls leave too little of its power for this level");
}

struct call *air_cell_dial(struct air_cell *cell, const struct call_settings *settings,
			   const struct air_settings *air, struct error *error)
{
	struct line wanted = { .cell = cell,
			       .conditions = conditions_of(air),
			       .share = chip_levels(&air->links[LINK_FORWARD]).traffic };
	struct line **place = &cell->lines;

	if (!has_room(cell, &wanted, settings, error)) {
		return NULL;
	}
	wanted.call = switchboard_dial(cell->board, settings, error);
	if (!wanted.call) {
		return NULL;
	}
	while (*place) {
		place = &(*place)->next;
	}
	*place = memcpy(allocate(sizeof(wanted)), &wanted, sizeof(wanted));
	tune_radio(cell);
	return wanted.call;
}

void air_cell_remove(struct air_cell *cell, struct call *call)
{
	struct line **place = &cell->lines;

	while ((*place)->call != call) {
		place = &(*place)->next;
	}
	struct line *line = *place;

	call->cleared = true;
	tune_radio(cell);
	*place = line->next;
	free(line);
	cell_remove(cell->board->cell, call);
}
