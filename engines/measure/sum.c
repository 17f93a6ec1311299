#include "engines/measure/sum.h"

#include <math.h>
#include <string.h>

/* A share of the frames gives back its whole count, so that the mean is exact too. */
static double times_frames(double measure, uint64_t frames)
{
	double product = measure * (double)frames;

	return fabs(product - round(product)) <= 1e-14 * product ? round(product) : product;
}

static void add_row(struct result_row *row, const struct result_row *before)
{
	uint64_t frames = row->frames + before->frames;

	for (size_t i = 0; i < MEASURE_COUNT; i++) {
		double *measure = &row->measures[i];

		if (isnan(*measure)) {
			*measure = before->measures[i];
		} else if (!isnan(before->measures[i]) && before->measures[i] != *measure &&
			   frames) {
			*measure = (times_frames(*measure, row->frames) +
				    times_frames(before->measures[i], before->frames)) /
				   (double)frames;
		}
	}
	row->frames = frames;
	row->errors += before->errors;
}

static bool add_counters(struct snapshot *snapshot, const struct snapshot *before)
{
	if (snapshot->counter_count != before->counter_count) {
		return false;
	}
	for (size_t i = 0; i < snapshot->counter_count; i++) {
		struct counter *counter = &snapshot->counters[i];
		const struct counter *earlier = &before->counters[i];

		if (counter->end != earlier->end || counter->channel != earlier->channel ||
		    strcmp(counter->name, earlier->name) != 0) {
			return false;
		}
		counter->value += earlier->value;
	}
	return true;
}

bool snapshot_continue(struct snapshot *snapshot, const struct snapshot *before)
{
	snapshot->segment += before->segment;
	if (before->audit == AUDIT_MISMATCH) {
		snapshot->audit = AUDIT_MISMATCH;
	}
	for (size_t i = 0; i < snapshot->row_count; i++) {
		struct result_row *row = &snapshot->rows[i];

		for (size_t k = 0; k < before->row_count; k++) {
			const struct result_row *earlier = &before->rows[k];

			if (row->link == earlier->link && row->channel == earlier->channel &&
			    row->rate == earlier->rate) {
				add_row(row, earlier);
			}
		}
	}
	return add_counters(snapshot, before);
}
