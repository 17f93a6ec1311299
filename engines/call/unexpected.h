/* The events that came to a state table in a state that has no cell for them. */
#pragma once

#include "engines/base/util.h"

struct unexpected {
	uint64_t count;
	/* The names of the first one, and of the state that it found. */
	const char *event;
	const char *state;
};

static inline void unexpected_note(struct unexpected *unexpected, const char *event,
				   const char *state)
{
	if (unexpected->count++ == 0) {
		unexpected->event = event;
		unexpected->state = state;
	}
}
