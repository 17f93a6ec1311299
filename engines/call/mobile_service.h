/* The actions of a mobile's state table that concern service and handoff, and its state. */
#pragma once

#include "engines/call/mobile.h"
#include "engines/call/pending.h"
#include "engines/call/power_tally.h"

struct mobile {
	uint32_t esn;
	enum mobile_state state;
	struct page page;
	struct traffic traffic;
	struct end_settings settings;
	struct power_tally power;
	struct pending pending;
	const struct waiting *acting;
	struct unexpected unexpected;
	uint32_t request_seq;  /* SERV_REQ_SEQ of its next Service Request */
	int64_t requested_sch; /* the frame of its last request, or INT64_MIN */
	/* The rest is for a call on the air. */
	bool on_air;
	bool awaits_alert;
	struct mobile_radio radio;
	int64_t heard;	   /* the latest frame */
	int64_t unsent;	   /* the first frame that it has not begun to send */
	int64_t moved;	   /* the first frame after its latest hard handoff */
	unsigned preamble; /* frames of it that it still owes after that */
	int64_t deadline;  /* of the alert, or of the answer to its release */
};

void mobile_send_order(struct mobile *mobile, uint32_t ack_req, struct order order);
void mobile_reject(struct mobile *mobile, const struct message *message, enum reject_reason reason);

/* Begins the negotiation of a call that it has originated. */
void service_propose(struct mobile *mobile);
/* In each frame: asks for a reverse SCH if that is due. */
void service_request_sch(struct mobile *mobile);

/* Each of these acts on the message of `acting`. */
void service_connect(struct mobile *mobile);
void service_negotiate(struct mobile *mobile);
/* The Service Option Request and Response Orders, which came before negotiation (6.6.4.1.2). */
void service_take_option(struct mobile *mobile);
void service_refuse_option(struct mobile *mobile);
void service_missing(struct mobile *mobile);
void service_control(struct mobile *mobile);
void service_assign(struct mobile *mobile);
void mobile_send_statistics(struct mobile *mobile);
void handoff_follow(struct mobile *mobile);
void handoff_update(struct mobile *mobile);

/* Why it cannot follow a direction, if it cannot. */
enum reject_reason handoff_admit(const struct mobile *mobile, const struct message *message);
/* The frame in which a direction without an action time acts, if it came in that frame. */
int64_t handoff_frame(const struct mobile *mobile, const struct message *message, int64_t received);
void handoff_report(struct mobile *mobile);
/* Keeps its transmitter off if that forward frame came before a hard handoff. */
void handoff_hush(struct mobile *mobile, int64_t heard);
/* Before each reverse frame on the air: decides whether a preamble takes its place. */
void handoff_begin_frame(struct mobile *mobile);
