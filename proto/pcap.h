/* UDP datagrams in the pcap file format, as raw IP packets with times in microseconds. */
#pragma once

#include "engines/base/buffer.h"

/* An IPv6 address, or an IPv4 one mapped to it, and then the port. */
#define PCAP_END_OCTETS 18

struct pcap_packet {
	int64_t unix_us;
	const uint8_t *from;
	const uint8_t *to;
	const uint8_t *data;
	size_t size;
};

void pcap_append_header(struct buffer *file);
void pcap_append_packet(struct buffer *file, const struct pcap_packet *packet);
/* The octets that a packet takes in the file, from its own header there. */
size_t pcap_packet_size(const uint8_t *packet);
