/* Accepts a socket's connections. Out of descriptors it would spin, so it then pauses a moment. */
#pragma once

#include <event2/event.h>

/* It owns `fd`. */
typedef void acceptor_handler(int fd, const struct sockaddr *from, socklen_t size, void *context);

struct acceptor;

/* Takes over a socket that listens and does not block. */
struct acceptor *acceptor_new(struct event_base *loop, int fd, acceptor_handler *handler,
			      void *context);
void acceptor_free(struct acceptor *acceptor);
