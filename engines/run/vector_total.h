/* One vector of one end's counters, read at each snapshot and added up over the run. */
#pragma once

#include "engines/service/service.h"
#include "proto/counter_record.h"

struct vector_total {
	const struct service_option *option;
	const struct counter_vector *vector;
	unsigned connection;
	enum channel_id channel;
	enum end_id end;
	enum link_id link;
	bool retrieved; /* its readings come in messages */
	/* The daemon does not see the peer's frames, so the reference mobile's counters may differ.
	 */
	bool unseen;
	bool reference; /* it is the reference mobile's, to stand beside the peer's */
	bool running; /* whatever its service option does otherwise, only a change of an SCH clears
			 it */
	uint32_t last[COUNTER_VECTOR_MAX];
	uint32_t last_truth[COUNTER_VECTOR_MAX];
	uint64_t totals[COUNTER_VECTOR_MAX];
	uint64_t before_clear[COUNTER_VECTOR_MAX]; /* the totals at the last such change */
};

/* A vector as it was copied. */
struct reading {
	uint64_t values[COUNTER_VECTOR_MAX];
	uint64_t truth[COUNTER_VECTOR_MAX]; /* from the daemon's own end */
};

void vector_total_request(const struct vector_total *total, struct control_record *record);
bool vector_total_is_answered_by(const struct vector_total *total, unsigned connection,
				 const struct control_record *record);
/* Reads the values of such a response. False if it has the wrong length. */
bool vector_total_decode(const struct vector_total *total, const struct control_record *record,
			 struct reading *reading, struct error *error);
/*
 * Takes the reading of a later segment than the last, of which only the low 24 bits count. That of
 * segment 0 only says where a free-running vector starts. False if a counter has not grown as the
 * truth has, with the first such in `mismatch`. With `unseen` only the fixed sums have to.
 * `clears` says that an SCH changes with this copy.
 */
bool vector_total_add(struct vector_total *total, int64_t segment, bool clears,
		      const struct reading *reading, struct error *mismatch);
