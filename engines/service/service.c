#include "engines/service/service.h"

const char *const mode_names[] = { "variable", "full", "half", "quarter", "eighth", NULL };

const struct service *service_at(size_t index)
{
	static const struct service services[] = { { .name = "mso" } };

	return index < ARRAY_SIZE(services) ? &services[index] : NULL;
}
