/* Writing for people and for scripts, so that no text from outside can steer a terminal. */
#pragma once

#include <jansson.h>

#include "engines/base/util.h"

/* A copy with each octet of a control character or of bad UTF-8 as \xNN. The caller frees it. */
char *printable(const char *text);
/* The columns that a printable text takes on a terminal. */
size_t text_columns(const char *text);
/* One line on stdout. */
void print_json(const json_t *value);
