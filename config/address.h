/* IPv4 and IPv6 addresses and networks, as users write them. */
#pragma once

#include <netinet/in.h>

#include "engines/base/util.h"

#define ADDRESS_TEXT_SIZE 64
#define ENDPOINT_TEXT_SIZE (ADDRESS_TEXT_SIZE + 8)
#define ADDRESS_DEFAULT_PORT 5454

struct address {
	union {
		struct sockaddr any;
		struct sockaddr_in v4;
		struct sockaddr_in6 v6;
	};
	socklen_t size;
};

/* Those of a name, with IPv4 first. */
struct address_list {
	struct address items[16];
	size_t count;
};

struct network {
	struct in6_addr prefix; /* an IPv4 network is held in its mapped form, ::ffff:0:0/96 */
	unsigned bits;
};

enum address_result {
	ADDRESS_OK,
	ADDRESS_BAD,
	ADDRESS_TRY_AGAIN, /* the name service has failed for now */
};

/* "127.0.0.1:5454", "[::1]:5454" or "host:5454"; the port may be left out. A name can block. */
enum address_result address_parse_at(struct address *address, const char *text,
				     uint16_t default_port, struct error *error);
/* The same, giving every address of a name. A failure leaves the list as it was. */
enum address_result address_look_up(struct address_list *list, const char *text,
				    uint16_t default_port, struct error *error);
/* Returns `text`. A mapped IPv4 address reads as IPv4. */
const char *address_format(const struct address *address, char text[ADDRESS_TEXT_SIZE]);
/* Host and port in one form for both families, to compare or to hash. */
void address_key(const struct address *address, uint8_t key[18]);
bool address_equal(const struct address *a, const struct address *b);
uint16_t address_port(const struct address *address);

/* ZeroMQ's "tcp://HOST:PORT", where a host or port of * is any. A name can block. */
enum address_result endpoint_parse(struct address *address, const char *text, struct error *error);
/* Whether one could connect to it. */
bool endpoint_check_remote(const struct address *address, struct error *error);
const char *endpoint_format(const struct address *address, char text[ENDPOINT_TEXT_SIZE]);

/* "127.0.0.0/8", "::1" or "fd00::/8". */
bool network_parse(struct network *network, const char *text, struct error *error);
bool network_holds(const struct network *network, const struct address *address);
