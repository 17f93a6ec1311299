/* How a mobile of RC3 or RC4 shares its power among its pilot and the channels that it is assigned.
 */
#pragma once

#include "engines/air/traffic.h"

/* A channel's power at full rate over the pilot's, in units of 0.125 dB. The call must have it. */
int reverse_gain_units(const struct is95_channel *primary,
		       const struct traffic_code codes[CHANNEL_COUNT], enum channel_id id);
/* The same for the primary channel, as a ratio. It is 1 on any link without a pilot of its own. */
double reverse_primary_gain(const struct is95_channel *primary,
			    const struct traffic_code codes[CHANNEL_COUNT]);
/* By how much that channel's Eb/Nt lies above the primary one's. */
double reverse_ebnt_offset_db(const struct is95_channel *primary,
			      const struct traffic_code codes[CHANNEL_COUNT], enum channel_id id);
/* Sets the powers of a frame's channels, against 1 for the primary one. */
void reverse_share_power(const struct is95_channel *primary, struct traffic_frame *traffic);
