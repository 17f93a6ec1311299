/*
 * What a conformance case sends and demands. A case writes the whole script before its call begins.
 *
 * Times are action times. Each stands for the first sync frame at or after it, on each link. The
 * counters that a response should hold are stated as the frames between two such times.
 */
#pragma once

#include "engines/conform/tables.h"
#include "engines/service/service.h"
#include "proto/record.h"

/* Not 0, so that a mobile has to echo it. */
#define SCRIPT_SERV_CON_SEQ 5
#define SCRIPT_MAX_CUES 32

enum cue_kind {
	CUE_RECORD, /* it changes no test */
	CUE_DIRECTIVE,
	CUE_ASSIGNMENT,
};

/* A message of the base station's. */
struct cue {
	enum cue_kind kind;
	int64_t frame;
	int64_t action; /* `frame` if it is to act at once */
	struct control_record record;
	struct tdso_directive directive;
	unsigned sch_rate;
};

enum demand_kind {
	DEMAND_COMPLETION,
	DEMAND_REJECT,
	DEMAND_COUNTERS,
	/* These are of the mobile's own accord. */
	DEMAND_PROPOSAL,
	DEMAND_SCH_REQUEST,
	DEMAND_RETRIEVAL,
};

/* A message that the mobile owes. */
struct demand {
	enum demand_kind kind;
	int64_t asked;
	int64_t earliest;
	int64_t latest;
	bool met;

	const char *subject; /* what is to be rejected */
	uint32_t ordq;	     /* or 0 for any */

	enum channel_id channel;
	uint8_t type;
	uint8_t id;
	const struct response_field *fields;
	bool any_values;
	int64_t from[LINK_COUNT];
	int64_t to[LINK_COUNT];
	uint32_t tallies[TALLY_ROWS *
			 FATE_COUNT]; /* of the frames between the two, as they go out */
};

/* What the radio does in a call with in-band signalling. */
enum loss_kind {
	LOSS_FRAMES,  /* forward frames are erased */
	LOSS_FORWARD, /* messages that begin get a wrong bit, and so fail their CRC */
	LOSS_REVERSE,
	LOSS_ASSURED, /* the same for reverse messages with ACK_REQ 1 alone */
};

struct loss {
	enum loss_kind kind;
	int64_t from;
	int64_t frames;
	unsigned spared; /* so many frames follow each that is hit */
};

/* None has its default, so that a mobile has to take them from the page. */
#define SCRIPT_TIMERS                                                                              \
	((struct call_timers){ .cutoff_frames = 10,                                                \
			       .resume_frames = 3,                                                 \
			       .fade_frames = 150,                                                 \
			       .resend_frames = 24,                                                \
			       .max_sendings = 4 })

struct script {
	const struct service_option *option;
	uint32_t key;	   /* sync_key() */
	uint64_t mask;	   /* to provide, or 0 */
	uint32_t features; /* that the page asks for */
	int64_t requested; /* the frame of the mobile's last request for an SCH, or 0 */
	int64_t origin;	   /* both links' first sync frames come within 260 frames of it */
	int64_t connect_frame;
	struct service_config config;
	unsigned sch_rate;
	bool spoils;	       /* each forward segment has frames of every category */
	int64_t watched_until; /* the reverse blocks are compared up to this time; 0 for none */
	struct loss losses[3];

	/* What script_direct() sends. */
	enum test_mode mode;
	struct tdso_directive directive;

	struct cue cues[SCRIPT_MAX_CUES];
	size_t cue_count;
	struct demand demands[SCRIPT_MAX_CUES]; /* the first is about the Service Connect Message */
	size_t demand_count;
};

enum { DIRECT_COPY = 1, DIRECT_CLEAR = 2 };

/* Places the call in the 512 frames after `epoch`, and connects 128 frames before its origin. */
void script_place(struct script *script, int64_t epoch);
/* The time of both links' sync frame `index`, counted from 0. */
int64_t script_segment(const struct script *script, int index);
int64_t script_sync(const struct script *script, enum link_id link, int64_t time);
/* The frame after the later of a time's two sync frames. */
int64_t script_after(const struct script *script, int64_t time);
static inline bool script_is_in_band(const struct script *script)
{
	return script->features & FEATURE_IN_BAND;
}
/* How many frames the mobile may take over an answer. */
int64_t script_patience(const struct script *script);
bool script_loses(const struct script *script, enum loss_kind kind, int64_t frame);
/* The last frame that the script needs. */
int64_t script_end(const struct script *script);

void script_connect(struct script *script, int64_t action);
/* A message that the mobile is to send of its own accord, between those two frames. */
void script_await(struct script *script, enum demand_kind kind, int64_t from, int64_t to);
/* The Service Connect Message, or a proposal before it, is to be rejected, since its configuration
 * has been made invalid. */
void script_refuse(struct script *script, const char *subject);
void script_direct(struct script *script, int64_t action, unsigned flags);
void script_assign(struct script *script, int64_t start, unsigned sch_rate);
/* Answers with CONTROL_CODE 2 that have not gone out are made to echo the mobile's proposal. */
void script_hear_proposal(struct script *script, int64_t frame,
			  const struct tdso_directive *proposal);
/* Sends a control record of `size` octets that is to be rejected. */
void script_provoke(struct script *script, const char *subject, uint32_t ordq, const char *octets,
		    size_t size);
/* Retrieves a vector with a message in `frame`; it should hold the frames of that range. */
struct demand *script_retrieve(struct script *script, int64_t frame, int64_t action,
			       enum channel_id channel, unsigned id, int64_t from, int64_t to);
/* Just after `time`, retrieves the vectors that together hold every counter of every channel. */
void script_expect(struct script *script, int64_t time, int64_t from, int64_t to);
