#include <stdlib.h>
#include <string.h>

#include "engines/cell/air_line.h"
#include "engines/channel/random.h"

#define GROUP_OCTETS (sizeof(float) * 2 * IS95_GROUP_SAMPLES)

/* All its calls ask for the same conditions. The first to need them gives the noise its keys. */
static void tune_radio(struct air_cell *cell)
{
	struct air_conditions conditions = cell->idle;
	unsigned streams = STREAMS_IDLE;

	for (struct line *line = cell->lines; line; line = line->next) {
		const struct call *call = line->call;
		const struct air_conditions *own = &line->conditions;

		line_switch(line);
		if (call->cleared || streams == STREAMS_IMPAIRED) {
			continue;
		}
		if (call->air.idle.impaired) {
			streams = STREAMS_PROBED;
			conditions = *own;
			conditions.noise[LINK_REVERSE] = call->settings.manner.probe_noise;
			conditions.levels_probes = true;
			continue;
		}
		streams = !line->rests && (call->settings.manner.impaired ||
					   call->bs.state == BS_ST_CONNECTED)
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

static void send_groups(struct air_cell *cell, struct buffer *forward)
{
	while (cell->groups[LINK_FORWARD] < cell->groups[LINK_REVERSE] + cell->lead_groups) {
		float *iq = (float *)buffer_extend(forward, GROUP_OCTETS);

		cell_radio_send(cell->radio, iq);
		tap_group(cell, LINK_FORWARD, iq);
	}
}

static void step(struct air_cell *cell, const float *iq, struct buffer *forward)
{
	tap_group(cell, LINK_REVERSE, cell_radio_receive(cell->radio, iq));
	if (cell->groups[LINK_REVERSE] % IS95_GROUPS == 0) {
		switchboard_tick(cell->board);
	}
	tune_radio(cell);
	if (cell->sectors.count > 1) {
		sectors_step(&cell->sectors);
		cell_radio_share(cell->radio, cell->sectors.shares);
	}
	send_groups(cell, forward);
}

static struct air_conditions conditions_of(const struct air_settings *air)
{
	struct air_conditions conditions = { air->shares.pilot, air->shares.sync,
					     .paging = air->shares.paging };

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		const struct link_config *config = &air->links[link];

		for (unsigned i = 0; i < AIR_MAX_ANTENNAS; i++) {
			conditions.keys[link][i] =
				random_fading_key(config->seed, config->esn, link, i);
		}
		if (!air_impairs(air, link)) {
			continue;
		}
		conditions.fading[link] = config->propagation.fading;
		conditions.noise[link] = air->cell.noise[link];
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
	struct cell_radio_user users[CELL_MAX_SECTORS];

	cell->board = switchboard_new(settings, system_time);
	sectors_open(&cell->sectors, cell->board, users);
	cell->workspace = link_workspace_new();
	cell->groups[LINK_FORWARD] = cell->groups[LINK_REVERSE] = system_time * IS95_GROUPS;
	cell->radio = cell_radio_new(
		&(struct cell_radio_settings){
			.pilot_pn = settings->pilot_pn,
			.further_count = settings->neighbor_count,
			.further_pns = { settings->neighbors[0], settings->neighbors[1] },
			.base_id = CELL_BASE_ID,
			.half_rate_paging = settings->paging_rate == 4800,
			.preamble_frames = ACCESS_PREAMBLE_FRAMES,
			.capsule_frames = ACCESS_CAPSULE_FRAMES,
			.probe_pn_ran = ACCESS_PN_RANGE,
			.first_frame = system_time },
		users);
	cell->idle = idle ? conditions_of(idle)
			  : conditions_of(&(struct air_settings){ .shares = AIR_CELL_IDLE_SHARES });
	cell_radio_set(cell->radio, &cell->idle);
	cell->lead_groups = lead_groups;
	return cell;
}

void air_cell_free(struct air_cell *cell)
{
	cell_radio_free(cell->radio);
	sectors_close(&cell->sectors);
	switchboard_free(cell->board);
	link_workspace_free(cell->workspace);
	buffer_release(&cell->reverse);
	buffer_release(&cell->scratch);
	free(cell);
}

int64_t air_cell_time(const struct air_cell *cell)
{
	return cell_time(cell->board->cell);
}

void air_cell_exchange(struct air_cell *cell, const float *iq, size_t count, struct buffer *forward)
{
	struct buffer *partial = &cell->reverse;

	send_groups(cell, forward);
	for (size_t left = count * 2 * sizeof(float), size; left; left -= size) {
		size = MIN(left, GROUP_OCTETS - partial->size);
		if (size == GROUP_OCTETS) {
			step(cell, iq, forward);
		} else {
			buffer_append(partial, iq, size);
		}
		if (partial->size == GROUP_OCTETS) {
			step(cell, (const void *)buffer_data(partial), forward);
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

bool air_cell_has_event(const struct air_cell *cell)
{
	return cell->board->roster.events.size;
}

bool air_cell_event(struct air_cell *cell, struct cell_event *event)
{
	return roster_event(&cell->board->roster, event);
}

struct cell_mobile air_cell_mobile(struct air_cell *cell, uint32_t esn)
{
	const struct roster_entry *entry = roster_find(&cell->board->roster, esn);

	return entry ? entry->mobile : (struct cell_mobile){ 0 };
}

struct cell_counts air_cell_counts(const struct air_cell *cell)
{
	struct cell_counts counts = cell->board->counts;

	counts.mobiles = cell->board->roster.count;
	counts.sent_probes = cell_radio_probes(cell->radio);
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

static bool steers_forward(const struct call_settings *settings)
{
	return settings->forward_target_fer > 0 || settings->forward_control.mode != FPC_OFF;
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
	    steers_forward(&line->call->settings) != steers_forward(settings)) {
		return "power control or antennas";
	}
	if (line->call->settings.manner.handoff != settings->manner.handoff) {
		return "handoffs";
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
	bool fixed = !steers_forward(settings) && conditions->noise[LINK_FORWARD] > 0;
	double room = room_for_traffic(conditions);

	for (const struct line *line = cell->lines; line; line = line->next) {
		if (line->call->cleared || line->call == wanted->call) {
			continue;
		}
		if (settings->manner.idle_orders || line->call->settings.manner.idle_orders) {
			return fail_as(error, ERROR_UNAVAILABLE,
				       "a run with idle-orders needs the cell to itself, and "
				       "0x%08x has a call",
				       line->call->settings.esn);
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
		room -= line->levels.total;
	}
	return !fixed || wanted->levels.total <= room ||
	       fail_as(error, ERROR_UNAVAILABLE,
		       "the cell's other calls leave too little of its power for this level: %.3f "
		       "of Ior, where the call needs %.3f",
		       MAX(room, 0), wanted->levels.total);
}

struct call *air_cell_dial(struct air_cell *cell, const struct call_settings *settings,
			   const struct air_settings *air, struct error *error)
{
	struct line wanted = { .cell = cell,
			       .conditions = conditions_of(air),
			       .levels = air->cell };
	struct line **place = &cell->lines;

	if (settings->manner.handoff != HANDOFF_OFF && cell->sectors.count == 1) {
		fail_key(error, "handoff", "the cell has one sector; give its pilot-pn a list");
		return NULL;
	}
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

static struct line **place_of(struct air_cell *cell, const struct call *call)
{
	struct line **place = &cell->lines;

	while ((*place)->call != call) {
		place = &(*place)->next;
	}
	return place;
}

void air_cell_rest(struct air_cell *cell, const struct call *call)
{
	(*place_of(cell, call))->rests = true;
	tune_radio(cell);
}

bool air_cell_resume(struct air_cell *cell, struct call *call, const struct air_settings *air,
		     struct error *error)
{
	const struct line wanted = { .call = call,
				     .conditions = conditions_of(air),
				     .levels = air->cell };
	struct line *line = *place_of(cell, call);

	if (!has_room(cell, &wanted, &call->settings, error)) {
		return false;
	}
	line->conditions = wanted.conditions;
	line->levels = wanted.levels;
	line->rests = false;
	tune_radio(cell);
	return true;
}

void air_cell_remove(struct air_cell *cell, struct call *call)
{
	struct line **place = place_of(cell, call);
	struct line *line = *place;

	call->cleared = true;
	tune_radio(cell);
	*place = line->next;
	free(line);
	cell_remove(cell->board->cell, call);
}
