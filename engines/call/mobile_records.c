#include "engines/call/mobile_records.h"

#include <stdio.h>

#include "engines/call/mobile_service.h"

void mobile_register(struct mobile *mobile, uint32_t interface, const char *name,
		     struct buffer *stream)
{
	struct notice notice = { RECORD_REGISTER, .esn = mobile_esn(mobile), .code = interface,
				 .rc = { mobile->settings.rc_preference[LINK_FORWARD],
					 mobile->settings.rc_preference[LINK_REVERSE] } };

	if (mobile_state(mobile) == MOBILE_ST_UNREGISTERED) {
		mobile_handle(mobile, MOBILE_EV_REGISTER);
		snprintf(notice.text, sizeof(notice.text), "%s", name);
		notice_append(stream, &notice);
	}
}

static void answer_page(struct mobile *mobile, const struct notice *notice, struct buffer *stream)
{
	struct notice response = { .type = RECORD_PAGE_RESPONSE, .call = notice->call };
	const struct page page = {
		.call = notice->call,
		.service_option = notice->service_option,
		.rc = { notice->rc[LINK_FORWARD], notice->rc[LINK_REVERSE] },
		.first_frame = notice->first_frame,
		.bearer = notice->bearer,
		.features = notice->features,
		.timers = notice->timers,
		.mask = notice->mask,
	};
	const char *refusal = mobile_page(mobile, &page);

	if (refusal) {
		response.code = 1;
		snprintf(response.text, sizeof(response.text), "%s", refusal);
	} else {
		response.features = page.features & FEATURES_KNOWN;
	}
	notice_append(stream, &response);
}

void mobile_receive(struct mobile *mobile, const struct record *record, struct buffer *stream)
{
	struct notice notice;
	struct frame frame;

	if (frame_read(record, &frame)) {
		if (frame.call && frame.call == mobile_call(mobile)) {
			mobile_answer(mobile, &frame, stream);
		}
	} else if (!notice_read(record, &notice)) {
		return;
	} else if (notice.type == RECORD_PAGE) {
		answer_page(mobile, &notice, stream);
	} else if (notice.type == RECORD_REGISTERED) {
		mobile_handle(mobile, MOBILE_EV_REGISTERED);
	} else if (notice.type == RECORD_UNREGISTERED) {
		mobile_handle(mobile, MOBILE_EV_RESET);
	} else if (notice.type == RECORD_CLEAR && notice.call == mobile_call(mobile)) {
		mobile_handle(mobile, MOBILE_EV_CLEAR);
	}
}
