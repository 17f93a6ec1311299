/* Gathers both ends' counters into snapshots, and audits the mobile's against the truth. */
#pragma once

#include "engines/call/base_station.h"
#include "engines/call/mobile.h"
#include "engines/run/gauge.h"
#include "engines/run/radio.h"

struct meter;

/* All six outlive the meter. `reference` is the daemon's own mobile, fed what the peer is fed. */
struct meter *meter_new(const struct run_options *options, const struct schedule *schedule,
			const struct service_config *config, struct base_station *bs,
			struct mobile *reference, const struct radio radios[LINK_COUNT]);
void meter_free(struct meter *meter);

/* These three are for direct signalling. */
/* Sends the retrievals that are due in this frame. */
void meter_request(struct meter *meter, int64_t frame);
/* Takes a response. False if it has the wrong length. One that nobody asked for is ignored. */
bool meter_respond(struct meter *meter, unsigned connection, const struct control_record *record,
		   struct error *error);
/* After each received frame. False if a response is overdue, or nothing can be measured. */
bool meter_advance(struct meter *meter, int64_t frame, struct error *error);

/* In band, the collector gets a reading of each gauge with these, and hands them in together. */
struct reading {
	uint64_t values[COUNTER_VECTOR_MAX];
	uint64_t truth[COUNTER_VECTOR_MAX];
};

const struct gauge *meter_gauges(const struct meter *meter, size_t *count);
/* So many frames after a sync frame, the daemon's ends have made their copies. */
unsigned meter_latency(const struct meter *meter);
/* Fills in all that needs no message, for the link's gauges. False if nothing can be measured. */
bool meter_read_own(const struct meter *meter, enum link_id link, struct reading *readings,
		    struct error *error);
/* Makes the snapshot of this segment the next to be taken. Those in between are skipped. */
void meter_commit(struct meter *meter, int64_t segment, const struct reading *readings);

/*
 * The oldest snapshot that has not been taken, or NULL. The first is segment 0, which has counted
 * nothing. The caller owns it, and takes each before another segment passes.
 */
struct snapshot *meter_take(struct meter *meter);
/* Notes a difference that another part of the audit has found in this segment. */
void meter_note_mismatch(struct meter *meter, int64_t segment, const char *text);
/* The first thing that differed, or NULL. It lives as long as the meter. */
const char *meter_mismatch(const struct meter *meter);

/* Segment 0 of a run with these options, without rows. The caller owns it. */
struct snapshot *meter_blank(const struct run_options *options);
/*
 * Adds the rows to such a snapshot, once its segment and its counters' values have been set. Where
 * the peer decodes, they lack the measures that come from the daemon's own mobile.
 */
void meter_recount(const struct run_options *options, struct snapshot *snapshot);
