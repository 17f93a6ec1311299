/* Calling mobiles, and the control methods that do so for one run or case. */
#pragma once

#include "daemon/core/session.h"
#include "daemon/core/turns.h"
#include "engines/conform/cases.h"

/* Hears of the first of a request's sessions, which the core's others follow. */
typedef void start_listener(struct session *first, void *context);

void start_run(struct request *request, const json_t *params, void *context);
void start_case(struct request *request, const json_t *params, void *context);
/* The work of start_run(). `listener` may be NULL; its context is the core. */
void start_runs(struct core *core, struct request *request, const json_t *params,
		start_listener *listener);
/* The same for `call.connect`, which starts no run. */
void start_call(struct core *core, struct request *request, const json_t *params);
/* Whether a claim in the queue is a request of that requester's. */
bool start_is_of(const struct claim *claim, const struct requester *requester);

/*
 * For a claim's `try`: starts a session on each mobile, or on none. With built-in mobiles, the
 * first two are left to it. `*first` is the session of the first.
 */
enum turn call_mobiles(struct claim *claim, struct registration *const *mobiles, size_t count,
		       const struct run_options *options, struct session **first);
/* The same for a conformance case on one mobile. With TURN_TAKEN the request gets the result. */
enum turn call_for_case(struct claim *claim, struct registration *mobile, uint32_t esn,
			const struct conform_case *which, struct request *request);
