/* A call on the air that is held back, while its user speaks to the idle mobile. */
#pragma once

#include "engines/cell/call.h"
#include "proto/common_channel.h"

struct idle_user {
	/* As each of the mobile's paging slots opens, while it is registered and the call is held.
	 */
	void (*slot)(void *context);
	/* Each of its access messages from now on, after the cell has answered it. */
	void (*heard)(const struct common_message *message, bool repeated, void *context);
	void *context;
};

/* A call's part. */
struct idle {
	struct idle_user user;
	bool held;
	bool again;	  /* it begins anew once it has been released */
	bool impaired;	  /* while it is held */
	bool ordered;	  /* in this slot, so the mobile is to stay awake */
	bool decoy;	  /* another mobile is paged in this slot */
	uint32_t msg_seq; /* of the latest order */
	/* Of the Audit Orders that find out whether the mobile listens. */
	unsigned knocks;
	bool awake;
};

/* A call that has no traffic channel yet waits. One that has is released, and begins anew. */
void call_hold(struct call *call, const struct idle_user *user);
/* Lets it be paged, or wait for its origination. */
void call_proceed(struct call *call);
/* Turns the call's noise and fading on or off while it is held. Probes then have a set level. */
void call_impair_idle(struct call *call, bool impaired);

/* These are for `slot`, which comes only once the mobile has acknowledged an Audit Order. */
/* Sends so many copies of an order, which the mobile is to acknowledge. */
void call_order(struct call *call, struct order order, unsigned copies);
/* Pages an IMSI that differs from the mobile's in one bit, and has the same slots. */
void call_page_another(struct call *call);
/* Gives the cell a new registration zone. */
void call_change_zone(struct call *call);

/* Whether the message acknowledges the latest order, or the page. */
bool call_order_is_acknowledged(const struct call *call, const struct access_message *message);
bool call_page_is_acknowledged(const struct call *call, const struct access_message *message);
/* The Audit Orders that it took before the first `slot`. */
unsigned call_knocks(const struct call *call);
