/* A run's limit and verdict, as fields for people. Each prints nothing if there is none. */
#pragma once

#include "engines/setup/run_record.h"

void print_criteria(const struct criteria *criteria);
void print_verdict(const struct run_record *run);
