/* Standard input as lines, however it was saved. */
#pragma once

#include "daemon/cli/cli.h"

#define LINE_MAX_OCTETS (1 << 20)

/* Gets a line without the white space around it, and may write to it. False if it is bad. */
typedef bool line_handler(char *line, void *context, struct error *error);

/*
 * Hands over each line but blank ones and those that start with #. Byte order marks and any kind
 * of line end are taken. A bad line is reported with its number and gives EXIT_USAGE, and the
 * others are still handled; a line past the limit, or input that is not text, ends the reading.
 */
enum exit_status lines_read(line_handler *handle, void *context);
/* The same, but `comment` gets those that start with #. */
enum exit_status lines_read_with_comments(line_handler *handle, line_handler *comment,
					  void *context);
/* Replaces the digits 0 and 1 by their values, in place. Spaces may group them. */
bool line_to_bits(char *line, size_t *count, struct error *error);
