#include "engines/cell/idle.h"

#include "engines/cell/switchboard_private.h"

/* One in each slot, for 30 s. */
#define MOST_KNOCKS 24
/* It lies beyond the 32 bits that choose a mobile's slots. */
#define UNHASHED_BIT (UINT64_C(1) << 32)

static struct roster_entry *mobile_of(const struct call *call)
{
	return roster_find(&call->air.board->roster, call->settings.esn);
}

void call_hold(struct call *call, const struct idle_user *user)
{
	call->air.idle = (struct idle){ *user, .held = true, .again = call_is_up(call) };
	if (call->air.idle.again) {
		bs_release(&call->bs, NULL);
	} else if (call->air.stage != STAGE_UNREGISTERED) {
		board_enter(call->air.board, call, STAGE_HELD);
	}
}

void call_proceed(struct call *call)
{
	call->air.idle.held = call->air.idle.again = call->air.idle.impaired = false;
	if (call_is_at(call, STAGE_HELD) && mobile_of(call)) {
		call->air.figures.probes = 0;
		board_reach(call->air.board, call, mobile_of(call));
	}
}

void call_impair_idle(struct call *call, bool impaired)
{
	call->air.idle.impaired = impaired;
}

void call_order(struct call *call, struct order order, unsigned copies)
{
	struct directed_record record = directed_record_for(mobile_of(call));

	record.ack_req = 1;
	record.order = order;
	for (unsigned i = 0; i < copies; i++) {
		pager_direct(&call->air.board->pager, COMMON_PAGING_ORDER, &record,
			     (struct addressee){ true, call->settings.esn, i > 0 });
	}
	call->air.idle.msg_seq = record.msg_seq;
	call->air.idle.ordered = true;
}

void call_page_another(struct call *call)
{
	call->air.idle.decoy = true;
}

void call_change_zone(struct call *call)
{
	call->air.board->pager.epoch++;
}

bool call_order_is_acknowledged(const struct call *call, const struct access_message *message)
{
	return message->valid_ack && message->ack_seq == call->air.idle.msg_seq;
}

bool call_page_is_acknowledged(const struct call *call, const struct access_message *message)
{
	return message->valid_ack && mobile_of(call) &&
	       message->ack_seq == mobile_of(call)->page_seq;
}

unsigned call_knocks(const struct call *call)
{
	return call->air.idle.knocks;
}

static void open_own_slot(struct call *call)
{
	struct idle *idle = &call->air.idle;

	if (idle->awake) {
		idle->user.slot(idle->user.context);
	} else if (idle->knocks++ < MOST_KNOCKS) {
		call_order(call, (struct order){ .code = ORDER_AUDIT }, 1);
	} else {
		bs_abandon(&call->bs, BS_FAULT_MOBILE,
			   "registered, but it acknowledged no Audit Order within 30 s");
	}
}

void idle_open_slot(struct switchboard *board, int64_t chip, struct general_page *page)
{
	for (struct call *call = board->cell->calls; call; call = call->next) {
		struct roster_entry *mobile = call_is_at(call, STAGE_HELD) ? mobile_of(call) : NULL;
		struct idle *idle = &call->air.idle;

		if (!mobile || !pager_is_slot_of(&mobile->imsi, chip)) {
			continue;
		}
		idle->ordered = idle->decoy = false;
		open_own_slot(call);
		page->class_0_done &= !idle->ordered;
		if (idle->decoy && page->count < PAGER_MAX_PAGES) {
			page->records[page->count] =
				(struct page_record){ (mobile->page_seq + 4) % 8, mobile->imsi, 1,
						      call->page.service_option };
			page->records[page->count++].imsi.s ^= UNHASHED_BIT;
		}
	}
}

void idle_hear(struct call *call, const struct common_message *message, bool repeated)
{
	struct idle *idle = &call->air.idle;

	if (!idle->user.heard) {
		return;
	}
	if (!idle->awake) {
		idle->awake = idle->knocks && call_order_is_acknowledged(call, &message->access);
	} else if (call->bs.state == BS_ST_PAGING) {
		idle->user.heard(message, repeated, idle->user.context);
	}
}

void idle_watch(struct switchboard *board, struct call *call, struct roster_entry *mobile)
{
	if (call->cleared && call->air.idle.again && !call->bs.fault && !call->bs.powered_down) {
		call_renew(call);
		board_enter(board, call, STAGE_UNREGISTERED);
		if (mobile) {
			board_reach(board, call, mobile);
		}
	} else if (call_is_at(call, STAGE_HELD) && !mobile) {
		board_enter(board, call, STAGE_UNREGISTERED);
	} else if (call_is_at(call, STAGE_HELD)) {
		/* Noise may hide its registrations. */
		mobile->last_frame = MAX(mobile->last_frame, board_now(board) - REPEAT_FRAMES);
	}
}
