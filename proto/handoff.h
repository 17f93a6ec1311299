/* The traffic channel's messages of a handoff (IS-95 6.6.6). Fields are as on the air. */
#pragma once

#include "proto/overhead.h"
#include "proto/sch_assignment.h"

/* N7m, as it is from revision 4 on. */
#define MAX_CANDIDATE_PILOTS 10
#define PILOT_PNS 512
/* The chips from one PILOT_PN to the next. */
#define PILOT_PN_CHIPS 64

/* A Pilot Strength Measurement Message. The first pilot is the time reference, of REF_PN. */
struct pilot_report {
	size_t count;
	struct reported_pilot {
		uint32_t phase; /* in chips: 64 * PILOT_PN, plus its arrival after the reference */
		uint32_t strength, keep;
	} pilots[MAX_ACTIVE_PILOTS + MAX_CANDIDATE_PILOTS];
};

struct search_parameters {
	uint32_t srch_win_a, t_add, t_drop, t_comp, t_tdrop;
	uint32_t srch_win_n, srch_win_r; /* not in the extended direction */
};

struct hard_parameters {
	uint32_t frame_offset, private_lcm, reset_l2, reset_fpc;
	uint32_t serv_neg_type; /* in the extended direction alone */
	uint32_t encrypt_mode, num_preamble, band_class, cdma_freq;
	uint32_t has_records; /* as read: the universal one goes on to configure the service */
};

/* An Extended or a Universal Handoff Direction Message. */
struct handoff_direction {
	uint32_t sequence;
	uint32_t search_included, hard_included;
	struct search_parameters search;
	struct hard_parameters hard;
	/* In the universal one: the SCHs that go on, with one code for all pilots. It is not read.
	 */
	struct sch_assignment sch;
	size_t count;
	struct directed_pilot {
		uint32_t pilot_pn, pwr_comb_ind;
		uint32_t codes[CHANNEL_SCH0]; /* 0 for a channel that the call lacks */
	} pilots[MAX_ACTIVE_PILOTS];
};

struct handoff_completion {
	uint32_t sequence;
	struct pilot_list active;
};

struct neighbor_update {
	uint32_t pilot_inc;
	size_t count;
	uint32_t pns[MAX_NEIGHBORS];
};

/* Each starts after the header and any action time. */
void pilot_report_walk(struct fields *fields, struct pilot_report *report);
void extended_direction_walk(struct fields *fields, struct handoff_direction *direction);
void universal_direction_walk(struct fields *fields, struct handoff_direction *direction);
void handoff_completion_walk(struct fields *fields, struct handoff_completion *completion);
void neighbor_update_walk(struct fields *fields, struct neighbor_update *update);

/* PILOT_STRENGTH, T_ADD or T_DROP for an Ec/Io that is a ratio. A greater one is weaker. */
uint32_t strength_code(double ec_io);
