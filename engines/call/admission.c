#include "engines/call/admission.h"

#include <string.h>

const char *admit_page(const struct page *page)
{
	if (!service_option_find(page->service_option)) {
		return "it does not have that service option";
	}
	if (!rc_rate_set(LINK_FORWARD, page->rc[LINK_FORWARD]) ||
	    !rc_rate_set(LINK_REVERSE, page->rc[LINK_REVERSE])) {
		return "it does not have that radio configuration";
	}
	if (page->bearer.block_bits > MAX_BLOCK_BITS) {
		return "it does not have blocks of that size";
	}
	if (page->bearer.block_bits && page->features) {
		return "it has direct signalling alone on that bearer";
	}
	return NULL;
}

static enum reject_reason admit_config(const struct page *page, const struct service_config *config)
{
	const struct dedicated_config *first = config->fch.included ? &config->fch : &config->dcch;
	struct error ignored;

	for (size_t i = 0; i < config->connection_count; i++) {
		if (!service_option_find(config->connections[i].service_option)) {
			return REJECT_CAPABILITY;
		}
	}
	if (!config_check(config, &ignored) ||
	    memcmp(first->rc, page->rc, sizeof(first->rc)) != 0) {
		return REJECT_CONFIGURATION;
	}
	if (page->features & FEATURE_IN_BAND &&
	    layout_for_signalling(config, LINK_FORWARD).kind != PDU_PLAIN) {
		return REJECT_CONFIGURATION;
	}
	return REJECT_NONE;
}

enum reject_reason admit_message(const struct page *page, const struct message *message)
{
	switch (message->kind) {
	case MESSAGE_SERVICE_CONNECT:
		return admit_config(page, &message->connect.config);
	case MESSAGE_CONTROL:
	case MESSAGE_SCH_ASSIGNMENT:
	case MESSAGE_POWER_PARAMETERS:
		return REJECT_NONE;
	case MESSAGE_ORDER:
		return message->order.code == ORDER_RELEASE ||
				       message->order.code == ORDER_ACKNOWLEDGMENT
			       ? REJECT_NONE
			       : REJECT_UNKNOWN;
	default:
		return REJECT_UNKNOWN;
	}
}

/* A base station allocates a test's SCH without end, so other durations are not kept. */
enum reject_reason admit_grant(const struct service_config *config, enum link_id link,
			       const struct sch_grant *grant)
{
	if (grant->duration == SCH_DURATION_STOP) {
		return REJECT_NONE;
	}
	if (grant->duration != SCH_DURATION_UNLIMITED) {
		return REJECT_CAPABILITY;
	}
	struct channel_layout layout =
		layout_of(config, link, CHANNEL_SCH0 + grant->id, sch_grant_rate(grant));

	return layout.kind == PDU_NONE ? REJECT_CONFIGURATION : REJECT_NONE;
}
