/* Conformance calls: sessions that play one case each, and are not stored. */
#pragma once

#include "daemon/core/session.h"
#include "engines/conform/cases.h"

/* Claims the idle mobile, and answers the request when the case has ended. */
void conform_start(struct registration *mobile, const struct conform_case *which,
		   struct request *request);
