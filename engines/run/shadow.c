#include "engines/run/shadow.h"

void shadow_release(struct shadow *shadow)
{
	buffer_release(&shadow->waiting);
	buffer_release(&shadow->answer);
}

void shadow_keep(struct shadow *shadow, const struct record *record)
{
	struct buffer stream = { 0 };
	struct record direct;
	struct notice page;

	if (record->type == RECORD_FRAME) {
		record_append(&shadow->waiting, record);
	} else if (record->type == RECORD_PAGE && notice_read(record, &page)) {
		page.features = 0;
		notice_append(&stream, &page);
		record_peek(&stream, 0, &direct);
		mobile_receive(shadow->mobile, &direct, &shadow->answer);
		buffer_release(&stream);
	}
}

static bool find_burst(const struct shadow *shadow, const struct record *record,
		       struct burst *burst)
{
	const struct frame_pdu *pdus[FRAME_MAX_PDUS];
	struct frame frame;

	frame_read(record, &frame);
	return frame_pdus_of(&frame, shadow->layout.channel, pdus) &&
	       burst_read(&shadow->layout, pdus[0], burst);
}

const struct buffer *shadow_follow(struct shadow *shadow, const struct record *as_sent)
{
	const struct service_option *option = shadow->option;
	struct record record;
	struct frame forward;
	struct burst burst;
	bool displaced = find_burst(shadow, as_sent, &burst);

	record_peek(&shadow->waiting, 0, &record);
	frame_read(&record, &forward);
	forward.messages[0] = forward.trace.message;
	forward.message_count = forward.trace.sending == 1;
	shadow->frame = forward.number;
	shadow->displaced[LINK_FORWARD] = bs_traffic(shadow->bs)->in_band->bursts >>
						  (bs_next_frame(shadow->bs) - 1 - forward.number) &
					  1;
	shadow->displaced[LINK_REVERSE] = displaced;
	buffer_clear(&shadow->answer);
	/* A mobile that returns frames lags this one, so its burst stands for an earlier frame. */
	mobile_traffic(shadow->mobile)->borrowed = displaced && !option->lag ? &burst : NULL;
	mobile_answer(shadow->mobile, &forward, &shadow->answer);
	mobile_traffic(shadow->mobile)->borrowed = NULL;
	buffer_consume(&shadow->waiting, record_size(&record));
	if (displaced && option->lag && mobile_state(shadow->mobile) == MOBILE_ST_CONNECTED) {
		int lag = option->lag(traffic_service(bs_traffic(shadow->bs), 0));

		if (lag >= 0) {
			option->withdraw(traffic_service(mobile_traffic(shadow->mobile), 0),
					 shadow->frame, lag);
		}
	}
	return &shadow->answer;
}

bool shadow_lacks_model(const struct shadow *shadow)
{
	return shadow->displaced[LINK_REVERSE] && shadow->option->lag;
}

bool shadow_excuses(const struct shadow *shadow, const struct frame_outcome *outcome)
{
	return outcome->frame == shadow->frame && outcome->channel == shadow->layout.channel &&
	       shadow->displaced[outcome->link];
}
