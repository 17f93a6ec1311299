#include "engines/study/loss.h"

#include <math.h>
#include <stdlib.h>

enum receiver { REFERENCE, MOBILE };

void loss_add(struct pool *pool, const struct run_record *run, const char *conditions)
{
	const struct snapshot *snapshot = run->report.snapshot;

	for (size_t i = 0; i < snapshot->row_count; i++) {
		struct result_row row = snapshot->rows[i];
		const double fer = row.measures[MEASURE_REFERENCE_FER];

		if (row.rate == ROW_ALL && fer >= 0 && fer <= 1) {
			pool_add(pool, run, &row,
				 (struct pool_place){ conditions, AXIS_EBNT, MOBILE });
			row.errors = (uint64_t)llround(fer * (double)row.frames);
			pool_add(pool, run, &row,
				 (struct pool_place){ conditions, AXIS_EBNT, REFERENCE });
		}
	}
}

struct shift loss_of(const struct pool_test *test)
{
	struct curve reference = pool_curve(pool_set_of(test, REFERENCE));
	struct curve mobile = pool_curve(pool_set_of(test, MOBILE));
	struct shift shift;

	if (!(test->limit > 0 && curve_shift(reference, mobile, test->limit, &shift)) &&
	    !curve_usual_shift(reference, mobile, &shift)) {
		shift = (struct shift){ NAN, { NAN, NAN }, NAN, NAN };
	}
	free(reference.points);
	free(mobile.points);
	return shift;
}
