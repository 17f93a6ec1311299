/* The service option table. */
#pragma once

#include "engines/base/air.h"

/* MODE_FULL + a value of enum rate is the fixed mode of that rate. */
enum test_mode { MODE_VARIABLE, MODE_FULL, MODE_HALF, MODE_QUARTER, MODE_EIGHTH, MODE_COUNT };
extern const char *const mode_names[MODE_COUNT + 1];

struct service {
	const char *name;
};

/* Row `index` of the table, or NULL past its end. Row 0 is the default. */
const struct service *service_at(size_t index);
