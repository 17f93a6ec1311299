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

void config_complete(const struct page *page, struct service_config *config)
{
	config->bearer = page_bearer(page);
	if (!config->fch.included && !config->dcch.included && config->is95) {
		config->fch.included = 1;
		memcpy(config->fch.rc, page->rc, sizeof(page->rc));
	}
}

struct service_config config_of_option(const struct page *page, uint32_t service_option)
{
	struct service_config config = {
		.connection_count = 1,
		.connections = { { 1, service_option, { TRAFFIC_PRIMARY, TRAFFIC_PRIMARY }, 1 } },
		.is95 = true,
	};

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		config.mux[link] = rc_rate_set(link, page->rc[link]);
		config.rates[link] = CONFIG_ALL_RATES;
	}
	config_complete(page, &config);
	return config;
}

/* A mobile station's radio has 20 ms frames of one RC, and keeps the channels of its assignment. */
static enum reject_reason admit_to_radio(const struct page *page,
					 const struct service_config *config)
{
	bool able = !config->fch.frame_size &&
		    !(config->dcch.included && config->dcch.frame_size & DCCH_FRAMES_5_MS);

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		able &= !config->dcch.included || config->dcch.rc[link] == page->rc[link];
		for (size_t i = 0; i < config->sch_count[link]; i++) {
			const struct sch_config *sch = &config->sch[link][i];

			able &= sch->rc == page->rc[link] && !sch->frame_40 && !sch->frame_80;
		}
	}
	if (!able) {
		return REJECT_CAPABILITY;
	}
	return config->dcch.included == (page->codes[CHANNEL_DCCH] != 0) &&
			       config->fch.included == (page_primary(page) == CHANNEL_FCH)
		       ? REJECT_NONE
		       : REJECT_CONFIGURATION;
}

enum reject_reason admit_config(const struct page *page, bool on_air,
				const struct service_config *config)
{
	const struct dedicated_config *first = config->fch.included ? &config->fch : &config->dcch;
	struct error ignored;

	for (size_t i = 0; i < config->connection_count; i++) {
		if (!service_option_find(config->connections[i].service_option)) {
			return REJECT_CAPABILITY;
		}
	}
	if (on_air && admit_to_radio(page, config) != REJECT_NONE) {
		return admit_to_radio(page, config);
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

bool admit_control(const struct page *page, const struct fast_control *control)
{
	return page->rc[LINK_FORWARD] < FIRST_CDMA2000_RC ||
	       ((control->mode == FPC_MODE_FAST || control->mode == FPC_MODE_ERASURES) &&
		control->primary <= page_primary(page));
}

static enum reject_reason admit_order(const struct page *page, const struct order *order)
{
	switch (order->code) {
	case ORDER_ACKNOWLEDGMENT:
	case ORDER_RELEASE:
	case ORDER_PILOT_REQUEST:
	case ORDER_OPTION_REQUEST:
		return REJECT_NONE;
	case ORDER_OPTION_RESPONSE:
		/* It can only grant or refuse the option that the call began with. */
		return !order->service_option || order->service_option == page->service_option
			       ? REJECT_NONE
			       : REJECT_RANGE;
	default:
		return REJECT_UNKNOWN;
	}
}

enum reject_reason admit_message(const struct page *page, bool on_air,
				 const struct message *message)
{
	switch (message->kind) {
	case MESSAGE_SERVICE_CONNECT:
		if (on_air && !admit_control(page, &message->connect.control)) {
			return REJECT_CAPABILITY;
		}
		return admit_config(page, on_air, &message->connect.config);
	case MESSAGE_SERVICE_REQUEST:
		/* A base station accepts by connecting, and rejects with a Service Response. */
		return message->connect.purpose == PURPOSE_PROPOSE ? REJECT_NONE
								   : REJECT_WRONG_STATE;
	case MESSAGE_SERVICE_RESPONSE:
		return page->features & FEATURE_ORIGINATION ? REJECT_NONE : REJECT_WRONG_STATE;
	case MESSAGE_ALERT:
	case MESSAGE_CONTROL:
	case MESSAGE_SCH_ASSIGNMENT:
	case MESSAGE_POWER_PARAMETERS:
	case MESSAGE_EXTENDED_HANDOFF:
	case MESSAGE_UNIVERSAL_HANDOFF:
	case MESSAGE_NEIGHBOR_UPDATE:
		return REJECT_NONE;
	case MESSAGE_RETRIEVE:
		return on_air ? REJECT_NONE : REJECT_UNKNOWN;
	case MESSAGE_ORDER:
		return admit_order(page, &message->order);
	default:
		return REJECT_UNKNOWN;
	}
}

/* A base station allocates a test's SCH without end, so other durations are not kept. */
enum reject_reason admit_grant(const struct service_config *config, enum link_id link,
			       const struct sch_grant *grant, code_check *has_code)
{
	if (grant->duration == SCH_DURATION_STOP) {
		return REJECT_NONE;
	}
	if (grant->duration != SCH_DURATION_UNLIMITED) {
		return REJECT_CAPABILITY;
	}
	struct channel_layout layout =
		layout_of(config, link, CHANNEL_SCH0 + grant->id, sch_grant_terms(grant).rate);

	if (layout.kind == PDU_NONE) {
		return REJECT_CONFIGURATION;
	}
	layout.code = grant->code;
	return !has_code || has_code(&layout) ? REJECT_NONE : REJECT_CAPABILITY;
}
