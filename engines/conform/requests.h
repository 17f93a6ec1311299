/* What a mobile may send of its own accord, in any case, and how it has to look. */
#pragma once

#include "engines/conform/script.h"

/* Whether the message is one of that kind of demand. */
bool request_is(const struct script *script, enum demand_kind kind, const struct message *message);
/* In words, for those kinds; else NULL. */
const char *request_name(enum demand_kind kind);
/* Takes such a message. False, with what is wrong in it, if the standard forbids it. */
bool request_check(struct script *script, enum demand_kind kind, int64_t frame,
		   const struct message *message, struct error *seen);
