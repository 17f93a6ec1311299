#include "engines/base/util.h"

#include <search.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

PRINTF_LIKE(2, 0)
static struct error make_error(enum error_code code, const char *format, va_list arguments)
{
	struct error error = { .code = code };

	vsnprintf(error.text, sizeof(error.text), format, arguments);
	return error;
}

bool fail(struct error *error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	*error = make_error(ERROR_INVALID, format, arguments);
	va_end(arguments);
	return false;
}

bool fail_as(struct error *error, enum error_code code, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	*error = make_error(code, format, arguments);
	va_end(arguments);
	return false;
}

bool fail_key(struct error *error, const char *key, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	struct error made = make_error(ERROR_INVALID, format, arguments);

	va_end(arguments);
	blame(&made, key);
	*error = made;
	return false;
}

bool blame(struct error *error, const char *key)
{
	size_t length = strnlen(key, sizeof(error->key) - 1);
	char kept[sizeof(error->key)] = "";

	memcpy(kept, key, length);
	error->detail = 0;
	error_prefix(error, "%s: ", key);
	memcpy(error->key, kept, sizeof(kept));
	return false;
}

bool error_prefix(struct error *error, const char *format, ...)
{
	const size_t room = sizeof(error->text) - 1;
	va_list arguments;

	va_start(arguments, format);
	const struct error prefix = make_error(error->code, format, arguments);

	va_end(arguments);
	size_t length = strlen(prefix.text);

	memmove(error->text + length, error->text, room - length);
	memcpy(error->text, prefix.text, length);
	error->text[room] = '\0';
	error->detail = (unsigned)MIN(error->detail + length, room);
	return false;
}

const char *error_detail(const struct error *error)
{
	return error->text + error->detail;
}

bool error_concerns(const struct error *error, const char *key)
{
	return strcmp(error->key, key) == 0;
}

__attribute__((weak)) void out_of(const char *resource UNUSED)
{
	abort();
}

void *must_have(void *memory)
{
	if (!memory) {
		out_of("memory");
	}
	return memory;
}

void *allocate(size_t size)
{
	return must_have(calloc(1, MAX(size, 1)));
}

void *reallocate(void *memory, size_t size)
{
	return must_have(realloc(memory, MAX(size, 1)));
}

void *tree_add(void **tree, const void *item, int (*compare)(const void *, const void *))
{
	return *(void **)must_have(tsearch(item, tree, compare));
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
