#include "proto/sch_assignment.h"

#define SCCL_ENTRIES 16
#define UNDEFINED_RATE 15

/* An entry of a link's list of codes: by SCCL_INDEX, or in reverse by NUM_BITS_IDX. */
struct entry {
	bool defined;
	uint32_t rate_index;
	uint32_t code;
};

uint32_t sch_rate_index(unsigned rate)
{
	return (uint32_t)__builtin_ctz(rate);
}

struct sch_grant sch_grant(uint32_t id, struct sch_terms terms, unsigned unit, int64_t frame)
{
	return (struct sch_grant){
		.id = id,
		.duration = terms.rate ? SCH_DURATION_UNLIMITED : SCH_DURATION_STOP,
		.start_included = 1,
		.start_time = (uint32_t)(frame / unit) % SCH_START_TIMES,
		.rate_index = sch_rate_index(MAX(terms.rate, 1)),
		.code = terms.code,
		.gain = terms.gain,
	};
}

struct sch_terms sch_grant_terms(const struct sch_grant *grant)
{
	return (struct sch_terms){ grant->duration == SCH_DURATION_STOP ? 0
									: 1U << grant->rate_index,
				   grant->code, grant->gain };
}

int64_t sch_grant_start(const struct sch_assignment *assignment, const struct sch_grant *grant,
			int64_t frame)
{
	int64_t unit = assignment->start_time_unit + 1;
	int64_t cycle = SCH_START_TIMES * unit;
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

static void walk_reverse_config(struct fields *fields, const struct sch_assignment *assignment,
				struct entry entries[CONFIG_SCH_COUNT][SCCL_ENTRIES])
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

		uint32_t id = walk_fixed(fields, "REV_CFG_SCH_ID", 1, grant->id);
		uint32_t code = walk_fixed(fields, "REV_WALSH_ID", 1, grant->code);

		entries[id][walk_fixed(fields, "REV_CFG_NUM_BITS_IDX", 4, grant->rate_index)].code =
			code;
	}
}

/* Writes one code channel for all, and returns the first pilot's. */
static uint32_t walk_pilots(struct fields *fields, const struct pilot_list *pilots, uint32_t code)
{
	const uint32_t others =
		walk_fixed(fields, "NUM_SUP_SHO", 3, (uint32_t)MAX(pilots->count, 1) - 1);

	for (uint32_t i = 0; i <= others; i++) {
		uint32_t further = code;

		walk_fixed(fields, "PILOT_PN", 9, pilots->pns[i % MAX_ACTIVE_PILOTS]);
		/* The added record's layout was not at hand. */
		fields->overrun |= walk_fixed(fields, "ADD_PILOT_REC_INCL", 1, 0);
		walk(fields, "CODE_CHAN_SCH", 11, i ? &further : &code);
		walk_fixed(fields, "QOF_MASK_ID_SCH", 2, 0);
	}
	return code;
}

/* The code list. tbsc writes each rate under the SCCL_INDEX of its own NUM_BITS_IDX. */
static void walk_forward_config(struct fields *fields, struct sch_assignment *assignment,
				struct entry entries[CONFIG_SCH_COUNT][SCCL_ENTRIES])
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
		struct entry *entry = &entries[id][walk_fixed(fields, "FOR_CFG_SCCL_INDEX", 4,
							      grant->rate_index)];

		entry->defined = true;
		entry->rate_index =
			walk_fixed(fields, "FOR_SCH_NUM_BITS_IDX", 4, grant->rate_index);
		entry->code = walk_pilots(fields, &assignment->pilots, grant->code);
	}
}

/* It writes the gains of all its reverse grants, or of none if they are all 0. */
static void walk_gains(struct fields *fields, struct sch_assignment *assignment)
{
	struct sch_grant *grants = assignment->grants[LINK_REVERSE];
	const uint32_t granted = assignment->count[LINK_REVERSE];

	if (!walk_fixed(fields, "RPC_INCL", 1, grants[0].gain || grants[1].gain)) {
		return;
	}
	for (uint32_t i = 0, count = walk_fixed(fields, "RPC_NUM_SUP", 1, granted - 1) + 1;
	     i < count; i++) {
		fields->repeat = i;

		uint32_t id = walk_fixed(fields, "RPC_SCH_ID", 1, grants[i].id);
		uint32_t gain =
			walk_fixed(fields, "RLGAIN_SCH_PILOT", 6, (uint32_t)grants[i].gain & 63);

		for (size_t k = 0; k < granted && !fields->overrun; k++) {
			if (grants[k].id == id) {
				grants[k].gain = (int32_t)(gain ^ 32) - 32;
			}
		}
	}
	fields->repeat = 0;
}

void sch_assignment_walk(struct fields *fields, struct sch_assignment *assignment)
{
	struct entry entries[LINK_COUNT][CONFIG_SCH_COUNT][SCCL_ENTRIES] = { 0 };

	walk(fields, "START_TIME_UNIT", 3, &assignment->start_time_unit);
	walk_fixed(fields, "REV_SCH_DTX_DURATION", 4, 15);
	walk_fixed(fields, "USE_T_ADD_ABORT", 1, 0);
	walk_optional(fields, "USE_SCRM_SEQ_NUM", "SCRM_SEQ_NUM", 4);
	walk_optional(fields, "ADD_INFO_INCL", "FPC_PRI_CHAN", 1);
	walk_reverse_config(fields, assignment, entries[LINK_REVERSE]);
	walk_grants(fields, assignment, LINK_REVERSE);
	walk_forward_config(fields, assignment, entries[LINK_FORWARD]);
	walk_grants(fields, assignment, LINK_FORWARD);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (size_t i = 0; i < assignment->count[link] && !fields->overrun; i++) {
			struct sch_grant *grant = &assignment->grants[link][i];
			const struct entry *entry = &entries[link][grant->id][grant->rate_index];

			grant->code = entry->code;
			if (link == LINK_FORWARD) {
				grant->rate_index =
					entry->defined ? entry->rate_index : UNDEFINED_RATE;
			}
		}
	}
	/* tbsc has no forward loop on an SCH, and reads nothing after its settings. */
	if (!walk_fixed(fields, "FPC_INCL", 1, 0)) {
		walk_gains(fields, assignment);
	}
}

void sch_request_walk(struct fields *fields, struct sch_request *request)
{
	struct section blob = section_open(fields, "SIZE_OF_REQ_BLOB", 4, LENGTH_OF_REST);

	if (fields_has_more(fields, request->count, 8)) {
		walk_fixed(fields, "DURATION_UNIT", 3, 0);
		walk(fields, "NUM_REQ", 3, &request->count);
		walk_fixed(fields, NULL, 2, 0);
	}
	if (request->count) {
		walk(fields, "SR_ID", 3, &request->sr_id);
		walk(fields, "PREFERRED_RATE", 4, &request->rate_index);
		walk(fields, "DURATION", 9, &request->duration);
	}
	section_close(fields, &blob);
	walk_optional(fields, "USE_SCRM_SEQ_NUM", "SCRM_SEQ_NUM", 4);
	if (request->count) {
		walk(fields, "REF_PN", 9, &request->pilot_pn);
		walk(fields, "PILOT_STRENGTH", 6, &request->pilot_strength);
	}
	/* NUM_ACT_PN and NUM_NGHBR_PN. Further pilots are not read. */
	if (request->count && fields->out) {
		walk_fixed(fields, NULL, 6, 0);
	}
}
