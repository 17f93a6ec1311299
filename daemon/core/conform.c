#include "daemon/core/conform.h"

#include <inttypes.h>
#include <stdlib.h>

#include "daemon/common/case_form.h"
#include "daemon/common/log.h"

struct conform_call {
	const struct conform_case *which;
	struct trial *trial;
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
	struct case_result result = *trial_result(call->trial);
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
	trial_free(call->trial);
	free(call);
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

	if (mobile->interface == INTERFACE_SAMPLES) {
		struct case_result result = { .verdict = CASE_SKIPPED };

		fail(&result.reason, "the mobile is at level samples, and cases need a peer");
		request_answer(request, form_case_result(which, mobile->esn, &result));
		return;
	}
	struct conform_call *call = allocate(sizeof(*call));

	call->which = which;
	session_await(session_start_other(mobile, &kind, call), request);
}
