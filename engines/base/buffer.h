/* A queue of octets that grows as needed and keeps its room. A zeroed struct is an empty one. */
#pragma once

#include "engines/base/util.h"

struct buffer {
	uint8_t *memory;
	size_t start; /* of the queued octets in memory */
	size_t size;
	size_t capacity;
};

/* Valid until the buffer is next extended. */
static inline uint8_t *buffer_data(const struct buffer *buffer)
{
	return buffer->memory ? buffer->memory + buffer->start : NULL;
}

/* Adds `count` octets at the end and returns them, for the caller to fill. */
uint8_t *buffer_extend(struct buffer *buffer, size_t count) __attribute__((returns_nonnull));
void buffer_append(struct buffer *buffer, const void *data, size_t count);
/* Drops `count` octets from the front. */
void buffer_consume(struct buffer *buffer, size_t count);
void buffer_clear(struct buffer *buffer);
/* Gives back the memory; the buffer is then empty and still usable. */
void buffer_release(struct buffer *buffer);
