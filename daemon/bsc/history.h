/* Answers requests for stored runs, on a thread and a database connection of its own. */
#pragma once

#include "daemon/bsc/rpc.h"
#include "storage/store.h"

struct history;

/* NULL on failure. */
struct history *history_open(struct event_base *loop, const char *path, struct error *error);
void history_close(struct history *history);
/* Answers with the run that the query's id names, or else with an array of those that match. */
void history_answer(struct history *history, struct request *request,
		    const struct store_query *query);
