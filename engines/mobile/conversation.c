#include "engines/mobile/conversation.h"

#include <string.h>

#include "engines/base/bits.h"
#include "engines/call/admission.h"
#include "engines/mobile/timers.h"

void conversation_open(struct conversation *conversation, const struct ms_settings *settings)
{
	*conversation = (struct conversation){
		mobile_new(settings->esn, MOBILE_ST_IDLE, &settings->end),
		.fault = settings->fault,
	};
}

void conversation_close(struct conversation *conversation)
{
	mobile_free(conversation->mobile);
	buffer_release(&conversation->stream);
}

static bool has_rcs(const struct page *page)
{
	const unsigned forward = page->rc[LINK_FORWARD];

	if (forward < FIRST_CDMA2000_RC) {
		return forward && page->rc[LINK_REVERSE] - 1 < 2 && !page->codes[CHANNEL_DCCH];
	}
	return forward <= IS95_MAX_FORWARD_RC && page->rc[LINK_REVERSE] == rc_partner(forward);
}

enum reject_reason assignment_admit(enum common_kind kind,
				    const struct channel_assignment *assignment, struct page *page)
{
	static const unsigned defaults[][LINK_COUNT] = { { 1, 1 }, { 2, 2 }, { 1, 2 }, { 2, 1 } };
	const bool extended = kind == COMMON_EXTENDED_ASSIGNMENT;
	const uint32_t config = assignment->default_config;
	const uint32_t channels = extended ? assignment->ch_ind : ASSIGNED_FCH;

	if (assignment->encrypt_mode || !channels || assignment->plcm_type > PLCM_PROVIDED ||
	    (assignment->mode != ASSIGN_EXTENDED_TRAFFIC &&
	     (extended || assignment->mode != ASSIGN_TRAFFIC))) {
		return REJECT_CAPABILITY;
	}
	if (config >= ARRAY_SIZE(defaults) + extended) {
		return REJECT_RANGE;
	}
	const bool by_fields = extended && (config == CONFIG_BY_FIELDS || assignment->granted_mode);

	page->rc[LINK_FORWARD] = by_fields ? assignment->for_rc : defaults[config][LINK_FORWARD];
	page->rc[LINK_REVERSE] = by_fields ? assignment->rev_rc : defaults[config][LINK_REVERSE];
	page->codes[CHANNEL_FCH] = assignment->pilots[0].code_chan;
	page->codes[CHANNEL_DCCH] = assignment->pilots[0].dcch_code_chan;
	page->mask = assignment->plcm_type == PLCM_PROVIDED ? MASK_OF_PLCM(assignment->plcm) : 0;
	if (!has_rcs(page) || !admit_control(page, &assignment->control) ||
	    assignment->rev_fch_gating_mode) {
		return REJECT_CAPABILITY;
	}
	for (enum channel_id channel = 0; channel < CHANNEL_SCH0; channel++) {
		const struct channel_layout layout = page_layout(page, LINK_FORWARD, channel);

		if (channels & CHANNEL_BIT(channel) &&
		    (layout.kind == PDU_NONE || !waveform_has_code(&layout))) {
			return REJECT_RANGE;
		}
	}
	return REJECT_NONE;
}

void conversation_end(struct conversation *conversation)
{
	if (mobile_call(conversation->mobile)) {
		conversation->terms.radio.statistics[LAYER2_RTC5] +=
			in_band_transmitter(mobile_traffic(conversation->mobile)->in_band) ==
			TRANSMITTER_UNACKNOWLEDGED;
		mobile_handle(conversation->mobile, MOBILE_EV_CLEAR);
	}
}

void conversation_prepare(struct conversation *conversation, const struct page *page,
			  const struct assigned_terms *terms)
{
	conversation_end(conversation);
	conversation->page = *page;
	conversation->terms = *terms;
	conversation->good_run = 0;
}

/* A planted fault may shift the mobile's time, and bend its MuxPDUs. */
static int64_t own_time(const struct conversation *conversation, int64_t frame)
{
	return frame + (conversation->fault ? conversation->fault->clock_error : 0);
}

static void read_stream(struct conversation *conversation, enum link_id link, struct frame *frame,
			uint8_t copies[FRAME_MAX_PDUS][DATA_BLOCK_OCTETS])
{
	const struct fault *fault = conversation->fault;
	struct record record;

	record_peek(&conversation->stream, 0, &record);
	frame_read(&record, frame);
	for (size_t i = 0; fault && fault->bend_pdu && i < frame->pdu_count; i++) {
		struct frame_pdu *pdu = &frame->pdus[i];

		pdu->data = memcpy(copies[i], pdu->data, OCTETS(pdu->bits));
		fault->bend_pdu(link, frame->number, pdu, copies[i]);
	}
}

/* 6.4.5.2 and 6.4.5.4. The counters are in the order of multiplex option 1's categories. */
static void count_category(const struct conversation *conversation, enum link_id link,
			   const struct frame *frame)
{
	uint64_t *statistics = conversation->terms.radio.statistics;
	const struct frame_pdu *pdus[FRAME_MAX_PDUS];

	if (rc_rate_set(link, conversation->page.rc[link]) == 1 &&
	    frame_pdus_of(frame, CHANNEL_FCH, pdus) && pdus[0]->category - 1U < MUX1_CATEGORIES) {
		statistics[(link == LINK_FORWARD ? MUX1_FOR_1 : MUX1_REV_1) + pdus[0]->category -
			   1]++;
	}
}

/* 6.4.5.5 */
static void count_sending(const struct conversation *conversation, struct frame_trace trace)
{
	uint64_t *statistics = conversation->terms.radio.statistics;
	struct message message;

	if (!trace.sending || LAYER2_RTC1 + trace.sending - 1 > LAYER2_RTC3) {
		return;
	}
	signalling_decode(LINK_REVERSE, trace.message.data, trace.message.size, &message);
	statistics[message.ack_req ? LAYER2_RTC1 + trace.sending - 1 : LAYER2_RTC6]++;
}

void conversation_layouts(struct conversation *conversation, enum link_id link, int64_t frame,
			  struct channel_layout layouts[CHANNEL_COUNT])
{
	struct channel_layout both[LINK_COUNT][CHANNEL_COUNT];

	if (mobile_call(conversation->mobile)) {
		mobile_layouts(conversation->mobile, own_time(conversation, frame), both);
	}
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		layouts[channel] = mobile_call(conversation->mobile)
					   ? both[link][channel]
					   : page_layout(&conversation->page, link, channel);
	}
}

void conversation_hear(struct conversation *conversation, int64_t frame,
		       const struct air_block blocks[CHANNEL_COUNT])
{
	struct mobile *mobile = conversation->mobile;
	struct channel_layout layouts[CHANNEL_COUNT];
	uint8_t copies[FRAME_MAX_PDUS][DATA_BLOCK_OCTETS];
	struct frame forward;

	buffer_clear(&conversation->stream);

	struct frame_writer writer = frame_begin(&conversation->stream, conversation->page.call,
						 own_time(conversation, frame));

	conversation_layouts(conversation, LINK_FORWARD, frame, layouts);
	air_unpack(layouts, blocks, &writer);
	read_stream(conversation, LINK_FORWARD, &forward, copies);
	if (!mobile_call(mobile)) {
		/* A DCCH may have nothing to send yet. */
		bool good = mux_quality(&layouts[page_primary(&conversation->page)], &forward) !=
			    QUALITY_BAD;

		conversation->good_run = good ? conversation->good_run + 1 : 0;
		if (conversation->good_run < N5M) {
			return;
		}
		conversation->page.first_frame = forward.number;
		mobile_assign(mobile, &conversation->page, &conversation->terms);
		if (conversation->fault) {
			mobile_traffic(mobile)->filter = conversation->fault->bend_message;
		}
	} else {
		/* 6.4.5.4 starts the count once the transmitter is on. */
		count_category(conversation, LINK_FORWARD, &forward);
	}
	mobile_hear(mobile, &forward);
}

bool conversation_send(struct conversation *conversation, int64_t frame,
		       struct traffic_code codes[CHANNEL_COUNT],
		       struct air_block blocks[CHANNEL_COUNT])
{
	struct mobile *mobile = conversation->mobile;
	struct channel_layout layouts[CHANNEL_COUNT];
	uint8_t copies[FRAME_MAX_PDUS][DATA_BLOCK_OCTETS];
	struct frame reverse;

	if (mobile_state(mobile) != MOBILE_ST_PREAMBLE) {
		buffer_clear(&conversation->stream);
		mobile_send(mobile, own_time(conversation, frame), &conversation->stream);
	}
	if (!mobile_sends_preamble(mobile)) {
		read_stream(conversation, LINK_REVERSE, &reverse, copies);
		if (reverse.transmitter == TRANSMITTER_ON) {
			count_category(conversation, LINK_REVERSE, &reverse);
			count_sending(conversation, reverse.trace);
		}
		conversation_layouts(conversation, LINK_REVERSE, frame, layouts);
		codes_of_layouts(layouts, codes);
		air_pack(layouts, &reverse, blocks);
	}
	return in_band_transmitter(mobile_traffic(mobile)->in_band) == TRANSMITTER_ON;
}
