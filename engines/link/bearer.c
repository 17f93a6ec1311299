#include "engines/link/bearer.h"

#include "engines/link/link.h"

const char *const phy_names[] = { "ideal", "coded", NULL };

static bool cdma_check(const struct channel_format *format, struct error *error)
{
	if (format->rc > 2) {
		return fail(error, "RC%u is not implemented; use rc 1 or 2", format->rc);
	}
	return true;
}

const struct bearer *bearer_at(size_t index)
{
	static const struct bearer bearers[] = { { .name = "cdma", .check = cdma_check } };

	return index < ARRAY_SIZE(bearers) ? &bearers[index] : NULL;
}
