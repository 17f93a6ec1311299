/* Accepts a socket's connections. Out of descriptors it would spin, so it then pauses a moment. */
#pragma once

#include <event2/event.h>

/* It owns `fd`. */
typedef void listener_handler(int fd, const struct sockaddr *from, socklen_t size, void *context);

struct listener;

/* Takes over a socket that listens and does not block. */
struct listener *listener_new(struct event_base *loop, int fd, listener_handler *handler,
			      void *context);
void listener_free(struct listener *listener);
