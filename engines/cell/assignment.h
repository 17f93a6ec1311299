/* How a call on the air is given its traffic channel, which depends on the mobile's revision. */
#pragma once

#include "engines/cell/call.h"
#include "engines/cell/cell_settings.h"
#include "proto/common_channel.h"

/* Gives the call's configuration the layout and the option numbers of that revision. */
void assignment_suit(struct call *call, unsigned revision);
/* These two take the origination or page response. False, with the reason, if it ends the call. */
bool assignment_check(const struct call *call, const struct cell_settings *cell, bool originates,
		      const struct access_message *request, struct error *refusal);
/* What the assignment and the Service Connect Message say of forward power control. */
struct fast_control assignment_control(const struct call *call);
/* Fills in the fields of the call's assignment, and what its base station has to know. */
void assignment_make(struct call *call, const struct cell_settings *cell, bool originates,
		     const struct access_message *request);
enum common_kind assignment_kind(const struct call *call);
