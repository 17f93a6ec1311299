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

/* daemon/common/error_form.c gives each its name, JSON-RPC code and exit status. */
enum error_code {
	ERROR_INVALID,	      /* a bad value, option or file, which the user must change */
	ERROR_NO_RUN,	      /* there is no such run */
	ERROR_UNAVAILABLE,    /* it cannot be done now, but may be later */
	ERROR_STORAGE,	      /* the database cannot be read or written */
	ERROR_DATABASE_OWNED, /* a daemon is the database's writer */
	ERROR_CONFIGURATION,  /* a reload was refused */
	ERROR_SYSTEM,	      /* a file, socket or other resource failed */
	ERROR_NOT_JSON,
	ERROR_NOT_REQUEST,
	ERROR_NO_METHOD,
	ERROR_CODE_COUNT
};

/* Why something was refused. Programs go by `code` and `key`, and only people read `text`. */
struct error {
	char text[320]; /* the whole sentence: lower case, no full stop */
	char key[32];	/* the option or key that it concerns, without dashes; or empty */
	enum error_code code;
	unsigned detail; /* where the text goes on after the key and any prefix */
};

/*
 * All of these return false, so that a check can end in `return fail(error, ...)`. Their arguments
 * may point into the error. The first three replace it, fail() and fail_key() with ERROR_INVALID.
 */
bool fail(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
bool fail_as(struct error *error, enum error_code code, const char *format, ...) PRINTF_LIKE(3, 4);
/* The text is "KEY: ...". */
bool fail_key(struct error *error, const char *key, const char *format, ...) PRINTF_LIKE(3, 4);
/* Says which key an error concerns, as in `parse(text, &value, error) || blame(error, "ebnt")`. */
bool blame(struct error *error, const char *key);
/* Puts such as "FILE:LINE: " or "--" before the text, and keeps the code and the key. */
bool error_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* The text without its key and prefixes. */
const char *error_detail(const struct error *error);
bool error_concerns(const struct error *error, const char *key);

/*
 * Ends the process because the machine has no more of something. Engines cannot print, so theirs
 * aborts, and daemon/common/program.c replaces it with one that says why. Every input is bounded,
 * so the five functions below end this way, and their callers do not check.
 */
void out_of(const char *resource) __attribute__((noreturn));
/* For memory from a library. */
void *must_have(void *memory) __attribute__((returns_nonnull));
/* The item of a tsearch() tree that equals `item`, which is added if there is none. */
void *tree_add(void **tree, const void *item, int (*compare)(const void *, const void *));
/* Zeroed memory and its resizing. */
void *allocate(size_t size) __attribute__((malloc, returns_nonnull));
void *reallocate(void *memory, size_t size) __attribute__((returns_nonnull));
/* NULL gives NULL. */
char *copy_text(const char *text);

/* For qsort() and tsearch(), over items that begin with such a number. */
int compare_uint32(const void *a, const void *b);
int compare_uint64(const void *a, const void *b);
