/* What a mobile station does on the paging channel, while idle (6.6.2) and during an access. */
#include "engines/mobile/state.h"

#include "engines/phy/is95/broadcast.h"

#define PAGING_SLOTS 2048
/* With SLOT_CYCLE_INDEX 0, which every cell allows and which makes a call wait least. */
#define CYCLE_SLOTS 16
#define SPEECH_OPTION 1

void paging_wake(struct procedures *procedures)
{
	procedures->tuning.listening = true;
	procedures->awake_since = procedures->status.frame;
}

void paging_begin(struct procedures *procedures, unsigned number)
{
	const struct sync_message *sync = &procedures->sync;

	procedures->status.paging_channel = number;
	procedures->quiet = 0;
	procedures->untried = number != PRIMARY_PAGING_CHANNEL;
	ms_tune(procedures, is95_paging_channel(number, sync->pilot_pn, sync->prat));
	paging_wake(procedures);
}

static void move_to(struct procedures *procedures, unsigned number)
{
	overhead_forget(&procedures->overhead);
	paging_begin(procedures, number);
}

static uint32_t hash(const struct procedures *procedures, enum hash_use use, uint32_t count)
{
	return identity_hash((uint32_t)procedures->sender.imsi_s, use, count);
}

static bool may_sleep(const struct procedures *procedures)
{
	return procedures->status.state == MS_ST_IDLE && !procedures->owed.kind;
}

void paging_tick(struct procedures *procedures, int64_t limit)
{
	const int64_t frame = procedures->status.frame;
	const int64_t own_slot = hash(procedures, HASH_SLOT, PAGING_SLOTS);
	const int64_t awake = frame + 1 - procedures->awake_since;

	/* The decoder needs the frame before the slot too. */
	if ((frame + 2 - IS95_SLOT_FRAMES * own_slot) % (IS95_SLOT_FRAMES * CYCLE_SLOTS) == 0) {
		procedures->tuning.listening = true;
		procedures->awake_since = frame + 2;
	} else if (may_sleep(procedures) && awake >= 2 * IS95_SLOT_FRAMES &&
		   procedures->now - procedures->heard <= awake) {
		procedures->tuning.listening = false;
	}
	procedures->quiet += procedures->tuning.listening;
	if (procedures->quiet < limit) {
		return;
	}
	/* A recording, or a test cell with borrowed overhead, may lack the further channels. */
	if (procedures->untried) {
		procedures->keeps_primary = true;
		move_to(procedures, PRIMARY_PAGING_CHANNEL);
	} else {
		procedures->statistics[PAG_5]++;
		ms_handle(procedures, MS_EV_PAGING_LOST);
	}
}

/* 6.6.2.2.1. Whatever frequency it hashes to, the stream is the only one that it has. */
static void hear_system_parameters(struct procedures *procedures)
{
	const struct system_parameters *system = &procedures->overhead.system;
	const unsigned number =
		procedures->keeps_primary
			? PRIMARY_PAGING_CHANNEL
			: 1 + hash(procedures, HASH_PAGING_CHANNEL, system->page_chan);

	procedures->status.sid = system->sid;
	procedures->status.nid = system->nid;
	if (system->rescan) {
		ms_handle(procedures, MS_EV_RESCAN);
	} else if (number != procedures->status.paging_channel &&
		   procedures->status.state < MS_ST_ACCESS) {
		move_to(procedures, number);
	}
}

/* 6.6.2.1.2 */
static bool is_new(struct procedures *procedures, unsigned numbering, uint32_t msg_seq)
{
	int64_t *new_from = &procedures->new_from[numbering][msg_seq];

	if (procedures->now < *new_from) {
		return false;
	}
	*new_from = procedures->now + T4M;
	return true;
}

static bool wants_channel(const struct procedures *procedures)
{
	return procedures->status.state >= MS_ST_ACCESS && errand_is_call(&procedures->errand);
}

static void hear_page(struct procedures *procedures, const struct page_record *record)
{
	const uint32_t option = record->special_service ? record->service_option : SPEECH_OPTION;
	const bool busy =
		procedures->status.state >= MS_ST_UPDATE && errand_is_call(&procedures->errand);

	if (record->imsi.s != procedures->sender.imsi_s || busy ||
	    !is_new(procedures, NUMBERS_OF_PAGES, record->msg_seq)) {
		return;
	}
	procedures->statistics[PAG_3]++;
	/* An option of 0 refuses, and leaves it to the cell to offer another. */
	procedures->owed = (struct errand){
		COMMON_PAGE_RESPONSE,
		.service_option = service_option_find(option) ? option : 0,
		.valid_ack = 1,
		.ack_seq = record->msg_seq,
		.ack_type = ADDRESS_IMSI,
	};
}

static void hear_pages(struct procedures *procedures, const struct general_page *page)
{
	for (size_t i = 0; i < page->count; i++) {
		hear_page(procedures, &page->records[i]);
	}
	/* The frame in hand is the one after the last tick. */
	if (page->class_0_done && may_sleep(procedures) &&
	    procedures->status.frame + 1 >= procedures->awake_since) {
		procedures->tuning.listening = false;
	}
}

/* A Page Response that waits goes first, and the cell will repeat its other message. */
static void owe(struct procedures *procedures, const struct directed_record *record,
		struct errand errand)
{
	if (record->ack_req) {
		errand.valid_ack = 1;
		errand.ack_seq = record->msg_seq;
		errand.ack_type = record->address.type;
	}
	if (procedures->owed.kind != COMMON_PAGE_RESPONSE) {
		procedures->owed = errand;
	}
}

static void reject(struct procedures *procedures, const struct common_message *message,
		   const struct directed_record *record, enum reject_reason reason)
{
	struct order order = { ORDER_REJECT, reason, .rejected_type = message->type };

	if (message->kind == COMMON_PAGING_ORDER) {
		order.rejected_code = record->order.code;
		order.rejected_ordq = record->order.ordq;
	}
	owe(procedures, record, (struct errand){ COMMON_ACCESS_ORDER, .order = order });
}

static bool is_registration_order(const struct common_message *message,
				  const struct directed_record *record, uint32_t ordq)
{
	return message->kind == COMMON_PAGING_ORDER && record->order.code == ORDER_REGISTRATION &&
	       record->order.ordq == ordq;
}

/* A registration, origination or page response that has arrived registers the mobile. */
static void note_arrival(struct procedures *procedures, bool rejected)
{
	const struct errand *errand = &procedures->errand;

	if (errand->reg_type == REGISTRATION_POWER_DOWN) {
		procedures->registration = (struct registration){ 0 };
	} else if (common_kind_registers(errand->kind)) {
		registration_succeeded(&procedures->registration, &procedures->overhead.system,
				       procedures->now);
	}
	procedures->proving &= !common_kind_registers(errand->kind);
	if (errand->kind == COMMON_REGISTRATION) {
		procedures->rejected = rejected;
		procedures->status.registrations += !rejected;
	}
}

static struct call_timers call_timers(unsigned revision)
{
	const uint32_t n1m = revision >= P_REV_CDMA2000 ? 13 : revision >= 4 ? 9 : 3;

	return (struct call_timers){ .cutoff_frames = 12,
				     .resume_frames = 2,
				     .fade_frames = 5 * SECOND_FRAMES,
				     .resend_frames = 20,
				     .max_sendings = n1m };
}

static enum reject_reason follow_assignment(struct procedures *procedures, enum common_kind kind,
					    const struct channel_assignment *assignment)
{
	const struct system_parameters *system = &procedures->overhead.system;
	struct page page = {
		.call = 1,
		.service_option = procedures->errand.service_option,
		.features = FEATURE_IN_BAND,
		.timers = call_timers(procedures->sender.revision_in_use),
	};
	const struct assigned_terms terms = {
		.alerted = procedures->errand.kind == COMMON_PAGE_RESPONSE &&
			   !assignment->bypass_alert_answer,
		.reports = { system->pwr_rep_thresh, system->pwr_rep_frames,
			     system->pwr_thresh_enable, system->pwr_period_enable,
			     system->pwr_rep_delay },
		.radio = { assignment->control, waveform_has_code,
			   .frame_offset = assignment->frame_offset,
			   .originated = procedures->errand.kind == COMMON_ORIGINATION,
			   .statistics = procedures->statistics, .pilots = &procedures->pilots },
	};
	enum reject_reason reason = assignment_admit(kind, assignment, &page);

	if (reason == REJECT_NONE && page.rc[LINK_FORWARD] >= FIRST_CDMA2000_RC &&
	    procedures->sender.revision < P_REV_CDMA2000) {
		reason = REJECT_CAPABILITY;
	}
	if (reason != REJECT_NONE) {
		ms_handle(procedures, MS_EV_REFUSED);
		return reason;
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		procedures->traffic[link] = (struct is95_channel){
			.link = link,
			.rc = page.rc[link],
			.mask = page.mask ? page.mask : is95_public_mask(procedures->sender.esn),
			.pilot_pn = link == LINK_FORWARD ? procedures->sync.pilot_pn : 0,
			.walsh = page.codes[page_primary(&page)],
			.id = page_primary(&page),
			.frame_offset = assignment->frame_offset,
		};
	}
	procedures->subchannel_gain = assignment->fpc_subchan_gain;
	procedures->rejected = false;
	note_arrival(procedures, false);
	conversation_prepare(&procedures->conversation, &page, &terms);
	ms_handle(procedures, MS_EV_ASSIGNED);
	return REJECT_NONE;
}

static enum reject_reason follow_order(struct procedures *procedures, const struct order *order)
{
	switch (order->code) {
	case ORDER_REORDER:
	case ORDER_INTERCEPT:
	case ORDER_RELEASE:
		if (wants_channel(procedures)) {
			ms_handle(procedures, MS_EV_REFUSED);
		}
		return REJECT_NONE;
	case ORDER_REGISTRATION:
		procedures->rejected |= order->ordq == ORDQ_REGISTRATION_REJECTED;
		return order->ordq <= ORDQ_REGISTRATION_REJECTED ? REJECT_NONE : REJECT_RANGE;
	case ORDER_ACKNOWLEDGMENT:
	case ORDER_AUDIT:
		return REJECT_NONE;
	default:
		return REJECT_UNKNOWN;
	}
}

static void hear_acknowledgment(struct procedures *procedures, bool rejected)
{
	note_arrival(procedures, rejected);
	if (errand_is_call(&procedures->errand)) {
		ms_handle(procedures, MS_EV_CALL_ACKNOWLEDGED);
	} else {
		ms_handle(procedures, rejected ? MS_EV_REFUSED : MS_EV_ACKNOWLEDGED);
	}
}

/* 6.6.2.4. An assignment that it does not wait for is a late repeat, and is only acknowledged. */
static void hear_record(struct procedures *procedures, const struct common_message *message,
			const struct directed_record *record)
{
	const bool assigns = message->kind == COMMON_CHANNEL_ASSIGNMENT ||
			     message->kind == COMMON_EXTENDED_ASSIGNMENT;
	enum reject_reason reason = REJECT_NONE;

	if (procedures->status.state == MS_ST_ACCESS && procedures->attempt.probes &&
	    record->valid_ack && record->ack_seq == procedures->sender.msg_seq) {
		hear_acknowledgment(procedures, is_registration_order(message, record,
								      ORDQ_REGISTRATION_REJECTED));
	}
	if (!is_new(procedures,
		    (record->address.has_esn ? NUMBERS_OF_ESN : NUMBERS_OF_IMSI) + record->ack_req,
		    record->msg_seq)) {
		return;
	}
	procedures->statistics[PAG_3] +=
		message->kind != COMMON_PAGING_ORDER || record->order.code != ORDER_ACKNOWLEDGMENT;

	const struct errand proof =
		secrets_hear(&procedures->secrets, &procedures->sender, message->kind, record,
			     &procedures->prng, procedures->now);

	if (proof.kind) {
		procedures->proving = true;
		owe(procedures, record, proof);
		return;
	}
	if (assigns && wants_channel(procedures)) {
		reason = follow_assignment(procedures, message->kind, &record->assignment);
	} else if (message->kind == COMMON_PAGING_ORDER) {
		reason = follow_order(procedures, &record->order);
	}
	if (reason != REJECT_NONE) {
		reject(procedures, message, record, reason);
	} else if (is_registration_order(message, record, ORDQ_REGISTRATION_REQUEST)) {
		owe(procedures, record,
		    (struct errand){ COMMON_REGISTRATION, .reg_type = REGISTRATION_ORDERED });
	} else if (record->ack_req && procedures->status.state != MS_ST_TRAFFIC_SEARCH) {
		owe(procedures, record,
		    (struct errand){ COMMON_ACCESS_ORDER, .order.code = ORDER_ACKNOWLEDGMENT });
	}
}

static bool is_own(const struct procedures *procedures, const struct mobile_address *address)
{
	return (address->has_esn && address->esn == procedures->sender.esn) ||
	       (address->has_imsi && address->imsi.s == procedures->sender.imsi_s);
}

void paging_hear(struct procedures *procedures, const struct common_message *message)
{
	const unsigned channels = procedures->tuning.channels;

	procedures->quiet = 0;
	procedures->untried = false;
	procedures->heard = procedures->now;
	overhead_note(&procedures->overhead, message, procedures->sync.pilot_pn);
	overhead_tell_pilots(&procedures->overhead, &procedures->pilots);
	if (message->kind == COMMON_SYSTEM_PARAMETERS &&
	    overhead_has(&procedures->overhead, message->kind)) {
		hear_system_parameters(procedures);
	} else if (message->kind == COMMON_GENERAL_PAGE) {
		hear_pages(procedures, &message->page);
	} else if (message->kind >= COMMON_PAGING_ORDER) {
		const struct directed_message *directed = &message->directed;

		for (size_t i = 0; i < directed->count && channels == procedures->tuning.channels;
		     i++) {
			if (is_own(procedures, &directed->records[i].address)) {
				hear_record(procedures, message, &directed->records[i]);
			}
		}
	}
}
