/* The inverse of forms.h: from a run object (docs/results.md) to a struct. */
#pragma once

#include "daemon/common/unpack.h"
#include "engines/setup/run_record.h"

/*
 * False if a key is missing or this release cannot read it. Release the record in either case. Its
 * report has no text of the options.
 */
bool run_decode(const json_t *object, struct run_record *run, struct error *error);

/* The parts of a run object that `db.import` has too. Its options are not read. */
void run_decode_origin(struct unpacker run, struct run_report *report);
struct transport_figures run_decode_transport(struct unpacker transport);

/* A run cut into stretches of its segments. A zeroed one is empty. */
struct run_timeline {
	struct run_stretch {
		int64_t first;
		int64_t last;
		struct snapshot *totals; /* the `all` rows of those segments alone */
	} * stretches;
	size_t count;
	size_t row_count; /* that every stretch has */
};

/* From the answer of `run.timeline`. */
struct run_timeline run_timeline_decode(struct unpacker stretches);
void run_timeline_release(struct run_timeline *timeline);
