/* The file is big-endian, which its magic number tells the reader. */
#include "proto/pcap.h"

#include <string.h>

#include "engines/base/bits.h"

#define MAGIC 0xA1B2C3D4
#define FORMAT_VERSION 0x00020004
#define SNAP_LENGTH 65535
#define LINKTYPE_RAW 101
#define PACKET_HEAD_OCTETS 16
#define IPV4_OCTETS 20
#define IPV6_OCTETS 40
#define UDP_OCTETS 8
#define PROTOCOL_UDP 17
#define HOP_LIMIT 64
#define HOST_OCTETS 16

static const uint8_t mapped_prefix[12] = { [10] = 0xFF, [11] = 0xFF };

static void put(struct buffer *file, size_t count, uint64_t value)
{
	octets_put(buffer_extend(file, count), count, value);
}

void pcap_append_header(struct buffer *file)
{
	put(file, 4, MAGIC);
	put(file, 4, FORMAT_VERSION);
	put(file, 8, 0);
	put(file, 4, SNAP_LENGTH);
	put(file, 4, LINKTYPE_RAW);
}

/* Over the last `count` octets of the file (RFC 1071). */
static uint16_t checksum(const struct buffer *file, size_t count, size_t sum)
{
	const uint8_t *data = buffer_data(file) + file->size - count;

	for (size_t i = 0; i < count; i++) {
		sum += i % 2 ? data[i] : (size_t)data[i] << 8;
	}
	return (uint16_t)(0xFFFF - sum % 0xFFFF);
}

static void append_ipv4(struct buffer *file, const struct pcap_packet *packet, size_t udp_size)
{
	put(file, 2, 0x4500);
	put(file, 2, IPV4_OCTETS + udp_size);
	put(file, 4, 0x4000); /* no identification; do not fragment */
	put(file, 4, HOP_LIMIT << 24 | PROTOCOL_UDP << 16);
	buffer_append(file, packet->from + sizeof(mapped_prefix), 4);
	buffer_append(file, packet->to + sizeof(mapped_prefix), 4);
	octets_put(buffer_data(file) + file->size - 10, 2, checksum(file, IPV4_OCTETS, 0) % 0xFFFF);
}

static void append_ipv6(struct buffer *file, const struct pcap_packet *packet, size_t udp_size)
{
	put(file, 4, 6 << 28);
	put(file, 2, udp_size);
	put(file, 2, PROTOCOL_UDP << 8 | HOP_LIMIT);
	buffer_append(file, packet->from, HOST_OCTETS);
	buffer_append(file, packet->to, HOST_OCTETS);
}

void pcap_append_packet(struct buffer *file, const struct pcap_packet *packet)
{
	bool ipv4 = memcmp(packet->from, mapped_prefix, sizeof(mapped_prefix)) == 0;
	size_t udp_size = UDP_OCTETS + packet->size;
	size_t size = (ipv4 ? IPV4_OCTETS : IPV6_OCTETS) + udp_size;

	put(file, 4, (uint64_t)packet->unix_us / 1000000);
	put(file, 4, (uint64_t)packet->unix_us % 1000000);
	put(file, 4, size);
	put(file, 4, size);
	(ipv4 ? append_ipv4 : append_ipv6)(file, packet, udp_size);
	buffer_append(file, packet->from + HOST_OCTETS, 2);
	buffer_append(file, packet->to + HOST_OCTETS, 2);
	put(file, 4, udp_size << 16);
	buffer_append(file, packet->data, packet->size);
	/* Both headers end in the two addresses, which the UDP checksum covers too. */
	octets_put(
		buffer_data(file) + file->size - packet->size - 2, 2,
		checksum(file, (ipv4 ? 8 : 2 * HOST_OCTETS) + udp_size, PROTOCOL_UDP + udp_size));
}

size_t pcap_packet_size(const uint8_t *packet)
{
	return PACKET_HEAD_OCTETS + octets_get(packet + 8, 4);
}
