#include "daemon/cli/text/table.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/cli/output.h"

#define ROWS_HELD 5000
#define COLUMN_GAP 2

static void print_rows(struct table *table)
{
	const char *cell = (const char *)buffer_data(&table->cells);
	size_t blanks = 0; /* held back, so that no line ends in them */

	for (size_t i = 0; i < table->cell_count; i++, cell += strlen(cell) + 1) {
		size_t column = i % table->column_count;
		size_t padding = table->widths[column] - text_columns(cell);
		bool right = table->right_aligned >> column & 1;

		blanks += right ? padding : 0;
		if (*cell) {
			for (; blanks; blanks--) {
				putchar_unlocked(' ');
			}
			fputs(cell, stdout);
		}
		blanks += COLUMN_GAP + (right ? 0 : padding);
		if (column + 1 == table->column_count || i + 1 == table->cell_count) {
			putchar('\n');
			blanks = 0;
		}
	}
	table->cell_count = 0;
	buffer_clear(&table->cells);
}

void table_start(struct table *table, const char *const *titles)
{
	*table = (struct table){ 0 };
	while (titles[table->column_count]) {
		table->column_count++;
	}
	for (size_t i = 0; titles[i]; i++) {
		bool right = titles[i][0] == '>';

		table->right_aligned |= (uint32_t)right << i;
		if (*titles[0]) {
			table_cell(table, "%s", titles[i] + right);
		}
	}
}

void table_cell(struct table *table, const char *format, ...)
{
	size_t *width = &table->widths[table->cell_count++ % table->column_count];
	va_list arguments;

	va_start(arguments, format);
	char *text = printable_format(format, arguments);

	va_end(arguments);
	*width = MAX(*width, text_columns(text));
	buffer_append(&table->cells, text, strlen(text) + 1);
	free(text);
	if (table->cell_count == ROWS_HELD * table->column_count) {
		print_rows(table);
	}
}

void table_finish(struct table *table)
{
	print_rows(table);
	buffer_release(&table->cells);
}

void print_field(const char *label, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	char *text = printable_format(format, arguments);

	va_end(arguments);
	printf("%-12s%s\n", label, text);
	free(text);
}
