/* A comparison as `tbsc compare` prints it (docs/history.md). */
#pragma once

#include <jansson.h>

#include "engines/study/comparison.h"

/* Appends a sentence for each thing that limits the comparison. */
void comparison_warnings(const struct comparison *comparison, double target_fer, json_t *warnings);
void print_comparison(const struct comparison *comparison);
void print_comparison_json(const struct comparison *comparison, json_t *warnings);
