/*
 * A run's counters as tables of what was expected against what was sent or received. They are
 * worked out from the names, PREFIX_E<expected>_T<sent> and PREFIX_E<expected>_R<received>.
 */
#pragma once

#include "daemon/cli/text/table.h"
#include "daemon/common/figures.h"

#define MATRIX_HEADINGS 2

struct matrix_row {
	size_t count;
	char cells[TABLE_MAX_COLUMNS][32];
};

/* Two rows of headings, and then one for each expectation, with its own heading first. */
struct matrix {
	const char *title;
	const struct matrix_row *rows;
	size_t row_count;
};

typedef void matrix_visit(const struct matrix *matrix, void *context);

/* Counters that follow no pattern get a table of their own. Rows and columns of zeros are left out.
 */
void visit_counter_matrices(const struct snapshot *snapshot, matrix_visit *visit, void *context);
void print_counter_matrices(const struct snapshot *snapshot);
/* What a counter's name says in words, such as "full" and "erased", or "" for what is unknown. */
void counter_explain(const char *counter, const char **expected, const char **outcome);
