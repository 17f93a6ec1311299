#include "engines/service/configure.h"

static void add_connections(const struct channel_choice *choice, struct service_config *config)
{
	for (uint32_t i = 0; i < MAX_SERVICE_OPTIONS && choice->service->options[i]; i++) {
		const struct service_option *option = choice->service->options[i];
		uint32_t traffic =
			option->flexible && choice->secondary ? TRAFFIC_SECONDARY : TRAFFIC_PRIMARY;

		config->connections[config->connection_count++] = (struct service_connection){
			.con_ref = i + 1,
			.service_option = option->number,
			.traffic = { traffic, traffic },
			.sr_id = i + 1,
		};
	}
}

static void add_sch(const struct channel_choice *choice, enum link_id link, uint32_t id,
		    struct service_config *config)
{
	config->sch[link][config->sch_count[link]++] = (struct sch_config){
		.id = id,
		.mux = choice->sch_mux,
		.rc = choice->rc[link],
		.turbo = choice->turbo,
		.frame_40 = choice->sch_frame_ms == 40,
		.frame_80 = choice->sch_frame_ms == 80,
		.max_rate = sch_rate_index(choice->sch_max_rate),
	};
}

struct service_config config_of_choice(const struct channel_choice *choice)
{
	bool minis = choice->mini_frames;
	struct service_config config = { 0 };

	add_connections(choice, &config);
	config.dcch.included = !!(choice->channels & CHANNEL_BIT(CHANNEL_DCCH));
	config.dcch.frame_size = minis ? DCCH_FRAMES_5_MS : DCCH_FRAMES_20_MS;
	/* An SCH cannot stand alone, so it gets an FCH that is not measured. */
	config.fch.included = choice->channels & CHANNEL_BIT(CHANNEL_FCH) || !config.dcch.included;
	config.fch.frame_size =
		minis && config.fch.included && choice->service->options[0]->flexible
			? FCH_FRAMES_5_MS
			: 0;
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		config.mux[link] = rc_rate_set(link, choice->rc[link]);
		config.rates[link] = config.fch.included ? CONFIG_ALL_RATES : CONFIG_FULL_RATE;
		config.fch.rc[link] = config.dcch.rc[link] = choice->rc[link];
		for (uint32_t id = 0; id < CONFIG_SCH_COUNT && !choice->lacks_sch[link]; id++) {
			if (choice->channels & CHANNEL_BIT(CHANNEL_SCH0 + id)) {
				add_sch(choice, link, id, &config);
			}
		}
	}
	return config;
}
