/* Writing for people and for scripts, so that no text from outside can steer a terminal. */
#pragma once

#include <jansson.h>
#include <stdarg.h>

#include "daemon/common/printable.h"
#include "daemon/common/program.h"
#include "daemon/common/unpack.h"

char *printable_format(const char *format, va_list arguments) PRINTF_LIKE(1, 0);
/* The columns that a printable text takes on a terminal. */
size_t text_columns(const char *text);
/* One line on stdout. */
void print_json(const json_t *value);
/* The same, taking the reference. */
void print_json_new(json_t *value);
/* A line for each. */
void print_json_items(const json_t *array);
/* The likely cause where tbsc and the daemon do not understand each other. */
#define OTHER_RELEASE "; if tbsc has been upgraded, restart tbscd"
/* EXIT_TROUBLE, after saying why, if an answer of the daemon's could not be unpacked. */
enum exit_status complain_of_answer(struct unpacker answer);
