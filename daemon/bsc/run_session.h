/* The kind of session that is a run. */
#pragma once

#include "daemon/bsc/session.h"

extern const struct session_kind run_session;
