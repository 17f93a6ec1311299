#include "proto/handoff.h"

#include "engines/base/maths.h"

#define WEAKEST_STRENGTH 63
/* The bits of the universal direction's CH_IND. */
enum { HAS_FCH = 1, HAS_DCCH = 2, HAS_STEADY_PILOT = 4 };

uint32_t strength_code(double ec_io)
{
	uint32_t code = 0;

	while (code < WEAKEST_STRENGTH && !(ec_io > db_to_ratio((code + 1) / -2.0))) {
		code++;
	}
	return code;
}

void pilot_report_walk(struct fields *fields, struct pilot_report *report)
{
	struct reported_pilot *pilots = report->pilots;

	pilots->phase =
		PILOT_PN_CHIPS * walk_fixed(fields, "REF_PN", 9, pilots->phase / PILOT_PN_CHIPS);
	for (size_t i = 0;
	     !i || fields_next_record(fields, i, &report->count, ARRAY_SIZE(report->pilots), 22);
	     i++) {
		if (i) {
			walk(fields, "PILOT_PN_PHASE", 15, &pilots[i].phase);
		}
		walk(fields, "PILOT_STRENGTH", 6, &pilots[i].strength);
		walk(fields, "KEEP", 1, &pilots[i].keep);
	}
}

void handoff_completion_walk(struct fields *fields, struct handoff_completion *completion)
{
	struct pilot_list *active = &completion->active;

	walk(fields, "LAST_HDM_SEQ", 2, &completion->sequence);
	for (size_t i = 0; fields_next_record(fields, i, &active->count, MAX_ACTIVE_PILOTS, 9);
	     i++) {
		walk(fields, "PILOT_PN", 9, &active->pns[i]);
	}
}

void neighbor_update_walk(struct fields *fields, struct neighbor_update *update)
{
	walk(fields, "PILOT_INC", 4, &update->pilot_inc);
	for (size_t i = 0; fields_next_record(fields, i, &update->count, MAX_NEIGHBORS, 9); i++) {
		walk(fields, "NGHBR_PN", 9, &update->pns[i]);
	}
}

static void walk_search(struct fields *fields, bool universal, struct handoff_direction *direction)
{
	struct search_parameters *search = &direction->search;

	walk(fields, "SEARCH_INCLUDED", 1, &direction->search_included);
	if (!direction->search_included) {
		return;
	}
	walk(fields, "SRCH_WIN_A", 4, &search->srch_win_a);
	if (universal) {
		walk(fields, "SRCH_WIN_N", 4, &search->srch_win_n);
		walk(fields, "SRCH_WIN_R", 4, &search->srch_win_r);
	}
	walk(fields, "T_ADD", 6, &search->t_add);
	walk(fields, "T_DROP", 6, &search->t_drop);
	walk(fields, "T_COMP", 4, &search->t_comp);
	walk(fields, "T_TDROP", 4, &search->t_tdrop);
	if (universal) {
		walk_fixed(fields, "SOFT_SLOPE", 6, 0);
		walk_fixed(fields, "ADD_INTERCEPT", 6, 0);
		walk_fixed(fields, "DROP_INTERCEPT", 6, 0);
	}
}

static void walk_hard(struct fields *fields, bool universal, struct hard_parameters *hard)
{
	walk(fields, "FRAME_OFFSET", 4, &hard->frame_offset);
	walk(fields, "PRIVATE_LCM", 1, &hard->private_lcm);
	walk(fields, "RESET_L2", 1, &hard->reset_l2);
	walk(fields, "RESET_FPC", 1, &hard->reset_fpc);
	if (!universal) {
		walk(fields, "SERV_NEG_TYPE", 1, &hard->serv_neg_type);
	}
	walk(fields, "ENCRYPT_MODE", 2, &hard->encrypt_mode);
	walk_fixed(fields, "NOM_PWR_EXT", 1, 0);
	walk_fixed(fields, "NOM_PWR", 4, 0);
	if (universal) {
		walk_fixed(fields, "RLGAIN_TRAFFIC_PILOT", 6, 0);
		walk_fixed(fields, "DEFAULT_RLAG", 1, 0);
	}
	walk(fields, "NUM_PREAMBLE", 3, &hard->num_preamble);
	walk(fields, "BAND_CLASS", 5, &hard->band_class);
	walk(fields, "CDMA_FREQ", 11, &hard->cdma_freq);
}

/* Returns the flag, which is written as 0, and passes over the field that it announces. */
static uint32_t walk_option(struct fields *fields, const char *flag, const char *name,
			    unsigned width)
{
	const uint32_t included = walk_fixed(fields, flag, 1, 0);

	if (included) {
		walk_fixed(fields, name, width, 0);
	}
	return included;
}

static void skip_section(struct fields *fields, const char *name, unsigned width)
{
	const struct section section = section_open(fields, name, width, LENGTH_OF_REST);

	section_close(fields, &section);
}

void extended_direction_walk(struct fields *fields, struct handoff_direction *direction)
{
	walk(fields, "HDM_SEQ", 2, &direction->sequence);
	walk_search(fields, false, direction);
	walk(fields, "HARD_INCLUDED", 1, &direction->hard_included);
	if (direction->hard_included) {
		walk_hard(fields, false, &direction->hard);
	}
	skip_section(fields, "ADD_LENGTH", 3);
	for (size_t i = 0; fields_next_record(fields, i, &direction->count, MAX_ACTIVE_PILOTS, 18);
	     i++) {
		walk(fields, "PILOT_PN", 9, &direction->pilots[i].pilot_pn);
		walk(fields, "PWR_COMB_IND", 1, &direction->pilots[i].pwr_comb_ind);
		walk(fields, "CODE_CHAN", 8, &direction->pilots[i].codes[CHANNEL_FCH]);
	}
}

static void walk_extra(struct fields *fields, struct hard_parameters *hard)
{
	walk_fixed(fields, "PACKET_ZONE_ID", 8, 0);
	walk_hard(fields, true, hard);
	walk_option(fields, "RETURN_IF_HANDOFF_FAIL", "COMPLETE_SEARCH", 1);
	walk_fixed(fields, "PERIODIC_SEARCH", 1, 0);
	if (walk_option(fields, "SCR_INCLUDED", "SERV_CON_SEQ", 3)) {
		walk_fixed(fields, "RECORD_TYPE", 8, 0);
		skip_section(fields, "RECORD_LEN", 8);
		hard->has_records = 1;
	}
	if (walk_option(fields, "NNSCR_INCLUDED", "NN_RECORD_TYPE", 8)) {
		skip_section(fields, "NN_RECORD_LEN", 8);
		hard->has_records = 1;
	}
}

static const struct sch_grant *grant_at(const struct sch_assignment *sch, enum link_id link,
					size_t index)
{
	return &sch->grants[link][index % CONFIG_SCH_COUNT];
}

/* As in an SCH assignment, each rate is under the SCCL_INDEX of its own NUM_BITS_IDX. */
static void walk_grants(struct fields *fields, const struct sch_assignment *sch, enum link_id link)
{
	const bool forward = link == LINK_FORWARD;
	const uint32_t count = walk_fixed(fields, forward ? "NUM_FOR_ASSIGN" : "NUM_REV_ASSIGN", 2,
					  sch->count[link]);

	for (fields->repeat = 0; fields->repeat < count; fields->repeat++) {
		const struct sch_grant *grant = grant_at(sch, link, fields->repeat);

		walk_fixed(fields, forward ? "FOR_SCH_ID" : "REV_SCH_ID", 1, grant->id);
		walk_fixed(fields, forward ? "FOR_SCH_DURATION" : "REV_SCH_DURATION", 4,
			   grant->duration);
		walk_option(fields, forward ? "FOR_SCH_START_TIME_INCL" : "REV_SCH_START_TIME_INCL",
			    forward ? "FOR_SCH_START_TIME" : "REV_SCH_START_TIME", 5);
		walk_fixed(fields, forward ? "SCCL_INDEX" : "REV_SCH_NUM_BITS_IDX", 4,
			   grant->rate_index);
	}
	fields->repeat = 0;
}

static void walk_sch_list(struct fields *fields, const struct sch_assignment *sch,
			  enum link_id link)
{
	const bool forward = link == LINK_FORWARD;
	const uint32_t count =
		walk_fixed(fields, forward ? "NUM_FOR_SCH" : "NUM_REV_SCH", 5, sch->count[link]);

	for (fields->repeat = 0; fields->repeat < count; fields->repeat++) {
		const struct sch_grant *grant = grant_at(sch, link, fields->repeat);

		walk_fixed(fields, forward ? "FOR_CFG_SCH_ID" : "REV_CFG_SCH_ID", 1, grant->id);
		walk_fixed(fields, forward ? "FOR_CFG_SCCL_INDEX" : "REV_WALSH_ID", forward ? 4 : 1,
			   forward ? grant->rate_index : grant->code);
		walk_fixed(fields, forward ? "FOR_SCH_NUM_BITS_IDX" : "REV_CFG_NUM_BITS_IDX", 4,
			   grant->rate_index);
	}
	fields->repeat = 0;
}

static void walk_pilot_schs(struct fields *fields, const struct sch_assignment *sch)
{
	const unsigned pilot = fields->repeat;
	const uint32_t count = walk_fixed(fields, "NUM_SCH", 5, sch->count[LINK_FORWARD]);

	for (unsigned i = 0; i < count; i++) {
		const struct sch_grant *grant = grant_at(sch, LINK_FORWARD, i);

		fields->repeat = pilot * count + i;
		walk_fixed(fields, "PILOT_SCH_ID", 1, grant->id);
		walk_fixed(fields, "PILOT_SCCL_INDEX", 4, grant->rate_index);
		if (walk_fixed(fields, "PILOT_INCL", 1, 1)) {
			walk_fixed(fields, "CODE_CHAN_SCH", 11, grant->code);
			walk_fixed(fields, "QOF_MASK_ID_SCH", 2, 0);
		}
	}
}

static void walk_pilot(struct fields *fields, uint32_t channels, bool has_offset,
		       struct directed_pilot *pilot)
{
	walk(fields, "PILOT_PN", 9, &pilot->pilot_pn);
	if (has_offset) {
		walk_fixed(fields, "SRCH_OFFSET", 3, 0);
	}
	if (walk_option(fields, "ADD_PILOT_REC_INCL", "PILOT_REC_TYPE", 3)) {
		skip_section(fields, "PILOT_RECORD_LEN", 3);
	}
	walk(fields, "PWR_COMB_IND", 1, &pilot->pwr_comb_ind);
	if (channels & HAS_FCH) {
		walk(fields, "CODE_CHAN_FCH", 11, &pilot->codes[CHANNEL_FCH]);
		walk_fixed(fields, "QOF_MASK_ID_FCH", 2, 0);
	}
	if (channels & HAS_DCCH) {
		walk(fields, "CODE_CHAN_DCCH", 11, &pilot->codes[CHANNEL_DCCH]);
		walk_fixed(fields, "QOF_MASK_ID_DCCH", 2, 0);
	}
}

static uint32_t channels_of(const struct handoff_direction *direction)
{
	uint32_t channels = HAS_STEADY_PILOT;

	for (size_t i = 0; i < direction->count; i++) {
		const uint32_t *codes = direction->pilots[i].codes;

		channels |=
			(codes[CHANNEL_FCH] ? HAS_FCH : 0U) | (codes[CHANNEL_DCCH] ? HAS_DCCH : 0U);
	}
	return channels;
}

static void walk_active_set(struct fields *fields, bool has_sch,
			    struct handoff_direction *direction)
{
	const uint32_t channels = walk_fixed(fields, "CH_IND", 3, channels_of(direction));
	const struct section record = section_open(fields, "ACTIVE_SET_REC_LEN", 8, LENGTH_OF_REST);

	for (enum link_id link = 0; has_sch && link < LINK_COUNT; link++) {
		walk_sch_list(fields, &direction->sch, link);
	}
	const uint32_t count = walk_fixed(fields, "NUM_PILOTS", 3, (uint32_t)direction->count);
	const bool has_offset = walk_fixed(fields, "SRCH_OFFSET_INCL", 1, 0);

	fields->overrun |= count > MAX_ACTIVE_PILOTS;
	direction->count = MIN(count, MAX_ACTIVE_PILOTS);
	for (unsigned i = 0; i < direction->count; i++) {
		fields->repeat = i;
		walk_pilot(fields, channels, has_offset, &direction->pilots[i]);
		if (has_sch) {
			walk_pilot_schs(fields, &direction->sch);
		}
	}
	fields->repeat = 0;
	section_close(fields, &record);
	if (channels & HAS_FCH) {
		walk_fixed(fields, "REV_FCH_GATING_MODE", 1, 0);
	}
}

/* It ends where revision 6 does. */
void universal_direction_walk(struct fields *fields, struct handoff_direction *direction)
{
	const struct sch_assignment *sch = &direction->sch;

	walk(fields, "HDM_SEQ", 2, &direction->sequence);
	if (walk_option(fields, "PARMS_INCL", "P_REV", 8)) {
		walk_fixed(fields, "SERV_NEG_TYPE", 1, 0);
	}
	walk_search(fields, true, direction);
	walk(fields, "EXTRA_PARMS", 1, &direction->hard_included);
	if (direction->hard_included) {
		walk_extra(fields, &direction->hard);
	}
	walk_option(fields, "USE_PWR_CNTL_STEP", "PWR_CNTL_STEP", 3);
	walk_fixed(fields, "CLEAR_RETRY_DELAY", 1, 0);

	const bool has_sch = walk_fixed(fields, "SCH_INCL", 1,
					sch->count[LINK_FORWARD] || sch->count[LINK_REVERSE]);

	for (enum link_id link = 0; has_sch && link < LINK_COUNT; link++) {
		walk_grants(fields, sch, link);
	}
	walk_fixed(fields, "FPC_SUBCHAN_GAIN", 5, 0);
	walk_option(fields, "USE_PC_TIME", "PC_ACTION_TIME", 6);
	walk_active_set(fields, has_sch, direction);
}
