/* CSV as RFC 4180 has it, appended to a buffer. Runs have the rows and columns of fer_history. */
#pragma once

#include "engines/measure/result.h"
#include "storage/rows.h"

void csv_add_header(struct buffer *out);
/* The report has its options as text. */
void csv_add_run(struct buffer *out, const struct run_report *report);
/* Any row, as one line. */
void csv_add_values(struct buffer *out, const struct value *row);
