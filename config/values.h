/* Numbers as people type them, in any locale. Each message says what was expected and what came. */
#pragma once

#include "engines/base/util.h"

/* Decimal or 0x hexadecimal, from `low` to `high`. */
bool parse_integer(const char *text, int64_t low, int64_t high, int64_t *value,
		   struct error *error);
/* 0x and up to eight hexadecimal digits, or decimal. */
bool parse_esn(const char *text, uint32_t *esn, struct error *error);

/* The one of `names`, which ends in NULL, that `word` is probably a slip for, or NULL. */
const char *closest_name(const char *word, const char *const *names);
