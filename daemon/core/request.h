/* A call of a control method (docs/control.md), whoever has made it and however it is answered. */
#pragma once

#include <event2/event.h>
#include <jansson.h>
#include <sys/queue.h>

#include "daemon/core/requester.h"
#include "engines/base/util.h"

struct request;

/* One kind of client. The first three end the request and free it; their arguments are lent. */
struct request_kind {
	void (*answer)(struct request *request, json_t *result);
	void (*answer_text)(struct request *request, const char *result);
	void (*refuse)(struct request *request, const struct error *error);
	/* False for a notification, and once the client has gone. */
	bool (*is_awaited)(const struct request *request);
	/* Takes no further request from the client until this one is answered. May be NULL. */
	void (*hold_client)(struct request *request);
};

/* The first member of its kind's struct. It is answered exactly once, now or later. */
struct request {
	const struct request_kind *kind;
	struct requester *requester; /* to be tied to only while the request is being dispatched */
	const char *method;	     /* its name, once it is dispatched */
	const char *lines; /* NULL, or whole lines that follow its answer on a socket as they are */
	LIST_ENTRY(request) entry;
};

LIST_HEAD(request_list, request);

struct method {
	const char *name; /* NULL ends the table */
	/* The names of its parameters, ending in NULL; or NULL if it checks them itself. */
	const char *const *params;
	/* `params` is an object, lent for the call. */
	void (*call)(struct request *request, const json_t *params, void *context);
};

/* `tables` ends in NULL. `params` is lent. */
void request_dispatch(struct request *request, const struct method *const *tables, const char *name,
		      json_t *params, void *context);

/* The client's next request waits for this answer, so that one who never reads cannot pile them up.
 */
void request_set_bulky(struct request *request);
/* Takes the reference to `result`. */
void request_answer(struct request *request, json_t *result);
/* With a result that is JSON text already. */
void request_answer_text(struct request *request, const char *result);
void request_refuse(struct request *request, const struct error *error);
void request_fail(struct request *request, enum error_code code, const char *format, ...)
	PRINTF_LIKE(3, 4);

/*
 * If `params` has a `timeout` in seconds, returns a stand-in for the request. Unless that is
 * answered in time, the request goes to `instead`. NULL if it has been refused.
 */
struct request *request_limit(struct request *request, struct event_base *loop,
			      const json_t *params,
			      void (*instead)(struct request *, const json_t *, void *),
			      void *context);

/* Requests that wait for one result. Adding drops those that nobody awaits. */
void request_list_add(struct request_list *list, struct request *request);
void request_list_answer(struct request_list *list, json_t *result);
