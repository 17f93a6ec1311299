/* The daemon's core in this process, with built-in mobiles: what a client talks to with --local. */
#pragma once

#include "daemon/cli/client.h"
#include "daemon/core/builtin.h"

struct host_settings {
	const char *database; /* or NULL to store nothing */
	bool may_only_read;   /* it is written only if that disturbs nothing and nobody */
	/* As in a configuration; lent until the client is closed, or NULL. */
	json_t *defaults;
	json_t *profiles;
	struct builtin mobiles; /* a count of 0 means 1 */
	struct core_observer observer;
};

/* It may wait for another writer of the database. False if that is refused. If it only reads,
 * `error` says why. */
bool client_host(struct client *client, const struct host_settings *settings, struct error *error);

/* For client.c. Answers join client->answers, at once or while the core runs. */
void host_call(struct client *client, int64_t id, const char *method, json_t *parameters);
/* Runs the core until there is an answer, or for that long. */
void host_run(struct client *client, int timeout_ms);
void host_close(struct client *client);
