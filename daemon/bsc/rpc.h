/* JSON-RPC 2.0 on the control socket (docs/control.md). */
#pragma once

#include <jansson.h>
#include <sys/queue.h>

#include "daemon/bsc/control.h"

/* It is answered exactly once, now or later, and that frees it. */
struct request;
LIST_HEAD(request_list, request);

struct method {
	const char *name; /* NULL ends the table */
	/* The names of its parameters, ending in NULL; or NULL if it checks them itself. */
	const char *const *params;
	/* `params` is an object, lent for the call. */
	void (*call)(struct request *request, const json_t *params, void *context);
};

struct rpc {
	const struct method *methods;
	void *context;
	uint64_t received;
	uint64_t rejected;
};

/* A control_handler whose context is a struct rpc. */
void rpc_handle_line(struct client *client, const char *line, size_t length, void *context);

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

/* Requests that wait for one result. Adding drops those whose clients have gone. */
void request_list_add(struct request_list *list, struct request *request);
void request_list_answer(struct request_list *list, json_t *result);
