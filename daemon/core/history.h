/* Answers the methods of daemon/common/archive.h, on threads and connections of their own. */
#pragma once

#include "daemon/common/archive.h"
#include "daemon/common/recorder.h"
#include "daemon/core/request.h"

struct history;

/* NULL on failure. */
struct history *history_open(struct event_base *loop, const char *path, struct recorder *recorder,
			     struct error *error);
void history_close(struct history *history);
/* With a NULL `history`, it refuses the request. */
void history_answer(struct history *history, enum history_lane lane, archive_method *method,
		    struct request *request, const json_t *params);

/* The methods that need nothing but the history. Their context is the struct core. */
extern const struct method history_methods[];
