/* The options `max` and `min`: lists such as "ber=1e-4,forward.half.fer=2%", which add up. */
#pragma once

#include <jansson.h>

#include "engines/measure/figure.h"

/* An object such as {"ber": 1e-4} as a list, or a copy of a string. NULL for anything else. */
char *limits_spell(const json_t *value);
/*
 * Moves the limits on figures that only a study finds out of a layer, and into `limits`. The rest
 * stay for its runs.
 */
bool limits_lift(json_t *layer, struct limits *limits, struct error *error);
