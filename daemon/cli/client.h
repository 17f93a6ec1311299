/* Calls the control methods (docs/control.md): on the daemon's socket, or on a core of host.h. */
#pragma once

#include "daemon/cli/cli.h"
#include "engines/base/buffer.h"

struct answer;

struct client {
	struct host *host; /* or NULL; with one, the client must not be moved */
	struct buffer
		answers; /* of struct answer: those that have come, and were not asked for yet */
	int socket;
	const char *path;
	struct buffer input;
	size_t searched; /* octets of the input that hold no line end */
	int64_t last_id;
	bool patient; /* client_call() waits as long as it takes */
	/* NULL, or called while it waits: with each notification, which it then drops, or NULL. */
	void (*attend)(struct client *client, const struct answer *news);
};

struct answer {
	int64_t id;
	char method[32]; /* of a notification, which has its parameters as the result; else empty */
	json_t *result;	 /* the caller's; NULL if the request was refused */
	struct error refusal;
};

enum reception { RECEIVED, NOTHING_YET, CONNECTION_LOST };

/* The message says what to do about a failure, after which there is nothing to close. */
bool client_open(struct client *client, const char *path, struct error *error);
void client_close(struct client *client);

/*
 * These take over `parameters`, which may be NULL. A request returns the id of its answer, and a
 * notification gets none. A failure to send shows at the next client_receive().
 */
int64_t client_request(struct client *client, const char *method, json_t *parameters);
void client_notify(struct client *client, const char *method, json_t *parameters);
/* A signal ends the wait early. `error` is set with CONNECTION_LOST. */
enum reception client_receive(struct client *client, int timeout_ms, struct answer *answer,
			      struct error *error);

/* One request and its answer; those of others are kept. With none, a refusal and false. */
bool client_exchange(struct client *client, const char *method, json_t *parameters,
		     struct answer *answer);
/* The same, telling the user of a failure. */
enum exit_status client_call(struct client *client, const char *method, json_t *parameters,
			     json_t **result);

/* Whether its text begins with its key, so that dashes before it name a flag. */
bool error_names_flag(const struct error *error);

/* Whether the daemon stores its runs in that file. */
bool client_has_database(struct client *client, const char *path);

/* Prints the bytes that follow an answer which has announced them. Tells the user of a failure. */
enum exit_status client_print_raw(struct client *client, size_t size);
