#include "daemon/core/request.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/common/forms.h"
#include "daemon/common/system.h"

#define MAX_TIMEOUT_S 1e9

void request_set_bulky(struct request *request)
{
	if (request->kind->hold_client) {
		request->kind->hold_client(request);
	}
}

void request_answer(struct request *request, json_t *result)
{
	request->kind->answer(request, result);
	json_decref(result);
}

void request_answer_text(struct request *request, const char *result)
{
	request->kind->answer_text(request, result);
}

void request_refuse(struct request *request, const struct error *error)
{
	request->kind->refuse(request, error);
}

void request_fail(struct request *request, enum error_code code, const char *format, ...)
{
	struct error error = { .code = code };
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(error.text, sizeof(error.text), format, arguments);
	va_end(arguments);
	request_refuse(request, &error);
}

struct limited {
	struct request common;
	struct request *request; /* NULL once the time is up */
	struct event *timer;
	json_t *params;
	void (*instead)(struct request *, const json_t *, void *);
	void *context;
};

/* Frees the stand-in. */
static struct request *unwrap(struct request *common)
{
	struct limited *limited = (struct limited *)common;
	struct request *request = limited->request;

	event_free(limited->timer);
	json_decref(limited->params);
	free(limited);
	return request;
}

static void pass_answer(struct request *limited, json_t *result)
{
	struct request *request = unwrap(limited);

	if (request) {
		request_answer(request, json_incref(result));
	}
}

static void pass_text(struct request *limited, const char *result)
{
	struct request *request = unwrap(limited);

	if (request) {
		request_answer_text(request, result);
	}
}

static void pass_refusal(struct request *limited, const struct error *error)
{
	struct request *request = unwrap(limited);

	if (request) {
		request_refuse(request, error);
	}
}

static bool is_still_awaited(const struct request *limited)
{
	const struct request *request = ((const struct limited *)limited)->request;

	return request && request->kind->is_awaited(request);
}

static void on_timeout(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct limited *limited = context;
	struct request *request = limited->request;
	json_auto_t *params = json_incref(limited->params);

	limited->request = NULL;
	limited->instead(request, params, limited->context);
}

struct request *request_limit(struct request *request, struct event_base *loop,
			      const json_t *params,
			      void (*instead)(struct request *, const json_t *, void *),
			      void *context)
{
	static const struct request_kind kind = { pass_answer, pass_text, pass_refusal,
						  is_still_awaited, NULL };
	const json_t *timeout = json_object_get(params, "timeout");
	const double seconds = json_is_number(timeout) ? json_number_value(timeout) : -1;
	struct error error;

	if (!timeout || json_is_null(timeout)) {
		return request;
	}
	if (seconds < 0 || seconds > MAX_TIMEOUT_S) {
		fail_key(&error, "timeout", "expected a number of seconds, from 0 to 1e9");
		request_refuse(request, &error);
		return NULL;
	}
	struct limited *limited = allocate(sizeof(*limited));

	*limited = (struct limited){ { &kind, request->requester, .method = request->method },
				     request,
				     evtimer_new(loop, on_timeout, limited),
				     json_deep_copy(params),
				     instead,
				     context };
	timer_set(limited->timer, (int64_t)(seconds * 1e6));
	return &limited->common;
}

void request_list_add(struct request_list *list, struct request *request)
{
	struct request *next;

	LIST_INSERT_HEAD(list, request, entry);
	for (; request; request = next) {
		next = LIST_NEXT(request, entry);
		if (!request->kind->is_awaited(request)) {
			LIST_REMOVE(request, entry);
			request_answer(request, json_null());
		}
	}
}

void request_list_answer(struct request_list *list, json_t *result)
{
	struct request *request = LIST_FIRST(list);
	/* Thousands may wait for one run, and they share one text. */
	char *text = request && LIST_NEXT(request, entry) ? form_dump(result) : NULL;

	for (struct request *next; request; request = next) {
		next = LIST_NEXT(request, entry);
		if (text) {
			request_answer_text(request, text);
		} else {
			request_answer(request, json_incref(result));
		}
	}
	LIST_INIT(list);
	free(text);
	json_decref(result);
}

static const char *unknown_param(const struct method *method, json_t *params)
{
	const char *key;
	json_t *value;

	json_object_foreach (params, key, value) {
		const char *const *name = method->params;

		while (name && *name && strcmp(*name, key) != 0) {
			name++;
		}
		if (name && !*name) {
			return key;
		}
	}
	return NULL;
}

static const struct method *find_method(const struct method *const *tables, const char *name)
{
	for (; *tables; tables++) {
		for (const struct method *method = *tables; method->name; method++) {
			if (strcmp(method->name, name) == 0) {
				return method;
			}
		}
	}
	return NULL;
}

void request_dispatch(struct request *request, const struct method *const *tables, const char *name,
		      json_t *params, void *context)
{
	const struct method *method = find_method(tables, name);

	if (!method) {
		request_fail(request, ERROR_NO_METHOD, "there is no method \"%.64s\"", name);
	} else if (!json_is_object(params)) {
		request_fail(request, ERROR_INVALID, "params must be an object");
	} else if (unknown_param(method, params)) {
		request_fail(request, ERROR_INVALID, "%s has no parameter \"%.64s\"", name,
			     unknown_param(method, params));
	} else {
		request->method = method->name;
		method->call(request, params, context);
	}
}
