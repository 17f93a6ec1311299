/* Adding up stored runs, wherever they are read from. */
#pragma once

#include "daemon/common/run_decode.h"
#include "engines/study/pool.h"

/* The most that `run.timeline` gives. */
#define POOLING_STRETCHES 1000

/* Adds the run's `all` rows. */
void pooling_add(struct pool *pool, const struct run_record *run, enum pool_axis axis,
		 size_t label);
/* The same on the axis that the runs vary, and with `every_rate` the rows of its rates too. */
void pooling_add_own(struct pool *pool, const struct run_record *run, size_t label,
		     bool every_rate);
/* The work of a pool_count_part, given the run's timeline. */
void pooling_count(const struct run_timeline *timeline, struct segment_range segments,
		   struct result_row *row);
