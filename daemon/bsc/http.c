/*
 * libevent 2.1 bounds neither the number of connections nor how long a dripping client keeps one,
 * but freeing an evhttp closes all of its own. So connections are taken in shifts, each with an
 * evhttp that is freed when the shift after it ends.
 */
#include "daemon/bsc/http.h"

#include <event2/bufferevent.h>
#include <event2/http.h>
#include <event2/listener.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/common/system.h"

#define SHIFT_CONNECTIONS 32
#define SHIFT_US 5000000
/* After a full shift: time for its clients to be served, and for the loop's real work. */
#define PAUSE_US 100000
#define MAX_REQUEST_OCTETS 8192

struct http {
	struct event_base *loop;
	struct http_page page;
	int socket;
	struct evhttp *current;
	struct evhttp *previous; /* or NULL */
	struct evhttp_bound_socket *bound;
	unsigned accepted;
	struct event *timer;
};

static void on_request(struct evhttp_request *request, void *context)
{
	const struct http_page *page = context;
	struct evkeyvalq *headers = evhttp_request_get_output_headers(request);

	evhttp_add_header(headers, "Content-Type", page->content_type);
	/* A connection kept for the next scrape would be cut at some change of shift. */
	evhttp_add_header(headers, "Connection", "close");
	/* libevent 2.1 would send a body even then. */
	if (evhttp_request_get_command(request) != EVHTTP_REQ_HEAD) {
		page->write(evhttp_request_get_output_buffer(request), page->context);
	}
	evhttp_send_reply(request, HTTP_OK, "OK", NULL);
}

static struct bufferevent *on_connection(struct event_base *loop, void *context)
{
	struct http *http = context;
	struct bufferevent *connection = bufferevent_socket_new(loop, -1, BEV_OPT_CLOSE_ON_FREE);

	bufferevent_setwatermark(connection, EV_READ, 0, (size_t)2 * MAX_REQUEST_OCTETS);
	if (++http->accepted == SHIFT_CONNECTIONS) {
		evconnlistener_disable(evhttp_bound_socket_get_listener(http->bound));
		timer_set(http->timer, PAUSE_US);
	}
	return connection;
}

/* As in acceptor.h, but evhttp needs a listener of its own. The next shift tries again. */
static void on_accept_error(struct evconnlistener *listener, void *context UNUSED)
{
	evconnlistener_disable(listener);
}

static void start_shift(struct http *http)
{
	struct evconnlistener *listener =
		evconnlistener_new(http->loop, NULL, NULL, LEV_OPT_CLOSE_ON_EXEC, 0, http->socket);

	http->current = evhttp_new(http->loop);
	http->accepted = 0;
	evhttp_set_allowed_methods(http->current, EVHTTP_REQ_GET | EVHTTP_REQ_HEAD);
	evhttp_set_max_headers_size(http->current, MAX_REQUEST_OCTETS);
	evhttp_set_max_body_size(http->current, 0);
	evhttp_set_bevcb(http->current, on_connection, http);
	evhttp_set_cb(http->current, http->page.path, on_request, &http->page);
	evconnlistener_set_error_cb(listener, on_accept_error);
	http->bound = evhttp_bind_listener(http->current, listener);
	timer_set(http->timer, SHIFT_US);
}

static void on_shift_over(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct http *http = context;

	if (http->previous) {
		evhttp_free(http->previous);
	}
	evhttp_del_accept_socket(http->current, http->bound);
	http->previous = http->current;
	start_shift(http);
}

struct http *http_open(struct event_base *loop, struct address *local, struct http_page page)
{
	int fd = system_listen(local, SOCK_STREAM);

	if (fd < 0) {
		return NULL;
	}
	struct http *http = allocate(sizeof(*http));

	*http = (struct http){ loop, page, fd, .timer = evtimer_new(loop, on_shift_over, http) };
	start_shift(http);
	return http;
}

void http_close(struct http *http)
{
	if (http->previous) {
		evhttp_free(http->previous);
	}
	evhttp_free(http->current);
	event_free(http->timer);
	close(http->socket);
	free(http);
}
