/*
 * The service table. A service option is a module and a row.
 *
 * An instance is one end of one connection. It is given every frame of each link once and in
 * order, from the frame of the connection on. The two links need not be in step: the base station
 * receives a frame long after it has sent the frame of that number.
 */
#pragma once

#include "engines/measure/result.h"
#include "engines/service/layout.h"
#include "proto/signalling.h"
#include "proto/tdso_record.h"

#define MAX_SERVICE_OPTIONS 2
/* The largest block is the payload of four RLP frames. One octet more can always be written. */
#define MAX_BLOCK_BITS 2144
#define DATA_BLOCK_OCTETS (MAX_BLOCK_BITS / 8 + 2)
/* The most counters that one end keeps for one channel of one link. */
#define SERVICE_MAX_COUNTERS 36

/* MODE_FULL + a value of enum rate is the fixed mode of that rate. */
enum test_mode { MODE_VARIABLE, MODE_FULL, MODE_HALF, MODE_QUARTER, MODE_EIGHTH, MODE_COUNT };
extern const char *const mode_names[MODE_COUNT + 1];

/* What the base station directs. */
struct test_plan {
	enum test_mode mode;
	struct tdso_test tdso;
};

/* What a service option exchanges with the multiplex sublayer; zero-filled to an octet. */
struct data_block {
	uint16_t bits;
	uint8_t data[DATA_BLOCK_OCTETS];
};

/* The room that the multiplex sublayer has: this, 0 for a blank, or the bits of a dimmed block. */
#define ROOM_UNLIMITED UINT16_MAX
/* Keeps the block's leading bits. */
void data_block_cut(struct data_block *block, unsigned room);
bool data_block_equals(const struct data_block *a, const struct data_block *b);

/* A received MuxPDU's category, as far as a service option tells them apart. */
enum delivery_kind {
	DELIVERY_WHOLE,	  /* this traffic alone; the block's size tells the rate */
	DELIVERY_DIMMED,  /* dim-and-burst */
	DELIVERY_BLANKED, /* other traffic alone */
	DELIVERY_DAMAGED, /* full rate with bit errors */
	DELIVERY_ERASED,
	DELIVERY_SILENT, /* nothing was sent */
};

struct delivery {
	enum delivery_kind kind;
	bool idle; /* it is the null traffic of an FCH, which cannot fall silent */
	/* Of a damaged or erased frame: the decoder's best guess, or no bits. */
	struct data_block block;
	/* For an option that asks for it, at the base station: the same before the radio. */
	const struct delivery *as_sent;
};

/* A frame that counts as an error. */
struct frame_outcome {
	enum link_id link;
	enum channel_id channel;
	int64_t frame;
	const char *counter; /* the one that it went into, which says what came */
	unsigned row;	     /* reverse: the place of its row among those that follow `all` */
};

typedef void frame_observer(const struct frame_outcome *outcome, void *context);

/* How an end behaves where signalling has no say. A zeroed one is the usual. */
struct end_settings {
	bool idle_copy; /* TDSO: an off frame uses up buffer octets */
	bool in_band;	/* for the daemon's ends: the call's signalling is */
	/* The base station knows only what it receives, and which links tbsc impairs. */
	bool blind;
	bool impaired[LINK_COUNT];
	const struct tdso_test *proposal;   /* what a mobile proposes once connected, or NULL */
	unsigned rc_preference[LINK_COUNT]; /* a mobile's, or 0 for none */
	unsigned sch_request; /* the rate of a reverse SCH that a mobile asks for, or 0 */
	/* With this a mobile fetches the base station's TDSO_VECTOR_FER after each copy. */
	void (*on_counters)(uint32_t esn, enum channel_id channel, const uint64_t *values);
	const struct test_plan *plan; /* the run's; known to the daemon's ends only */
	/* Hears what the base station makes of the proposal; may be NULL. */
	void (*on_answer)(uint32_t esn, enum tdso_control_code code);
	frame_observer *observer;
	void *context;
};

void end_note_error(const struct end_settings *settings, struct frame_outcome outcome);

struct service_setup {
	enum end_id end;
	uint32_t esn;
	uint64_t mask;	   /* for sync_key() */
	bool fetches;	   /* a mobile is to ask for counters, even without `on_counters` */
	int64_t connected; /* the action time of the Service Connect Message */
	const struct service_config *config;
	unsigned connection;
	const struct end_settings *settings; /* outlives the instance */
};

enum vector_kind {
	VECTOR_RETRIEVED,    /* the mobile answers a retrieval from its copy */
	VECTOR_FREE_RUNNING, /* never cleared; the mobile answers at the next sync frame */
	VECTOR_LOCAL,	     /* in no message, so the daemon's own mobile stands in */
	VECTOR_INFERRED, /* the mobile's, frames as the base station sees them, the right ones first
			  */
	VECTOR_BS_ONLY,
};

/* Counters of one channel that go together. */
struct counter_vector {
	enum vector_kind kind;
	uint8_t id;    /* VECT_COUNTER_ID */
	bool transmit; /* it describes the link that its end sends on */
	const char *const *names;
	unsigned count; /* 0 ends a list */
	/* Sets of counters, a bit for each, whose sum no decoder and no signalling changes. */
	uint16_t fixed_sums[4];
	bool in_band; /* only a call with in-band signalling has it */
};

/* A channel's counters for one link, each end's vectors laid end to end. */
struct channel_counts {
	const struct channel_layout *layout; /* as the run began */
	int64_t segments;
	const uint64_t *sender;
	const uint64_t *receiver;
	bool in_band;	   /* the channel carries the call's signalling */
	bool rate_changes; /* an SCH does not keep that layout */
};

/* What a directive does with the counters. The first clears them, and the last leaves them. */
enum directive_kind { DIRECTIVE_START, DIRECTIVE_COPY, DIRECTIVE_COPY_AND_CLEAR, DIRECTIVE_TEST };

/* Whose test it sets. CHANNEL_COUNT and LINK_COUNT stand for all, which is all that MSO has. */
struct test_scope {
	enum channel_id channel;
	enum link_id link;
};

#define WHOLE_CALL ((struct test_scope){ CHANNEL_COUNT, LINK_COUNT })

enum bs_answer {
	ANSWER_NONE,	  /* the record asks for nothing */
	ANSWER_NOW,	  /* with the reply */
	ANSWER_WITH_TEST, /* the plan has changed, and the reply is a directive to go with its start
			   */
};

/* The functions from begin_frame to answer may be NULL, and so may directive, fault and lag. */
struct service_option {
	const char *name;
	uint16_t number;
	uint16_t is95_numbers[2]; /* by rate set, where it has others before revision 6 */
	unsigned channels;	  /* the CHANNEL_BITs that it can use */
	bool flexible;		  /* it may be secondary traffic, and have 5 ms frames */
	/* Its state runs from the first sync frame after the connection, whatever is directed. */
	bool starts_when_connected;
	bool wants_as_sent;	  /* in the first delivery of each frame */
	bool clears_each_segment; /* if it takes a directive, only with direct signalling */
	unsigned latency;	  /* frames until the base station has counted a frame */
	uint8_t retrieval_type;	  /* CTL_REC_TYPE for the FCH; the other channels follow it */

	void *(*create)(const struct service_setup *setup);
	void (*destroy)(void *self);
	/* Fills in up to layout->blocks blocks and returns how many. */
	size_t (*transmit)(void *self, int64_t frame, const struct channel_layout *layout,
			   unsigned room, struct data_block *blocks);
	/* With layout->blocks deliveries. */
	void (*receive)(void *self, int64_t frame, const struct channel_layout *layout,
			const struct delivery *deliveries);

	/* In place of either, for a 20 ms frame that is not counted. NULL if it cannot do without.
	 */
	void (*skip)(void *self, int64_t frame, const struct channel_layout *layout);

	/* Before the link's channels are served in each 20 ms. */
	void (*begin_frame)(void *self, enum link_id link, int64_t frame);
	/* A channel starts, changes its rate or ends. The call's first SCH began in `first_sch`. */
	void (*assign)(void *self, const struct channel_layout *layout, int64_t first_sch);
	/* A hard handoff acts in that frame. `originated` is true of a mobile that made the call.
	 */
	void (*hand_over)(void *self, int64_t frame, bool originated);
	/* Acts on a directive whose action time is `frame`. With no reply, its size stays 0. */
	enum reject_reason (*control)(void *self, int64_t frame,
				      const struct control_record *record,
				      struct control_record *reply);
	/* The next record that the mobile sends of its own accord, if there is one. */
	bool (*poll)(void *self, struct control_record *record);
	/* At the base station: a mobile's proposal or request. `plan` is NULL if it cannot change.
	 */
	enum bs_answer (*answer)(void *self, const struct control_record *record,
				 struct test_plan *plan, struct control_record *reply);

	void (*directive)(const struct test_plan *plan, enum directive_kind kind,
			  struct test_scope scope, struct control_record *record);
	/* Those that make a snapshot of the channel. */
	const struct counter_vector *(*vectors)(const struct channel_layout *layout);
	/* The vector as it was last copied. */
	void (*read)(const void *self, enum channel_id channel, const struct counter_vector *vector,
		     uint64_t *values);
	/* At the base station: why nothing can be measured, or NULL. */
	const char *(*fault)(const void *self);
	/*
	 * At the base station, if the mobile returns what it receives: by how many frames it lags
	 * the daemon's own mobile, or -1 while that is not known.
	 */
	int (*lag)(const void *self);
	/* With that, at the daemon's own mobile: the peer gave this frame to signalling. */
	void (*withdraw)(void *self, int64_t frame, int lag);
	void (*add_rows)(struct snapshot *snapshot, const struct channel_counts *counts);
};

/* What a user asks for: one service option, or two that share a call. */
struct service {
	const char *name;
	const struct service_option *options[MAX_SERVICE_OPTIONS]; /* the second may be NULL */
};

/* Row `index` of the table, or NULL past its end. Row 0 is the default. */
const struct service *service_at(size_t index);
/* NULL if tbsc has no service option of that number. */
const struct service_option *service_option_find(uint32_t number);
bool service_has(const struct service *service, const struct service_option *option);
