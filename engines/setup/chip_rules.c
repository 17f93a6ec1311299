#include "engines/setup/chip_rules.h"

#include <math.h>

#include "engines/setup/bearer_rules.h"

/* Power control needs noise to work against, and finds its own level from this one. */
#define FIRST_EBNT_DB 10

void chip_options_complete(struct run_options *options)
{
	options->power.on &= options->phy == PHY_CHIPS && runs_on_cdma(options);
	for (enum link_id link = 0; options->power.on && link < LINK_COUNT; link++) {
		if (run_measures(options, link) && isinf(options->ebnt_db[link])) {
			options->ebnt_db[link] = FIRST_EBNT_DB;
		}
	}
}

bool chip_options_check(const struct run_options *options, struct error *error)
{
	return options->phy != PHY_CHIPS || options->rc[LINK_FORWARD] <= 2 ||
	       fail(error, "phy: chips is the waveform of RC1 and RC2; for RC%u use phy coded",
		    options->rc[LINK_FORWARD]);
}
