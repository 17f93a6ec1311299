/*
 * Watches the connections of a ZeroMQ socket. libzmq limits each part of a message, but keeps any
 * number of parts until the last has come. So this cuts off a peer whose message does not end.
 */
#pragma once

#include "engines/base/buffer.h"

struct zmq_guard {
	void *socket;
	void *events;
	int events_fd;	      /* becomes readable when a connection comes or goes after a check */
	uint64_t most_octets; /* of a message */
	struct buffer connections;
	int64_t check_us;
};

/* Before the socket binds or connects. `name` is an inproc endpoint that has not been used. */
void zmq_guard_open(struct zmq_guard *guard, void *context, void *socket, const char *name,
		    uint64_t most_octets);
/* Before the socket is closed. */
void zmq_guard_close(struct zmq_guard *guard);
/* A whole message has come over the connection with that descriptor. */
void zmq_guard_note(struct zmq_guard *guard, int fd);
/* Call it after each poll of `events_fd`. True if a connection has ended since the last call. */
bool zmq_guard_check(struct zmq_guard *guard, bool readable);
