/* What the paging channel says to single mobiles: pages, orders and channel assignments. */
#pragma once

#include "proto/identity.h"
#include "proto/order.h"
#include "proto/power_control.h"

/* As many as the longest message holds. */
#define MAX_PAGE_RECORDS 46
#define MAX_DIRECTED_RECORDS 36
#define MAX_ASSIGNED_PILOTS 8

struct general_page {
	uint32_t config_msg_seq, acc_msg_seq;
	uint32_t class_0_done; /* no more pages follow in this slot, so a mobile may sleep */
	size_t count;	       /* reading stops at a record that is not of class 0 */
	struct page_record {
		uint32_t msg_seq;
		struct imsi imsi;
		uint32_t special_service; /* without it the service option is 1 */
		uint32_t service_option;
	} records[MAX_PAGE_RECORDS];
};

/* The fields of other modes are not read. */
enum assign_mode { ASSIGN_TRAFFIC = 0, ASSIGN_EXTENDED_TRAFFIC = 4 };
/* The bits of CH_IND. */
#define ASSIGNED_FCH 1
#define ASSIGNED_DCCH 2
/* DEFAULT_CONFIG: the radio configurations are in fields of their own. */
#define CONFIG_BY_FIELDS 4
/* PLCM_TYPE. */
enum { PLCM_OF_ESN, PLCM_PROVIDED };

/* Both the Channel Assignment Message and the extended one. */
struct channel_assignment {
	uint32_t mode;
	uint32_t freq_incl, band_class, cdma_freq;
	uint32_t frame_offset, encrypt_mode;
	uint32_t bypass_alert_answer, default_config, granted_mode; /* not in mode 0 */
	/* From here on only the extended message has them, but for the first pilot's code channel.
	 */
	uint32_t for_rc, rev_rc;
	uint32_t fpc_subchan_gain, rlgain_adj;
	uint32_t ch_ind;
	struct fast_control control; /* its outer loops and, with both channels, its primary one */
	uint32_t rev_fch_gating_mode;
	uint32_t plcm_type;
	uint64_t plcm; /* PLCM_39 */
	size_t pilot_count;
	struct assigned_pilot {
		uint32_t pilot_pn, pwr_comb_ind, code_chan, dcch_code_chan;
	} pilots[MAX_ASSIGNED_PILOTS];
};

/* A message for one mobile. Its kind says which member of the union it has, if any. */
struct directed_record {
	uint32_t ack_seq, msg_seq, ack_req, valid_ack;
	struct mobile_address address;
	union {
		struct order order;
		struct channel_assignment assignment;
		uint64_t random; /* RANDU or RANDSSD */
	};
};

/* Orders and assignments for several mobiles may share a message. */
struct directed_message {
	size_t count;
	struct directed_record records[MAX_DIRECTED_RECORDS];
};

/* Each starts after MSG_TYPE. */
void general_page_walk(struct fields *fields, struct general_page *page);
void paging_order_walk(struct fields *fields, struct directed_message *message);
void channel_assignment_walk(struct fields *fields, bool extended,
			     struct directed_message *message);
/* The Authentication Challenge Message, or the SSD Update Message. */
void challenge_walk(struct fields *fields, bool update, struct directed_message *message);
void feature_notification_walk(struct fields *fields, struct directed_message *message);
