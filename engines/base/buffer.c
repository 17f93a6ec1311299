#include "engines/base/buffer.h"

#include <stdlib.h>
#include <string.h>

static void make_room(struct buffer *buffer, size_t count)
{
	size_t needed = buffer->size + count;

	if (buffer->memory && buffer->start) {
		memmove(buffer->memory, buffer->memory + buffer->start, buffer->size);
		buffer->start = 0;
	}
	/* A third stays free, so that the cost of moving is spread over many appends. */
	if (!buffer->memory || needed + needed / 2 > buffer->capacity) {
		buffer->capacity = MAX(2 * needed, 256);
		buffer->memory = reallocate(buffer->memory, buffer->capacity);
	}
}

uint8_t *buffer_extend(struct buffer *buffer, size_t count)
{
	if (!buffer->memory || buffer->start + buffer->size + count > buffer->capacity) {
		make_room(buffer, count);
	}
	uint8_t *end = buffer->memory + buffer->start + buffer->size;

	buffer->size += count;
	return end;
}

void buffer_append(struct buffer *buffer, const void *data, size_t count)
{
	if (count) {
		memcpy(buffer_extend(buffer, count), data, count);
	}
}

void buffer_consume(struct buffer *buffer, size_t count)
{
	buffer->size -= count;
	buffer->start = buffer->size ? buffer->start + count : 0;
}

void buffer_clear(struct buffer *buffer)
{
	buffer_consume(buffer, buffer->size);
}

void buffer_release(struct buffer *buffer)
{
	free(buffer->memory);
	*buffer = (struct buffer){ 0 };
}
