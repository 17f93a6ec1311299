/* Runs as CSV (RFC 4180) on stdout, with the rows and columns of the view fer_history. */
#pragma once

#include "engines/setup/run_record.h"

void csv_print_header(void);
void csv_print_run(const struct run_record *run);
