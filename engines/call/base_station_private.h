/* What base_station.c, which has the states, shares with base_station_events.c. */
#pragma once

#include "engines/call/base_station.h"

/* A message that comes after its action time acts so much later. */
#define ACTION_CYCLE_FRAMES 256

enum event {
	EV_PAGE,
	EV_PAGE_ANSWERED,
	EV_DIALLED,
	EV_ACQUIRED,
	EV_OTHER_OPTION, /* the greeting is acknowledged, and the mobile wants another option */
	EV_AGREED,
	EV_PROPOSAL, /* by the mobile, of another configuration than the call's */
	EV_REFUSAL,
	EV_COMPLETION,
	EV_LATE_COMPLETION,
	EV_SILENT_COMPLETION, /* by a mobile that has yet to ring */
	EV_ANSWER,
	EV_MESSAGE, /* one for whoever uses the call */
	EV_MOBILE_RELEASE,
	EV_OTHER_MESSAGE,
	EV_RELEASE,
	EV_TIMEOUT,
	EV_ABANDON,
	EV_COUNT
};

/* False if the state does not expect it. */
bool bs_handle(struct base_station *bs, enum event event);
/* Keeps the first. With no text it does nothing. */
void bs_note_fault(struct base_station *bs, enum bs_fault fault, const char *text);
/* What a call lacks that ends in its present state, or NULL once it is connected. */
const char *bs_lack(const struct base_station *bs);

static inline uint32_t wanted_option(const struct base_station *bs)
{
	return bs->setup.config->connections[0].service_option;
}

/* Without service negotiation, a mobile that has asked for the option only needs an answer. */
static inline bool grants_option(const struct base_station *bs)
{
	return bs->access.by_orders && bs->access.asked_option == wanted_option(bs) &&
	       bs->connections == 1;
}
