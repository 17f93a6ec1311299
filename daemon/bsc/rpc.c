#include "daemon/bsc/rpc.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/common/error_form.h"
#include "daemon/common/forms.h"

struct request {
	struct rpc *rpc;
	struct client *client;
	char *id; /* as JSON text; NULL for a notification */
	bool bulky;
	LIST_ENTRY(request) link;
};

static void finish(struct request *request, const char *key, const char *value)
{
	char *line = NULL;

	if (request->id && !client_is_gone(request->client) &&
	    asprintf(&line, "{\"jsonrpc\": \"2.0\", \"id\": %s, \"%s\": %s}", request->id, key,
		     value) < 0) {
		out_of("memory");
	}
	if (request->bulky) {
		client_hold(request->client, false);
	}
	client_answer(request->client, line);
	free(line);
	free(request->id);
	free(request);
}

static char *dump_and_release(json_t *value)
{
	char *text = form_dump(value);

	json_decref(value);
	return text;
}

void request_set_bulky(struct request *request)
{
	request->bulky = true;
	client_hold(request->client, true);
}

void request_answer_text(struct request *request, const char *result)
{
	finish(request, "result", result);
}

void request_answer(struct request *request, json_t *result)
{
	char *text = dump_and_release(result);

	request_answer_text(request, text);
	free(text);
}

void request_refuse(struct request *request, const struct error *error)
{
	char *text = dump_and_release(form_error(error));

	request->rpc->rejected++;
	finish(request, "error", text);
	free(text);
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

	/* A notification must not use up one of its client's open requests while it waits. */
	if (!request->id) {
		request_answer_text(request, "null");
		return;
	}
	for (struct request *other = LIST_FIRST(list); other; other = next) {
		next = LIST_NEXT(other, link);
		if (client_is_gone(other->client)) {
			LIST_REMOVE(other, link);
			request_answer_text(other, "null");
		}
	}
	LIST_INSERT_HEAD(list, request, link);
}

void request_list_answer(struct request_list *list, json_t *result)
{
	char *text = dump_and_release(result);
	struct request *next;

	for (struct request *request = LIST_FIRST(list); request; request = next) {
		next = LIST_NEXT(request, link);
		request_answer_text(request, text);
	}
	LIST_INIT(list);
	free(text);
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

/* The methods take C strings, which would end there. */
static bool holds_nul(json_t *value) /* NOLINT(misc-no-recursion): Jansson bounds the depth */
{
	bool found = json_is_string(value) &&
		     strlen(json_string_value(value)) != json_string_length(value);
	const char *key;
	json_t *member;

	json_object_foreach (value, key, member) {
		found |= holds_nul(member);
	}
	for (size_t i = 0; i < json_array_size(value); i++) {
		found |= holds_nul(json_array_get(value, i));
	}
	return found;
}

static void call_method(struct request *request, const char *name, json_t *params)
{
	const struct method *method = request->rpc->methods;

	while (method->name && strcmp(method->name, name) != 0) {
		method++;
	}
	if (!method->name) {
		request_fail(request, ERROR_NO_METHOD, "there is no method \"%.64s\"", name);
	} else if (!json_is_object(params)) {
		request_fail(request, ERROR_INVALID, "params must be an object");
	} else if (holds_nul(params)) {
		request_fail(request, ERROR_INVALID,
			     "params must hold no \\u0000 and no integer of 2^63 or more");
	} else if (unknown_param(method, params)) {
		request_fail(request, ERROR_INVALID, "%s has no parameter \"%.64s\"", name,
			     unknown_param(method, params));
	} else {
		method->call(request, params, request->rpc->context);
	}
}

/* `huge` is the text of a number that parse() has replaced, or NULL. */
static void handle_message(struct request *request, json_t *message, const char *huge)
{
	const char *version = json_string_value(json_object_get(message, "jsonrpc"));
	const char *name = json_string_value(json_object_get(message, "method"));
	json_t *params = json_object_get(message, "params");
	json_t *id = json_object_get(message, "id");
	bool good_id = json_is_string(id) || json_is_number(id) || json_is_null(id);

	if (good_id) {
		free(request->id);
		request->id = huge && holds_nul(id) ? copy_text(huge) : form_dump(id);
	}
	if (!version || strcmp(version, "2.0") != 0 || !name ||
	    holds_nul(json_object_get(message, "jsonrpc")) ||
	    holds_nul(json_object_get(message, "method")) || (id && !good_id)) {
		request_fail(
			request, ERROR_NOT_REQUEST,
			"expected one object with \"jsonrpc\": \"2.0\", a \"method\" and, for an "
			"answer, an \"id\" that is a number or a string");
		return;
	}
	if (!id) {
		free(request->id);
		request->id = NULL;
	}
	bool empty = !params || json_is_null(params) ||
		     (json_is_array(params) && !json_array_size(params));

	params = empty ? json_object() : json_incref(params);
	call_method(request, name, params);
	json_decref(params);
}

static bool is_blank(const char *line, size_t length)
{
	while (length && (line[length - 1] == ' ' || line[length - 1] == '\r')) {
		length--;
	}
	return length == 0;
}

/*
 * Jansson refuses a whole text for one number that it cannot hold, such as a random 64-bit id. So
 * the first of those is read as the string "\u0000", and `*huge` gets its text for the caller to
 * free.
 */
static json_t *parse(const char *line, size_t length, char **huge, json_error_t *error)
{
	const size_t flags = JSON_DECODE_ANY | JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL;
	static const char stand_in[] = "\"\\u0000\"";
	json_t *message = json_loadb(line, length, flags, error);

	if (message || json_error_code(error) != json_error_numeric_overflow) {
		return message;
	}
	size_t end = (size_t)error->position;
	size_t start = end;
	struct buffer text = { 0 };

	while (start && strchr("0123456789+-.eE", line[start - 1])) {
		start--;
	}
	*huge = must_have(strndup(line + start, end - start));
	buffer_append(&text, line, start);
	buffer_append(&text, stand_in, strlen(stand_in));
	buffer_append(&text, line + end, length - end);
	message = json_loadb((const char *)buffer_data(&text), text.size, flags, error);
	buffer_release(&text);
	return message;
}

void rpc_handle_line(struct client *client, const char *line, size_t length, void *context)
{
	if (line && is_blank(line, length)) {
		return;
	}
	struct request *request = allocate(sizeof(*request));
	json_error_t error;

	*request = (struct request){ .rpc = context, .client = client, .id = copy_text("null") };
	request->rpc->received++;
	client_expect_answer(client);
	if (!line) {
		request_fail(request, ERROR_NOT_REQUEST, "a request may have at most %d octets",
			     CONTROL_MAX_LINE);
		return;
	}
	char *huge = NULL;
	json_t *message = parse(line, length, &huge, &error);

	if (message) {
		handle_message(request, message, huge);
	} else if (json_error_code(&error) == json_error_numeric_overflow ||
		   json_error_code(&error) == json_error_null_byte_in_key) {
		request_fail(request, ERROR_NOT_REQUEST, "no request holds this: %s", error.text);
	} else {
		request_fail(request, ERROR_NOT_JSON, "not JSON: %s", error.text);
	}
	json_decref(message);
	free(huge);
}
