#include "engines/air/levels.h"

#include <math.h>

#include "engines/base/maths.h"
#include "engines/phy/is95/format.h"
#include "engines/phy/is95/pulse.h"

/* A forward Eb/Nt is made as in C.S0011's AWGN tests, until the channel has half the power. */
#define USUAL_IOR_IOC_DB (-1)
#define MOST_EC_IOR 0.5

/* The Ior/Ioc at which the paths give this Ec/Nt for each unit of Ec/Ior, or INFINITY. */
static double ior_ioc_db_for(const struct fading_profile *fading, double ec_nt)
{
	double low = USUAL_IOR_IOC_DB;
	double high = 150;

	if (!(propagation_ec_nt(fading, high) > ec_nt)) {
		return INFINITY;
	}
	for (int i = 0; i < 40; i++) {
		double middle = (low + high) / 2;

		if (propagation_ec_nt(fading, middle) < ec_nt) {
			low = middle;
		} else {
			high = middle;
		}
	}
	return high;
}

struct air_levels air_levels(const struct is95_channel *channel,
			     const struct propagation *propagation, double ebnt_db)
{
	const struct fading_profile *fading = &propagation->fading;
	const struct cdma_format format = is95_format(channel);
	const double chips_per_bit = (double)IS95_FRAME_CHIPS / cdma_frame_bits(&format, RATE_FULL);
	const double ebnt = db_to_ratio(ebnt_db);
	const double ec_nt = ebnt / chips_per_bit;
	const double ec_ior = ec_nt / propagation_ec_nt(fading, USUAL_IOR_IOC_DB);

	if (channel->link == LINK_REVERSE) {
		return (struct air_levels){ 1, 1 / ec_nt, ebnt };
	}
	if (propagation->lab_units) {
		return (struct air_levels){ db_to_ratio(propagation->ec_ior_db),
					    db_to_ratio(-propagation->ior_ioc_db), ebnt };
	}
	if (ec_ior <= MOST_EC_IOR) {
		return (struct air_levels){ ec_ior, db_to_ratio(-USUAL_IOR_IOC_DB), ebnt };
	}
	const double ceiling = chips_per_bit * MOST_EC_IOR * propagation_ec_nt(fading, INFINITY);

	return (struct air_levels){ MOST_EC_IOR,
				    db_to_ratio(-ior_ioc_db_for(fading, ec_nt / MOST_EC_IOR)),
				    isfinite(ebnt) ? MIN(ebnt, ceiling) : ebnt };
}

/* It is no Nyquist pulse, so a finger hears the other chips of its own path, whoever sends them. */
double air_filter_loss_db(const struct fading_profile *fading, double noise)
{
	double leak = 0;
	double nominal = 0;
	double real = 0;

	for (unsigned lag = IS95_PHASES; lag < IS95_PULSE_SAMPLES; lag += IS95_PHASES) {
		leak += 2 * is95_pulse_overlap(lag) * is95_pulse_overlap(lag);
	}
	for (size_t i = 0; i < MAX(fading->count, 1); i++) {
		double share = fading->count ? fading_share(fading, i) : 1;

		nominal += share / (noise + (1 - share));
		real += share / (noise + (1 - share) + leak * share);
	}
	return natural_log(nominal / real) * (10 / M_LN10);
}
