#include "daemon/common/zmq_guard.h"

#include <linux/tcp.h>
#include <netinet/in.h>
#include <unistd.h>
#include <zmq.h>

#include "daemon/common/log.h"
#include "daemon/common/system.h"

#define CHECK_US 10000
/* For the greeting, the parts' headers, and messages that wait their turn. */
#define SPARE_OCTETS (1 << 20)

struct inflow {
	int fd;
	bool has_ended;	 /* a message, since the last check */
	uint64_t octets; /* that had come by the check after its last message */
};

void zmq_guard_open(struct zmq_guard *guard, void *context, void *socket, const char *name,
		    uint64_t most_octets)
{
	*guard = (struct zmq_guard){ socket, zmq_socket(context, ZMQ_PAIR),
				     .most_octets = most_octets };
	if (!guard->events) {
		out_of("file descriptors");
	}
	zmq_socket_monitor(socket, name,
			   ZMQ_EVENT_ACCEPTED | ZMQ_EVENT_CONNECTED | ZMQ_EVENT_DISCONNECTED);
	zmq_connect(guard->events, name);
	zmq_getsockopt(guard->events, ZMQ_FD, &guard->events_fd, &(size_t){ sizeof(int) });
	/* The descriptor signals nothing until the socket has been found empty. */
	zmq_recv(guard->events, NULL, 0, ZMQ_DONTWAIT);
}

void zmq_guard_close(struct zmq_guard *guard)
{
	/* Else libzmq's thread may block, sending an event that nobody will read. */
	zmq_socket_monitor(guard->socket, NULL, 0);
	zmq_close(guard->events);
	buffer_release(&guard->connections);
}

static size_t list(const struct zmq_guard *guard, struct inflow **inflows)
{
	*inflows = (struct inflow *)buffer_data(&guard->connections);
	return guard->connections.size / sizeof(**inflows);
}

void zmq_guard_note(struct zmq_guard *guard, int fd)
{
	struct inflow *inflows;

	for (size_t i = list(guard, &inflows); i-- > 0;) {
		inflows[i].has_ended |= inflows[i].fd == fd;
	}
}

static void forget(struct zmq_guard *guard, int fd)
{
	struct inflow *inflows;

	for (size_t i = list(guard, &inflows); i-- > 0;) {
		if (inflows[i].fd == fd) {
			inflows[i] = inflows[0];
			buffer_consume(&guard->connections, sizeof(*inflows));
			return;
		}
	}
}

/* An event has two parts: its kind with the descriptor, and the endpoint. */
static bool take_events(struct zmq_guard *guard)
{
	struct __attribute__((packed)) {
		uint16_t kind;
		int32_t fd;
	} event;
	bool ended = false;

	while (zmq_recv(guard->events, &event, sizeof(event), ZMQ_DONTWAIT) >= 0) {
		zmq_recv(guard->events, NULL, 0, ZMQ_DONTWAIT);
		forget(guard, event.fd);
		if (event.kind == ZMQ_EVENT_DISCONNECTED) {
			ended = true;
		} else {
			buffer_append(&guard->connections, &(struct inflow){ .fd = event.fd },
				      sizeof(struct inflow));
		}
	}
	return ended;
}

static void check(const struct zmq_guard *guard, struct inflow *inflow)
{
	/* libzmq may close its descriptor meanwhile, and another socket may get the number. */
	const int fd = dup(inflow->fd);
	struct tcp_info info = { 0 };

	getsockopt(fd, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){ sizeof(info) });
	if (inflow->has_ended) {
		*inflow = (struct inflow){ inflow->fd, .octets = info.tcpi_bytes_received };
	} else if (info.tcpi_bytes_received > inflow->octets + guard->most_octets + SPARE_OCTETS) {
		log_line(LOG_WARNING, "a ZeroMQ peer was cut off, since its message did not end");
		shutdown(fd, SHUT_RDWR);
		inflow->has_ended = true;
	}
	if (fd >= 0) {
		close(fd);
	}
}

bool zmq_guard_check(struct zmq_guard *guard, bool readable)
{
	const bool due = monotonic_us() >= guard->check_us;
	const bool ended = (readable || due) && take_events(guard);
	struct inflow *inflows;

	if (due) {
		guard->check_us = monotonic_us() + CHECK_US;
		for (size_t i = list(guard, &inflows); i-- > 0;) {
			check(guard, &inflows[i]);
		}
	}
	return ended;
}
