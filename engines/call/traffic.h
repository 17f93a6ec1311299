/* What both ends of a call do in every frame: carry the service options' blocks and messages. */
#pragma once

#include "engines/call/in_band.h"

/* What a mobile is told of its traffic channel before any frame. */
struct page {
	uint32_t call;
	uint32_t service_option;
	unsigned rc[LINK_COUNT];
	int64_t first_frame;
	struct block_bearer bearer; /* zeroed for cdma */
	uint32_t features;	    /* of enum call_feature */
	struct call_timers timers;  /* with FEATURE_IN_BAND */
	uint64_t mask;		    /* the long code mask if one is provided, or else 0 */
	/* On the air: the forward Walsh numbers of the FCH and the DCCH. One that it lacks has 0.
	 */
	unsigned codes[CHANNEL_SCH0];
};

/* NULL for cdma. */
static inline const struct block_bearer *page_bearer(const struct page *page)
{
	return page->bearer.block_bits ? &page->bearer : NULL;
}

/* The FCH, unless it was assigned a DCCH alone. */
static inline enum channel_id page_primary(const struct page *page)
{
	return page->codes[CHANNEL_DCCH] && !page->codes[CHANNEL_FCH] ? CHANNEL_DCCH : CHANNEL_FCH;
}

/* Until a service is connected, a call has the channels of its assignment, or else an FCH. */
struct channel_layout page_layout(const struct page *page, enum link_id link,
				  enum channel_id channel);

/* Changes a message that an end sends or has received. One that it sends is dropped on false. */
typedef bool message_filter(enum link_id link, struct message *message);

struct traffic_link {
	/* Its user sets it: the service option only keeps time, and neither sends nor counts. */
	bool uncounted;
	int64_t laid_out; /* the frame that `layouts` were made for */
	struct channel_layout layouts[CHANNEL_COUNT];
	/* The latest of each SCH. */
	struct sch_assigned {
		int64_t frame;
		struct sch_terms terms, earlier;
	} sch[CONFIG_SCH_COUNT];
};

struct traffic_service {
	const struct service_option *option;
	void *instance;
};

/* Owns the service options' instances. A zeroed one can be closed. */
struct traffic {
	enum end_id end;
	const struct page *page;      /* NULL outside a call */
	struct service_config config; /* it has no connections until one is made */
	int64_t connect_frame;
	int64_t first_sch; /* the frame in which one was first assigned since then */
	struct traffic_service services[MAX_SERVICE_OPTIONS];
	struct traffic_link links[LINK_COUNT];
	uint32_t next_seq[2]; /* by ACK_REQ */
	uint32_t ack_seq;
	struct buffer messages;	 /* for the next frame, each opening with its MSG_LENGTH */
	struct in_band *in_band; /* it owns it; NULL with direct signalling */
	/* Its user sets these two. Either may be NULL. */
	const struct burst *borrowed; /* another sender's signalling, for the next frame */
	message_filter *filter;
};

/* The page outlives the call. */
void traffic_open(struct traffic *traffic, enum end_id end, const struct page *page);
void traffic_close(struct traffic *traffic);

/* Replaces the configuration, which has passed config_check(), from `setup->connected` on. */
void traffic_connect(struct traffic *traffic, const struct service_setup *setup);
/* Gives an SCH a rate or takes it away, from a frame on that this end has not had yet. */
void traffic_assign(struct traffic *traffic, enum link_id link, enum channel_id channel,
		    struct sch_terms terms, int64_t frame);
/* RESET_L2: its sequence numbers begin anew with that frame. */
void traffic_reset_numbers(struct traffic *traffic, int64_t frame);
/* Tells the service options of a hard handoff, from a frame on that this end has not had yet. */
void traffic_hand_over(struct traffic *traffic, int64_t frame, bool originated);
/* The link's channels in any frame since the assignment before last. */
void traffic_layouts(const struct traffic *traffic, enum link_id link, int64_t frame,
		     struct channel_layout layouts[CHANNEL_COUNT]);
/* The first frame after this one in which they are known to change, or INT64_MAX. */
int64_t traffic_next_change(const struct traffic *traffic, enum link_id link, int64_t frame);
/* The one that carries the link's signalling in band: the FCH, or else the DCCH. */
const struct channel_layout *traffic_signalling_layout(const struct traffic *traffic,
						       enum link_id link);
/* The instance of the service option at this place in the configuration. */
static inline void *traffic_service(const struct traffic *traffic, unsigned connection)
{
	return traffic->services[connection].instance;
}

/* The place of the connection that a Service Option Control Message is for, or -1. */
int traffic_connection(const struct traffic *traffic, const struct message *message);

/* Numbers the message and keeps it for the next frame, or in band for its turn. */
void traffic_queue(struct traffic *traffic, const struct message *message);
/* The same for a Service Option Control Message. `action_frame` may be NULL. */
void traffic_queue_control(struct traffic *traffic, unsigned connection,
			   const struct control_record *record, const int64_t *action_frame);
/* Marks the messages so far that have asked for an acknowledgment, and tells if each has arrived.
 */
uint64_t traffic_sent(const struct traffic *traffic);
bool traffic_has_arrived(const struct traffic *traffic, uint64_t sent);
/* Queues what the service options have to say of their own accord. */
void traffic_poll_services(struct traffic *traffic);
/* Decodes a message of the other end, and notes what is to be acknowledged. */
enum message_result traffic_decode(struct traffic *traffic, struct frame_message octets,
				   struct message *message);

/* Begins this end's FRAME at the end of `stream`, with its MuxPDUs. */
struct frame_writer traffic_send_blocks(struct traffic *traffic, int64_t number,
					struct buffer *stream);
void traffic_send_messages(struct traffic *traffic, struct frame_writer *frame);
/* `as_sent` is the FRAME before the radio, where that is known; else NULL. */
void traffic_receive_blocks(struct traffic *traffic, const struct frame *frame,
			    const struct record *as_sent);
/* After that: lists the frame's new messages, which last until the next, and returns how many. */
size_t traffic_receive_messages(struct traffic *traffic, const struct frame *frame,
				struct frame_message messages[FRAME_MAX_MESSAGES]);
