/* The kind of session that is a run. */
#pragma once

#include "daemon/core/session.h"

extern const struct session_kind run_session;

/* The run object of an ended run. If a history may yet get it, it tells under which id. */
json_t *run_session_form_result(const struct core *core, const struct run_report *report,
				const char *storage_error);
