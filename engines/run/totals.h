/* The counters of both ends of a call, as a list of vectors that are added up over a run. */
#pragma once

#include "engines/run/vector_total.h"
#include "engines/setup/settings.h"

struct totals {
	const struct run_settings *settings;
	struct service_config config;
	struct vector_total *vectors;
	size_t count;
	/* So many frames after a sync frame, the daemon's ends have made their copies. */
	unsigned latency;
	int64_t segment; /* the latest that has been added */
};

/* `settings` outlive them. */
struct totals totals_open(const struct run_settings *settings);
void totals_close(struct totals *totals);

/* A channel as the run begins. */
struct channel_layout totals_layout(const struct totals *totals, enum link_id link,
				    enum channel_id channel);
bool totals_peer_decodes(const struct totals *totals, enum link_id link, enum channel_id channel);

/*
 * `readings` has one for each vector. For those of the link, it fills in all that needs no message,
 * from the last copy of the call's own ends. False if nothing can be measured.
 */
bool totals_read_own(const struct totals *totals, const struct call *call, enum link_id link,
		     struct reading *readings, struct error *error);
/* As vector_total_add(), for every vector. */
bool totals_add(struct totals *totals, int64_t segment, const struct reading *readings,
		struct error *mismatch);
