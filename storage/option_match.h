/* Choosing stored runs by their options. */
#pragma once

#include <jansson.h>

#include "engines/base/util.h"

/*
 * Takes options as a user would give them to a run. Returns a new object that has, under the name
 * by which a run stores each, an array of the stored values that mean the same. NULL on failure.
 */
json_t *options_to_match(const json_t *layer, const char *bearer, struct error *error);
