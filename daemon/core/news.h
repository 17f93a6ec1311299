/* Notifications for the clients that have subscribed to them (docs/control.md). */
#pragma once

#include "daemon/core/core.h"
#include "daemon/core/request.h"

/* The method `subscribe`. */
void news_subscribe(struct request *request, const json_t *params, void *context);
void news_close(struct core *core);

/* So that nothing is put into JSON for nobody. */
bool news_is_wanted(const struct core *core, enum news_topic topic);
/* `params` is lent. For `passing`, see struct requester. */
void news_tell(struct core *core, enum news_topic topic, const char *method, json_t *params,
	       bool passing);
