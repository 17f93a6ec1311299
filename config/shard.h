/* How shards (engines/study/shard.h) are spelt. */
#pragma once

#include <jansson.h>

#include "engines/setup/options.h"

#define SHARD_MAX_COUNT 1000

/* "2/8" sets `shard` and `shards`. */
bool shard_parse(const char *text, struct run_part *part, struct error *error);

/* The value of the run option `part`. A run that is no part gives NULL. */
bool part_parse(const char *text, struct run_part *part, struct error *error);
json_t *part_to_json(const struct run_part *part);
