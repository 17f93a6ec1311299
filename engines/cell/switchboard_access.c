/* What a cell makes of each message on its access channel. */
#include "engines/cell/assignment.h"
#include "engines/cell/switchboard_private.h"

/* An access message, from a mobile that is registered. */
struct access {
	struct roster_entry *mobile;
	struct call *call; /* NULL if it has none */
	enum common_kind kind;
	const struct access_message *message;
	unsigned sector;
	bool repeated;
};

/* The answer to a repeat keeps its MSG_SEQ. */
static struct directed_record answer_to(const struct access *access)
{
	access->mobile->directed_seq += access->repeated ? 7 : 0;

	struct directed_record record = directed_record_for(access->mobile);

	record.ack_seq = access->message->msg_seq;
	record.valid_ack = 1;
	return record;
}

static void answer(struct switchboard *board, const struct access *access, uint32_t code)
{
	struct directed_record record = answer_to(access);

	record.order = (struct order){ .code = code };
	pager_direct(&board->pager, COMMON_PAGING_ORDER, &record,
		     (struct addressee){ true, access->mobile->mobile.esn, access->repeated });
}

/* The assignment is the acknowledgment too. A mobile that asks again gets the same channel. */
static void answer_request(struct switchboard *board, const struct access *access)
{
	bool originates = access->kind == COMMON_ORIGINATION;
	struct call *call = access->call;
	struct error refusal;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		access->mobile->mobile.rc_preference[link] =
			access->message->abilities.rc_preference[link];
	}
	if (!call || (!call_is_at(call, STAGE_ASSIGNED) &&
		      !call_is_at(call, originates ? STAGE_AWAITING_ORIGINATION : STAGE_PAGING))) {
		answer(board, access, originates ? ORDER_REORDER : ORDER_RELEASE);
		return;
	}
	if (!assignment_check(call, &board->settings, originates, access->message, &refusal)) {
		answer(board, access, ORDER_RELEASE);
		bs_abandon(&call->bs, BS_FAULT_REFUSED, refusal.text);
		return;
	}
	if (call->air.stage != STAGE_ASSIGNED) {
		call->air.begun_frame =
			call->air.sendings ? call->air.begun_frame : board_now(board);
		board_enter(board, call, STAGE_ASSIGNED);
	}
	call->air.assignment = answer_to(access);
	call->air.handoff = handoff_start(&board->settings, access->sector);
	assignment_make(call, &board->settings, originates, access->message);
	board_send_assignment(board, call);
}

static bool powers_down(const struct common_message *heard)
{
	return heard->kind == COMMON_REGISTRATION &&
	       heard->access.reg_type == REGISTRATION_POWER_DOWN;
}

void board_reject(struct switchboard *board, const struct common_message *heard)
{
	const struct mobile_address *address = &heard->access.address;
	struct directed_record record = {
		.ack_seq = heard->access.msg_seq,
		.msg_seq = (uint32_t)(board->counts.probes % 8),
		.valid_ack = 1,
		.address = *address,
		.order.code = ORDER_RELEASE,
	};

	record.address.type = address->has_esn ? ADDRESS_ESN : ADDRESS_IMSI;
	board->counts.rejections += !powers_down(heard);
	/* One that powers down may have missed the first answer, and is gone already. */
	if (powers_down(heard)) {
		record.order.code = ORDER_ACKNOWLEDGMENT;
	} else if (heard->kind == COMMON_REGISTRATION) {
		record.order =
			(struct order){ ORDER_REGISTRATION, .ordq = ORDQ_REGISTRATION_REJECTED };
	}
	if (address->has_esn || address->has_imsi) {
		pager_direct(&board->pager, COMMON_PAGING_ORDER, &record, (struct addressee){ 0 });
	}
}

/* An origination or a page response registers too (IS-95 6.6.5.1.8). NULL if it is turned away. */
static struct roster_entry *register_sender(struct switchboard *board,
					    const struct common_message *heard)
{
	const struct access_message *message = &heard->access;
	struct roster_entry *mobile = roster_find_address(&board->roster, &message->address);
	bool registers = common_kind_registers(heard->kind) && !powers_down(heard) &&
			 message->address.has_esn && message->address.has_imsi;

	if (registers && mobile) {
		mobile->imsi = message->address.imsi;
		mobile->mobile.revision = message->mob_p_rev;
	} else if (registers && roster_admits(&board->settings, message->address.esn)) {
		mobile = roster_add(&board->roster, message, board_now(board));
	}
	return mobile;
}

/* It is put down to a call only if no other is being set up. */
static void note_bad_probe(struct switchboard *board)
{
	struct call *last = NULL;
	size_t count = 0;

	board->counts.bad_probes++;
	for (struct call *call = board->cell->calls; call; call = call->next) {
		if (call->bs.state == BS_ST_PAGING) {
			call->air.bad_probes++;
			last = call;
			count++;
		}
	}
	if (count == 1) {
		last->air.figures.probes++;
	}
}

static void serve(struct switchboard *board, const struct access *access)
{
	struct call *call = access->call;
	bool registers = access->kind == COMMON_REGISTRATION;

	if (call_is_at(call, STAGE_UNREGISTERED)) {
		board_reach(board, call, access->mobile);
	}
	if (call && call->air.stage == STAGE_TRAFFIC && !access->repeated) {
		bs_abandon(
			&call->bs, BS_FAULT_LOST,
			"the mobile left the traffic channel, and was heard on the access channel");
	}
	if (access->kind == COMMON_ORIGINATION || access->kind == COMMON_PAGE_RESPONSE) {
		answer_request(board, access);
	} else if (access->message->ack_req) {
		answer(board, access, registers ? ORDER_REGISTRATION : ORDER_ACKNOWLEDGMENT);
	}
	board->counts.registrations += registers && !access->repeated;
	if (registers && access->message->reg_type == REGISTRATION_POWER_DOWN) {
		if (call) {
			bs_abandon(&call->bs, BS_FAULT_MOBILE, "the mobile was switched off");
		}
		roster_remove(&board->roster, access->mobile, CELL_POWERED_DOWN);
	}
}

void switchboard_access(struct switchboard *board, unsigned sector, const uint8_t *octets,
			size_t size)
{
	struct common_message heard;

	if (common_message_decode(COMMON_ACCESS, octets, size, &heard, NULL, NULL) != MESSAGE_OK) {
		note_bad_probe(board);
		return;
	}
	board->counts.probes++;
	if (authentication_intercept(board, &heard, octets)) {
		return;
	}
	struct roster_entry *mobile = register_sender(board, &heard);

	if (!mobile) {
		board_reject(board, &heard);
		return;
	}
	struct access access = { mobile,
				 board_call_of(board, mobile->mobile.esn),
				 heard.kind,
				 &heard.access,
				 sector,
				 .repeated =
					 mobile->type == heard.type &&
					 mobile->msg_seq == heard.access.msg_seq &&
					 board_now(board) - mobile->last_frame < REPEAT_FRAMES };

	mobile->type = heard.type;
	mobile->msg_seq = heard.access.msg_seq;
	mobile->last_frame = board_now(board);
	board_note(board, mobile->mobile.esn,
		   common_entry(COMMON_ACCESS, board_now(board), octets, access.repeated));
	if (access.call && access.call->bs.state == BS_ST_PAGING) {
		access.call->air.figures.probes++;
	}
	serve(board, &access);
	if (access.call) {
		idle_hear(access.call, &heard, access.repeated);
	}
}
