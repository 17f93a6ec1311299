#include "daemon/bsc/listener.h"

#include <event2/listener.h>
#include <stdlib.h>

#include "daemon/common/system.h"

#define PAUSE_US 200000

struct listener {
	listener_handler *handler;
	void *context;
	struct evconnlistener *socket;
	struct event *pause;
};

static void on_accept(struct evconnlistener *socket UNUSED, evutil_socket_t fd,
		      struct sockaddr *from, int size, void *context)
{
	const struct listener *listener = context;

	listener->handler(fd, from, (socklen_t)size, listener->context);
}

static void on_error(struct evconnlistener *socket, void *context)
{
	evconnlistener_disable(socket);
	timer_set(((struct listener *)context)->pause, PAUSE_US);
}

static void on_pause_over(evutil_socket_t fd UNUSED, short what UNUSED, void *socket)
{
	evconnlistener_enable(socket);
}

struct listener *listener_new(struct event_base *loop, int fd, listener_handler *handler,
			      void *context)
{
	struct listener *listener = allocate(sizeof(*listener));
	struct evconnlistener *socket = must_have(evconnlistener_new(
		loop, on_accept, listener, LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, 0, fd));

	*listener = (struct listener){ handler, context, socket,
				       evtimer_new(loop, on_pause_over, socket) };
	evconnlistener_set_error_cb(socket, on_error);
	return listener;
}

void listener_free(struct listener *listener)
{
	evconnlistener_free(listener->socket);
	event_free(listener->pause);
	free(listener);
}
