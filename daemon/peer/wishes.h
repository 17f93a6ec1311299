/* The flags that say what the emulated mobiles ask of a base station, and the log of its answers.
 */
#pragma once

#include "engines/service/service.h"

/* `mobile` comes to point at `test`, if the text has more than sch-rate. */
bool read_proposal(struct end_settings *mobile, struct tdso_test *test, char *text,
		   struct error *error);
bool read_preference(struct end_settings *mobile, const char *text, struct error *error);
/* For `on_counters`. */
void log_counters(uint32_t esn, enum channel_id channel, const uint64_t *values);
