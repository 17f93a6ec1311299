/* The mobiles that peers have registered. */
#pragma once

#include "daemon/bsc/connection.h"
#include "engines/setup/options.h"
#include "proto/record.h"

#define MAX_REGISTRATIONS 65536
#define REGISTRATIONS_PER_S 5000

struct registration {
	uint32_t esn; /* first, as the key of the tree */
	enum peer_level level;
	struct connection *connection;
	struct session *session; /* or NULL while it is idle */
	int64_t registered_ms;
	LIST_ENTRY(registration) link;
	char name[];
};

/* Answers a REGISTER record. False if that has to wait for connection_probe(). */
bool registry_register(struct connection *connection, const struct notice *request);
/* Forgets the connection's mobiles, and interrupts their calls for this reason. */
void registry_drop_all(struct connection *connection, const char *reason);

struct registration *registry_find(struct bsc *bsc, uint32_t esn);
/* All bsc->registration_count of them, by ESN. The caller frees the array. */
struct registration **registry_list(const struct bsc *bsc);
