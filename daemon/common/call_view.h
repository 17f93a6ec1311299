/* How a call stands, as a plain value that any thread may read, and as JSON (docs/control.md). */
#pragma once

#include "daemon/common/unpack.h"
#include "engines/setup/options.h"

enum run_phase {
	PHASE_PAGING,
	PHASE_CONNECTING,
	PHASE_WAITING_FOR_SYNC,
	PHASE_MEASURING,
	PHASE_RELEASING,
	PHASE_ENDED,
};
extern const char *const phase_names[PHASE_ENDED + 2];

#define OWNER_SIZE 64

struct call_view {
	int64_t id;
	uint32_t esn;
	const char *service;
	char owner[OWNER_SIZE]; /* or empty */
	int64_t study;		/* or 0 */
	bool real_time;
	enum run_phase phase;
	int64_t frames_done;
	int64_t frames;
	int64_t frames_to_sync;
	double max_lag_ms;
	double fer[LINK_COUNT]; /* NAN with no frames */
	/* These three count at PHASE_ENDED. */
	enum run_status status;
	enum verdict verdict;
	enum audit audit;
};

/* As if the run had ended with its latest snapshot. */
struct call_view call_view_of(const struct run_report *report, const struct run_options *options);
json_t *call_view_form(const struct call_view *view);
/* The answer of `calls`, as an array of its size that the caller frees. */
struct call_view *calls_decode(struct unpacker list);
