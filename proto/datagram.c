#include "proto/datagram.h"

#include <string.h>

#include "engines/base/bits.h"

#define MAGIC 0x5442 /* "TB" */
#define HEADER_OCTETS 12
#define CRC_OCTETS 4

/* What follows the header, not counting a payload. */
static const uint8_t body_octets[] = {
	[DATAGRAM_HELLO] = 8,	 [DATAGRAM_COOKIE] = 8, [DATAGRAM_CONNECT] = 8,
	[DATAGRAM_WELCOME] = 12, [DATAGRAM_DATA] = 20,	[DATAGRAM_PING] = 20,
	[DATAGRAM_CLOSE] = 1,
};

/* A CRC is linear, so an octet's table entry is the sum of those of its bits. */
#define CRC_1(i)                                                                                   \
	(((i)&1 ? 0x77073096U : 0) ^ ((i)&2 ? 0xEE0E612CU : 0) ^ ((i)&4 ? 0x076DC419U : 0) ^       \
	 ((i)&8 ? 0x0EDB8832U : 0) ^ ((i)&16 ? 0x1DB71064U : 0) ^ ((i)&32 ? 0x3B6E20C8U : 0) ^     \
	 ((i)&64 ? 0x76DC4190U : 0) ^ ((i)&128 ? 0xEDB88320U : 0))
#define CRC_4(i) CRC_1(i), CRC_1((i) + 1), CRC_1((i) + 2), CRC_1((i) + 3)
#define CRC_16(i) CRC_4(i), CRC_4((i) + 4), CRC_4((i) + 8), CRC_4((i) + 12)
#define CRC_64(i) CRC_16(i), CRC_16((i) + 16), CRC_16((i) + 32), CRC_16((i) + 48)

/* The CRC-32 of Ethernet and zlib, which any language has at hand. */
static uint32_t checksum(const uint8_t *data, size_t size)
{
	static const uint32_t table[256] = { CRC_64(0), CRC_64(64), CRC_64(128), CRC_64(192) };
	uint32_t state = UINT32_MAX;

	for (size_t i = 0; i < size; i++) {
		state = state >> 8 ^ table[(state ^ data[i]) & 0xFF];
	}
	return ~state;
}

size_t datagram_encode(const struct datagram *datagram, uint8_t out[DATAGRAM_MAX_OCTETS])
{
	uint8_t *body = out + HEADER_OCTETS;
	size_t size = HEADER_OCTETS + (size_t)body_octets[datagram->type];

	octets_put(out, 2, MAGIC);
	out[2] = PROTOCOL_VERSION;
	out[3] = (uint8_t)datagram->type;
	octets_put(out + 4, 8, datagram->token);
	if (datagram->type == DATAGRAM_CLOSE) {
		body[0] = datagram->code;
	} else if (datagram->type < DATAGRAM_DATA) {
		octets_put(body, 8, datagram->value);
		octets_put(body + 8, 4, datagram->timeout_ms);
	} else {
		octets_put(body, 8, datagram->offset);
		octets_put(body + 8, 8, datagram->ack);
		octets_put(body + 16, 4, datagram->gap);
	}
	if (datagram->payload_size) {
		memcpy(out + size, datagram->payload, datagram->payload_size);
		size += datagram->payload_size;
	}
	octets_put(out + size, CRC_OCTETS, checksum(out, size));
	return size + CRC_OCTETS;
}

enum datagram_result datagram_decode(const uint8_t *data, size_t size, struct datagram *datagram)
{
	const uint8_t *body = data + HEADER_OCTETS;

	if (size < HEADER_OCTETS + CRC_OCTETS || size > DATAGRAM_MAX_OCTETS ||
	    octets_get(data, 2) != MAGIC) {
		return DATAGRAM_ERR_MALFORMED;
	}
	size -= CRC_OCTETS;
	if (octets_get(data + size, CRC_OCTETS) != checksum(data, size)) {
		return DATAGRAM_ERR_MALFORMED;
	}
	*datagram = (struct datagram){ .type = data[3], .token = octets_get(data + 4, 8) };
	if (data[2] != PROTOCOL_VERSION) {
		return DATAGRAM_ERR_VERSION;
	}
	size -= HEADER_OCTETS;
	if (data[3] == 0 || data[3] >= ARRAY_SIZE(body_octets) || size < body_octets[data[3]]) {
		return DATAGRAM_ERR_MALFORMED;
	}
	if (datagram->type == DATAGRAM_CLOSE) {
		datagram->code = body[0];
	} else if (datagram->type < DATAGRAM_DATA) {
		datagram->value = octets_get(body, 8);
		if (datagram->type == DATAGRAM_WELCOME) {
			datagram->timeout_ms = (uint32_t)octets_get(body + 8, 4);
		}
	} else {
		datagram->offset = octets_get(body, 8);
		datagram->ack = octets_get(body + 8, 8);
		datagram->gap = (uint32_t)octets_get(body + 16, 4);
		datagram->payload = body + body_octets[DATAGRAM_DATA];
		datagram->payload_size = size - body_octets[DATAGRAM_DATA];
	}
	return DATAGRAM_OK;
}

const char *close_code_text(uint8_t code)
{
	static const char *const texts[] = {
		[CLOSE_LEAVING] = "it is shutting down",
		[CLOSE_UNKNOWN_TOKEN] = "it does not know the connection",
		[CLOSE_VERSION] = "it speaks another version of the protocol",
		[CLOSE_FULL] = "it has no room for another connection",
		[CLOSE_PROTOCOL] = "it got records that break the protocol",
		[CLOSE_TIMEOUT] = "it heard nothing for too long",
	};

	return code < ARRAY_SIZE(texts) && texts[code] ? texts[code] : "it gave no known reason";
}
