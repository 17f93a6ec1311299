#include "engines/air/reverse_gains.h"

#include <math.h>

#include "engines/base/maths.h"
#include "engines/phy/is95/hpsk.h"

/* A channel that expects a stronger pilot takes as much off the gains of the others. */
int reverse_gain_units(const struct is95_channel *primary,
		       const struct traffic_code codes[CHANNEL_COUNT], enum channel_id id)
{
	const struct is95_channel own = traffic_channel_of(primary, id, codes[id]);
	int highest = 0;

	for (enum channel_id each = 0; each < CHANNEL_COUNT; each++) {
		const struct is95_channel other = traffic_channel_of(primary, each, codes[each]);

		highest = other.rc ? MAX(highest, hpsk_reference_level(&other)) : highest;
	}
	return hpsk_nominal_gain(&own) - (highest - hpsk_reference_level(&own)) + codes[id].gain;
}

double reverse_primary_gain(const struct is95_channel *primary,
			    const struct traffic_code codes[CHANNEL_COUNT])
{
	return is95_is_hpsk(primary) ? hpsk_ratio(reverse_gain_units(primary, codes, primary->id))
				     : 1;
}

double reverse_ebnt_offset_db(const struct is95_channel *primary,
			      const struct traffic_code codes[CHANNEL_COUNT], enum channel_id id)
{
	const int units = reverse_gain_units(primary, codes, id) -
			  reverse_gain_units(primary, codes, primary->id);

	return (double)units / HPSK_UNITS_PER_DB -
	       natural_log(MAX(codes[id].multiple, 1)) * (10 / M_LN10);
}

void reverse_share_power(const struct is95_channel *primary, struct traffic_frame *traffic)
{
	const struct traffic_code *codes = traffic->codes;

	traffic->blocks[primary->id].power = 1;
	for (enum channel_id id = primary->id + 1; id < CHANNEL_COUNT; id++) {
		if (codes[id].multiple) {
			traffic->blocks[id].power =
				hpsk_ratio(reverse_gain_units(primary, codes, id)) /
				reverse_primary_gain(primary, codes);
		}
	}
}
