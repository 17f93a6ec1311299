/* The kind of session that is a run: the engine's news, turned into a report and recorded. */
#pragma once

#include "daemon/common/call_view.h"
#include "daemon/common/recorder.h"
#include "engines/run/run.h"
#include "proto/transcript.h"

struct core;

extern const struct session_kind run_session;

struct live_run {
	struct run *engine; /* NULL once the run has ended */
	struct run_options options;
	struct schedule schedule;
	struct run_report report;
	struct recorder *recorder; /* or NULL */
	unsigned place;		   /* among the runs of its study, from 1; or 0 */
	int64_t told_us;	   /* when subscribers last heard of its progress */
	/* The driver keeps these three, since it knows what has been sent. */
	enum run_phase phase;
	int64_t next_frame;
	struct transcript transcript;
};

/* Gives it an id, and costs next to nothing. `options` name an ESN. */
void live_run_init(struct live_run *live, const struct run_options *options,
		   struct recorder *recorder);
void live_run_release(struct live_run *live);
/* The number that the call of this run has on the wire. */
uint32_t live_run_call_number(int64_t id);

/* Notes that every frame before `next_frame` has gone out. */
void live_run_advance(struct live_run *live, int64_t next_frame);
/* Whether the real clock holds this frame back until it is due. */
bool live_run_paces(const struct live_run *live, int64_t frame);
void live_run_note_lag(struct live_run *live, int64_t lag_us);

/* Ends it as the engine has, or else as the arguments say. Frees the engine. */
void live_run_end(struct live_run *live, enum run_status early_status, const char *early_reason);

struct call_view live_run_view(const struct live_run *live);
/* The run object of an ended run. If a history may yet get it, it tells under which id. */
json_t *run_session_form_result(const struct core *core, const struct run_report *report,
				const char *storage_error);
