#include <math.h>
#include <stdlib.h>

#include "engines/cell/assignment.h"
#include "engines/cell/switchboard_private.h"

/* A handset holds its first registration back for 20 s (T57m). */
#define MOBILE_WAIT_S 30
#define PREAMBLE_WAIT_S 5
#define ASSIGNMENT_REPEAT_FRAMES 20
/* A mobile that misses its timer is ordered to register after this long, and expires after twice.
 */
#define GRACE_FRAMES SECONDS(10)
/* For the answer to a mobile's Release Order to go out. */
#define PARTING_FRAMES 2

int64_t board_now(const struct switchboard *board)
{
	return board->cell->time;
}

struct call *board_call_of(const struct switchboard *board, uint32_t esn)
{
	struct call *call = board->cell->calls;

	while (call && (call->settings.esn != esn || call->cleared)) {
		call = call->next;
	}
	return call;
}

bool call_is_at(const struct call *call, enum air_stage stage)
{
	return call && call->bs.state == BS_ST_PAGING && call->air.stage == stage;
}

void board_enter(const struct switchboard *board, struct call *call, enum air_stage stage)
{
	call->air.stage = stage;
	call->air.stage_frame = board_now(board);
	call->air.sendings = call->air.bad_probes = 0;
}

struct transcript_entry common_entry(enum common_channel channel, int64_t frame,
				     const uint8_t *octets, bool resent)
{
	return (struct transcript_entry){ channel == COMMON_ACCESS ? LINK_REVERSE : LINK_FORWARD,
					  resent,
					  { (uint8_t)(TRANSCRIPT_COMMON + channel), octets,
					    octets[0] },
					  frame };
}

void board_note(struct switchboard *board, uint32_t esn, struct transcript_entry entry)
{
	struct roster_entry *mobile = roster_find(&board->roster, esn);
	struct call *call = board_call_of(board, esn);

	if (mobile && mobile->story.count < 2) {
		transcript_keep(&mobile->story, entry);
	}
	if (call) {
		transcript_keep(&call->air.transcript, entry);
	}
}

static void note_for_all(struct switchboard *board, struct transcript_entry entry)
{
	transcript_keep(&board->story, entry);
	for (struct call *call = board->cell->calls; call; call = call->next) {
		if (call->bs.state == BS_ST_PAGING) {
			transcript_keep(&call->air.transcript, entry);
		}
	}
}

static void retell(const struct transcript *story, struct call *call)
{
	struct transcript_entry entry;

	for (size_t at = 0; transcript_next(&story->first, &at, &entry);) {
		transcript_keep(&call->air.transcript, entry);
	}
}

struct switchboard *switchboard_new(const struct cell_settings *settings, int64_t system_time)
{
	struct switchboard *board = allocate(sizeof(*board));

	board->settings = *settings;
	board->cell = cell_new(system_time, 1);
	board->pager.settings = &board->settings;
	board->pager.epoch = (uint64_t)system_time / IS95_SLOT_FRAMES;
	board->start_frame = system_time;
	return board;
}

void switchboard_free(struct switchboard *board)
{
	cell_free(board->cell);
	roster_release(&board->roster);
	transcript_release(&board->story);
	free(board);
}

void switchboard_interrupt(struct switchboard *board, const char *reason)
{
	for (struct call *call = board->cell->calls; call; call = call->next) {
		bs_abandon(&call->bs, BS_FAULT_LOST, reason);
		call->cleared = true;
	}
	while (board->roster.count) {
		roster_remove(&board->roster, board->roster.entries, CELL_EXPIRED);
	}
	board->pager = (struct pager){ &board->settings, .epoch = board->pager.epoch + 1 };
	board->start_frame = board_now(board);
	transcript_release(&board->story);
	board->story.count = 0;
}

void board_reach(struct switchboard *board, struct call *call, struct roster_entry *mobile)
{
	call->air.figures.register_ms =
		(double)(mobile->first_frame - board->start_frame) * FRAME_US / 1000;
	if (call->air.idle.held) {
		board_enter(board, call, STAGE_HELD);
		return;
	}
	mobile->page_seq = (mobile->page_seq + 1) % 8;
	assignment_suit(call, mobile->mobile.revision);
	board_enter(board, call,
		    call->settings.manner.originated ? STAGE_AWAITING_ORIGINATION : STAGE_PAGING);
}

struct call *switchboard_dial(struct switchboard *board, const struct call_settings *settings,
			      struct error *error)
{
	struct roster_entry *mobile = roster_find(&board->roster, settings->esn);

	if (!roster_admits(&board->settings, settings->esn)) {
		fail_key(error, "peer", "0x%08x is not among the cell's mobiles", settings->esn);
		return NULL;
	}
	if (board_call_of(board, settings->esn)) {
		fail_as(error, ERROR_UNAVAILABLE, "0x%08x is in a call", settings->esn);
		return NULL;
	}
	if (!cell_has_codes(board->cell, settings, error)) {
		return NULL;
	}
	/* The number is for records on the wire, and here there are none. */
	struct call *call = cell_dial(board->cell, settings, 1);

	call->air.board = board;
	call->air.figures = (struct setup_figures){ NAN, NAN, 0 };
	board_enter(board, call, STAGE_UNREGISTERED);
	retell(&board->story, call);
	if (mobile) {
		retell(&mobile->story, call);
		board_reach(board, call, mobile);
	}
	return call;
}

size_t switchboard_sync(void *context, struct is95_opening opening, uint8_t *octets)
{
	struct switchboard *board = context;
	size_t size = overhead_sync(&board->settings, opening.chip, octets);

	if (!board->story.count) {
		note_for_all(board, common_entry(COMMON_SYNC, opening.chip / IS95_FRAME_CHIPS,
						 octets, false));
	}
	return size;
}

struct directed_record directed_record_for(struct roster_entry *mobile)
{
	mobile->directed_seq = (mobile->directed_seq + 1) % 8;
	return (struct directed_record){ .msg_seq = mobile->directed_seq,
					 .address = { ADDRESS_ESN, .esn = mobile->mobile.esn } };
}

/* True if there was any, so that the mobiles of this slot are to stay awake. */
static bool order_registrations(struct switchboard *board, int64_t chip)
{
	bool ordered = false;

	for (size_t i = 0; i < board->roster.count; i++) {
		struct roster_entry *mobile = &board->roster.entries[i];

		if (board_now(board) - mobile->last_frame > REGISTRATION_FRAMES + GRACE_FRAMES &&
		    pager_is_slot_of(&mobile->imsi, chip)) {
			struct directed_record record = directed_record_for(mobile);

			record.order = (struct order){ ORDER_REGISTRATION,
						       .ordq = ORDQ_REGISTRATION_REQUEST };
			pager_direct(&board->pager, COMMON_PAGING_ORDER, &record,
				     (struct addressee){ true, mobile->mobile.esn, false });
			ordered = true;
		}
	}
	return ordered;
}

/* A page is repeated in each of the mobile's slots, with the same MSG_SEQ. */
static size_t open_slot(struct switchboard *board, int64_t chip, uint8_t *octets)
{
	struct general_page page = { .class_0_done = !order_registrations(board, chip) };
	struct call *paged[PAGER_MAX_PAGES];

	for (struct call *call = board->cell->calls; call && page.count < PAGER_MAX_PAGES;
	     call = call->next) {
		const struct roster_entry *mobile =
			call_is_at(call, STAGE_PAGING)
				? roster_find(&board->roster, call->settings.esn)
				: NULL;

		if (mobile && pager_is_slot_of(&mobile->imsi, chip)) {
			paged[page.count] = call;
			page.records[page.count++] = (struct page_record){
				mobile->page_seq, mobile->imsi, .special_service = 1,
				.service_option = call->config.connections[0].service_option
			};
		}
	}
	const size_t count = page.count;

	idle_open_slot(board, chip, &page);

	size_t size = pager_page(&board->pager, &page, octets);

	for (size_t i = 0; i < count; i++) {
		struct air_call *air = &paged[i]->air;
		int64_t frame = chip / IS95_FRAME_CHIPS;

		transcript_keep(&air->transcript,
				common_entry(COMMON_PAGING, frame, octets, air->sendings));
		air->begun_frame = air->sendings++ ? air->begun_frame : frame;
		board->counts.pages++;
	}
	return size;
}

size_t switchboard_paging(void *context, struct is95_opening opening, uint8_t *octets)
{
	struct switchboard *board = context;
	int64_t frame = opening.chip / IS95_FRAME_CHIPS;
	struct addressee to;

	if (opening.opens_slot) {
		return open_slot(board, opening.chip, octets);
	}
	unsigned overhead = board->pager.next_overhead;
	size_t size = pager_next(&board->pager, opening, octets, &to);

	if (to.known) {
		board_note(board, to.esn, common_entry(COMMON_PAGING, frame, octets, to.resent));
	} else if (overhead != board->pager.next_overhead && board->story.count &&
		   board->story.count <= OVERHEAD_KINDS) {
		note_for_all(board, common_entry(COMMON_PAGING, frame, octets, false));
	}
	return size;
}

void board_send_assignment(struct switchboard *board, struct call *call)
{
	pager_direct(&board->pager, assignment_kind(call), &call->air.assignment,
		     (struct addressee){ true, call->settings.esn, call->air.sendings++ > 0 });
}

/* Says how far the call got. */
static void give_up(struct call *call)
{
	static const char *const stages[] = {
		[STAGE_UNREGISTERED] = "the mobile did not register",
		[STAGE_PAGING] = "registered and paged, but no Page Response Message",
		[STAGE_AWAITING_ORIGINATION] = "registered, but no Origination Message",
	};
	const struct air_call *air = &call->air;
	struct error why;

	if (air->stage == STAGE_ASSIGNED) {
		fail(&why, "assigned, but no preamble on the traffic channel within %d s",
		     PREAMBLE_WAIT_S);
	} else if (air->bad_probes) {
		fail(&why, "%s within %d s: the cell heard %u probe%s that it could not read",
		     stages[air->stage], MOBILE_WAIT_S, air->bad_probes,
		     air->bad_probes == 1 ? "" : "s");
	} else {
		fail(&why, "%s within %d s: no probe heard", stages[air->stage], MOBILE_WAIT_S);
	}
	bs_abandon(&call->bs, BS_FAULT_REFUSED, why.text);
}

static void watch_call(struct switchboard *board, struct call *call)
{
	struct roster_entry *mobile = roster_find(&board->roster, call->settings.esn);
	struct air_call *air = &call->air;
	int64_t waited = board_now(board) - air->stage_frame;

	if (call->bs.state == BS_ST_PAGING && air->stage != STAGE_HELD &&
	    waited >= SECONDS(air->stage == STAGE_ASSIGNED ? PREAMBLE_WAIT_S : MOBILE_WAIT_S)) {
		give_up(call);
	} else if (call_is_at(call, STAGE_ASSIGNED) && waited % ASSIGNMENT_REPEAT_FRAMES == 0) {
		board_send_assignment(board, call);
	}
	call->cleared = call->bs.state == BS_ST_IDLE &&
			(air->stage != STAGE_TRAFFIC || air->parting >= PARTING_FRAMES);
	/* A mobile in a call does not register. */
	if (mobile && air->stage == STAGE_TRAFFIC) {
		mobile->last_frame = board_now(board);
		mobile->type = 0;
	}
	idle_watch(board, call, mobile);
	if (mobile && call->cleared && call->bs.powered_down) {
		roster_remove(&board->roster, mobile, CELL_POWERED_DOWN);
	}
}

void switchboard_tick(struct switchboard *board)
{
	struct roster *roster = &board->roster;

	board->cell->time++;
	authentication_tick(board);
	for (struct call *call = board->cell->calls; call; call = call->next) {
		if (!call->cleared) {
			watch_call(board, call);
		}
	}
	for (size_t i = roster->count; i-- > 0;) {
		if (board_now(board) - roster->entries[i].last_frame >
		    REGISTRATION_FRAMES + 2 * GRACE_FRAMES) {
			roster_remove(roster, &roster->entries[i], CELL_EXPIRED);
		}
	}
}
