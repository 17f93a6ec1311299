/* Which of a peer's mobiles get into the registry, and what the peer is told. */
#pragma once

#include "daemon/bsc/connection.h"

#define MAX_REGISTRATIONS 65536
#define REGISTRATIONS_PER_S 5000

/* Answers a REGISTER record. False if that has to wait for connection_probe(). */
bool register_mobile(struct udp_connection *connection, const struct notice *request);
/* Forgets the connection's mobiles, and interrupts their calls for this reason. */
void unregister_all(struct udp_connection *connection, const char *reason);
