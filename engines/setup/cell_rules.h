/* The rules of a run whose mobile takes samples, and so is called over a cell's carrier. */
#pragma once

#include "engines/cell/call_link.h"
#include "engines/setup/options.h"

/* Fills in the traffic channel's share where only the cell's level over the noise is given. */
void cell_options_choose(struct run_options *options);
/* After the rules of the waveform and of the channels. */
bool cell_options_check(const struct run_options *options, struct error *error);
/* Before any other. */
bool cell_options_check_level(const struct run_options *options, struct error *error);

struct cell_levels cell_levels_of(const struct run_options *options);
/* For each rate, the RLGAIN_SCH_PILOT that gives a reverse SCH its Eb/Nt. */
void cell_sch_gains(const struct run_options *options, int gains[SCH_RATE_COUNT]);
