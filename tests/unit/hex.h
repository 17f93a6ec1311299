/* Octets written as in the docs. */
#pragma once

#include <stdlib.h>

#include "engines/base/buffer.h"
#include "proto/signalling.h"
#include "tests/unit/unit.h"

/* Spaces between octets are skipped. The caller releases the buffer. */
static inline struct buffer from_hex(const char *text)
{
	struct buffer octets = { 0 };

	for (; *(text += strspn(text, " ")); text += 2) {
		const char pair[] = { text[0], text[1], 0 };

		*buffer_extend(&octets, 1) = (uint8_t)strtoul(pair, NULL, 16);
	}
	return octets;
}

static inline struct control_record record_from_hex(const char *text)
{
	struct buffer octets = from_hex(text);
	struct control_record record = { .size = octets.size };

	memcpy(record.data, buffer_data(&octets), octets.size);
	buffer_release(&octets);
	return record;
}

static inline void assert_hex(const uint8_t *data, size_t size, const char *text)
{
	struct buffer expected = from_hex(text);

	assert_int_equal(size, expected.size);
	assert_memory_equal(data, buffer_data(&expected), size);
	buffer_release(&expected);
}
