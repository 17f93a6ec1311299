#include "proto/overhead.h"

#define FREQUENCY_BITS 11

void sync_message_walk(struct fields *fields, struct sync_message *sync)
{
	walk(fields, "P_REV", 8, &sync->p_rev);
	walk(fields, "MIN_P_REV", 8, &sync->min_p_rev);
	walk(fields, "SID", 15, &sync->sid);
	walk(fields, "NID", 16, &sync->nid);
	walk(fields, "PILOT_PN", 9, &sync->pilot_pn);
	walk_wide(fields, "LC_STATE", 42, &sync->lc_state);
	walk_wide(fields, "SYS_TIME", 36, &sync->sys_time);
	walk(fields, "LP_SEC", 8, &sync->lp_sec);
	walk(fields, "LTM_OFF", 6, &sync->ltm_off);
	walk(fields, "DAYLT", 1, &sync->daylt);
	walk(fields, "PRAT", 2, &sync->prat);
	fields_begin_tail(fields);
	walk(fields, "CDMA_FREQ", FREQUENCY_BITS, &sync->cdma_freq);
	sync->extended = fields_has_more(fields, sync->extended, FREQUENCY_BITS);
	if (sync->extended) {
		walk(fields, "EXT_CDMA_FREQ", FREQUENCY_BITS, &sync->ext_cdma_freq);
	}
}

static void walk_head(struct fields *fields, const char *sequence, struct overhead_message *message)
{
	walk(fields, "PILOT_PN", 9, &message->pilot_pn);
	walk(fields, sequence, 6, &message->sequence);
}

static void walk_registration(struct fields *fields, struct system_parameters *system)
{
	walk(fields, "HOME_REG", 1, &system->home_reg);
	walk(fields, "FOR_SID_REG", 1, &system->for_sid_reg);
	walk(fields, "FOR_NID_REG", 1, &system->for_nid_reg);
	walk(fields, "POWER_UP_REG", 1, &system->power_up_reg);
	walk(fields, "POWER_DOWN_REG", 1, &system->power_down_reg);
	walk(fields, "PARAMETER_REG", 1, &system->parameter_reg);
	walk(fields, "REG_PRD", 7, &system->reg_prd);
	walk_fixed(fields, "BASE_LAT", 22, 0);
	walk_fixed(fields, "BASE_LONG", 23, 0);
	walk_fixed(fields, "REG_DIST", 11, 0);
}

void system_parameters_walk(struct fields *fields, struct overhead_message *message)
{
	static const char *const promises[PROMISE_COUNT] = {
		"EXT_SYS_PARAMETER", "EXT_NGHBR_LIST", "GEN_NGHBR_LIST",      "GLOBAL_REDIRECT",
		"PRI_NGHBR_LIST",    "USER_ZONE_ID",   "EXT_GLOBAL_REDIRECT", "EXT_CHAN_LIST",
	};
	struct system_parameters *system = &message->system;

	walk_head(fields, "CONFIG_MSG_SEQ", message);
	walk(fields, "SID", 15, &system->sid);
	walk(fields, "NID", 16, &system->nid);
	walk(fields, "REG_ZONE", 12, &system->reg_zone);
	walk(fields, "TOTAL_ZONES", 3, &system->total_zones);
	walk(fields, "ZONE_TIMER", 3, &system->zone_timer);
	walk(fields, "MULT_SIDS", 1, &system->mult_sids);
	walk(fields, "MULT_NIDS", 1, &system->mult_nids);
	walk(fields, "BASE_ID", 16, &system->base_id);
	walk_fixed(fields, "BASE_CLASS", 4, 0);
	walk(fields, "PAGE_CHAN", 3, &system->page_chan);
	walk(fields, "MAX_SLOT_CYCLE_INDEX", 3, &system->max_slot_cycle_index);
	walk_registration(fields, system);
	walk(fields, "SRCH_WIN_A", 4, &system->srch_win_a);
	walk(fields, "SRCH_WIN_N", 4, &system->srch_win_n);
	walk(fields, "SRCH_WIN_R", 4, &system->srch_win_r);
	walk(fields, "NGHBR_MAX_AGE", 4, &system->nghbr_max_age);
	walk(fields, "PWR_REP_THRESH", 5, &system->pwr_rep_thresh);
	walk(fields, "PWR_REP_FRAMES", 4, &system->pwr_rep_frames);
	walk(fields, "PWR_THRESH_ENABLE", 1, &system->pwr_thresh_enable);
	walk(fields, "PWR_PERIOD_ENABLE", 1, &system->pwr_period_enable);
	walk(fields, "PWR_REP_DELAY", 5, &system->pwr_rep_delay);
	walk(fields, "RESCAN", 1, &system->rescan);
	walk(fields, "T_ADD", 6, &system->t_add);
	walk(fields, "T_DROP", 6, &system->t_drop);
	walk(fields, "T_COMP", 4, &system->t_comp);
	walk(fields, "T_TDROP", 4, &system->t_tdrop);
	fields_begin_tail(fields);
	for (size_t i = 0; i < PROMISE_COUNT; i++) {
		walk(fields, promises[i], 1, &system->promised[i]);
	}
}

void access_parameters_walk(struct fields *fields, struct overhead_message *message)
{
	static const char *const persistence[PSIST_COUNT] = {
		"PSIST_0_9", "PSIST_10", "PSIST_11", "PSIST_12", "PSIST_13", "PSIST_14", "PSIST_15",
	};
	struct access_parameters *access = &message->access;

	walk_head(fields, "ACC_MSG_SEQ", message);
	walk(fields, "ACC_CHAN", 5, &access->acc_chan);
	walk(fields, "NOM_PWR", 4, &access->nom_pwr);
	walk(fields, "INIT_PWR", 5, &access->init_pwr);
	walk(fields, "PWR_STEP", 3, &access->pwr_step);
	walk(fields, "NUM_STEP", 4, &access->num_step);
	walk(fields, "MAX_CAP_SZ", 3, &access->max_cap_sz);
	walk(fields, "PAM_SZ", 4, &access->pam_sz);
	for (size_t i = 0; i < PSIST_COUNT; i++) {
		walk(fields, persistence[i], i ? 3 : 6, &access->psist[i]);
	}
	walk(fields, "MSG_PSIST", 3, &access->msg_psist);
	walk(fields, "REG_PSIST", 3, &access->reg_psist);
	walk(fields, "PROBE_PN_RAN", 4, &access->probe_pn_ran);
	walk(fields, "ACC_TMO", 4, &access->acc_tmo);
	walk(fields, "PROBE_BKOFF", 4, &access->probe_bkoff);
	walk(fields, "BKOFF", 4, &access->bkoff);
	walk(fields, "MAX_REQ_SEQ", 4, &access->max_req_seq);
	walk(fields, "MAX_RSP_SEQ", 4, &access->max_rsp_seq);
	walk(fields, "AUTH", 2, &access->auth);
	if (access->auth == 1) {
		walk(fields, "RAND", 32, &access->rand);
	}
	fields_begin_tail(fields);
	walk(fields, "NOM_PWR_EXT", 1, &access->nom_pwr_ext);
}

static void walk_flags(struct fields *fields, const char *name, uint32_t count)
{
	for (fields->repeat = 0; fields->repeat < count; fields->repeat++) {
		walk_fixed(fields, name, 1, 0);
	}
	fields->repeat = 0;
}

/* Which neighbours a mobile may change to during an access. tbsc allows none. */
static void walk_access_handoff(struct fields *fields)
{
	uint32_t at_entry = walk_fixed(fields, "NGHBR_SET_ENTRY_INFO", 1, 0);

	if (at_entry) {
		walk_fixed(fields, "ACC_ENT_HO_ORDER", 1, 0);
	}
	uint32_t in_access = walk_fixed(fields, "NGHBR_SET_ACCESS_INFO", 1, 0);

	if (in_access && walk_fixed(fields, "ACCESS_HO", 1, 0)) {
		walk_fixed(fields, "ACCESS_HO_MSG_RSP", 1, 0);
	}
	if (in_access && walk_fixed(fields, "ACCESS_PROBE_HO", 1, 0)) {
		walk_fixed(fields, "ACC_HO_LIST_UPD", 1, 0);
		walk_fixed(fields, "ACC_PROBE_HO_OTHER_MSG", 1, 0);
		walk_fixed(fields, "MAX_NUM_PROBE_HO", 3, 0);
	}
	uint32_t size = at_entry || in_access ? walk_fixed(fields, "NGHBR_SET_SIZE", 6, 0) : 0;

	walk_flags(fields, "ACCESS_ENTRY_HO", at_entry * size);
	walk_flags(fields, "ACCESS_HO_ALLOWED", in_access * size);
}

static void walk_quick_paging(struct fields *fields)
{
	if (!walk_fixed(fields, "QPCH_SUPPORTED", 1, 0)) {
		return;
	}
	walk_fixed(fields, "NUM_QPCH", 2, 0);
	walk_fixed(fields, "QPCH_RATE", 1, 0);
	walk_fixed(fields, "QPCH_POWER_LEVEL_PAGE", 3, 0);
	if (walk_fixed(fields, "QPCH_CCI_SUPPORTED", 1, 0)) {
		walk_fixed(fields, "QPCH_POWER_LEVEL_CONFIG", 3, 0);
	}
}

void extended_parameters_walk(struct fields *fields, struct overhead_message *message)
{
	struct extended_parameters *extended = &message->extended;
	uint8_t zone[15] = { 0 };

	walk_head(fields, "CONFIG_MSG_SEQ", message);
	walk_fixed(fields, "DELETE_FOR_TMSI", 1, 0);
	walk_fixed(fields, "USE_TMSI", 1, 0);
	walk(fields, "PREF_MSID_TYPE", 2, &extended->pref_msid_type);
	walk(fields, "MCC", 10, &extended->mcc);
	walk(fields, "IMSI_11_12", 7, &extended->imsi_11_12);
	walk_octets(fields, "TMSI_ZONE", zone, walk_fixed(fields, "TMSI_ZONE_LEN", 4, 1));
	walk_fixed(fields, "BCAST_INDEX", 3, 0);
	fields_begin_tail(fields);
	walk_fixed(fields, "IMSI_T_SUPPORTED", 1, 0);
	walk(fields, "P_REV", 8, &extended->p_rev);
	walk(fields, "MIN_P_REV", 8, &extended->min_p_rev);
	walk_fixed(fields, "SOFT_SLOPE", 6, 0);
	walk_fixed(fields, "ADD_INTERCEPT", 6, 0);
	walk_fixed(fields, "DROP_INTERCEPT", 6, 0);
	walk_fixed(fields, "PACKET_ZONE_ID", 8, 0);
	walk_fixed(fields, "MAX_NUM_ALT_SO", 3, 0);
	if (walk_fixed(fields, "RESELECT_INCLUDED", 1, 0)) {
		walk_fixed(fields, "EC_THRESH", 5, 0);
		walk_fixed(fields, "EC_IO_THRESH", 5, 0);
	}
	walk_fixed(fields, "PILOT_REPORT", 1, 0);
	walk_access_handoff(fields);
	walk_fixed(fields, "BROADCAST_GPS_ASST", 1, 0);
	walk_quick_paging(fields);
	walk_fixed(fields, "SDB_SUPPORTED", 1, 0);
	walk(fields, "RLGAIN_TRAFFIC_PILOT", 6, &extended->rlgain_traffic_pilot);
	if (walk_fixed(fields, "REV_PWR_CNTL_DELAY_INCL", 1, 0)) {
		walk_fixed(fields, "REV_PWR_CNTL_DELAY", 2, 0);
	}
}

static void walk_neighbor(struct fields *fields, bool extended, struct neighbor *neighbor)
{
	walk(fields, "NGHBR_CONFIG", 3, &neighbor->config);
	walk(fields, "NGHBR_PN", 9, &neighbor->pilot_pn);
	if (!extended) {
		return;
	}
	walk(fields, "SEARCH_PRIORITY", 2, &neighbor->priority);
	walk(fields, "FREQ_INCL", 1, &neighbor->freq_incl);
	if (neighbor->freq_incl) {
		walk(fields, "NGHBR_BAND", 5, &neighbor->band_class);
		walk(fields, "NGHBR_FREQ", FREQUENCY_BITS, &neighbor->cdma_freq);
	}
}

void neighbor_list_walk(struct fields *fields, bool extended, struct overhead_message *message)
{
	struct neighbor_list *list = &message->neighbors;

	walk_head(fields, "CONFIG_MSG_SEQ", message);
	walk(fields, "PILOT_INC", 4, &list->pilot_inc);
	for (size_t i = 0;
	     fields_next_record(fields, i, &list->count, MAX_NEIGHBORS, extended ? 15 : 12); i++) {
		walk_neighbor(fields, extended, &list->neighbors[i]);
	}
}

void channel_list_walk(struct fields *fields, bool extended, struct overhead_message *message)
{
	struct channel_list *list = &message->channels;
	size_t most = MAX_LISTED_CHANNELS;

	walk_head(fields, "CONFIG_MSG_SEQ", message);
	if (extended) {
		most = walk_fixed(fields, "NUM_FREQ", 4, (uint32_t)list->count);
	}
	for (size_t i = 0; fields_next_record(fields, i, &list->count, most, FREQUENCY_BITS); i++) {
		walk(fields, "CDMA_FREQ", FREQUENCY_BITS, &list->cdma_freq[i]);
	}
	if (extended && walk_fixed(fields, "RC_QPCH_SEL_INCL", 1, 0)) {
		walk_flags(fields, "RC_QPCH_HASH_IND", (uint32_t)list->count);
	}
}
