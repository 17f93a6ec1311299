/* The datagrams of the peer protocol (docs/protocol.md). */
#pragma once

#include "engines/base/util.h"

#define PROTOCOL_VERSION 1
#define DATAGRAM_MAX_OCTETS 1200
#define DATAGRAM_MAX_PAYLOAD (DATAGRAM_MAX_OCTETS - 36)
#define DATAGRAM_CLOSE_OCTETS 17

enum datagram_type {
	DATAGRAM_HELLO = 1,
	DATAGRAM_COOKIE,
	DATAGRAM_CONNECT,
	DATAGRAM_WELCOME,
	DATAGRAM_DATA,
	DATAGRAM_PING, /* a DATA that asks for an answer at once */
	DATAGRAM_CLOSE,
};

enum close_code {
	CLOSE_LEAVING = 1,
	CLOSE_UNKNOWN_TOKEN,
	CLOSE_VERSION,
	CLOSE_FULL,
	CLOSE_PROTOCOL,
	CLOSE_TIMEOUT,
};

struct datagram {
	enum datagram_type type;
	uint64_t token; /* until the WELCOME has come, the peer's nonce */
	/* The cookie; in a WELCOME, the connection's token. */
	uint64_t value;
	uint32_t timeout_ms; /* WELCOME */
	uint8_t code;	     /* CLOSE */
	/* DATA and PING */
	uint64_t offset;
	uint64_t ack;
	uint32_t gap;
	const uint8_t *payload;
	size_t payload_size;
};

enum datagram_result {
	DATAGRAM_OK,
	DATAGRAM_ERR_MALFORMED,
	DATAGRAM_ERR_VERSION, /* only the type and the token were read */
};

/* Returns its size. */
size_t datagram_encode(const struct datagram *datagram, uint8_t out[DATAGRAM_MAX_OCTETS]);
/* The payload points into `data`. */
enum datagram_result datagram_decode(const uint8_t *data, size_t size, struct datagram *datagram);

const char *close_code_text(uint8_t code);
