/* An HTTP server for one page of text, with bounds on what clients can make it hold. */
#pragma once

#include <event2/buffer.h>
#include <event2/event.h>

#include "config/address.h"

struct http_page {
	const char *path;
	const char *content_type;
	void (*write)(struct evbuffer *body, void *context);
	void *context;
};

struct http;

/* Binds to `local`, and puts the port that it got there. NULL on failure, with errno set. */
struct http *http_open(struct event_base *loop, struct address *local, struct http_page page);
void http_close(struct http *http);
