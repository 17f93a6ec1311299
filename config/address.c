#include "config/address.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "config/values.h"

#define MAX_HOST 255
#define MAPPED_OCTETS 12 /* of ::ffff:0:0/96 */

static struct in6_addr map_v4(struct in_addr v4)
{
	struct in6_addr mapped = { .s6_addr = { [10] = 0xFF, [11] = 0xFF } };

	memcpy(&mapped.s6_addr[MAPPED_OCTETS], &v4, sizeof(v4));
	return mapped;
}

static struct in6_addr host_of(const struct address *address)
{
	return address->any.sa_family == AF_INET ? map_v4(address->v4.sin_addr)
						 : address->v6.sin6_addr;
}

uint16_t address_port(const struct address *address)
{
	return ntohs(address->any.sa_family == AF_INET ? address->v4.sin_port
						       : address->v6.sin6_port);
}

/* `*port` is NULL if there is none. */
static bool split(const char *text, char host[MAX_HOST + 1], const char **port)
{
	const char *end = strchrnul(text, ':');
	const char *rest = end;

	if (*text == '[') {
		end = strchr(++text, ']');
		if (!end) {
			return false;
		}
		rest = end + 1;
	} else if (*end && strchr(end + 1, ':')) {
		rest = end = strchr(text, '\0'); /* a bare IPv6 address */
	}
	if (end == text || end - text > MAX_HOST || (*rest && *rest != ':')) {
		return false;
	}
	snprintf(host, MAX_HOST + 1, "%.*s", (int)(end - text), text);
	*port = *rest ? rest + 1 : NULL;
	return true;
}

/* The resolver would take "5454", "127.1" and the octal "010.0.0.1" for IPv4 addresses. */
static bool is_malformed_v4(const char *host)
{
	struct in_addr v4;

	return (!host[strspn(host, "0123456789.")] || inet_aton(host, &v4)) &&
	       inet_pton(AF_INET, host, &v4) != 1;
}

static void add_family(struct address_list *list, const struct addrinfo *found, int family,
		       uint16_t port)
{
	for (; found && list->count < ARRAY_SIZE(list->items); found = found->ai_next) {
		if (found->ai_family != family) {
			continue;
		}
		struct address *address = &list->items[list->count++];

		*address = (struct address){ .size = found->ai_addrlen };
		memcpy(&address->v6, found->ai_addr, found->ai_addrlen);
		if (family == AF_INET) {
			address->v4.sin_port = htons(port);
		} else {
			address->v6.sin6_port = htons(port);
		}
	}
}

static enum address_result resolve(struct address_list *list, const char *host, uint16_t port,
				   struct error *error)
{
	struct addrinfo hints = { .ai_socktype = SOCK_DGRAM,
				  .ai_flags = strchr(host, ':') ? AI_NUMERICHOST : 0 };
	struct addrinfo *found;
	int status = getaddrinfo(host, NULL, &hints, &found);

	if (status == EAI_AGAIN) {
		fail(error, "cannot look up \"%s\" now: %s", SHOWN(host), gai_strerror(status));
		return ADDRESS_TRY_AGAIN;
	}
	if (status != 0) {
		fail(error, "expected an address or a known host, got \"%s\": %s", SHOWN(host),
		     gai_strerror(status));
		return ADDRESS_BAD;
	}
	/* IPv4 comes first, so that "localhost" reaches a daemon on its default address. */
	list->count = 0;
	add_family(list, found, AF_INET, port);
	add_family(list, found, AF_INET6, port);
	freeaddrinfo(found);
	return ADDRESS_OK;
}

enum address_result address_parse_at(struct address *address, const char *text,
				     uint16_t default_port, struct error *error)
{
	struct address_list list;
	enum address_result result = address_look_up(&list, text, default_port, error);

	if (result == ADDRESS_OK) {
		*address = list.items[0];
	}
	return result;
}

enum address_result address_look_up(struct address_list *list, const char *text,
				    uint16_t default_port, struct error *error)
{
	char host[MAX_HOST + 1];
	const char *port_text;
	int64_t port = default_port;

	if (!split(text, host, &port_text) || is_malformed_v4(host)) {
		fail(error, "expected HOST:PORT, such as 127.0.0.1:%u or [::1]:%u, got \"%s\"",
		     default_port, default_port, SHOWN(text));
		return ADDRESS_BAD;
	}
	if (port_text && !parse_integer(port_text, 0, UINT16_MAX, &port, error)) {
		error_prefix(error, "for the port, ");
		return ADDRESS_BAD;
	}
	return resolve(list, host, (uint16_t)port, error);
}

const char *address_format(const struct address *address, char text[ADDRESS_TEXT_SIZE])
{
	struct in6_addr host = host_of(address);
	char name[INET6_ADDRSTRLEN];

	if (IN6_IS_ADDR_V4MAPPED(&host)) {
		inet_ntop(AF_INET, &host.s6_addr[MAPPED_OCTETS], name, sizeof(name));
		snprintf(text, ADDRESS_TEXT_SIZE, "%s:%u", name, address_port(address));
	} else {
		inet_ntop(AF_INET6, &host, name, sizeof(name));
		snprintf(text, ADDRESS_TEXT_SIZE, "[%s]:%u", name, address_port(address));
	}
	return text;
}

void address_key(const struct address *address, uint8_t key[18])
{
	struct in6_addr host = host_of(address);

	memcpy(key, &host, sizeof(host));
	key[16] = (uint8_t)(address_port(address) >> 8);
	key[17] = (uint8_t)address_port(address);
}

bool address_equal(const struct address *a, const struct address *b)
{
	return a->size == b->size && memcmp(&a->any, &b->any, a->size) == 0;
}

enum address_result endpoint_parse(struct address *address, const char *text, struct error *error)
{
	static const char scheme[] = "tcp://";
	char host[MAX_HOST + 1];
	const char *port_text = NULL;
	struct address_list list;
	int64_t port = 0;

	if (strncasecmp(text, scheme, strlen(scheme)) != 0 ||
	    !split(text + strlen(scheme), host, &port_text) || !port_text ||
	    is_malformed_v4(host)) {
		fail(error, "expected tcp://HOST:PORT, such as tcp://127.0.0.1:2000, got \"%s\"",
		     SHOWN(text));
		return ADDRESS_BAD;
	}
	if (strcmp(port_text, "*") != 0 && !parse_integer(port_text, 0, UINT16_MAX, &port, error)) {
		error_prefix(error, "for the port, ");
		return ADDRESS_BAD;
	}
	enum address_result result =
		resolve(&list, strcmp(host, "*") == 0 ? "0.0.0.0" : host, (uint16_t)port, error);

	if (result == ADDRESS_OK) {
		*address = list.items[0];
	}
	return result;
}

bool endpoint_check_remote(const struct address *address, struct error *error)
{
	const bool any_host = address->any.sa_family == AF_INET
				      ? address->v4.sin_addr.s_addr == INADDR_ANY
				      : IN6_IS_ADDR_UNSPECIFIED(&address->v6.sin6_addr);

	return (address_port(address) && !any_host) ||
	       fail(error, "this end connects, so it needs the other's own host and port");
}

const char *endpoint_format(const struct address *address, char text[ENDPOINT_TEXT_SIZE])
{
	char plain[ADDRESS_TEXT_SIZE];

	snprintf(text, ENDPOINT_TEXT_SIZE, "tcp://%s", address_format(address, plain));
	return text;
}

bool network_parse(struct network *network, const char *text, struct error *error)
{
	const char *slash = strchrnul(text, '/');
	char host[INET6_ADDRSTRLEN + 1];
	struct in6_addr prefix;
	struct in_addr v4;
	int64_t width = 128;

	snprintf(host, sizeof(host), "%.*s", (int)MIN(slash - text, INET6_ADDRSTRLEN), text);
	if (inet_pton(AF_INET, host, &v4) == 1) {
		prefix = map_v4(v4);
		width = 32;
	} else if (inet_pton(AF_INET6, host, &prefix) != 1) {
		return fail(error,
			    "expected an address or a network, such as 192.168.1.0/24 or ::1, "
			    "got \"%s\"",
			    SHOWN(text));
	}
	int64_t bits = width;

	if (*slash && !parse_integer(slash + 1, 0, width, &bits, error)) {
		return error_prefix(error, "for the prefix length, ");
	}
	*network = (struct network){ prefix, (unsigned)(128 - width + bits) };
	return true;
}

bool network_holds(const struct network *network, const struct address *address)
{
	struct in6_addr host = host_of(address);
	unsigned octets = network->bits / 8;
	unsigned bits = network->bits % 8;

	return memcmp(&host, &network->prefix, octets) == 0 &&
	       (!bits ||
		(host.s6_addr[octets] ^ network->prefix.s6_addr[octets]) >> (8 - bits) == 0);
}
