#include "engines/study/loss.h"

#include "engines/study/shift.h"

enum receiver { REFERENCE, MOBILE };

void loss_add(struct pool *pool, const struct run_record *run, char *const conditions[AXIS_COUNT])
{
	const struct snapshot *snapshot = run->report.snapshot;

	for (size_t i = 0; i < snapshot->row_count; i++) {
		struct result_row row = snapshot->rows[i];
		const double fer = row.measures[MEASURE_REFERENCE_FER];

		if (row.rate == ROW_ALL && fer >= 0 && fer <= 1) {
			pool_add_own(pool, run, &row, conditions, MOBILE);
			row.errors = (uint64_t)llround(fer * (double)row.frames);
			pool_add_own(pool, run, &row, conditions, REFERENCE);
		}
	}
}

struct shift loss_of(const struct pool_test *test)
{
	const struct pool_set reference = pool_set_of(test, REFERENCE);
	const struct pool_set mobile = pool_set_of(test, MOBILE);
	struct shift shift = { NAN, NO_INTERVAL, NAN, NAN };

	if (!(test->limit > 0 && sets_shift(test, reference, mobile, test->limit, &shift))) {
		sets_shift(test, reference, mobile, 0, &shift);
	}
	return shift;
}
