#include "daemon/common/udp.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/common/system.h"

/* Datagrams read in one go; then timers get their turn. */
#define BURST 64
/* Room for the windows of many peers. The kernel caps it at net.core.rmem_max. */
#define SOCKET_BUFFER_OCTETS (4 << 20)

/* Room for the control message that holds a datagram's local address. */
struct packet_info {
	_Alignas(struct cmsghdr) char octets[CMSG_SPACE(sizeof(struct in6_pktinfo))];
};

struct udp {
	int fd;
	struct address local;
	struct event_base *loop;
	struct event *readable;
	struct udp_handler handler;
	udp_observer *tap; /* or NULL */
	struct udp_counts counts;
	struct mmsghdr headers[BURST];
	struct iovec vectors[BURST];
	struct route routes[BURST];
	struct packet_info infos[BURST];
	uint8_t data[BURST][DATAGRAM_MAX_OCTETS + 1];
};

static struct address called_address(const struct udp *udp, const struct msghdr *header)
{
	const struct cmsghdr *info = CMSG_FIRSTHDR(header);
	struct address local = udp->local;

	if (info && local.any.sa_family == AF_INET) {
		local.v4.sin_addr = ((const struct in_pktinfo *)CMSG_DATA(info))->ipi_spec_dst;
	} else if (info) {
		local.v6.sin6_addr = ((const struct in6_pktinfo *)CMSG_DATA(info))->ipi6_addr;
	}
	return local;
}

static void send_from(struct msghdr *header, struct packet_info *room, const struct address *local)
{
	struct cmsghdr *info = (struct cmsghdr *)room;

	if (local->any.sa_family == AF_INET) {
		*info = (struct cmsghdr){ .cmsg_len = CMSG_LEN(sizeof(struct in_pktinfo)),
					  .cmsg_level = IPPROTO_IP,
					  .cmsg_type = IP_PKTINFO };
		((struct in_pktinfo *)CMSG_DATA(info))->ipi_spec_dst = local->v4.sin_addr;
	} else {
		*info = (struct cmsghdr){ .cmsg_len = CMSG_LEN(sizeof(struct in6_pktinfo)),
					  .cmsg_level = IPPROTO_IPV6,
					  .cmsg_type = IPV6_PKTINFO };
		((struct in6_pktinfo *)CMSG_DATA(info))->ipi6_addr = local->v6.sin6_addr;
	}
	header->msg_control = info;
	header->msg_controllen = info->cmsg_len;
}

static void on_readable(evutil_socket_t fd, short what UNUSED, void *context)
{
	struct udp *udp = context;
	int count = recvmmsg(fd, udp->headers, BURST, 0, NULL);

	for (int i = 0; i < count; i++) {
		struct msghdr *header = &udp->headers[i].msg_hdr;
		struct route *route = &udp->routes[i];

		udp->counts.received++;
		route->remote.size = header->msg_namelen;
		route->local = called_address(udp, header);
		header->msg_controllen = sizeof(udp->infos[i]);
		if (udp->tap) {
			udp->tap(route, false, udp->data[i], udp->headers[i].msg_len,
				 udp->handler.context);
		}
		udp->handler.on_datagram(route, udp->data[i], udp->headers[i].msg_len,
					 udp->handler.context);
	}
}

struct udp *udp_open(struct event_base *loop, struct address *local, struct udp_handler handler,
		     struct error *error)
{
	char text[ADDRESS_TEXT_SIZE];
	int fd = system_listen(local, SOCK_DGRAM);

	if (fd < 0) {
		const char *cause = strerror(errno);

		fail(error, "cannot listen on %s: %s", address_format(local, text), cause);
		return NULL;
	}
	setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &(int){ SOCKET_BUFFER_OCTETS }, sizeof(int));
	setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){ SOCKET_BUFFER_OCTETS }, sizeof(int));
	if (local->any.sa_family == AF_INET) {
		setsockopt(fd, IPPROTO_IP, IP_PKTINFO, &(int){ 1 }, sizeof(int));
	} else {
		setsockopt(fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, &(int){ 1 }, sizeof(int));
	}

	struct udp *udp = allocate(sizeof(*udp));

	udp->fd = fd;
	udp->local = *local;
	udp->loop = loop;
	udp->handler = handler;
	for (size_t i = 0; i < BURST; i++) {
		udp->vectors[i] = (struct iovec){ udp->data[i], sizeof(udp->data[i]) };
		udp->headers[i].msg_hdr = (struct msghdr){
			.msg_name = &udp->routes[i].remote.any,
			.msg_namelen = local->size,
			.msg_iov = &udp->vectors[i],
			.msg_iovlen = 1,
			.msg_control = &udp->infos[i],
			.msg_controllen = sizeof(udp->infos[i]),
		};
	}
	udp->readable = event_new(loop, fd, EV_READ | EV_PERSIST, on_readable, udp);
	event_add(udp->readable, NULL);
	return udp;
}

void udp_close(struct udp *udp)
{
	event_free(udp->readable);
	close(udp->fd);
	free(udp);
}

void udp_send(struct udp *udp, const struct route *route, const struct datagram *datagram)
{
	uint8_t data[DATAGRAM_MAX_OCTETS];
	size_t size = datagram_encode(datagram, data);
	struct address remote = route->remote;
	struct packet_info info = { 0 };
	struct msghdr header = { .msg_name = &remote.any,
				 .msg_namelen = remote.size,
				 .msg_iov = &(struct iovec){ data, size },
				 .msg_iovlen = 1 };

	if (route->local.size) {
		send_from(&header, &info, &route->local);
	}
	if (sendmsg(udp->fd, &header, 0) > 0) {
		udp->counts.sent++;
		if (udp->tap) {
			udp->tap(route, true, data, size, udp->handler.context);
		}
	}
}

void udp_tap(struct udp *udp, udp_observer *tap)
{
	udp->tap = tap;
}

struct udp_counts *udp_counts(struct udp *udp)
{
	return &udp->counts;
}

static void on_flush(evutil_socket_t fd UNUSED, short what, void *context)
{
	struct wire *wire = context;
	uint64_t resent = stream_counts(wire->stream).resent;
	int64_t now_us = monotonic_us();
	struct datagram datagram;

	if (what & EV_TIMEOUT) {
		wire->timer_us = STREAM_NEVER;
	}
	while (stream_poll(wire->stream, now_us, &datagram)) {
		udp_send(wire->udp, &wire->route, &datagram);
	}
	wire->udp->counts.resent += stream_counts(wire->stream).resent - resent;
	/* A timer that fires too early does no harm, and moving it costs more than that. */
	if (stream_deadline_us(wire->stream) < wire->timer_us) {
		wire->timer_us = stream_deadline_us(wire->stream);
		timer_set(wire->timer, wire->timer_us - now_us);
	}
	if (wire->on_flushed) {
		wire->on_flushed(wire->context);
	}
}

void wire_open(struct wire *wire, struct udp *udp, const struct route *route, uint64_t token)
{
	*wire = (struct wire){
		.udp = udp,
		.route = *route,
		.token = token,
		.stream = stream_new(token),
		.flush = event_new(udp->loop, -1, 0, on_flush, wire),
		.timer = evtimer_new(udp->loop, on_flush, wire),
		.timer_us = STREAM_NEVER,
	};
}

void wire_close(struct wire *wire, enum close_code code)
{
	if (code) {
		udp_send(wire->udp, &wire->route,
			 &(struct datagram){ DATAGRAM_CLOSE, wire->token, .code = (uint8_t)code });
	}
	event_free(wire->flush);
	event_free(wire->timer);
	stream_free(wire->stream);
	*wire = (struct wire){ 0 };
}

bool wire_receive(struct wire *wire, const struct datagram *datagram)
{
	enum stream_result result = stream_receive(wire->stream, datagram, monotonic_us());

	wire->udp->counts.duplicate += result == STREAM_DUPLICATE;
	wire->udp->counts.malformed += result == STREAM_ERR_RANGE;
	wire_flush(wire);
	return result != STREAM_ERR_RANGE;
}

void wire_flush(struct wire *wire)
{
	event_active(wire->flush, EV_WRITE, 0);
}
