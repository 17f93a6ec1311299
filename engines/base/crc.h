/* Cyclic redundancy checks as cdma2000 uses them: preset to ones, top bit first, not inverted. */
#pragma once

#include "engines/base/util.h"

/* Over `count` packed bits. `polynomial` leaves out its top term; `width` is 1 to 32. */
uint32_t crc_bits(uint32_t polynomial, unsigned width, const uint8_t *data, size_t count);

/* The 16-bit check of a traffic frame or an LTU, as quick as a table. */
#define CRC16_POLYNOMIAL 0xC867
uint32_t crc16_bits(const uint8_t *data, size_t count);

/* What the last 30 bits of a sync, paging or access message of `size` octets should be. */
#define CRC30_BITS 30
uint32_t crc30_of_message(const uint8_t *data, size_t size);
/* Whether they are. `size` is at least 4. */
bool crc30_holds(const uint8_t *data, size_t size);

/* Any check an octet at a time, for use on every frame. */
struct crc_table {
	uint32_t remainders[256];
	unsigned width;
};

void crc_table_init(struct crc_table *table, uint32_t polynomial, unsigned width);
uint32_t crc_table_bits(const struct crc_table *table, const uint8_t *data, size_t count);
/* For a check with another preset. */
uint32_t crc_table_from(const struct crc_table *table, uint32_t preset, const uint8_t *data,
			size_t count);
