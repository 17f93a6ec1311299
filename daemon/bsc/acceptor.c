#include "daemon/bsc/acceptor.h"

#include <event2/listener.h>
#include <stdlib.h>

#include "daemon/common/system.h"

#define PAUSE_US 200000

struct acceptor {
	acceptor_handler *handler;
	void *context;
	struct evconnlistener *socket;
	struct event *pause;
};

static void on_accept(struct evconnlistener *socket UNUSED, evutil_socket_t fd,
		      struct sockaddr *from, int size, void *context)
{
	const struct acceptor *acceptor = context;

	acceptor->handler(fd, from, (socklen_t)size, acceptor->context);
}

static void on_error(struct evconnlistener *socket, void *context)
{
	evconnlistener_disable(socket);
	timer_set(((struct acceptor *)context)->pause, PAUSE_US);
}

static void on_pause_over(evutil_socket_t fd UNUSED, short what UNUSED, void *socket)
{
	evconnlistener_enable(socket);
}

struct acceptor *acceptor_new(struct event_base *loop, int fd, acceptor_handler *handler,
			      void *context)
{
	struct acceptor *acceptor = allocate(sizeof(*acceptor));
	struct evconnlistener *socket = must_have(evconnlistener_new(
		loop, on_accept, acceptor, LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, 0, fd));

	*acceptor = (struct acceptor){ handler, context, socket,
				       evtimer_new(loop, on_pause_over, socket) };
	evconnlistener_set_error_cb(socket, on_error);
	return acceptor;
}

void acceptor_free(struct acceptor *acceptor)
{
	evconnlistener_free(acceptor->socket);
	event_free(acceptor->pause);
	free(acceptor);
}
