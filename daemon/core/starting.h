/* The control methods that choose mobiles and call them. */
#pragma once

#include "daemon/core/session.h"

void start_run(struct request *request, const json_t *params, void *context);
void start_case(struct request *request, const json_t *params, void *context);
/* The work of start_run(). Returns the first session, which the core's others follow; or NULL. */
struct session *start_runs(struct core *core, struct request *request, const json_t *params);
