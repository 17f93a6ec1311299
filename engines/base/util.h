/* Small things that every layer needs. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))
#define UNUSED __attribute__((unused))

/* Why something was refused, as a sentence for the user: lower case, no full stop. */
struct error {
	char text[320];
};

/* Sets the text and returns false, so that a check can end in `return fail(error, ...)`. */
bool fail(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/*
 * Zeroed memory and its resizing. Every input is bounded, so running out of memory is a fault of
 * the machine: these abort, and callers do not check.
 */
void *allocate(size_t size) __attribute__((malloc, returns_nonnull));
void *reallocate(void *memory, size_t size) __attribute__((returns_nonnull));
/* NULL gives NULL. */
char *copy_text(const char *text);

/* For qsort() and tsearch(), over items that begin with such a number. */
int compare_uint32(const void *a, const void *b);
int compare_uint64(const void *a, const void *b);
