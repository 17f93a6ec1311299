/* The level of each channel, from whichever units it was asked in. */
#pragma once

#include "engines/setup/options.h"

/* The Eb/Nt in force, or under power control the first one. INFINITY for no noise. */
double run_ebnt_db(const struct run_options *options, enum link_id link, enum channel_id channel);
/* The same if the SCHs have a level of their own, and else NAN. */
double run_sch_ebnt_db(const struct run_options *options);
/* Changes one link's level: Ec/Ior on a forward link in lab units, and otherwise Eb/Nt. */
void run_set_level(struct run_options *options, enum link_id link, double db);

/* Whether the level is given as Ec/Ior, as Es/N0, or for the SCHs as a share of their own. */
bool run_in_lab_units(const struct run_options *options);
bool run_by_symbol_snr(const struct run_options *options);
bool run_by_sch_share(const struct run_options *options);
/* On any measured channel. */
bool run_has_noise(const struct run_options *options);

struct propagation run_propagation(const struct run_options *options, enum link_id link);
bool levels_check(const struct run_options *options, struct error *error);
