#include "engines/base/air.h"

#include <strings.h>

const char *const link_names[] = { "forward", "reverse", NULL };
const char *const end_names[] = { "bs", "ms", NULL };
const char *const channel_names[] = { "fch", "dcch", "sch0", "sch1", NULL };
const char *const rate_names[] = { "full", "half", "quarter", "eighth", NULL };

int name_index(const char *const *names, const char *name)
{
	for (int i = 0; names[i]; i++) {
		if (strcasecmp(names[i], name) == 0) {
			return i;
		}
	}
	return -1;
}

unsigned rc_rate_set(enum link_id link, unsigned rc)
{
	/* C.S0025 Table 3 and its footnotes. */
	static const uint8_t sets[LINK_COUNT][10] = {
		[LINK_FORWARD] = { 0, 1, 2, 1, 1, 2, 1, 1, 2, 2 },
		[LINK_REVERSE] = { 0, 1, 2, 1, 2, 1, 2 },
	};

	return rc < ARRAY_SIZE(sets[link]) ? sets[link][rc] : 0;
}

unsigned rc_partner(unsigned forward_rc)
{
	static const uint8_t partners[] = { 0, 1, 2, 3, 3, 4, 5, 5, 6, 6 };

	return forward_rc < ARRAY_SIZE(partners) ? partners[forward_rc] : 0;
}
