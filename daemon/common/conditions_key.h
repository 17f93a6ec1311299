/* The conditions of a test in a pool (engines/study/pool.h), which are options as JSON text. */
#pragma once

#include "daemon/common/figures.h"
#include "engines/study/pool.h"

/* The run option of each axis. */
extern const char *const pool_axis_names[AXIS_COUNT];

/* The options that bear on the FER, but for the axis. The caller frees the text. */
char *conditions_key(const struct run_options *options, enum pool_axis axis);

/* Those of each axis on which a run has a place, for pool_add_own(). */
struct conditions_keys {
	char *texts[AXIS_COUNT];
};

struct conditions_keys conditions_keys(const struct run_record *run);
void conditions_keys_release(struct conditions_keys *keys);

/* Such as "mso RC1, mode full": the kind of run, and whatever else is not the default. */
struct phrase describe_test(const struct pool_test *test);
