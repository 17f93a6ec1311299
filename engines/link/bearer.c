#include "engines/link/bearer.h"

const struct bearer *bearer_at(size_t index)
{
	static const struct bearer *const bearers[] = { &cdma_bearer, NULL };

	return bearers[MIN(index, ARRAY_SIZE(bearers) - 1)];
}
