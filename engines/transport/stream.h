/*
 * One end of a connection: an ordered, exactly-once stream of octets in each direction, over
 * datagrams that may be lost, doubled or reordered. No I/O; `now_us` is any monotonic time.
 */
#pragma once

#include "engines/base/buffer.h"
#include "proto/datagram.h"

/* The most octets that may be sent and not yet acknowledged. */
#define STREAM_WINDOW 65536
#define STREAM_NEVER INT64_MAX

enum stream_result {
	STREAM_OK,
	STREAM_DUPLICATE,
	STREAM_ERR_RANGE, /* it acknowledges what was not sent, or lies past the window; ignored */
};

struct stream_counts {
	uint64_t acked;	 /* octets */
	uint64_t sent;	 /* octets, each counted once */
	uint64_t queued; /* octets ever put in the output */
	uint64_t resent; /* datagrams */
};

struct stream;

struct stream *stream_new(uint64_t token);
void stream_free(struct stream *stream);

/* Only append to the output, and only consume from the input. */
struct buffer *stream_output(struct stream *stream);
struct buffer *stream_input(struct stream *stream);

/* Takes a DATA or a PING. */
enum stream_result stream_receive(struct stream *stream, const struct datagram *datagram,
				  int64_t now_us);
/* Makes the next datagram a PING. */
void stream_ping(struct stream *stream);
/*
 * Makes the next datagram repeat the last octet that was acknowledged, if there is one. Any peer
 * must acknowledge a repeat, whereas it need not expect a PING.
 */
void stream_probe(struct stream *stream);
/* The next datagram to send, if there is one. Its payload is valid until the stream is next used.
 */
bool stream_poll(struct stream *stream, int64_t now_us, struct datagram *datagram);
/* Once polling gives nothing: when to poll again, or STREAM_NEVER. */
int64_t stream_deadline_us(const struct stream *stream);
struct stream_counts stream_counts(const struct stream *stream);
