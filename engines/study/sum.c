#include "engines/study/sum.h"

#include <math.h>
#include <string.h>

/* The whole count of which a measure is the share. */
static double frames_with(const struct result_row *row, enum measure share)
{
	return row->frames ? round(row->measures[share] * (double)row->frames) : 0;
}

static double bursts_of(const struct result_row *row)
{
	double mean = row->measures[MEASURE_ON_FRAMES];

	return mean > 0 ? round(frames_with(row, MEASURE_DUTY) / mean) : 0;
}

static void add_row(struct result_row *row, const struct result_row *before)
{
	double lost = frames_with(row, MEASURE_REFERENCE_FER) +
		      frames_with(before, MEASURE_REFERENCE_FER);
	double on = frames_with(row, MEASURE_DUTY) + frames_with(before, MEASURE_DUTY);
	double bursts = bursts_of(row) + bursts_of(before);

	row->measures[MEASURE_EXCESS_SQUARES] +=
		before->frames ? before->measures[MEASURE_EXCESS_SQUARES] : 0;
	row->frames += before->frames;
	row->errors += before->errors;
	row->measures[MEASURE_REFERENCE_FER] = row->frames ? lost / (double)row->frames : NAN;
	row->measures[MEASURE_DUTY] = row->frames ? on / (double)row->frames : NAN;
	row->measures[MEASURE_ON_FRAMES] = bursts > 0 ? on / bursts : NAN;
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

		const struct result_row *earlier =
			snapshot_row(before, row->link, row->channel, row->rate);

		if (earlier) {
			add_row(row, earlier);
		}
	}
	return add_counters(snapshot, before);
}
