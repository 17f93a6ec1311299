/*
 * What a cell says of itself: the Sync Channel Message and the paging channel's overhead messages.
 * Fields are as on the air, so a signed one is in two's complement. Those that tbsc has no use for
 * are listed but not kept, and written as 0.
 */
#pragma once

#include "proto/fields.h"

/* cdma2000, and the oldest revision that a cell of tbsc's serves. */
#define P_REV_CDMA2000 6
#define P_REV_OLDEST 1

#define MAX_NEIGHBORS 40
#define MAX_LISTED_CHANNELS 16
/* Overload classes 0 to 9 share the first value, and classes 10 to 15 have one each. */
#define PSIST_COUNT 7

struct sync_message {
	uint32_t p_rev, min_p_rev;
	uint32_t sid, nid, pilot_pn;
	uint64_t lc_state; /* the long code register at sys_time */
	uint64_t sys_time; /* in 80 ms */
	uint32_t lp_sec, ltm_off, daylt;
	uint32_t prat; /* 0 for paging at 9600 bit/s, 1 for 4800 */
	uint32_t cdma_freq;
	bool extended; /* it has the field of revision 6, which makes it 28 octets in place of 26 */
	uint32_t ext_cdma_freq;
};

/* The overhead messages that a System Parameters Message promises. */
enum promised_overhead {
	PROMISE_EXT_SYS_PARAMETER,
	PROMISE_EXT_NGHBR_LIST,
	PROMISE_GEN_NGHBR_LIST,
	PROMISE_GLOBAL_REDIRECT,
	PROMISE_PRI_NGHBR_LIST,
	PROMISE_USER_ZONE_ID,
	PROMISE_EXT_GLOBAL_REDIRECT,
	PROMISE_EXT_CHAN_LIST,
	PROMISE_COUNT
};

struct system_parameters {
	uint32_t sid, nid;
	uint32_t reg_zone, total_zones, zone_timer, mult_sids, mult_nids;
	uint32_t base_id, page_chan, max_slot_cycle_index;
	uint32_t home_reg, for_sid_reg, for_nid_reg;
	uint32_t power_up_reg, power_down_reg, parameter_reg, reg_prd;
	uint32_t srch_win_a, srch_win_n, srch_win_r, nghbr_max_age;
	uint32_t pwr_rep_thresh, pwr_rep_frames, pwr_thresh_enable, pwr_period_enable,
		pwr_rep_delay;
	uint32_t rescan;
	uint32_t t_add, t_drop, t_comp, t_tdrop;
	uint32_t promised[PROMISE_COUNT];
};

struct access_parameters {
	uint32_t acc_chan; /* the number of access channels, less 1 */
	uint32_t nom_pwr, init_pwr, pwr_step, num_step;
	uint32_t max_cap_sz, pam_sz;
	uint32_t psist[PSIST_COUNT], msg_psist, reg_psist;
	uint32_t probe_pn_ran, acc_tmo, probe_bkoff, bkoff, max_req_seq, max_rsp_seq;
	uint32_t auth, rand;
	uint32_t nom_pwr_ext;
};

struct neighbor_list {
	uint32_t pilot_inc;
	size_t count;
	struct neighbor {
		uint32_t config, pilot_pn;
		uint32_t priority, freq_incl, band_class,
			cdma_freq; /* in the extended list alone */
	} neighbors[MAX_NEIGHBORS];
};

struct channel_list {
	size_t count;
	uint32_t cdma_freq[MAX_LISTED_CHANNELS];
};

struct extended_parameters {
	uint32_t pref_msid_type, mcc, imsi_11_12;
	uint32_t p_rev, min_p_rev; /* 0 from a cell below revision 4 */
	uint32_t rlgain_traffic_pilot;
};

/* A paging channel's overhead message. Its kind says which member it has. */
struct overhead_message {
	uint32_t pilot_pn;
	uint32_t sequence; /* CONFIG_MSG_SEQ, or in the access parameters ACC_MSG_SEQ */
	union {
		struct system_parameters system;
		struct access_parameters access;
		struct neighbor_list neighbors;
		struct channel_list channels;
		struct extended_parameters extended;
	};
};

/* Each starts after MSG_TYPE. */
void sync_message_walk(struct fields *fields, struct sync_message *sync);
void system_parameters_walk(struct fields *fields, struct overhead_message *message);
void access_parameters_walk(struct fields *fields, struct overhead_message *message);
void extended_parameters_walk(struct fields *fields, struct overhead_message *message);
void neighbor_list_walk(struct fields *fields, bool extended, struct overhead_message *message);
void channel_list_walk(struct fields *fields, bool extended, struct overhead_message *message);
