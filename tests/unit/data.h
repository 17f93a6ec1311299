/* The files of tests/data/. */
#pragma once

#include <stdio.h>
#include <stdlib.h>

#include "tests/unit/unit.h"

static inline FILE *open_data(const char *name)
{
	const char *source = getenv("TBSC_SOURCE");
	char path[4096];

	snprintf(path, sizeof(path), "%s/tests/data/%s", source ? source : ".", name);
	FILE *file = fopen(path, "r");

	assert_non_null(file);
	return file;
}
