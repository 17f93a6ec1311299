#include "engines/base/air.h"

#include <stdlib.h>
#include <string.h>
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

unsigned bit_rate_named(const char *name)
{
	static const char *const units[] = { "", "bps", "b/s", "bit/s", NULL };
	size_t length = strspn(name, "0123456789.");
	char *end;
	double rate = strtod(name, &end);

	if (!length || end != name + length) {
		return 0;
	}
	bool has_point = memchr(name, '.', length);

	end += strspn(end, " ");
	if (*end == 'k' || *end == 'K') {
		rate *= 1000;
		end++;
		/* In 9k6 the k stands for the point. */
		for (int worth = 100; !has_point && *end >= '0' && *end <= '9'; worth /= 10) {
			rate += worth * (*end++ - '0');
		}
	} else if (has_point) {
		return 0;
	}
	return rate < 1e9 && name_index(units, end) >= 0 ? (unsigned)(rate + 0.5) : 0;
}

bool same_bit_rate(const char *a, const char *b)
{
	return strcasecmp(a, b) == 0 ||
	       (bit_rate_named(a) && bit_rate_named(a) == bit_rate_named(b));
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
