#include "proto/service_config.h"

static void skip_blob(struct fields *fields, const char *flag, const char *length,
		      unsigned length_width)
{
	if (walk_fixed(fields, flag, 1, 0)) {
		struct section blob = section_open(fields, length, length_width, LENGTH_OF_REST);

		section_close(fields, &blob);
	}
}

static void walk_connection(struct fields *fields, bool is95, struct service_connection *connection)
{
	struct section record = section_open(fields, "CON_RECORD_LEN", 8, LENGTH_WITH_ITSELF);

	walk(fields, "CON_REF", 8, &connection->con_ref);
	walk(fields, "SERVICE_OPTION", 16, &connection->service_option);
	walk(fields, "FOR_TRAFFIC", 4, &connection->traffic[LINK_FORWARD]);
	walk(fields, "REV_TRAFFIC", 4, &connection->traffic[LINK_REVERSE]);
	/* Before revision 6 the record ends here. */
	if (!is95 && fields_octets_left(fields)) {
		walk_fixed(fields, "UI_ENCRYPT_MODE", 3, 0);
		walk(fields, "SR_ID", 3, &connection->sr_id);
		skip_blob(fields, "RLP_INFO_INCL", "RLP_BLOB_LEN", 4);
		skip_blob(fields, "QOS_PARMS_INCL", "QOS_PARMS_LEN", 5);
	}
	section_close(fields, &record);
}

static void walk_dedicated(struct fields *fields, struct dedicated_config *config,
			   const char *const names[4], unsigned frame_size_width)
{
	walk(fields, names[0], 1, &config->included);
	if (config->included) {
		walk(fields, names[1], frame_size_width, &config->frame_size);
		walk(fields, names[2], 5, &config->rc[LINK_FORWARD]);
		walk(fields, names[3], 5, &config->rc[LINK_REVERSE]);
	}
}

static void walk_sch(struct fields *fields, struct sch_config *sch, enum link_id link)
{
	walk(fields, link == LINK_FORWARD ? "FOR_SCH_ID" : "REV_SCH_ID", 2, &sch->id);
	walk(fields, link == LINK_FORWARD ? "FOR_SCH_MUX" : "REV_SCH_MUX", 16, &sch->mux);

	struct section record = section_open(fields, "SCH_REC_LEN", 4, LENGTH_WITH_ITSELF);

	walk(fields, "SCH_RC", 5, &sch->rc);
	walk(fields, "CODING", 1, &sch->turbo);
	walk(fields, "FRAME_40_USED", 1, &sch->frame_40);
	walk(fields, "FRAME_80_USED", 1, &sch->frame_80);
	walk(fields, "MAX_RATE", 4, &sch->max_rate);
	section_close(fields, &record);
}

static void walk_supplementals(struct fields *fields, struct service_config *config)
{
	static const char *const flags[] = { "FOR_SCH_CC_INCL", "REV_SCH_CC_INCL" };
	static const char *const counts[] = { "NUM_FOR_SCH", "NUM_REV_SCH" };
	unsigned seen = 0;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		uint32_t *count = &config->sch_count[link];

		if (!walk_fixed(fields, flags[link], 1, *count > 0)) {
			continue;
		}
		walk(fields, counts[link], 2, count);
		fields->overrun |= *count > CONFIG_SCH_COUNT;
		for (size_t i = 0; i < *count && !fields->overrun; i++) {
			fields->repeat = seen++;
			walk_sch(fields, &config->sch[link][i], link);
		}
		fields->repeat = 0;
	}
}

void service_config_walk(struct fields *fields, struct service_config *config)
{
	static const char *const fch[] = { "FCH_CC_INCL", "FCH_FRAME_SIZE", "FOR_FCH_RC",
					   "REV_FCH_RC" };
	static const char *const dcch[] = { "DCCH_CC_INCL", "DCCH_FRAME_SIZE", "FOR_DCCH_RC",
					    "REV_DCCH_RC" };

	walk(fields, "FOR_MUX_OPTION", 16, &config->mux[LINK_FORWARD]);
	walk(fields, "REV_MUX_OPTION", 16, &config->mux[LINK_REVERSE]);
	walk(fields, "FOR_RATES", 8, &config->rates[LINK_FORWARD]);
	walk(fields, "REV_RATES", 8, &config->rates[LINK_REVERSE]);
	walk(fields, "NUM_CON_REC", 8, &config->connection_count);
	fields->overrun |= config->connection_count > CONFIG_MAX_CONNECTIONS;
	for (unsigned i = 0; i < config->connection_count && !fields->overrun; i++) {
		fields->repeat = i;
		walk_connection(fields, config->is95, &config->connections[i]);
	}
	fields->repeat = 0;
	/* Before revision 6 the record ends here. */
	config->is95 |= !fields_octets_left(fields);
	for (unsigned i = 0; config->is95 && i < CONFIG_MAX_CONNECTIONS; i++) {
		config->connections[i].sr_id = 0;
	}
	if (!config->is95) {
		walk_dedicated(fields, &config->fch, fch, 1);
		walk_dedicated(fields, &config->dcch, dcch, 2);
		walk_supplementals(fields, config);
	}
}
