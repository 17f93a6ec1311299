/* The Service Configuration record of C.S0005, at protocol revision 6. */
#pragma once

#include "proto/fields.h"
#include "proto/record.h"

#define CONFIG_MAX_CONNECTIONS 4
#define CONFIG_SCH_COUNT 2
#define CONFIG_ALL_RATES 0xF0
#define CONFIG_FULL_RATE 0x80
/* FCH_FRAME_SIZE, and the bits of DCCH_FRAME_SIZE. */
#define FCH_FRAMES_5_MS 1
#define DCCH_FRAMES_20_MS 1
#define DCCH_FRAMES_5_MS 2

enum traffic_type { TRAFFIC_NONE, TRAFFIC_PRIMARY, TRAFFIC_SECONDARY };

struct service_connection {
	uint32_t con_ref;
	uint32_t service_option;
	uint32_t traffic[LINK_COUNT]; /* enum traffic_type */
	uint32_t sr_id;
};

struct dedicated_config {
	uint32_t included;
	uint32_t frame_size;
	uint32_t rc[LINK_COUNT];
};

struct sch_config {
	uint32_t id;
	uint32_t mux;
	uint32_t rc;
	uint32_t turbo;
	uint32_t frame_40;
	uint32_t frame_80;
	uint32_t max_rate;
};

struct service_config {
	uint32_t mux[LINK_COUNT];
	uint32_t rates[LINK_COUNT];
	uint32_t connection_count;
	struct service_connection connections[CONFIG_MAX_CONNECTIONS];
	struct dedicated_config fch;
	struct dedicated_config dcch;
	uint32_t sch_count[LINK_COUNT];
	struct sch_config sch[LINK_COUNT][CONFIG_SCH_COUNT];
	bool is95; /* it has the layout from before revision 6, which ends with the connections */
	/* No part of the record: NULL for cdma, or what the call was paged with. It outlives this.
	 */
	const struct block_bearer *bearer;
};

/* The record's body. More connections or channels than the struct holds count as an overrun. */
void service_config_walk(struct fields *fields, struct service_config *config);
