/* One end's acknowledgment procedures: resending and duplicate detection (IS-95 6.6.4.1.3). */
#pragma once

#include "engines/base/buffer.h"
#include "proto/call_timers.h"
#include "proto/signalling.h"

#define ARQ_NUMBERS 8
#define ARQ_WINDOW 4
/* T3m: for this long, a message with ACK_REQ 0 and a number that has come is a duplicate. */
#define ARQ_DUPLICATE_FRAMES 16
/* Messages of one kind that wait for their first sending. More are dropped. */
#define ARQ_MAX_WAITING 64

struct arq_slot {
	uint8_t octets[MESSAGE_MAX_OCTETS];
	bool unacknowledged;
	unsigned sendings;
	uint64_t place; /* among the messages with ACK_REQ 1; modulo 8, it is MSG_SEQ */
	int64_t due;	/* the frame in which it may be sent again */
};

struct arq {
	enum link_id link; /* that it sends on */
	struct call_timers timers;

	/* These three are by ACK_REQ. */
	struct buffer waiting[2];
	uint64_t queued[2];
	uint64_t numbered[2];
	struct arq_slot slots[ARQ_WINDOW];
	int64_t free_from[ARQ_NUMBERS]; /* for each number of messages with ACK_REQ 0 */
	struct arq_slot *sending;	/* NULL if the latest message has ACK_REQ 0 */
	bool failed; /* a message has had all its sendings, and no acknowledgment */

	uint8_t owed[ARQ_NUMBERS];  /* acknowledgments, in their turn */
	uint8_t times[ARQ_NUMBERS]; /* by number: how often it is still to be sent */
	int64_t lossy_until;	    /* the frame up to which the latest loss is remembered */
	unsigned owed_count;
	bool repeated; /* a duplicate has come, so the last acknowledgment was lost */
	uint8_t ack_seq;
	bool seen[ARQ_NUMBERS];
	int64_t new_from[ARQ_NUMBERS]; /* for each number of messages with ACK_REQ 0 */
};

/* It must not be moved afterwards. */
void arq_open(struct arq *arq, enum link_id link, const struct call_timers *timers);
void arq_close(struct arq *arq);
/* 6.6.4.1.3.3. Only the messages that wait for their first sending are kept. */
void arq_reset(struct arq *arq);

/* Its sequence numbers are filled in when it is sent. */
void arq_queue(struct arq *arq, const struct message *message);
/*
 * Writes the message that is to begin in this frame, and returns which sending of it that is,
 * from 1. Returns 0 if there is none. It is here that `failed` gets set.
 */
unsigned arq_next(struct arq *arq, int64_t frame, uint8_t octets[MESSAGE_MAX_OCTETS]);
/* That message ends in this frame. */
void arq_sent(struct arq *arq, int64_t frame);
/* Whether each of the first `count` messages with ACK_REQ 1 has been acknowledged. */
bool arq_is_acknowledged(const struct arq *arq, uint64_t count);

/* Takes the header of a message that ended in this frame. False if it is a duplicate. */
bool arq_receive(struct arq *arq, int64_t frame, const struct message *message);
