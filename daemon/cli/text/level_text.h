/* Warnings that a run's Eb/Nt is not what it seems. */
#pragma once

#include "engines/setup/run_record.h"

/* Whether power control left the link's FER too far from its target to have found the level. */
bool power_missed_target(const struct run_record *run, enum link_id link);
/* The fields "Warning", if the run has any. */
void print_level_warnings(const struct run_record *run);
