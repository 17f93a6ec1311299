/* What a run's conditions mean for how it is judged: how its errors cluster, and its length. */
#pragma once

#include "engines/setup/options.h"

/* Completes the criteria, and the frames if they are 0. The other options are complete. */
void method_complete(struct run_options *options);
