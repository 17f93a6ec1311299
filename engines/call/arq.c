#include "engines/call/arq.h"

#include <string.h>

/*
 * A lost acknowledgment costs the mobile one of its few sendings of a message that may take three
 * frames. So for a while after any loss, a base station sends each one several times.
 */
#define LOSSY_FRAMES 1024
#define LOSSY_ACKNOWLEDGMENTS 3

void arq_open(struct arq *arq, enum link_id link, const struct call_timers *timers)
{
	*arq = (struct arq){ link, *timers, .lossy_until = INT64_MIN,
			     .ack_seq = NOTHING_TO_ACKNOWLEDGE };
	for (unsigned i = 0; i < ARQ_NUMBERS; i++) {
		arq->free_from[i] = arq->new_from[i] = INT64_MIN;
	}
}

void arq_close(struct arq *arq)
{
	buffer_release(&arq->waiting[0]);
	buffer_release(&arq->waiting[1]);
}

void arq_reset(struct arq *arq)
{
	const struct arq before = *arq;

	arq_open(arq, before.link, &before.timers);
	for (unsigned kind = 0; kind < 2; kind++) {
		arq->waiting[kind] = before.waiting[kind];
		arq->queued[kind] = before.queued[kind] - before.numbered[kind];
	}
}

void arq_queue(struct arq *arq, const struct message *message)
{
	uint8_t octets[MESSAGE_MAX_OCTETS] = { 0 };
	uint32_t kind = message->ack_req;

	if (arq->queued[kind] - arq->numbered[kind] < ARQ_MAX_WAITING) {
		buffer_append(&arq->waiting[kind], octets,
			      signalling_encode(arq->link, message, octets));
		arq->queued[kind]++;
	}
}

static void take_waiting(struct buffer *waiting, uint8_t *octets)
{
	memcpy(octets, buffer_data(waiting), buffer_data(waiting)[0]);
	buffer_consume(waiting, octets[0]);
}

/* Puts an acknowledgment last in turn, or with 0 times takes it out. */
static void owe(struct arq *arq, uint32_t number, unsigned times)
{
	unsigned kept = 0;

	for (unsigned i = 0; i < arq->owed_count; i++) {
		if (arq->owed[i] != number) {
			arq->owed[kept++] = arq->owed[i];
		}
	}
	if (times) {
		arq->owed[kept++] = (uint8_t)number;
	}
	arq->owed_count = kept;
	arq->times[number] = (uint8_t)times;
}

/* ACK_SEQ is written anew for each sending: an old one could stand for a later message by then. */
static void number(struct arq *arq, uint8_t *octets, uint64_t place)
{
	if (arq->owed_count) {
		arq->ack_seq = arq->owed[0];
		owe(arq, arq->ack_seq, arq->times[arq->ack_seq] - 1U);
	}
	arq->repeated &= arq->owed_count > 0;
	signalling_renumber(octets, arq->ack_seq, place % ARQ_NUMBERS);
}

static unsigned send_once(struct arq *arq, uint8_t *octets)
{
	if (arq->waiting[0].size) {
		take_waiting(&arq->waiting[0], octets);
	} else {
		memset(octets, 0, MESSAGE_MAX_OCTETS);
		signalling_encode(arq->link,
				  &(struct message){ .kind = MESSAGE_ORDER,
						     .order.code = ORDER_ACKNOWLEDGMENT },
				  octets);
		arq->queued[0]++;
	}
	arq->sending = NULL;
	number(arq, octets, arq->numbered[0]++);
	return 1;
}

static unsigned send_slot(struct arq *arq, struct arq_slot *slot, uint8_t *octets)
{
	memcpy(octets, slot->octets, slot->octets[0]);
	arq->sending = slot;
	number(arq, octets, slot->place);
	return ++slot->sendings;
}

/* The oldest message whose time has run out, or else a new one if the window has room. */
static struct arq_slot *next_slot(struct arq *arq, int64_t frame)
{
	for (unsigned i = 0; i < ARQ_WINDOW; i++) {
		struct arq_slot *slot = &arq->slots[(arq->numbered[1] + i) % ARQ_WINDOW];

		if (slot->unacknowledged && frame >= slot->due) {
			return slot;
		}
	}
	struct arq_slot *slot = &arq->slots[arq->numbered[1] % ARQ_WINDOW];

	if (slot->unacknowledged || !arq->waiting[1].size) {
		return NULL;
	}
	*slot = (struct arq_slot){ .unacknowledged = true, .place = arq->numbered[1]++ };
	take_waiting(&arq->waiting[1], slot->octets);
	return slot;
}

unsigned arq_next(struct arq *arq, int64_t frame, uint8_t octets[MESSAGE_MAX_OCTETS])
{
	bool has_number = frame >= arq->free_from[arq->numbered[0] % ARQ_NUMBERS];

	/* An order fits one frame, so it gets through more often than a long message would. */
	if (has_number && (arq->waiting[0].size || arq->repeated)) {
		return send_once(arq, octets);
	}
	struct arq_slot *slot = next_slot(arq, frame);

	if (slot && slot->sendings >= MAX(arq->timers.max_sendings, 1)) {
		arq->failed = true;
		return 0;
	}
	if (slot) {
		arq->lossy_until = slot->sendings ? frame + LOSSY_FRAMES : arq->lossy_until;
		return send_slot(arq, slot, octets);
	}
	return has_number && arq->owed_count ? send_once(arq, octets) : 0;
}

void arq_sent(struct arq *arq, int64_t frame)
{
	if (arq->sending) {
		/* A steady period could meet a wiped frame every time. */
		arq->sending->due =
			frame + arq->timers.resend_frames + (arq->sending->sendings - 1) % 4;
	} else {
		arq->free_from[(arq->numbered[0] - 1) % ARQ_NUMBERS] = frame + ARQ_DUPLICATE_FRAMES;
	}
}

bool arq_is_acknowledged(const struct arq *arq, uint64_t count)
{
	for (unsigned i = 0; i < ARQ_WINDOW; i++) {
		if (arq->slots[i].unacknowledged && arq->slots[i].place < count) {
			return false;
		}
	}
	return arq->numbered[1] >= count;
}

bool arq_receive(struct arq *arq, int64_t frame, const struct message *message)
{
	struct arq_slot *slot = &arq->slots[message->ack_seq % ARQ_WINDOW];
	uint32_t number = message->msg_seq;

	if (slot->place % ARQ_NUMBERS == message->ack_seq) {
		slot->unacknowledged = false;
	}
	if (!message->ack_req) {
		if (frame < arq->new_from[number]) {
			return false;
		}
		arq->new_from[number] = frame + ARQ_DUPLICATE_FRAMES;
		return true;
	}
	bool is_new = !arq->seen[number];

	if (is_new) {
		arq->seen[number] = true;
		arq->seen[(number + ARQ_WINDOW) % ARQ_NUMBERS] = false;
		owe(arq, (number + ARQ_WINDOW) % ARQ_NUMBERS, 0);
	} else {
		arq->repeated = true;
		arq->lossy_until = frame + LOSSY_FRAMES;
	}
	owe(arq, number,
	    arq->link == LINK_FORWARD && frame < arq->lossy_until ? LOSSY_ACKNOWLEDGMENTS : 1);
	return is_new;
}
