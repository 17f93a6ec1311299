/* The emulator's connection to the daemon. It dials until it gets through, and again after a loss.
 */
#pragma once

#include <event2/event.h>

#include "config/address.h"
#include "daemon/peer/fleet.h"

struct uplink;

/*
 * `addresses` are those that `daemon`, which is kept, has at present. It leaves the loop if the
 * daemon will have nothing to do with it.
 */
struct uplink *uplink_open(struct event_base *loop, const char *daemon,
			   const struct address_list *addresses, struct fleet *fleet);
/* Says goodbye. False if the daemon had turned the emulator away. */
bool uplink_close(struct uplink *uplink);
