/* Aligned columns on stdout. A zeroed struct is an empty table. */
#pragma once

#include "engines/base/buffer.h"

#define TABLE_MAX_COLUMNS 24

struct table {
	uint32_t right_aligned; /* a bit for each column */
	size_t widths[TABLE_MAX_COLUMNS];
	size_t column_count;
	size_t cell_count;
	struct buffer cells; /* printable texts, each with its NUL */
};

/*
 * `titles` ends in NULL. A title that starts with '>' has its column aligned to the right. If the
 * first is empty, there is no header.
 */
void table_start(struct table *table, const char *const *titles);
/* Adds the next cell, row by row. Any text is safe. A long table is printed as it grows. */
void table_cell(struct table *table, const char *format, ...) PRINTF_LIKE(2, 3);
/* Prints what is left and releases the table. */
void table_finish(struct table *table);

/* One line of a list of labelled values. Any text is safe. */
void print_field(const char *label, const char *format, ...) PRINTF_LIKE(2, 3);
