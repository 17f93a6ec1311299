/* Runs as CSV (RFC 4180) on stdout, with the rows and columns of the view fer_history. */
#pragma once

#include <jansson.h>

void csv_print_header(void);
void csv_print_run(const json_t *run);
