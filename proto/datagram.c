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
#define CRC_1(i, a, b, c, d, e, f, g, h)                                                           \
	(((i)&1 ? (a) : 0) ^ ((i)&2 ? (b) : 0) ^ ((i)&4 ? (c) : 0) ^ ((i)&8 ? (d) : 0) ^           \
	 ((i)&16 ? (e) : 0) ^ ((i)&32 ? (f) : 0) ^ ((i)&64 ? (g) : 0) ^ ((i)&128 ? (h) : 0))
#define CRC_4(i, ...)                                                                              \
	CRC_1(i, __VA_ARGS__), CRC_1((i) + 1, __VA_ARGS__), CRC_1((i) + 2, __VA_ARGS__),           \
		CRC_1((i) + 3, __VA_ARGS__)
#define CRC_16(i, ...)                                                                             \
	CRC_4(i, __VA_ARGS__), CRC_4((i) + 4, __VA_ARGS__), CRC_4((i) + 8, __VA_ARGS__),           \
		CRC_4((i) + 12, __VA_ARGS__)
#define CRC_64(i, ...)                                                                             \
	CRC_16(i, __VA_ARGS__), CRC_16((i) + 16, __VA_ARGS__), CRC_16((i) + 32, __VA_ARGS__),      \
		CRC_16((i) + 48, __VA_ARGS__)
#define CRC_TABLE(...)                                                                             \
	{                                                                                          \
		CRC_64(0, __VA_ARGS__), CRC_64(64, __VA_ARGS__), CRC_64(128, __VA_ARGS__),         \
			CRC_64(192, __VA_ARGS__)                                                   \
	}

/* Table n is for an octet that n more follow, so that eight can be looked up side by side. */
static const uint32_t crc_tables[8][256] = {
	CRC_TABLE(0x77073096U, 0xEE0E612CU, 0x076DC419U, 0x0EDB8832U, 0x1DB71064U, 0x3B6E20C8U,
		  0x76DC4190U, 0xEDB88320U),
	CRC_TABLE(0x191B3141U, 0x32366282U, 0x646CC504U, 0xC8D98A08U, 0x4AC21251U, 0x958424A2U,
		  0xF0794F05U, 0x3B83984BU),
	CRC_TABLE(0x01C26A37U, 0x0384D46EU, 0x0709A8DCU, 0x0E1351B8U, 0x1C26A370U, 0x384D46E0U,
		  0x709A8DC0U, 0xE1351B80U),
	CRC_TABLE(0xB8BC6765U, 0xAA09C88BU, 0x8F629757U, 0xC5B428EFU, 0x5019579FU, 0xA032AF3EU,
		  0x9B14583DU, 0xED59B63BU),
	CRC_TABLE(0x3D6029B0U, 0x7AC05360U, 0xF580A6C0U, 0x30704BC1U, 0x60E09782U, 0xC1C12F04U,
		  0x58F35849U, 0xB1E6B092U),
	CRC_TABLE(0xCB5CD3A5U, 0x4DC8A10BU, 0x9B914216U, 0xEC53826DU, 0x03D6029BU, 0x07AC0536U,
		  0x0F580A6CU, 0x1EB014D8U),
	CRC_TABLE(0xA6770BB4U, 0x979F1129U, 0xF44F2413U, 0x33EF4E67U, 0x67DE9CCEU, 0xCFBD399CU,
		  0x440B7579U, 0x8816EAF2U),
	CRC_TABLE(0xCCAA009EU, 0x4225077DU, 0x844A0EFAU, 0xD3E51BB5U, 0x7CBB312BU, 0xF9766256U,
		  0x299DC2EDU, 0x533B85DAU),
};

/* The CRC-32 of Ethernet and zlib, which any language has at hand. */
static uint32_t checksum(const uint8_t *data, size_t size)
{
	uint32_t state = UINT32_MAX;

	for (; size >= 8; data += 8, size -= 8) {
		state = crc_tables[7][(state ^ data[0]) & 0xFF] ^
			crc_tables[6][(state >> 8 ^ data[1]) & 0xFF] ^
			crc_tables[5][(state >> 16 ^ data[2]) & 0xFF] ^
			crc_tables[4][state >> 24 ^ data[3]] ^ crc_tables[3][data[4]] ^
			crc_tables[2][data[5]] ^ crc_tables[1][data[6]] ^ crc_tables[0][data[7]];
	}
	for (size_t i = 0; i < size; i++) {
		state = state >> 8 ^ crc_tables[0][(state ^ data[i]) & 0xFF];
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
