#include "engines/base/util.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool fail(struct error *error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(error->text, sizeof(error->text), format, arguments);
	va_end(arguments);
	return false;
}

void *allocate(size_t size)
{
	void *memory = calloc(1, MAX(size, 1));

	if (!memory) {
		abort();
	}
	return memory;
}

void *reallocate(void *memory, size_t size)
{
	memory = realloc(memory, MAX(size, 1));
	if (!memory) {
		abort();
	}
	return memory;
}

char *copy_text(const char *text)
{
	if (!text) {
		return NULL;
	}
	size_t size = strlen(text) + 1;

	return memcpy(allocate(size), text, size);
}

int compare_uint32(const void *a, const void *b)
{
	uint32_t left = *(const uint32_t *)a;
	uint32_t right = *(const uint32_t *)b;

	return (left > right) - (left < right);
}

int compare_uint64(const void *a, const void *b)
{
	uint64_t left = *(const uint64_t *)a;
	uint64_t right = *(const uint64_t *)b;

	return (left > right) - (left < right);
}
