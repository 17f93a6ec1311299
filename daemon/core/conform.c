#include "daemon/core/conform.h"

#include <inttypes.h>
#include <stdlib.h>

#include "daemon/common/case_form.h"
#include "daemon/common/log.h"
#include "daemon/core/live_cell.h"
#include "engines/conform/air_cases.h"

struct conform_call {
	const struct conform_case *which;
	struct trial *trial;
	/* On a cell, in place of that. */
	struct air_trial *air;
	struct case_result result;
};

static struct conform_call *call_of(const struct session *session)
{
	return session->context;
}

static void begin(struct session *session)
{
	struct conform_call *call = call_of(session);

	call->trial = trial_new(call->which, session->live.options.esn, session->call,
				session->live.options.interface == INTERFACE_SYMBOLS);
}

static size_t answers_needed(struct session *session)
{
	return trial_answers_needed(call_of(session)->trial);
}

static bool step(struct session *session, struct cell_workspace *workspace UNUSED)
{
	trial_step(call_of(session)->trial, &session->taken, &session->produced);
	return trial_result(call_of(session)->trial)->verdict != CASE_RUNNING;
}

static void announce(struct session *session)
{
	struct conform_call *call = call_of(session);
	struct case_result result = call->trial ? *trial_result(call->trial) : call->result;
	uint32_t esn = session->live.options.esn;

	if (result.verdict == CASE_RUNNING) {
		result.verdict = CASE_ERROR;
		fail(&result.reason, "%s", session->early_reason);
	}
	if (result.verdict == CASE_ERROR) {
		log_mobile(LOG_WARNING, esn, "conformance case %s of 0x%08" PRIx32 ": %s",
			   call->which->name, esn, result.reason.text);
	}
	request_list_answer(&session->waiters, form_case_result(call->which, esn, &result));
	if (call->trial) {
		trial_free(call->trial);
	}
	free(call);
}

static void begin_on_air(struct session *session UNUSED)
{
}

static bool watch_on_air(struct session *session, struct cell_workspace *workspace UNUSED)
{
	struct conform_call *call = call_of(session);

	if (session->stop) {
		air_trial_stop(call->air);
	}
	call->result = air_trial_result(call->air);
	return call->result.verdict != CASE_RUNNING;
}

static void leave_air(struct session *session)
{
	air_trial_free(call_of(session)->air);
}

static void start_on_air(struct registration *mobile, const struct conform_case *which,
			 struct request *request)
{
	static const struct session_kind kind = { begin_on_air, .step = watch_on_air,
						  .leave = leave_air, .announce = announce };
	struct live_cell *cell = live_cell_of(mobile);
	struct case_result result = { .verdict = cell ? CASE_ERROR : CASE_SKIPPED };
	struct air_trial *trial =
		cell ? air_trial_new(which, mobile->esn, live_cell_hold(cell), &result.reason)
		     : NULL;

	if (!cell) {
		fail(&result.reason,
		     "the mobile has registered at level %s, and this case needs samples",
		     interface_names[mobile->interface]);
	}
	if (!trial) {
		request_answer(request, form_case_result(which, mobile->esn, &result));
		return;
	}
	struct conform_call *call = allocate(sizeof(*call));

	*call = (struct conform_call){ which, .air = trial };
	session_await(session_start_other(mobile, &kind, call), request);
}

void conform_start(struct registration *mobile, const struct conform_case *which,
		   struct request *request)
{
	static const struct session_kind kind = {
		begin,
		answers_needed,
		step,
		.announce = announce,
	};

	if (which->air) {
		start_on_air(mobile, which, request);
		return;
	}
	if (mobile->interface == INTERFACE_SAMPLES) {
		struct case_result result = { .verdict = CASE_SKIPPED };

		fail(&result.reason, "the mobile is at level samples, and this case needs a peer");
		request_answer(request, form_case_result(which, mobile->esn, &result));
		return;
	}
	struct conform_call *call = allocate(sizeof(*call));

	call->which = which;
	session_await(session_start_other(mobile, &kind, call), request);
}
