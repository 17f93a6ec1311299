/*
 * A run's counters as tables of what was expected against what was sent or received. They are
 * worked out from the names, PREFIX_E<expected>_T<sent> and PREFIX_E<expected>_R<received>.
 */
#pragma once

#include "daemon/cli/text/figures.h"

#define MATRIX_HEADINGS 2

/*
 * A new array of {"title", "cells"}. The cells are rows of texts: two of headings, and then one
 * for each expectation, with its heading first. Counters that follow no pattern get a table of
 * their own. Rows and columns of zeros are left out.
 */
json_t *counter_matrices(const json_t *run);
void print_counter_matrices(const json_t *run);
/* What a counter's name says in words, such as "full" and "erased", or "" for what is unknown. */
void counter_explain(const char *counter, const char **expected, const char **outcome);
