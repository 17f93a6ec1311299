#include "engines/cell/authentication.h"

#include "engines/cell/switchboard_private.h"
#include "engines/channel/random.h"

/* T32m, and an access attempt. */
#define ANSWER_FRAMES SECONDS(20)
#define RANDSSD_BITS 56
#define RANDU_BITS 24

/* A mobile with an A-key, and its message if there is one. */
struct party {
	struct switchboard *board;
	struct cave_key a_key;
	struct subscriber *own;
	const struct common_message *heard;
};

static struct party party_of(struct switchboard *board, const struct cave_key *a_key,
			     const struct common_message *heard)
{
	return (struct party){ board, *a_key,
			       &board->subscribers[a_key - board->settings.a_keys.keys], heard };
}

static bool is_call(const struct common_message *heard)
{
	return heard->kind == COMMON_ORIGINATION || heard->kind == COMMON_PAGE_RESPONSE;
}

static bool is_order(const struct common_message *heard, enum order_code code)
{
	return heard->kind == COMMON_ACCESS_ORDER && heard->access.order.code == code;
}

static void enter(const struct party *party, enum auth_step step, uint64_t random)
{
	struct subscriber *own = party->own;

	own->step = step;
	own->step_frame = board_now(party->board);
	own->random = random;
	own->msg_seq = (own->msg_seq + 1) % 8;
}

/* These go on the air, so they need only be new each time. */
static uint64_t draw(const struct party *party, unsigned bits)
{
	return random_frame_key(party->a_key.esn, board_now(party->board), RANDOM_NOISE) >>
	       (64 - bits);
}

static void begin_update(const struct party *party)
{
	struct subscriber *own = party->own;

	enter(party, AUTH_UPDATE, draw(party, RANDSSD_BITS));
	own->ssd_a = cave_ssd(party->a_key, own->random).a;
	own->updated = true;
	own->proven = own->forged = false;
}

static void refuse(const struct party *party, const char *cause)
{
	struct switchboard *board = party->board;
	struct call *call = board_call_of(board, party->a_key.esn);
	struct error why;

	enter(party, AUTH_REFUSAL, 0);
	board->counts.rejections++;
	roster_refuse(&board->roster, party->a_key.esn, cause);
	if (call && call->bs.state == BS_ST_PAGING) {
		fail(&why, "the mobile failed authentication: %s", cause);
		bs_abandon(&call->bs, BS_FAULT_REFUSED, why.text);
	}
}

/* A call that was being set up waits for the next registration. */
static void deregister(const struct party *party)
{
	struct switchboard *board = party->board;
	struct roster_entry *mobile = roster_find(&board->roster, party->a_key.esn);
	struct call *call = board_call_of(board, party->a_key.esn);

	if (mobile) {
		roster_remove(&board->roster, mobile, CELL_EXPIRED);
	}
	if (call_is_at(call, STAGE_PAGING) || call_is_at(call, STAGE_AWAITING_ORIGINATION)) {
		board_enter(board, call, STAGE_UNREGISTERED);
	}
}

/* 6.3.12.1.4, 6.3.12.1.6 and 6.3.12.1.7. True if the message is genuine. */
static bool check_signature(const struct party *party)
{
	const struct access_message *message = &party->heard->access;
	const uint32_t rand = overhead_rand(party->board->pager.epoch);
	const bool current = message->authentication.randc == rand >> 24;
	struct subscriber *own = party->own;

	if (own->proven && message->authentication.mode == 1 && current &&
	    message->authentication.authr == cave_authr(own->ssd_a, rand, message)) {
		own->step = AUTH_NONE;
		return true;
	}
	deregister(party);
	own->imsi_s = message->address.imsi.s;
	if (message->authentication.mode != 1) {
		refuse(party, "its message has no AUTHR");
	} else if (own->step == AUTH_INVITATION) {
		refuse(party, "it has the right SSD, but sent a wrong AUTHR or RANDC");
	} else if (own->proven) {
		own->updated = false;
		own->forged = current;
		enter(party, AUTH_CHALLENGE, draw(party, RANDU_BITS));
	} else {
		begin_update(party);
	}
	return false;
}

/* 6.3.12.1.5 */
static void check_response(const struct party *party)
{
	struct subscriber *own = party->own;

	own->proven = party->heard->access.authu ==
		      cave_authu(own->ssd_a, (uint32_t)own->random, own->imsi_s);
	if (own->proven && own->forged) {
		refuse(party, "it has the right SSD, but sent a wrong AUTHR");
	} else if (own->proven) {
		enter(party, AUTH_INVITATION, 0);
	} else if (own->updated) {
		refuse(party, "wrong A-key or AUTHU: it confirmed the SSD update, but failed the "
			      "unique challenge");
	} else {
		begin_update(party);
	}
}

/* 6.3.12.1.9. False if the step has no use for the message. */
static bool advance(const struct party *party)
{
	const struct common_message *heard = party->heard;
	const struct order *order = &heard->access.order;
	struct subscriber *own = party->own;

	if (own->step == AUTH_UPDATE && is_order(heard, ORDER_BASE_CHALLENGE)) {
		enter(party, AUTH_CONFIRMATION,
		      cave_signature(own->ssd_a, order->challenge, (uint32_t)own->imsi_s));
	} else if (own->step == AUTH_CONFIRMATION && is_order(heard, ORDER_SSD_UPDATE)) {
		if (order->ordq == ORDQ_SSD_CONFIRMED) {
			enter(party, AUTH_CHALLENGE, draw(party, RANDU_BITS));
		} else {
			refuse(party, "wrong A-key: it rejected the SSD update");
		}
	} else if (own->step == AUTH_CHALLENGE && heard->kind == COMMON_CHALLENGE_RESPONSE) {
		check_response(party);
	} else {
		return false;
	}
	return true;
}

static void answer(const struct party *party, enum common_kind kind, struct directed_record record,
		   bool resent)
{
	record.ack_seq = party->heard->access.msg_seq;
	record.valid_ack = 1;
	record.msg_seq = party->own->msg_seq;
	record.address = (struct mobile_address){ ADDRESS_ESN, .esn = party->a_key.esn };
	pager_direct(&party->board->pager, kind, &record,
		     (struct addressee){ true, party->a_key.esn, resent });
}

static void answer_by_order(const struct party *party, enum order_code code, bool resent)
{
	answer(party, COMMON_PAGING_ORDER, (struct directed_record){ .order.code = code }, resent);
}

static void send_step(const struct party *party, bool resent)
{
	const struct subscriber *own = party->own;
	struct directed_record record = { .ack_req = 1, .random = own->random };
	enum common_kind kind = COMMON_PAGING_ORDER;

	if (own->step == AUTH_UPDATE || own->step == AUTH_CHALLENGE) {
		kind = own->step == AUTH_UPDATE ? COMMON_SSD_UPDATE : COMMON_CHALLENGE;
	} else if (own->step == AUTH_CONFIRMATION) {
		record.order =
			(struct order){ ORDER_BASE_CHALLENGE, .challenge = (uint32_t)own->random };
	} else if (own->step == AUTH_INVITATION) {
		record.order =
			(struct order){ ORDER_REGISTRATION, .ordq = ORDQ_REGISTRATION_REQUEST };
	} else {
		record.ack_req = 0;
		record.order =
			(struct order){ ORDER_REGISTRATION, .ordq = ORDQ_REGISTRATION_REJECTED };
	}
	/* A mobile that wants a channel answers once it is released, and needs no more if refused.
	 */
	if (own->step != AUTH_REFUSAL || !is_call(party->heard)) {
		answer(party, kind, record, resent);
	}
	if (is_call(party->heard)) {
		answer_by_order(party, ORDER_RELEASE, resent);
	}
}

static bool is_under_way(const struct subscriber *own)
{
	return own->step != AUTH_NONE && own->step != AUTH_REFUSAL;
}

bool authentication_intercept(struct switchboard *board, const struct common_message *heard,
			      const uint8_t *octets)
{
	const struct access_message *message = &heard->access;
	const struct cave_key *a_key = a_key_find(&board->settings.a_keys, message->address.esn);

	if (!board->settings.a_keys.count) {
		return false;
	}
	if (!message->address.has_esn || !roster_admits(&board->settings, message->address.esn)) {
		board_reject(board, heard);
		return true;
	}
	const struct party party = party_of(board, a_key, heard);
	struct subscriber *own = party.own;
	const bool repeated = own->step != AUTH_NONE && own->heard_type == heard->type &&
			      own->heard_seq == message->msg_seq &&
			      board_now(board) - own->step_frame < REPEAT_FRAMES;
	const bool signs = common_kind_registers(heard->kind);

	if (signs ? !repeated && check_signature(&party) : !repeated && !is_under_way(own)) {
		return false;
	}
	board_note(board, a_key->esn,
		   common_entry(COMMON_ACCESS, board_now(board), octets, repeated));
	if (repeated || signs || advance(&party)) {
		own->heard_type = heard->type;
		own->heard_seq = message->msg_seq;
		send_step(&party, repeated);
	} else {
		answer_by_order(&party, ORDER_ACKNOWLEDGMENT, false);
	}
	return true;
}

void authentication_tick(struct switchboard *board)
{
	static const char *const silences[] = {
		[AUTH_UPDATE] = "no Base Station Challenge Order answered the SSD update",
		[AUTH_CONFIRMATION] = "it neither confirmed nor rejected the SSD update",
		[AUTH_CHALLENGE] = "it did not answer the unique challenge",
		[AUTH_INVITATION] = "it did not register when it was ordered to",
	};
	const struct a_keys *keys = &board->settings.a_keys;

	for (size_t i = 0; i < keys->count; i++) {
		const struct party party = party_of(board, &keys->keys[i], NULL);

		if (is_under_way(party.own) &&
		    board_now(board) - party.own->step_frame > ANSWER_FRAMES) {
			refuse(&party, silences[party.own->step]);
			party.own->step = AUTH_NONE;
		}
	}
}
