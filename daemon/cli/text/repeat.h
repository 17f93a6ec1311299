/* Which of a run's options go without saying, and the command that gives the others. */
#pragma once

#include <jansson.h>

#include "engines/setup/run_record.h"

/* A line for a shell that makes the same measurement again. The caller frees it. */
char *repeat_command(const struct run_record *run);
/* What `run --local` makes of a layer, without the seed and the start frame; or NULL. */
json_t *local_defaults(const json_t *layer);
/* A new layer of the options that choose the others' defaults. */
json_t *kind_of_run(const json_t *options);
/* Those of a kind of run, and of the options that come with power control and in-band signalling.
 */
json_t *kind_defaults(const json_t *kind);
