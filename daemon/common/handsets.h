/* Mobile stations with consecutive ESNs that share a pair of streams, and so are a cell's radio. */
#pragma once

#include "daemon/common/radio.h"
#include "engines/mobile/mobile_station.h"

struct handsets {
	struct radio radio; /* it takes forward samples; closing it frees the whole */
	enum cpu_path path;
	size_t count;
	struct mobile_station *mobiles[];
};

/* From the ESN of the settings on. They are switched on. */
struct handsets *handsets_new(const struct ms_settings *settings, size_t count);
/* Takes up to a group of forward samples, and appends the sum of what the mobiles send meanwhile.
 */
void handsets_answer(struct handsets *handsets, struct buffer *forward, struct buffer *reverse);
