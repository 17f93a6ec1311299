#include "daemon/cli/client.h"

#include <errno.h>
#include <linux/sockios.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon/cli/host.h"
#include "daemon/cli/out_file.h"
#include "daemon/cli/output.h"
#include "daemon/common/error_form.h"

#define SILENCE_S 3
#define PATIENCE_S 30
#define ANSWER_MAX_OCTETS (256 << 20)

static bool explain_connect(const char *path, int cause, struct error *error)
{
	switch (cause) {
	case ENOENT:
	case ECONNREFUSED:
		return fail_as(error, ERROR_SYSTEM,
			       "no daemon at %s; start tbscd, or name its socket with -s or "
			       "TBSC_SOCKET",
			       path);
	case EACCES:
	case EPERM:
		return fail_as(
			error, ERROR_SYSTEM,
			"permission denied for %s; join the group that owns the socket and its "
			"folder, then log in again",
			path);
	default:
		return fail_as(error, ERROR_SYSTEM, "cannot connect to %s: %s", path,
			       strerror(cause));
	}
}

bool client_open(struct client *client, const char *path, struct error *error)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	const struct timeval patience = { .tv_sec = PATIENCE_S };

	if (strlen(path) >= sizeof(address.sun_path)) {
		return fail_as(error, ERROR_SYSTEM,
			       "a socket's path may have %zu octets, and this has %zu: %s",
			       sizeof(address.sun_path) - 1, strlen(path), path);
	}
	memcpy(address.sun_path, path, strlen(path));
	*client = (struct client){ .socket = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0),
				   .path = path };
	if (client->socket < 0) {
		return explain_connect(path, errno, error);
	}
	/* This bounds connect() too. */
	setsockopt(client->socket, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
	if (connect(client->socket, (struct sockaddr *)&address, sizeof(address)) != 0) {
		explain_connect(path, errno, error);
		close(client->socket);
		return false;
	}
	return true;
}

static bool take_answer(struct buffer *answers, struct answer *answer)
{
	if (!answers->size) {
		return false;
	}
	memcpy(answer, buffer_data(answers), sizeof(*answer));
	buffer_consume(answers, sizeof(*answer));
	return true;
}

void client_close(struct client *client)
{
	struct answer answer;

	if (client->host) {
		host_close(client);
	} else {
		close(client->socket);
	}
	while (take_answer(&client->answers, &answer)) {
		json_decref(answer.result);
	}
	buffer_release(&client->answers);
	buffer_release(&client->input);
}

/* An `id` of 0 makes it a notification. */
static void send_message(struct client *client, int64_t id, const char *method, json_t *parameters)
{
	if (client->host) {
		host_call(client, id, method, parameters);
		return;
	}
	json_auto_t *message =
		json_pack("{ss so* ss so*}", "jsonrpc", "2.0", "id", id ? json_integer(id) : NULL,
			  "method", method, "params", parameters);
	size_t size = json_dumpb(message, NULL, 0, JSON_COMPACT);
	char *line = allocate(size + 1);

	json_dumpb(message, line, size, JSON_COMPACT);
	line[size++] = '\n';
	for (size_t done = 0; done < size;) {
		ssize_t sent = send(client->socket, line + done, size - done, MSG_NOSIGNAL);

		if (sent < 0 && errno != EINTR) {
			/* What has come can still be read, and then the input ends. */
			shutdown(client->socket, SHUT_RDWR);
			break;
		}
		done += (size_t)MAX(sent, 0);
	}
	free(line);
}

int64_t client_request(struct client *client, const char *method, json_t *parameters)
{
	send_message(client, ++client->last_id, method, parameters);
	return client->last_id;
}

void client_notify(struct client *client, const char *method, json_t *parameters)
{
	send_message(client, 0, method, parameters);
}

bool error_names_flag(const struct error *error)
{
	return *error->key && strncmp(error->text, error->key, strlen(error->key)) == 0;
}

static bool parse_answer(const char *line, size_t size, struct answer *answer)
{
	json_auto_t *message = json_loadb(line, size, 0, NULL);
	const char *method = json_string_value(json_object_get(message, "method"));

	*answer = (struct answer){
		.id = json_integer_value(json_object_get(message, "id")),
		.result = json_incref(json_object_get(message, method ? "params" : "result")),
	};
	snprintf(answer->method, sizeof(answer->method), "%s", method ? method : "");
	bool refused = !answer->result &&
		       error_from_form(json_object_get(message, "error"), &answer->refusal);

	/* The parameters that a user can get wrong have the names of their flags. */
	if (error_names_flag(&answer->refusal) && answer->refusal.code != ERROR_CONFIGURATION) {
		error_prefix(&answer->refusal, "--");
	}
	/* This release's daemon has every method, and gives each refusal its `data`. */
	if (refused && (answer->refusal.code == ERROR_NO_METHOD ||
			!json_object_get(json_object_get(message, "error"), "data"))) {
		const size_t length = strlen(answer->refusal.text);

		snprintf(answer->refusal.text + length, sizeof(answer->refusal.text) - length,
			 OTHER_RELEASE);
	}
	return answer->result || refused;
}

/* The size of the first line with its end, or 0 if it has not all come. */
static size_t line_size(struct client *client)
{
	const uint8_t *data = buffer_data(&client->input);
	size_t unsearched = client->input.size - client->searched;
	const uint8_t *end = unsearched ? memchr(data + client->searched, '\n', unsearched) : NULL;

	client->searched = end ? 0 : client->input.size;
	return end ? (size_t)(end - data) + 1 : 0;
}

static enum reception read_more(struct client *client, int timeout_ms)
{
	uint8_t chunk[65536];

	if (poll(&(struct pollfd){ .fd = client->socket, .events = POLLIN }, 1, timeout_ms) <= 0) {
		return NOTHING_YET;
	}
	ssize_t size = recv(client->socket, chunk, sizeof(chunk), 0);

	if (size <= 0) {
		return CONNECTION_LOST;
	}
	buffer_append(&client->input, chunk, (size_t)size);
	return RECEIVED;
}

static enum reception read_answer(struct client *client, int timeout_ms, struct answer *answer,
				  struct error *error)
{
	size_t size;

	while (!(size = line_size(client)) && client->input.size < ANSWER_MAX_OCTETS) {
		enum reception reception = read_more(client, timeout_ms);

		if (reception == CONNECTION_LOST) {
			fail_as(error, ERROR_SYSTEM,
				"the daemon at %s went away before it answered", client->path);
		}
		if (reception != RECEIVED) {
			return reception;
		}
	}
	if (!parse_answer((const char *)buffer_data(&client->input), size, answer)) {
		fail_as(error, ERROR_SYSTEM,
			"%s does not answer in JSON-RPC; is it tbscd's socket?", client->path);
		return CONNECTION_LOST;
	}
	buffer_consume(&client->input, size);
	return RECEIVED;
}

enum exit_status client_print_raw(struct client *client, size_t size)
{
	while (client->input.size < size) {
		if (read_more(client, 1000 * PATIENCE_S) != RECEIVED) {
			return complain(EXIT_TROUBLE,
					"the daemon at %s went away before it answered",
					client->path);
		}
	}
	if (size) {
		fwrite(buffer_data(&client->input), 1, size, stdout);
	}
	buffer_consume(&client->input, size);
	return EXIT_OK;
}

enum reception client_receive(struct client *client, int timeout_ms, struct answer *answer,
			      struct error *error)
{
	if (client->host && !client->answers.size) {
		host_run(client, timeout_ms);
	}
	if (take_answer(&client->answers, answer)) {
		return RECEIVED;
	}
	return client->host ? NOTHING_YET : read_answer(client, timeout_ms, answer, error);
}

/* An answer that may take long is overdue only if the daemon has not even read the request. */
static bool is_overdue(const struct client *client)
{
	int unread = 0;

	return !client->patient || (ioctl(client->socket, SIOCOUTQ, &unread) == 0 && unread);
}

bool client_exchange(struct client *client, const char *method, json_t *parameters,
		     struct answer *answer)
{
	enum reception reception = NOTHING_YET;
	int64_t id = client_request(client, method, parameters);
	struct buffer others = { 0 };
	struct error error;
	int seconds = 0;

	while (reception == NOTHING_YET && (client->patient || seconds < PATIENCE_S)) {
		reception = client_receive(client, 1000, answer, &error);
		const bool is_news = reception == RECEIVED && *answer->method;

		if (client->attend) {
			client->attend(client, is_news ? answer : NULL);
		}
		if (is_news && client->attend) {
			json_decref(answer->result);
			reception = NOTHING_YET;
		} else if (is_news || (reception == RECEIVED && answer->id && answer->id != id)) {
			buffer_append(&others, answer, sizeof(*answer));
			reception = NOTHING_YET;
		} else if (reception == NOTHING_YET && ++seconds == SILENCE_S &&
			   is_overdue(client)) {
			note("the daemon at %s is not answering; still waiting", client->path);
		}
	}
	/* They came before any that the host has added since. */
	buffer_append(&others, buffer_data(&client->answers), client->answers.size);
	buffer_release(&client->answers);
	client->answers = others;
	if (reception == NOTHING_YET) {
		fail_as(&error, ERROR_SYSTEM, "the daemon at %s has not answered in %d s",
			client->path, PATIENCE_S);
	}
	if (reception != RECEIVED) {
		*answer = (struct answer){ .refusal = error };
	}
	return reception == RECEIVED;
}

enum exit_status client_call(struct client *client, const char *method, json_t *parameters,
			     json_t **result)
{
	struct answer answer;

	client_exchange(client, method, parameters, &answer);
	*result = answer.result;
	return answer.result ? EXIT_OK : complain_of(&answer.refusal);
}

bool client_has_database(struct client *client, const char *path)
{
	json_auto_t *status = NULL;

	client_call(client, "status", NULL, &status);
	const char *database = json_string_value(json_object_get(status, "database"));

	return database && *database == '/' && is_same_file(database, path);
}
