#include "daemon/core/request.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/common/forms.h"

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
