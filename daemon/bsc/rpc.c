#include "daemon/bsc/rpc.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/common/error_form.h"
#include "daemon/common/forms.h"

#define ANSWER_FORMAT "{\"jsonrpc\": \"2.0\", \"id\": %s, \"%s\": %s}"

struct rpc_request {
	struct request common;
	struct rpc *rpc;
	struct client *client;
	char *id; /* as JSON text; NULL for a notification */
	bool holds_client;
};

static bool is_awaited(const struct request *common)
{
	const struct rpc_request *request = (const struct rpc_request *)common;

	return request->id && !client_is_gone(request->client);
}

static void finish(struct request *common, const char *key, const char *value)
{
	struct rpc_request *request = (struct rpc_request *)common;
	char *line = NULL;

	if (is_awaited(common) && asprintf(&line, ANSWER_FORMAT, request->id, key, value) < 0) {
		out_of("memory");
	}
	if (line && common->lines && *common->lines) {
		const size_t size = strlen(line);

		line = reallocate(line, size + strlen(common->lines) + 2);
		line[size] = '\n';
		/* client_answer() ends the last line. */
		stpcpy(line + size + 1, common->lines)[-1] = '\0';
	}
	if (request->holds_client) {
		client_hold(request->client, false);
	}
	client_answer(request->client, line);
	free(line);
	free(request->id);
	free(request);
}

static void answer_text(struct request *request, const char *result)
{
	finish(request, "result", result);
}

static void answer(struct request *request, json_t *result)
{
	char *text = form_dump(result);

	answer_text(request, text);
	free(text);
}

static void refuse(struct request *request, const struct error *error)
{
	json_t *form = form_error(error);
	char *text = form_dump(form);

	((struct rpc_request *)request)->rpc->rejected++;
	finish(request, "error", text);
	free(text);
	json_decref(form);
}

static void hold_client(struct request *common)
{
	struct rpc_request *request = (struct rpc_request *)common;

	request->holds_client = true;
	client_hold(request->client, true);
}

static const struct request_kind rpc_kind = { answer, answer_text, refuse, is_awaited,
					      hold_client };

int rpc_hand_over(struct request *common)
{
	struct rpc_request *request = (struct rpc_request *)common;
	int socket = request->id ? client_hand_over(request->client) : -1;

	if (socket < 0) {
		request_fail(common, ERROR_INVALID, "%s needs a connection of its own",
			     common->method);
		return -1;
	}
	dprintf(socket, ANSWER_FORMAT "\n", request->id, "result", "true");
	free(request->id);
	request->id = NULL;
	finish(common, NULL, NULL);
	return socket;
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

/* `huge` is the text of a number that parse() has replaced, or NULL. */
static void handle_message(struct rpc_request *request, json_t *message, const char *huge)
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
			&request->common, ERROR_NOT_REQUEST,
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
	if (holds_nul(params)) {
		request_fail(&request->common, ERROR_INVALID,
			     "params must hold no \\u0000 and no integer of 2^63 or more");
	} else {
		request_dispatch(&request->common, request->rpc->tables, name, params,
				 request->rpc->context);
	}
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
	struct rpc_request *request = allocate(sizeof(*request));
	json_error_t error;

	*request = (struct rpc_request){ { &rpc_kind, .requester = client_requester(client) },
					 context,
					 client,
					 .id = copy_text("null") };
	request->rpc->received++;
	client_expect_answer(client);
	if (!line) {
		request_fail(&request->common, ERROR_NOT_REQUEST,
			     "a request may have at most %d octets", CONTROL_MAX_LINE);
		return;
	}
	char *huge = NULL;
	json_t *message = parse(line, length, &huge, &error);

	if (message) {
		handle_message(request, message, huge);
	} else if (json_error_code(&error) == json_error_numeric_overflow ||
		   json_error_code(&error) == json_error_null_byte_in_key) {
		request_fail(&request->common, ERROR_NOT_REQUEST, "no request holds this: %s",
			     error.text);
	} else {
		request_fail(&request->common, ERROR_NOT_JSON, "not JSON: %s", error.text);
	}
	json_decref(message);
	free(huge);
}
