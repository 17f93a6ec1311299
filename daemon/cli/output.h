/* Writing for people and for scripts, so that no text from outside can steer a terminal. */
#pragma once

#include <jansson.h>
#include <stdarg.h>

#include "engines/base/util.h"

/* With each octet of a control character or of bad UTF-8 as \xNN. The caller frees it. */
char *printable(const char *text);
char *printable_format(const char *format, va_list arguments) PRINTF_LIKE(1, 0);
/* The columns that a printable text takes on a terminal. */
size_t text_columns(const char *text);
/* One line on stdout. */
void print_json(const json_t *value);
