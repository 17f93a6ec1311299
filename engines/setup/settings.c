#include "engines/setup/settings.h"

#include <math.h>

#include "engines/base/maths.h"
#include "engines/cell/sdu.h"
#include "engines/service/segment.h"
#include "engines/setup/bearer_rules.h"
#include "engines/setup/cell_rules.h"
#include "engines/setup/channels.h"
#include "engines/setup/levels.h"

/* At 4800 bit/s. */
#define ACCESS_BIT_CHIPS 256

static struct call_settings call_settings(const struct run_options *options)
{
	const struct cell_options *cell = &options->cell;
	bool in_band = runs_in_band(options);
	/* The other configurations have bits for that. */
	bool by_reports = options->power.on && run_measures(options, LINK_FORWARD) &&
			  options->rc[LINK_FORWARD] == 1;

	return (struct call_settings){
		.esn = options->esn,
		.mask = options->mask,
		.config = channels_config(options, NULL),
		.bearer = bearer_describe(options),
		.connect_from = CONNECT_AT_ONCE,
		.loop_delay =
			in_band || options->power.on ? SHORT_LOOP_DELAY_FRAMES : LOOP_DELAY_FRAMES,
		.symbols = options->interface == INTERFACE_SYMBOLS,
		.samples = runs_on_air(options),
		.manner = { .originated = cell->origin == ORIGIN_MOBILE,
			    .alerted = cell->alert,
			    .impaired = cell->impair == IMPAIR_ALL,
			    .idle_orders = cell->idle_orders,
			    .probe_noise =
				    cell->idle_orders && isfinite(cell->probe_ebnt_db)
					    ? ACCESS_BIT_CHIPS / db_to_ratio(cell->probe_ebnt_db)
					    : 0,
			    .reference = cell->reference,
			    .frame_offset = cell->frame_offset,
			    .handoff = cell->handoff },
		.in_band = in_band,
		.timers = options->timers,
		.forward_target_fer = by_reports ? options->power.target_fer : 0,
		.forward_control =
			run_measures(options, LINK_FORWARD) && runs_on_air(options)
				? forward_control_of(&options->power, options->rc[LINK_FORWARD])
				: (struct forward_control){ .mode = FPC_OFF },
		.idle_copy = options->tdso.idle_copy,
		.plan = { options->mode, options->tdso.test },
	};
}

/* Without its measured frames. */
static struct link_config link_settings(const struct run_options *options,
					const struct channel_layout *layout)
{
	struct link_config config = {
		.phy = options->phy,
		.ebnt_db = run_ebnt_db(options, layout->link, layout->channel),
		.propagation = run_propagation(options, layout->link),
		.antennas = options->antennas,
		.power = options->power,
		.circuit = options->circuit,
		.erase = options->erase,
		.erase_every = options->erase_every,
		.seed = options->seed,
		.esn = options->esn,
		.mask = options->mask,
	};
	struct error ignored;

	bearer_of_layout(layout, &config, &ignored);
	return config;
}

static uint32_t handoff_counters(const struct run_options *options,
				 const struct channel_layout *layout)
{
	const bool gaps = options->cell.handoff == HANDOFF_HARD && layout->link == LINK_REVERSE;
	const bool primary =
		layout->channel ==
		(options->channels & CHANNEL_BIT(CHANNEL_FCH) ? CHANNEL_FCH : CHANNEL_DCCH);

	return (options->cell.handoff && primary ? LINK_COUNTER_BIT(LINK_HANDOFFS) : 0) |
	       (gaps && primary ? LINK_COUNTER_BIT(LINK_GAP_FRAMES) : 0) |
	       (gaps ? LINK_GAP_COUNTERS : 0);
}

static uint32_t counters_of(const struct run_options *options, const struct channel_layout *layout)
{
	struct link_config config = link_settings(options, layout);
	/* Only a peer's records say so. */
	bool cuts_off =
		runs_in_band(options) && !runs_on_air(options) && layout->link == LINK_REVERSE;

	/* Which forward frames a mobile lost is known only if it returns them. */
	bool has_bursts = options->criteria.bursty &&
			  (!runs_on_air(options) || layout->link == LINK_REVERSE ||
			   options->cell.reference || options->service->options[0]->lag);

	return link_counters(&config) | (cuts_off ? LINK_COUNTER_BIT(LINK_CUT_OFF_FRAMES) : 0) |
	       (has_bursts ? LINK_BURST_COUNTERS : 0) | handoff_counters(options, layout);
}

static struct air_settings air_settings(const struct run_options *options,
					const struct call_settings *call)
{
	struct service_config config = call_config(call);
	struct air_settings air = { .shares = { db_to_ratio(options->cell.pilot_db),
						db_to_ratio(options->cell.sync_db),
						db_to_ratio(options->cell.paging_db) } };

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		struct channel_layout layout = layout_for_signalling(&config, link);

		air.channels[link] = run_measures(options, link) ? link_channels(options, link) : 0;
		air.links[link] = link_settings(options, &layout);
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			air.ebnt_db[link][channel] = run_ebnt_db(options, link, channel);
			if (air_measures(&air, link, channel)) {
				layout = layout_of(&config, link, channel, options->sch.rate);
				air.counters[link][channel] = counters_of(options, &layout);
			}
		}
	}
	return air;
}

static struct method_settings method_settings(const struct run_options *options)
{
	const struct service_option *const *own = options->service->options;

	return (struct method_settings){
		.start_frame = options->start_frame,
		.segments = options->frames / SEGMENT_FRAMES,
		.frame_us = run_frame_us(options),
		.sch = options->sch,
		.changes = options->changes,
		.accepts_sch_request = run_takes_sch_request(options),
		.accepts_proposals = options->tdso.proposals == PROPOSALS_ACCEPT,
		.directs_ahead =
			own[0]->starts_when_connected || (own[1] && own[1]->starts_when_connected),
		.criteria = options->criteria,
	};
}

bool method_changes_sch(const struct method_settings *method, int64_t segment)
{
	bool changes = false;

	for (size_t i = 0; i < method->sch.change_count; i++) {
		changes |= method->sch.changes[i].segment == segment;
	}
	return changes;
}

bool method_changes(const struct method_settings *method, int64_t segment)
{
	bool changes = method_changes_sch(method, segment);

	for (size_t i = 0; i < method->changes.count; i++) {
		changes |= method->changes.list[i].segment == segment;
	}
	return changes;
}

struct run_settings run_settings(const struct run_options *options)
{
	struct run_settings settings = { .call = call_settings(options),
					 .method = method_settings(options) };
	int64_t start = options->start_frame;
	/* Early enough for the Completion to be heard before the first directive goes out. */
	int64_t connect_frame = ON_BOUNDARY(start - DIRECTIVE_LEAD_FRAMES - LOOP_DELAY_FRAMES -
					    BS_ANSWER_FRAMES - 4);

	settings.system_time = connect_frame - call_connect_lead(&settings.call);
	/* A mobile that originates takes two round trips to negotiate. */
	if (settings.call.manner.originated) {
		settings.system_time -=
			2 * (int64_t)(settings.call.loop_delay - SHORT_LOOP_DELAY_FRAMES);
	}
	settings.air = air_settings(options, &settings.call);
	if (runs_on_air(options)) {
		settings.air.cell = cell_levels_of(options);
		cell_sch_gains(options, settings.call.manner.sch_gains);
	}
	/*
	 * TDSO's activity runs from the first sync frame after the connection, and that is to be
	 * the first measured one. Only a run that waits for a proposal has to connect earlier.
	 */
	if (settings.method.directs_ahead && !settings.method.accepts_proposals) {
		const uint32_t key = call_sync_key(&settings.call);
		int64_t last_sync = MAX(next_sync_frame(key, LINK_FORWARD, start),
					next_sync_frame(key, LINK_REVERSE, start)) -
				    SEGMENT_FRAMES;

		settings.call.connect_from = ON_BOUNDARY(last_sync) + 4;
	}
	return settings;
}
