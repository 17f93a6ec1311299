#include "engines/service/service.h"

#include "engines/service/mso.h"

const char *const mode_names[] = { "variable", "full", "half", "quarter", "eighth", NULL };

static const struct service *const services[] = { &mso_service };

const struct service *service_at(size_t index)
{
	return index < ARRAY_SIZE(services) ? services[index] : NULL;
}

const struct service *service_with_option(uint32_t option)
{
	for (size_t i = 0; i < ARRAY_SIZE(services); i++) {
		if (services[i]->option == option) {
			return services[i];
		}
	}
	return NULL;
}
