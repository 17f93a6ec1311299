#include "engines/cell/reference.h"

struct reference reference_open(uint32_t esn, const struct page *page,
				const struct service_config *config,
				const struct end_settings *settings)
{
	struct reference reference = { mobile_new(esn, MOBILE_ST_IDLE, settings),
				       .layout = layout_for_signalling(config, LINK_REVERSE) };
	struct page direct = *page;

	reference.option = service_option_find(
		config->connections[reference.layout.connection].service_option);
	direct.features = 0;
	mobile_page(reference.mobile, &direct);
	return reference;
}

void reference_close(struct reference *reference)
{
	mobile_free(reference->mobile);
	buffer_release(&reference->waiting);
	buffer_release(&reference->answer);
}

static bool find_burst(const struct reference *reference, const struct record *record,
		       struct burst *burst)
{
	const struct frame_pdu *pdus[FRAME_MAX_PDUS];
	struct frame frame;

	frame_read(record, &frame);
	return frame_pdus_of(&frame, reference->layout.channel, pdus) &&
	       burst_read(&reference->layout, pdus[0], burst);
}

struct record reference_follow(struct reference *reference, struct base_station *bs,
			       const struct record *as_sent)
{
	const struct service_option *option = reference->option;
	const struct in_band *in_band = bs->traffic.in_band;
	struct traffic *traffic = mobile_traffic(reference->mobile);
	bool *displaced = reference->displaced;
	struct record record;
	struct frame forward;
	struct burst burst;

	record_peek(&reference->waiting, 0, &record);
	frame_read(&record, &forward);
	reference->frame = forward.number;
	if (in_band) {
		forward.messages[0] = forward.trace.message;
		forward.message_count = forward.trace.sending == 1;
		displaced[LINK_FORWARD] =
			in_band->bursts >> (bs->next_frame - 1 - forward.number) & 1;
		displaced[LINK_REVERSE] = find_burst(reference, as_sent, &burst);
	}
	/* A mobile that returns frames lags this one, so its burst stands for an earlier frame. */
	traffic->borrowed = displaced[LINK_REVERSE] && !option->lag ? &burst : NULL;
	buffer_clear(&reference->answer);
	mobile_answer(reference->mobile, &forward, &reference->answer);
	traffic->borrowed = NULL;
	buffer_consume(&reference->waiting, record_size(&record));
	if (displaced[LINK_REVERSE] && option->lag &&
	    mobile_state(reference->mobile) == MOBILE_ST_CONNECTED) {
		int lag = option->lag(traffic_service(&bs->traffic, 0));

		if (lag >= 0) {
			option->withdraw(traffic_service(traffic, 0), reference->frame, lag);
		}
	}
	record_peek(&reference->answer, 0, &record);
	return record;
}

bool reference_excuses(const struct reference *reference, const struct frame_outcome *outcome)
{
	return outcome->frame == reference->frame &&
	       outcome->channel == reference->layout.channel && reference->displaced[outcome->link];
}
