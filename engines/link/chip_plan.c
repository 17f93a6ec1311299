#include "engines/link/chip_plan.h"

#include "engines/phy/is95/format.h"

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
								asked[id].channel.walsh };
		}
	}
	if (plan.primary.link == LINK_FORWARD) {
		choose_walshes(&plan);
	}
	air_share_levels(asked, CHANNEL_COUNT, &first->propagation, plan.levels);
	return plan;
}
