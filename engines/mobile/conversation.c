#include "engines/mobile/conversation.h"

#include "engines/mobile/timers.h"

/* DEFAULT_CONFIG: the radio configurations are in fields of their own. */
#define CONFIG_BY_FIELDS 4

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

enum reject_reason assignment_admit(enum common_kind kind,
				    const struct channel_assignment *assignment,
				    unsigned rc[LINK_COUNT])
{
	static const unsigned defaults[][LINK_COUNT] = { { 1, 1 }, { 2, 2 }, { 1, 2 }, { 2, 1 } };
	const bool extended = kind == COMMON_EXTENDED_ASSIGNMENT;
	const uint32_t config = assignment->default_config;
	const uint32_t walsh = assignment->pilots[0].code_chan;

	if (assignment->encrypt_mode || (extended ? assignment->mode != ASSIGN_EXTENDED_TRAFFIC ||
							    assignment->ch_ind != ASSIGNED_FCH
						  : assignment->mode != ASSIGN_EXTENDED_TRAFFIC &&
							    assignment->mode != ASSIGN_TRAFFIC)) {
		return REJECT_CAPABILITY;
	}
	if (walsh == IS95_PILOT_WALSH || walsh >= IS95_WALSH_COUNT ||
	    config >= ARRAY_SIZE(defaults) + extended) {
		return REJECT_RANGE;
	}
	const bool by_fields = extended && (config == CONFIG_BY_FIELDS || assignment->granted_mode);

	rc[LINK_FORWARD] = by_fields ? assignment->for_rc : defaults[config][LINK_FORWARD];
	rc[LINK_REVERSE] = by_fields ? assignment->rev_rc : defaults[config][LINK_REVERSE];
	return rc[LINK_FORWARD] - 1 < 2 && rc[LINK_REVERSE] - 1 < 2 ? REJECT_NONE
								    : REJECT_CAPABILITY;
}

void conversation_end(struct conversation *conversation)
{
	if (mobile_call(conversation->mobile)) {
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

static void bend(const struct conversation *conversation, enum link_id link, int64_t frame,
		 struct frame_pdu *pdu, uint8_t *data)
{
	if (conversation->fault && conversation->fault->bend_pdu) {
		conversation->fault->bend_pdu(link, frame, pdu, data);
	}
}

void conversation_hear(struct conversation *conversation, int64_t frame,
		       const struct air_block *block)
{
	struct mobile *mobile = conversation->mobile;
	const struct channel_layout layout =
		layout_unconnected(LINK_FORWARD, conversation->page.rc[LINK_FORWARD]);
	struct air_block own = *block;
	struct frame forward = {
		conversation->page.call,
		own_time(conversation, frame),
		.pdu_count = 1,
		.pdus = { mux_categorize(&layout, own.quality, own.data, own.bits) },
	};

	bend(conversation, LINK_FORWARD, forward.number, forward.pdus, own.data);
	if (!mobile_call(mobile)) {
		bool good = mux_quality(&layout, &forward) == QUALITY_GOOD;

		conversation->good_run = good ? conversation->good_run + 1 : 0;
		if (conversation->good_run < N5M) {
			return;
		}
		conversation->page.first_frame = forward.number;
		mobile_assign(mobile, &conversation->page, &conversation->terms);
		if (conversation->fault) {
			mobile_traffic(mobile)->filter = conversation->fault->bend_message;
		}
	}
	mobile_hear(mobile, &forward);
}

bool conversation_send(struct conversation *conversation, int64_t frame, struct air_block *block)
{
	struct mobile *mobile = conversation->mobile;
	struct record record;
	struct frame reverse;

	block->bits = 0;
	if (mobile_state(mobile) != MOBILE_ST_PREAMBLE) {
		buffer_clear(&conversation->stream);
		mobile_send(mobile, own_time(conversation, frame), &conversation->stream);
		record_peek(&conversation->stream, 0, &record);
		frame_read(&record, &reverse);
		bits_copy(block->data, 0, reverse.pdus->data, 0, reverse.pdus->bits);
		bend(conversation, LINK_REVERSE, reverse.number, reverse.pdus, block->data);
		block->bits = reverse.pdus->bits;
	}
	return in_band_transmitter(mobile_traffic(mobile)->in_band) == TRANSMITTER_ON;
}
