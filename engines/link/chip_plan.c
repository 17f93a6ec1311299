#include "engines/link/chip_plan.h"

#include <math.h>

#include "engines/air/reverse_gains.h"
#include "engines/phy/is95/format.h"
#include "engines/phy/is95/hpsk.h"

struct is95_channel chip_channel(const struct link_config *config)
{
	const struct channel_format *format = &config->format;
	const bool access = config->bearer == &is95_access_bearer;
	const uint64_t mask = config->mask ? config->mask : is95_public_mask(config->esn);
	const bool supplemental = format->channel >= CHANNEL_SCH0;

	return (struct is95_channel){
		.link = format->link,
		.rc = format->rc,
		.kind = access ? IS95_ACCESS : IS95_TRAFFIC,
		.mask = access ? is95_access_mask(0, 1, 0, 0) : mask,
		.pilot_pn = format->link == LINK_FORWARD ? config->pilot_pn : 0,
		.walsh = config->walsh ? config->walsh : LINK_DEFAULT_WALSH,
		.id = format->channel,
		.multiple = supplemental ? MAX(format->sch_rate, 1) : 1,
		.turbo = supplemental && format->turbo,
	};
}

struct air_levels chip_levels(const struct link_config *config)
{
	const struct is95_channel channel = chip_channel(config);

	return air_levels(&channel, &config->propagation, config->ebnt_db);
}

/* The shortest come first, since any other could stand in their way. */
static void choose_walshes(struct chip_plan *plan)
{
	struct walsh_pool pool = walsh_pool_of_cell();

	walsh_take(&pool, is95_cover(&plan->primary));
	for (unsigned multiple = 16; multiple; multiple /= 2) {
		for (enum channel_id id = plan->primary.id + 1; id < CHANNEL_COUNT; id++) {
			struct walsh walsh;

			if (plan->codes[id].multiple == multiple) {
				plan->crowded |= !walsh_find(
					&pool, forward_walsh_length(plan->primary.rc, multiple),
					id >= CHANNEL_SCH0, &walsh);
				walsh_take(&pool, walsh);
				plan->codes[id].walsh = walsh.number;
			}
		}
	}
}

/* The pilot follows the primary channel. If that has no level, it gets a mobile's share. */
static void level_bystander(const struct chip_plan *plan, struct asked_level *asked)
{
	double *own_db = &asked[plan->primary.id].ebnt_db;

	for (enum channel_id id = CHANNEL_SCH0; id < CHANNEL_COUNT && isinf(*own_db); id++) {
		if (plan->codes[id].multiple) {
			*own_db = asked[id].ebnt_db -
				  reverse_ebnt_offset_db(&plan->primary, plan->codes, id);
		}
	}
}

/* The carrier keeps its power of 1. */
static void add_pilot(struct chip_plan *plan)
{
	const double pilot = plan->levels[plan->primary.id].traffic /
			     reverse_primary_gain(&plan->primary, plan->codes);

	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		plan->levels[id].traffic /= 1 + pilot;
		plan->levels[id].noise /= 1 + pilot;
	}
	plan->pilot = pilot / (1 + pilot);
}

struct chip_plan chip_plan(const struct link_config *const configs[CHANNEL_COUNT])
{
	const struct link_config *first =
		configs[configs[CHANNEL_FCH] ? CHANNEL_FCH : CHANNEL_DCCH];
	struct chip_plan plan = { .primary = chip_channel(first) };
	struct asked_level asked[CHANNEL_COUNT] = { 0 };

	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		if (configs[id]) {
			asked[id] = (struct asked_level){ chip_channel(configs[id]),
							  configs[id]->ebnt_db };
			plan.codes[id] = (struct traffic_code){ asked[id].channel.multiple,
								asked[id].channel.turbo,
								.walsh = asked[id].channel.walsh };
		}
	}
	if (plan.primary.link == LINK_FORWARD) {
		choose_walshes(&plan);
	} else if (is95_is_hpsk(&plan.primary)) {
		level_bystander(&plan, asked);
	}
	air_share_levels(asked, CHANNEL_COUNT, &first->propagation, plan.levels);
	if (is95_is_hpsk(&plan.primary)) {
		add_pilot(&plan);
	}
	return plan;
}
