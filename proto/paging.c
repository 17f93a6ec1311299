#include "proto/paging.h"

#include "proto/record.h"

#define SHORTEST_PAGE_BITS 42
/* An order with no qualifier, to an ESN. */
#define SHORTEST_DIRECTED_BITS 56

/* False if it is of another class, whose length tbsc does not know. */
static bool walk_page_record(struct fields *fields, struct page_record *record)
{
	if (walk_fixed(fields, "PAGE_CLASS", 2, 0)) {
		return false;
	}
	uint32_t parts = walk_fixed(fields, "PAGE_SUBCLASS", 2, imsi_parts(&record->imsi));

	walk(fields, "MSG_SEQ", 3, &record->msg_seq);
	imsi_walk_parts(fields, parts, &record->imsi);
	walk(fields, "SPECIAL_SERVICE", 1, &record->special_service);
	if (record->special_service) {
		walk(fields, "SERVICE_OPTION", 16, &record->service_option);
	}
	return true;
}

void general_page_walk(struct fields *fields, struct general_page *page)
{
	walk(fields, "CONFIG_MSG_SEQ", 6, &page->config_msg_seq);
	walk(fields, "ACC_MSG_SEQ", 6, &page->acc_msg_seq);
	walk(fields, "CLASS_0_DONE", 1, &page->class_0_done);
	walk_fixed(fields, "CLASS_1_DONE", 1, page->class_0_done);
	walk_fixed(fields, "TMSI_DONE", 1, page->class_0_done);
	walk_fixed(fields, "ORDERED_TMSIS", 1, 0);
	walk_fixed(fields, "BROADCAST_DONE", 1, 1);
	walk_fixed(fields, NULL, 4, 0);

	struct section added = section_open(fields, "ADD_LENGTH", 3, LENGTH_OF_REST);

	walk_rest(fields, "ADD_PFIELD");
	section_close(fields, &added);
	for (size_t i = 0;
	     fields_next_record(fields, i, &page->count, MAX_PAGE_RECORDS, SHORTEST_PAGE_BITS);
	     i++) {
		if (!walk_page_record(fields, &page->records[i])) {
			page->count = i;
			return;
		}
	}
}

/* Walks the acknowledgment and address of the next record and returns it, or NULL after the last.
 */
static struct directed_record *next_record(struct fields *fields, size_t index,
					   struct directed_message *message)
{
	if (!fields_next_record(fields, index, &message->count, MAX_DIRECTED_RECORDS,
				index ? SHORTEST_DIRECTED_BITS : 0)) {
		return NULL;
	}
	struct directed_record *record = &message->records[index];

	walk(fields, "ACK_SEQ", 3, &record->ack_seq);
	walk(fields, "MSG_SEQ", 3, &record->msg_seq);
	walk(fields, "ACK_REQ", 1, &record->ack_req);
	walk(fields, "VALID_ACK", 1, &record->valid_ack);
	mobile_address_walk(fields, false, &record->address);
	return record;
}

void paging_order_walk(struct fields *fields, struct directed_message *message)
{
	struct directed_record *record;

	for (size_t i = 0; (record = next_record(fields, i, message)); i++) {
		order_walk(fields, ORDER_TO_MOBILE, &record->order);
	}
}

static void walk_frequency(struct fields *fields, struct channel_assignment *assignment)
{
	if (assignment->freq_incl) {
		walk(fields, "BAND_CLASS", 5, &assignment->band_class);
		walk(fields, "CDMA_FREQ", 11, &assignment->cdma_freq);
	}
}

static void walk_frame_offset(struct fields *fields, struct channel_assignment *assignment)
{
	walk(fields, "FRAME_OFFSET", 4, &assignment->frame_offset);
	walk(fields, "ENCRYPT_MODE", 2, &assignment->encrypt_mode);
}

static void walk_traffic_mode(struct fields *fields, struct channel_assignment *assignment)
{
	bool later = assignment->mode == ASSIGN_EXTENDED_TRAFFIC;

	walk(fields, "FREQ_INCL", 1, &assignment->freq_incl);
	if (later) {
		walk_fixed(fields, NULL, 3, 0);
		walk(fields, "BYPASS_ALERT_ANSWER", 1, &assignment->bypass_alert_answer);
		walk(fields, "DEFAULT_CONFIG", 3, &assignment->default_config);
		walk(fields, "GRANTED_MODE", 2, &assignment->granted_mode);
	}
	walk(fields, "CODE_CHAN", 8, &assignment->pilots[0].code_chan);
	assignment->pilot_count = 1;
	if (!later && assignment->freq_incl) {
		walk(fields, "CDMA_FREQ", 11, &assignment->cdma_freq);
	}
	walk_frame_offset(fields, assignment);
	if (later) {
		walk_frequency(fields, assignment);
	}
}

static void walk_assignment(struct fields *fields, struct channel_assignment *assignment)
{
	walk(fields, "ASSIGN_MODE", 3, &assignment->mode);

	struct section added = section_open(fields, "ADD_RECORD_LEN", 3, LENGTH_OF_REST);

	if (assignment->mode == ASSIGN_TRAFFIC || assignment->mode == ASSIGN_EXTENDED_TRAFFIC) {
		walk_traffic_mode(fields, assignment);
	}
	section_close(fields, &added);
}

static void walk_channel_record(struct fields *fields, struct channel_assignment *assignment)
{
	const bool fch = assignment->ch_ind & ASSIGNED_FCH;
	const bool dcch = assignment->ch_ind & ASSIGNED_DCCH;
	struct outer_loop *loops = assignment->control.loops;
	unsigned repeat = fields->repeat;

	if (fch) {
		walk(fields, "FPC_FCH_INIT_SETPT", 8, &loops[0].setpoint);
	}
	if (dcch) {
		walk(fields, "FPC_DCCH_INIT_SETPT", 8, &loops[1].setpoint);
	}
	if (fch && dcch) {
		walk(fields, "FPC_PRI_CHAN", 1, &assignment->control.primary);
	}
	for (unsigned i = !fch; i <= dcch; i++) {
		outer_loop_walk(fields, i, &loops[i]);
	}
	for (size_t i = 0; i < assignment->pilot_count; i++, fields->repeat++) {
		struct assigned_pilot *pilot = &assignment->pilots[i];

		walk(fields, "PILOT_PN", 9, &pilot->pilot_pn);
		/* Such a record describes transmit diversity or an auxiliary pilot. */
		fields->overrun |= walk_fixed(fields, "ADD_PILOT_REC_INCL", 1, 0);
		walk(fields, "PWR_COMB_IND", 1, &pilot->pwr_comb_ind);
		if (fch) {
			walk(fields, "CODE_CHAN_FCH", 11, &pilot->code_chan);
			walk_fixed(fields, "QOF_MASK_ID_FCH", 2, 0);
		}
		if (dcch) {
			walk(fields, "CODE_CHAN_DCCH", 11, &pilot->dcch_code_chan);
			walk_fixed(fields, "QOF_MASK_ID_DCCH", 2, 0);
		}
	}
	fields->repeat = repeat;
}

/* What later revisions have added, as far as the long code mask. A record may end before it. */
static void walk_mask(struct fields *fields, struct channel_assignment *assignment)
{
	if (assignment->rev_fch_gating_mode || assignment->encrypt_mode ||
	    !fields_has_more(fields, assignment->plcm_type, 8)) {
		return;
	}
	/* C_SIG_ENCRYPT_MODE_INCL, 3XFL_1XRL_INCL and MSG_INT_INFO_INCL, each with two bits or
	 * three. */
	for (unsigned i = 0; i < 3; i++) {
		if (walk_fixed(fields, NULL, 1, 0)) {
			walk_fixed(fields, NULL, i ? 2 : 3, 0);
		}
	}
	if (walk_fixed(fields, "PLCM_TYPE_INCL", 1, 1)) {
		walk(fields, "PLCM_TYPE", 4, &assignment->plcm_type);
	}
	if (assignment->plcm_type == PLCM_PROVIDED) {
		walk_wide(fields, "PLCM_39", PLCM_BITS, &assignment->plcm);
	}
}

static void walk_extended_mode(struct fields *fields, struct channel_assignment *assignment)
{
	walk_fixed(fields, NULL, 5, 0);
	walk(fields, "FREQ_INCL", 1, &assignment->freq_incl);
	walk_frequency(fields, assignment);
	walk(fields, "BYPASS_ALERT_ANSWER", 1, &assignment->bypass_alert_answer);
	walk(fields, "GRANTED_MODE", 2, &assignment->granted_mode);
	walk(fields, "DEFAULT_CONFIG", 3, &assignment->default_config);
	walk(fields, "FOR_RC", 5, &assignment->for_rc);
	walk(fields, "REV_RC", 5, &assignment->rev_rc);
	walk_frame_offset(fields, assignment);
	walk(fields, "FPC_SUBCHAN_GAIN", 5, &assignment->fpc_subchan_gain);
	walk(fields, "RLGAIN_ADJ", 4, &assignment->rlgain_adj);
	assignment->pilot_count =
		1 + walk_fixed(fields, "NUM_PILOTS", 3, (uint32_t)assignment->pilot_count - 1);
	walk(fields, "CH_IND", 2, &assignment->ch_ind);

	struct section channels = section_open(fields, "CH_RECORD_LEN", 5, LENGTH_OF_REST);

	if (assignment->ch_ind) {
		walk_channel_record(fields, assignment);
	}
	section_close(fields, &channels);
	if (assignment->ch_ind & ASSIGNED_FCH && fields_has_more(fields, true, 1)) {
		walk(fields, "REV_FCH_GATING_MODE", 1, &assignment->rev_fch_gating_mode);
	}
	walk_mask(fields, assignment);
}

static void walk_extended_assignment(struct fields *fields, struct channel_assignment *assignment)
{
	walk_fixed(fields, NULL, 1, 0);

	struct section added = section_open(fields, "ADD_RECORD_LEN", 8, LENGTH_OF_REST);

	walk(fields, "ASSIGN_MODE", 3, &assignment->mode);
	if (assignment->mode == ASSIGN_EXTENDED_TRAFFIC) {
		walk_extended_mode(fields, assignment);
	}
	section_close(fields, &added);
}

void channel_assignment_walk(struct fields *fields, bool extended, struct directed_message *message)
{
	struct directed_record *record;

	for (size_t i = 0; (record = next_record(fields, i, message)); i++) {
		(extended ? walk_extended_assignment : walk_assignment)(fields,
									&record->assignment);
	}
}

void challenge_walk(struct fields *fields, bool update, struct directed_message *message)
{
	struct directed_record *record = next_record(fields, 0, message);

	if (record && update) {
		walk_wide(fields, "RANDSSD", 56, &record->random);
	} else if (record) {
		record->random = walk_fixed(fields, "RANDU", 24, (uint32_t)record->random);
	}
}

void feature_notification_walk(struct fields *fields, struct directed_message *message)
{
	next_record(fields, 0, message);
	walk_fixed(fields, "RELEASE", 1, 0);
	for (; fields_has_more(fields, false, 16); fields->repeat++) {
		walk_fixed(fields, "RECORD_TYPE", 8, 0);

		struct section record = section_open(fields, "RECORD_LEN", 8, LENGTH_OF_REST);

		walk_rest(fields, "RECORD");
		section_close(fields, &record);
	}
}
