/* The Extended Supplemental Channel Assignment and Supplemental Channel Request Messages. */
#pragma once

#include "proto/service_config.h"

#define SCH_RATE_COUNT 5 /* from 1x to 16x */
#define SCH_DURATION_STOP 0
#define SCH_DURATION_UNLIMITED 15
/* START_TIME counts to 32, in units of one frame or up to so many. */
#define SCH_START_TIMES 32
#define SCH_LONGEST_UNIT 8
/* Of RLGAIN_SCH_PILOT. */
#define SCH_LOWEST_GAIN (-32)
#define SCH_HIGHEST_GAIN 31

/* What an assignment says of one SCH. */
struct sch_terms {
	uint32_t rate; /* as a multiple of the full rate; 0 for a release */
	uint32_t code; /* CODE_CHAN_SCH, or in reverse REV_WALSH_ID */
	int32_t gain;  /* in reverse, RLGAIN_SCH_PILOT: in 0.125 dB */
};

struct sch_grant {
	uint32_t id;
	uint32_t duration;
	uint32_t start_included;
	uint32_t start_time;
	uint32_t rate_index; /* NUM_BITS_IDX: 0 to 4 are 1x to 16x */
	uint32_t code;
	int32_t gain;
};

#define MAX_ACTIVE_PILOTS 6 /* N6m */

/* The PILOT_PNs of an active set. */
struct pilot_list {
	size_t count;
	uint32_t pns[MAX_ACTIVE_PILOTS];
};

struct sch_assignment {
	uint32_t start_time_unit;
	struct pilot_list pilots; /* that send the forward grants; none is written as PILOT_PN 0 */
	uint32_t count[LINK_COUNT];
	struct sch_grant grants[LINK_COUNT][CONFIG_SCH_COUNT];
};

/* A forward grant whose SCCL_INDEX the message does not define gets an impossible rate_index. */
void sch_assignment_walk(struct fields *fields, struct sch_assignment *assignment);

/* Of 1, 2, 4, 8 or 16. */
uint32_t sch_rate_index(unsigned rate);
/* One that starts in `frame`, which is a multiple of the unit, and at most 32 units ahead. */
struct sch_grant sch_grant(uint32_t id, struct sch_terms terms, unsigned unit, int64_t frame);
struct sch_terms sch_grant_terms(const struct sch_grant *grant);
/* When a grant takes effect whose message came in `frame`. */
int64_t sch_grant_start(const struct sch_assignment *assignment, const struct sch_grant *grant,
			int64_t frame);
/* The same for the earliest of its grants. */
int64_t sch_assignment_start(const struct sch_assignment *assignment, int64_t frame);

/* The first record of its REQ_BLOB, which has the layout of TDSO's Table 15. */
struct sch_request {
	uint32_t count; /* of records; with none the mobile wants no more */
	uint32_t sr_id;
	uint32_t rate_index; /* PREFERRED_RATE */
	uint32_t duration;
	uint32_t pilot_pn, pilot_strength;
};

#define SCH_REQUEST_UNLIMITED 511

void sch_request_walk(struct fields *fields, struct sch_request *request);
