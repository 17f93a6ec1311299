/*
 * The kind of session that a call has while no run measures it. It takes the call from a run that
 * keeps it, or makes a new one, and hands it to the next run. Only whoever holds the mobile can
 * start that run.
 */
#pragma once

#include "daemon/core/session.h"
#include "daemon/core/turns.h"

extern const struct session_kind resting_session;

/* False, with the option to blame, if such a call is good for only one run. */
bool call_can_be_kept(const struct run_options *options, struct error *error);
/* Whether a study's run on this mobile, which may be NULL, gains from keeping its call. */
bool study_keeps_call(const struct registration *mobile, const struct run_options *options);

/*
 * For a claim that may use the mobile of a resting session. With TURN_TAKEN, the mobile has the
 * engine of the run, for session_start(). A study's call that does not suit is released, and the
 * claim waits for that. `options` are NULL for what is not a run.
 */
enum turn resting_resume(struct claim *claim, struct session *session,
			 const struct run_options *options);
