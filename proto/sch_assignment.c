#include "proto/sch_assignment.h"

#define SCCL_ENTRIES 16
#define UNDEFINED_RATE 15
#define START_TIMES 32

uint32_t sch_rate_index(unsigned rate)
{
	return (uint32_t)__builtin_ctz(rate);
}

struct sch_grant sch_grant(uint32_t id, unsigned rate, int64_t frame)
{
	return (struct sch_grant){
		.id = id,
		.duration = rate ? SCH_DURATION_UNLIMITED : SCH_DURATION_STOP,
		.start_included = 1,
		.start_time = (uint32_t)frame % START_TIMES,
		.rate_index = sch_rate_index(MAX(rate, 1)),
	};
}

int64_t sch_grant_start(const struct sch_assignment *assignment, const struct sch_grant *grant,
			int64_t frame)
{
	int64_t unit = assignment->start_time_unit + 1;
	int64_t cycle = START_TIMES * unit;
	int64_t wait = (grant->start_time * unit - (frame + 1)) % cycle;

	return frame + 1 + (grant->start_included ? (wait + cycle) % cycle : 0);
}

int64_t sch_assignment_start(const struct sch_assignment *assignment, int64_t frame)
{
	int64_t first = INT64_MAX;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (size_t i = 0; i < MIN(assignment->count[link], CONFIG_SCH_COUNT); i++) {
			first = MIN(first, sch_grant_start(assignment, &assignment->grants[link][i],
							   frame));
		}
	}
	return first == INT64_MAX ? frame + 1 : first;
}

static void walk_optional(struct fields *fields, const char *flag, const char *name, unsigned width)
{
	if (walk_fixed(fields, flag, 1, 0)) {
		walk_fixed(fields, name, width, 0);
	}
}

/* The grants as far as their last field, which differs between the links. */
static void walk_grants(struct fields *fields, struct sch_assignment *assignment, enum link_id link)
{
	static const char *const names[LINK_COUNT][6] = {
		{ "NUM_FOR_SCH", "FOR_SCH_ID", "FOR_SCH_DURATION", "FOR_SCH_START_TIME_INCL",
		  "FOR_SCH_START_TIME", "SCCL_INDEX" },
		{ "NUM_REV_SCH", "REV_SCH_ID", "REV_SCH_DURATION", "REV_SCH_START_TIME_INCL",
		  "REV_SCH_START_TIME", "REV_SCH_NUM_BITS_IDX" },
	};
	const char *const *name = names[link];

	fields->repeat = 0;
	walk(fields, name[0], 2, &assignment->count[link]);
	fields->overrun |= assignment->count[link] > CONFIG_SCH_COUNT;
	for (unsigned i = 0; i < assignment->count[link] && !fields->overrun; i++) {
		struct sch_grant *grant = &assignment->grants[link][i];

		fields->repeat = i;
		walk(fields, name[1], 1, &grant->id);
		walk(fields, name[2], 4, &grant->duration);
		walk(fields, name[3], 1, &grant->start_included);
		if (grant->start_included) {
			walk(fields, name[4], 5, &grant->start_time);
		}
		walk(fields, name[5], 4, &grant->rate_index);
	}
	fields->repeat = 0;
}

static void walk_reverse_config(struct fields *fields, const struct sch_assignment *assignment)
{
	uint32_t count = assignment->count[LINK_REVERSE];

	if (!walk_fixed(fields, "REV_CFG_INCLUDED", 1, count > 0)) {
		return;
	}
	count = walk_fixed(fields, "NUM_REV_CFG_RECS", 5, count - 1) + 1;
	for (unsigned i = 0; i < count; i++) {
		const struct sch_grant *grant =
			&assignment->grants[LINK_REVERSE][i % CONFIG_SCH_COUNT];

		fields->repeat = i;
		walk_fixed(fields, "REV_CFG_SCH_ID", 1, grant->id);
		walk_fixed(fields, "REV_WALSH_ID", 1, 0);
		walk_fixed(fields, "REV_CFG_NUM_BITS_IDX", 4, grant->rate_index);
	}
}

static void walk_pilots(struct fields *fields, uint32_t code_channel)
{
	for (uint32_t left = walk_fixed(fields, "NUM_SUP_SHO", 3, 0) + 1; left > 0; left--) {
		walk_fixed(fields, "PILOT_PN", 9, 0);
		/* The added record's layout was not at hand. */
		fields->overrun |= walk_fixed(fields, "ADD_PILOT_REC_INCL", 1, 0);
		walk_fixed(fields, "CODE_CHAN_SCH", 11, code_channel);
		walk_fixed(fields, "QOF_MASK_ID_SCH", 2, 0);
	}
}

/* The code list. tbsc writes each rate under the SCCL_INDEX of its own NUM_BITS_IDX. */
static void walk_forward_config(struct fields *fields, const struct sch_assignment *assignment,
				uint32_t rates[CONFIG_SCH_COUNT][SCCL_ENTRIES])
{
	uint32_t count = assignment->count[LINK_FORWARD];
	bool included = walk_fixed(fields, "FOR_CFG_INCLUDED", 1, count > 0);

	walk_fixed(fields, "FOR_SCH_FER_REP", 1, 0);
	count = included ? walk_fixed(fields, "NUM_FOR_CFG_RECS", 5, count - 1) + 1 : 0;
	for (unsigned i = 0; i < count; i++) {
		const struct sch_grant *grant =
			&assignment->grants[LINK_FORWARD][i % CONFIG_SCH_COUNT];

		fields->repeat = i;

		uint32_t id = walk_fixed(fields, "FOR_CFG_SCH_ID", 1, grant->id);
		uint32_t entry = walk_fixed(fields, "FOR_CFG_SCCL_INDEX", 4, grant->rate_index);

		/* One more than it is, so that 0 is an entry that is not defined. */
		rates[id][entry] =
			walk_fixed(fields, "FOR_SCH_NUM_BITS_IDX", 4, grant->rate_index) + 1;
		walk_pilots(fields, 2 + id);
	}
}

void sch_assignment_walk(struct fields *fields, struct sch_assignment *assignment)
{
	uint32_t rates[CONFIG_SCH_COUNT][SCCL_ENTRIES] = { 0 };

	walk(fields, "START_TIME_UNIT", 3, &assignment->start_time_unit);
	walk_fixed(fields, "REV_SCH_DTX_DURATION", 4, 15);
	walk_fixed(fields, "USE_T_ADD_ABORT", 1, 0);
	walk_optional(fields, "USE_SCRM_SEQ_NUM", "SCRM_SEQ_NUM", 4);
	walk_optional(fields, "ADD_INFO_INCL", "FPC_PRI_CHAN", 1);
	walk_reverse_config(fields, assignment);
	walk_grants(fields, assignment, LINK_REVERSE);
	walk_forward_config(fields, assignment, rates);
	walk_grants(fields, assignment, LINK_FORWARD);
	for (size_t i = 0; i < assignment->count[LINK_FORWARD] && !fields->overrun; i++) {
		struct sch_grant *grant = &assignment->grants[LINK_FORWARD][i];
		uint32_t rate = rates[grant->id][grant->rate_index];

		grant->rate_index = rate ? rate - 1 : UNDEFINED_RATE;
	}
	/* Power control settings may follow these. tbsc sends none and reads none. */
	if (!walk_fixed(fields, "FPC_INCL", 1, 0)) {
		walk_fixed(fields, "RPC_INCL", 1, 0);
	}
}
