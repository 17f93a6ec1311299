/* Between a call's channels and a radio's. A cell reads its own calls in the same way. */
#pragma once

#include "engines/air/traffic.h"
#include "engines/call/packing.h"
#include "engines/phy/is95/rake.h"

void codes_of_layouts(const struct channel_layout layouts[CHANNEL_COUNT],
		      struct traffic_code codes[CHANNEL_COUNT]);
/* The REV_WALSH_ID of the cover that an SCH has at that rate: the longer one where it fits. */
unsigned reverse_walsh_id(enum channel_id channel, unsigned rate);
/* A code_check for the waveform. */
bool waveform_has_code(const struct channel_layout *layout);
/*
 * Completes a block whose bits a rake has written. Only a channel that `may_pause` is silent if it
 * has no frame.
 */
void block_decide(struct air_block *block, struct is95_decision decision, bool may_pause);
