/* The call that a client holds, one at a time, and its control methods (docs/control.md). */
#pragma once

#include "daemon/core/session.h"
#include "daemon/core/turns.h"

extern const struct method held_call_methods[];

/*
 * Makes a new resting session the requester's held call. The request is answered once that is
 * connected or has failed. `layer` has the options that were asked for, and is lent.
 */
void held_call_adopt(struct session *session, struct requester *requester, struct request *request,
		     json_t *layer);
/*
 * If the requester has a held call, directs the claim of its run to that, and adds the call's
 * options to those that the layer lacks. False, with `why`, if the call cannot take the run.
 */
bool held_call_direct(struct requester *requester, struct claim *claim, json_t *layer);
