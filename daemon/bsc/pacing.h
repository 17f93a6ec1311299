/* When a session's records go into its connection: paced frames on time, the rest as room allows.
 */
#pragma once

#include "daemon/bsc/session.h"

/* Sends what may go now, and arranges to be called again for the rest. */
void pacing_send(struct session *session);
/* Takes the session out of its connection's queues. */
void pacing_leave(struct session *session);
/* The connection has sent what it could: notes the lag, and lets waiting sessions send. */
void pacing_flushed(struct connection *connection);
