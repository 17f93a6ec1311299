/*
 * The base station's end of a call, from idle back to idle. It takes events, and has no I/O and no
 * clock: time is the frames that it is given.
 */
#pragma once

#include "engines/call/traffic.h"
#include "engines/call/unexpected.h"
#include "proto/transcript.h"

/* How long the mobile may take over a message, in frames. */
#define BS_ANSWER_FRAMES 50

enum bs_state {
	BS_ST_NONE, /* never its state; it marks an empty cell of the table */
	BS_ST_IDLE,
	BS_ST_PAGING,
	BS_ST_GREETING, /* on the air: it has found the preamble, and asked for an acknowledgment */
	BS_ST_DIALLED,	/* over UDP: the mobile originates, and is to propose a service */
	BS_ST_NEGOTIATING,
	BS_ST_CONNECTING,
	BS_ST_ALERTING,
	BS_ST_CONNECTED,
	BS_ST_RELEASING,
	BS_ST_COUNT
};

enum bs_fault {
	BS_FAULT_NONE,
	BS_FAULT_REFUSED,  /* the mobile did not take the call */
	BS_FAULT_MOBILE,   /* it misbehaved in the call */
	BS_FAULT_PROTOCOL, /* its peer sent something that is no answer */
	BS_FAULT_LOST,	   /* the radio no longer carried the call */
};

/* What its pointers point at outlives the call. */
struct bs_setup {
	const struct page *page;
	uint32_t esn;
	/* One that fails config_check() is sent all the same, for the mobile to reject. */
	const struct service_config *config;
	uint32_t connect_sequence; /* SERV_CON_SEQ */
	const struct end_settings *settings;
	const struct power_parameters *reports; /* NULL if the mobile is to send none */
	struct fast_control control;
	/* Fills in the code and the gain that go with an SCH's rate. */
	void (*place_sch)(enum link_id link, enum channel_id channel, struct sch_terms *terms,
			  void *context);
	/* Gets the mobile's control and handoff messages, requests and rejects, until the release.
	 */
	void (*on_message)(int64_t frame, const struct message *message, void *context);
	void *context;
};

/* What the access channel has told of a call on the air. */
struct bs_access {
	uint32_t asked_option;	       /* by the mobile */
	struct pilot_list pilots;      /* its active set, which each direction replaces */
	bool by_orders;		       /* it has option orders, and no service negotiation */
	bool alerts;		       /* it rings, and has to be answered */
	struct transcript *transcript; /* gets its messages, and outlives the call */
};

/* Others only read it, but for what `traffic` leaves to its user. All is of its latest call. */
struct base_station {
	struct bs_setup setup;
	enum bs_state state;
	struct traffic traffic;
	int64_t connect_frame;
	int64_t next_frame; /* to send */
	int64_t received;   /* the latest frame */
	int64_t last_action_frame;
	/* Held against received frames, which adds the loop delay to every timer. */
	int64_t deadline;
	enum bs_fault fault; /* the first thing that went wrong */
	char *fault_text;
	bool on_air; /* any message may be lost or late, from the first frame on */
	struct bs_access access;
	unsigned connections; /* that it has directed */
	uint64_t awaited;     /* traffic_sent() after the greeting, or the latest of those */
	bool powered_down;    /* said the mobile's Release Order */
	struct unexpected unexpected;
	const struct message *message; /* the one being handled */
};

#define BS_IDLE ((struct base_station){ .state = BS_ST_IDLE })
void bs_close(struct base_station *bs);

/* Begins a call, and forgets the last one. */
void bs_page(struct base_station *bs, const struct bs_setup *setup);
/*
 * Sends Service Connect. `connect_frame` is a multiple of 4, 4 to 256 frames after the first. With
 * FEATURE_ORIGINATION it negotiates first, and that frame is the earliest.
 */
void bs_page_answered(struct base_station *bs, int64_t connect_frame);
/* In its place on the air: the preamble has been found, and the page has its first frame. */
void bs_acquired(struct base_station *bs, const struct bs_access *access);
/* `fault` says how the mobile has misbehaved, or is NULL. */
void bs_release(struct base_station *bs, const char *fault);
/* Ends the call with no more signalling. `text` says why, unless there is no fault. */
void bs_abandon(struct base_station *bs, enum bs_fault fault, const char *text);

/* These four send a message as soon as they can. A connection is given by its place. */
/* A directive, which the base station's own end obeys too. */
void bs_direct(struct base_station *bs, unsigned connection, const struct control_record *record,
	       int64_t action_frame);
/* A request or a reply. `action_frame` is NULL for one that is to act at once. */
void bs_control(struct base_station *bs, unsigned connection, const struct control_record *record,
		const int64_t *action_frame);
/*
 * Gives the link's SCHs a rate, or with 0 releases them, from a frame at most 32 ahead, or from a
 * multiple of 8 at most 256 ahead. Their last assignment has acted at both ends.
 */
void bs_assign(struct base_station *bs, enum link_id link, unsigned rate, int64_t start_frame);
/*
 * Sends the direction that suits the call's RC, with its SCHs as they are. A hard one has an action
 * frame, and a soft one NULL.
 */
void bs_hand_over(struct base_station *bs, const struct handoff_direction *direction,
		  const int64_t *action_frame);

/* Appends the call's next forward FRAME. */
void bs_send(struct base_station *bs, struct buffer *stream);
/* Takes consecutive frames from the first on. `as_sent` is the FRAME before the radio. */
void bs_receive(struct base_station *bs, const struct frame *frame, const struct record *as_sent);

/* Whether it is connected, and has received the frames of all the action times that it has sent. */
bool bs_is_settled(const struct base_station *bs);
