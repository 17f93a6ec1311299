/* The bearer table: each way of carrying blocks over a channel is a module and a row. */
#pragma once

#include "engines/base/air.h"

/* One channel in one direction: what decides its block sizes and its coding. */
struct channel_format {
	enum link_id link;
	enum channel_id channel;
	unsigned rc;
};

struct bearer {
	const char *name;
	/* False, naming the choices that would work, if the bearer has no such channel. */
	bool (*check)(const struct channel_format *format, struct error *error);
};

/* Row `index` of the table, or NULL past its end. Row 0 is the default. */
const struct bearer *bearer_at(size_t index);
