/* A run's limit and verdict, as fields for people. Each prints nothing if there is none. */
#pragma once

#include <jansson.h>

void print_criteria(const json_t *options);
void print_verdict(const json_t *run);
