#include "proto/order.h"

const char *reject_reason_text(uint32_t ordq)
{
	static const char *const texts[] = {
		[REJECT_WRONG_STATE] = "not accepted in this state",
		[REJECT_STRUCTURE] = "bad message structure",
		[REJECT_RANGE] = "a field is out of range",
		[REJECT_UNKNOWN] = "unknown message type or order",
		[REJECT_CAPABILITY] = "the mobile lacks the capability",
		[REJECT_CONFIGURATION] = "not possible in this configuration",
		[REJECT_TOO_LONG] = "the response would be too long",
	};

	return ordq < ARRAY_SIZE(texts) && texts[ordq] ? texts[ordq] : "no reason given";
}

void order_walk(struct fields *fields, enum order_way way, struct order *order)
{
	walk(fields, "ORDER", 6, &order->code);

	struct section added = section_open(fields, "ADD_RECORD_LEN", 3, LENGTH_OF_REST);
	bool reject = way != ORDER_TO_MOBILE && order->code == ORDER_REJECT;
	bool option = order->code == ORDER_OPTION_REQUEST || order->code == ORDER_OPTION_RESPONSE;
	bool challenge = order->code == ORDER_BASE_CHALLENGE;

	/* An ORDQ of 0 with nothing after it is left out. */
	if (reject || option || challenge ||
	    (fields->out ? order->ordq : fields_octets_left(fields))) {
		walk(fields, "ORDQ", 8, &order->ordq);
	}
	if (challenge) {
		walk(fields, way == ORDER_TO_MOBILE ? "AUTHBS" : "RANDBS",
		     way == ORDER_TO_MOBILE ? 18 : 32, &order->challenge);
	}
	if (option) {
		walk(fields, "SERVICE_OPTION", 16, &order->service_option);
	}
	if (reject) {
		walk(fields, "REJECTED_TYPE", 8, &order->rejected_type);
	}
	if (reject && order->rejected_type ==
			      (way == ORDER_ON_ACCESS ? PAGING_ORDER_TYPE : TRAFFIC_ORDER_TYPE)) {
		walk_fixed(fields, NULL, 2, 0);
		walk(fields, "REJECTED_ORDER", 6, &order->rejected_code);
		walk(fields, "REJECTED_ORDQ", 8, &order->rejected_ordq);
	}
	walk_rest(fields, "ADD_RECORD");
	section_close(fields, &added);
}
