/*
 * A call of a cell, from its page to its CLEAR: the base station's end, both links and the
 * reference mobile. It goes on by itself. A run or a conformance case uses it for a time.
 */
#pragma once

#include "engines/air/forward_loop.h"
#include "engines/call/base_station.h"
#include "engines/cell/call_link.h"
#include "engines/cell/cell_settings.h"
#include "engines/cell/modem.h"

/* Directives go out this long before their action time: over a second, and well under 5.12 s. */
#define DIRECTIVE_LEAD_FRAMES 64
/* Action times fall on 80 ms boundaries. */
#define ON_BOUNDARY(frame) ((frame) & ~(int64_t)3)
#define CONNECT_AT_ONCE INT64_MIN

/* How a call of a cell on the air is set up. */
struct call_manner {
	bool originated; /* by the mobile, so it is not paged; this holds over UDP too */
	bool alerted;
	bool impaired;	/* from the dialling on, and not only once it is connected */
	bool reference; /* tbsc's own receiver decodes the forward link for the reference mobile */
	unsigned frame_offset;
	enum handoff_plan handoff;
	unsigned idle_orders;	       /* with any, it needs the cell to itself */
	double probe_noise;	       /* while those are sent: as struct air_conditions has it */
	int sch_gains[SCH_RATE_COUNT]; /* RLGAIN_SCH_PILOT, by sch_rate_index() */
};

struct call_settings {
	uint32_t esn;
	uint64_t mask;		      /* the long code mask to provide, or 0 */
	struct service_config config; /* without its bearer, which call_config() adds */
	struct block_bearer bearer;   /* zeroed for cdma */
	uint32_t connect_sequence;    /* SERV_CON_SEQ */
	/* CONNECT_AT_ONCE, or an action time to wait for, at most 256 frames after the page. */
	int64_t connect_from;
	unsigned loop_delay;
	/* The mobile's interface, where that is not frames. */
	bool symbols;
	bool samples;
	struct call_manner manner; /* with `samples` */
	bool in_band;
	struct call_timers timers; /* count in band alone */
	double forward_target_fer; /* of forward power control, or 0 for none */
	struct forward_control
		forward_control; /* with `samples`: the same by the reverse link's bits */
	bool idle_copy;
	uint32_t features; /* that it asks for beyond those which follow from the rest */
	struct test_plan plan;
};

/* It points into the settings. */
static inline struct service_config call_config(const struct call_settings *settings)
{
	struct service_config config = settings->config;

	config.bearer = settings->bearer.block_bits ? &settings->bearer : NULL;
	return config;
}

/* What places its sync frames. */
static inline uint32_t call_sync_key(const struct call_settings *settings)
{
	return sync_key(settings->esn, settings->mask);
}

/* A service is connected at least this long after the first frame. In band, messages queue up. */
static inline unsigned call_connect_lead(const struct call_settings *settings)
{
	return settings->in_band ? 32 : 8;
}

/* Of the directive that starts a test. On the air it already crosses the noise. */
static inline unsigned call_directive_lead(const struct call_settings *settings)
{
	return settings->samples ? 2 * DIRECTIVE_LEAD_FRAMES : DIRECTIVE_LEAD_FRAMES;
}

/* One reverse frame, in its three forms. They last until the hook returns. */
struct call_answer {
	const struct record *sent;     /* by the peer */
	const struct frame *received;  /* by the base station */
	const struct record *expected; /* from the reference mobile */
	bool displaced;		       /* the peer gave it to signalling */
	struct modem *modem;	       /* free for the hook to use */
};

/* What a call tells whoever uses it. Any hook may be NULL, and may act on the call. */
struct call_user {
	/*
	 * Comes once: when the mobile has completed the connection, and whatever an earlier user
	 * has sent has acted. With `ahead`, a new call tells of its connection as soon as it has
	 * chosen the frame, for a service that has to be directed before that.
	 */
	void (*connected)(int64_t connect_frame, void *context);
	bool ahead;
	/* Before each forward frame up to the release. */
	void (*sending)(int64_t frame, void *context);
	/* These three get the mobile's Service Option Control Messages, requests and rejects. */
	void (*control)(unsigned connection, const struct control_record *record, void *context);
	void (*requested)(const struct sch_request *request, void *context);
	void (*rejected)(const struct order *order, void *context);
	/* Gets its Parameters Response Messages. */
	void (*reported)(const struct parameters *response, void *context);
	/* After the base station has taken each reverse frame. */
	void (*answered)(const struct call_answer *answer, void *context);
	/* Gets each measured frame that counts as an error. */
	frame_observer *frame_failed;
	/* Stands in for the links: it writes each forward frame's MuxPDUs, and answers pass as is.
	 */
	void (*carry)(const struct frame *sent, struct frame_writer *received, void *context);
	void *context;
};

struct call;

/*
 * Whether it is set up as these settings ask, in what can follow from a run's levels, links and
 * method. The caller answers for the rest.
 */
bool call_suits(const struct call *call, const struct call_settings *settings, struct error *error);
/* The call has one user at a time. */
void call_use(struct call *call, const struct call_user *user);
/* Ends the use, and with it any measurement. */
void call_leave(struct call *call);
/*
 * Impairs and counts so many frames of each link from its first frame on, none of which has been
 * carried yet. `air` lasts until the user leaves.
 */
void call_measure(struct call *call, const struct air_settings *air,
		  const int64_t first_frames[LINK_COUNT], int64_t frames);
/* Measures one more segment, of which no frame has been carried yet. */
void call_extend(struct call *call);

/* It takes the messages, the assignments and the release, and knows how the call stands. */
struct base_station *call_bs(struct call *call);
const struct call_link *call_link(const struct call *call, enum link_id link);
/* The instance of a service option, at the base station or at the reference mobile. */
void *call_service(const struct call *call, enum end_id end, unsigned connection);
/* Whether it has frames, and is not being released. */
bool call_is_up(const struct call *call);
/* Whether a step has given its CLEAR. */
bool call_is_cleared(const struct call *call);

/*
 * Directs a connected call on the air to these sectors, with a bit for each from the first on. That
 * is a hard handoff if none of its own stays. False if there are no such sectors, or if a direction
 * or an SCH assignment is under way. A mobile that does not complete it is released as faulty.
 */
bool call_hand_over(struct call *call, unsigned sectors);
/* Its sectors, as the mobile has last confirmed them. */
unsigned call_sectors(const struct call *call);

/* How a call on the air came about. A time is NAN until it is known. */
struct setup_figures {
	double register_ms; /* from the start of the cell's streams */
	double connect_ms;  /* from the first page, or the origination */
	unsigned probes;    /* that the cell noticed, from the dialling to the assignment's end */
};

/* These two are of a call on the air. Its transcript begins with the Sync Channel Message. */
struct setup_figures call_setup_figures(const struct call *call);
const struct transcript *call_transcript(const struct call *call);
