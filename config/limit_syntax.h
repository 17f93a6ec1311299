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
/*
 * Takes out of a layer's `max` the limit on that figure which names no link, channel or rate, and
 * tells whether there was one. `max-fer` and `max-ebnt` are other spellings of two such limits.
 */
bool limits_take_plain(json_t *layer, enum figure_id id);
/* Fails if one layer has both spellings, since neither lies over the other. */
bool limits_check_twin(const json_t *layer, enum figure_id id, struct error *error);
