#include "engines/air/levels.h"

#include <math.h>

#include "engines/base/maths.h"
#include "engines/phy/is95/format.h"
#include "engines/phy/is95/pulse.h"

/* A forward Eb/Nt is made as in C.S0011's AWGN tests, until the call has half the power. */
#define USUAL_IOR_IOC_DB (-1)
#define MOST_EC_IOR 0.5
#define BYSTANDER_EBNT_DB 10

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

static double chips_per_bit(const struct is95_channel *channel)
{
	const struct cdma_format format = is95_format(channel);

	return (double)IS95_FRAME_CHIPS / cdma_frame_bits(&format, RATE_FULL);
}

/* The power that channels with this Ec/Nt have together, the noise, and the Ec/Nt they reach. */
static struct air_levels forward_levels(const struct fading_profile *fading, double ec_nt)
{
	const double ec_ior = ec_nt / propagation_ec_nt(fading, USUAL_IOR_IOC_DB);
	const double ceiling = MOST_EC_IOR * propagation_ec_nt(fading, INFINITY);

	if (ec_ior <= MOST_EC_IOR) {
		return (struct air_levels){ ec_ior, db_to_ratio(-USUAL_IOR_IOC_DB), ec_nt };
	}
	return (struct air_levels){ MOST_EC_IOR,
				    db_to_ratio(-ior_ioc_db_for(fading, ec_nt / MOST_EC_IOR)),
				    isfinite(ec_nt) ? MIN(ec_nt, ceiling) : ec_nt };
}

void air_share_levels(const struct asked_level *asked, size_t count,
		      const struct propagation *propagation, struct air_levels *levels)
{
	double ec_nts[CHANNEL_COUNT] = { 0 };
	double total = 0;
	size_t first = 0;
	bool noisy = false;

	while (!asked[first].channel.rc) {
		first++;
	}
	for (size_t i = first; i < count; i++) {
		if (asked[i].channel.rc) {
			const bool own = isfinite(asked[i].ebnt_db);

			levels[i].ebnt = db_to_ratio(own ? asked[i].ebnt_db : BYSTANDER_EBNT_DB);
			ec_nts[i] = levels[i].ebnt / chips_per_bit(&asked[i].channel);
			total += ec_nts[i];
			noisy |= own;
		}
	}
	/* All is in proportion to these, which the whole has or else the primary channel. */
	double unit = total;
	struct air_levels whole = { 1, noisy ? 1 / total : 0, noisy ? total : INFINITY };

	if (asked[first].channel.link == LINK_FORWARD && propagation->lab_units) {
		unit = ec_nts[first];
		whole = (struct air_levels){ db_to_ratio(propagation->ec_ior_db),
					     db_to_ratio(-propagation->ior_ioc_db), unit };
	} else if (asked[first].channel.link == LINK_FORWARD) {
		whole = forward_levels(&propagation->fading, whole.ebnt);
	}
	for (size_t i = first; i < count; i++) {
		if (asked[i].channel.rc) {
			levels[i] = (struct air_levels){ whole.traffic * (ec_nts[i] / unit),
							 whole.noise,
							 levels[i].ebnt * (whole.ebnt / unit) };
		}
	}
}

struct air_levels air_levels(const struct is95_channel *channel,
			     const struct propagation *propagation, double ebnt_db)
{
	struct air_levels levels;

	air_share_levels(&(struct asked_level){ *channel, ebnt_db }, 1, propagation, &levels);
	return levels;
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
