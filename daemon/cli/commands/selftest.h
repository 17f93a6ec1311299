/* The checks that prove the bench. Each measures something whose value is known from elsewhere. */
#pragma once

#include "engines/base/util.h"

/* Fixed, so that a sound bench never fails by chance. Other seeds pass too. */
#define SELFTEST_SEED 1

/* The check passes if `measured` lies from `low` to `high`. */
struct check_result {
	double measured; /* NAN if there is no figure, with the cause in `trouble` */
	double expected;
	double low;
	double high;
	struct error trouble;
	bool stopped; /* by the user, so it says nothing of the bench */
};

enum check_unit { CHECK_IN_COUNT, CHECK_IN_RATIO, CHECK_IN_MS };

struct check {
	const char *name;
	const char *text; /* what is measured, and against what */
	enum check_unit unit;
	struct check_result (*measure)(void);
};

/* Row `index` of the table, or NULL past its end. */
const struct check *check_at(size_t index);
