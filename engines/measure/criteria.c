#include "engines/measure/criteria.h"

#include "engines/base/maths.h"

#define USUAL_FRAMES 10240
/* With so many errors at the limit, a link at half of it nearly always passes. */
#define DECIDING_ERRORS 50
/* Nearly four days of air time. A longer run needs `frames`. */
#define MOST_DEFAULT_FRAMES (1 << 24)

const char *const rule_names[] = { "sequential", "fixed", NULL };

bool criteria_have_limit(const struct criteria *criteria)
{
	return criteria->max_fer > 0 || criteria->limits.count;
}

bool criteria_limit_fer(const struct criteria *criteria)
{
	bool found = criteria->max_fer > 0;

	for (size_t i = 0; i < criteria->limits.count; i++) {
		found |= criteria->limits.items[i].id == FIGURE_FER;
	}
	return found;
}

double criteria_row_limit(const struct criteria *criteria, const struct result_row *row)
{
	const double own = limits_on(&criteria->limits, FIGURE_FER, scope_of_row(row)).high;

	return isnan(own) ? criteria->max_fer : own;
}

bool criteria_name_rate(const struct criteria *criteria, enum figure_id id,
			const struct result_row *row)
{
	bool named = false;

	for (size_t i = 0; i < criteria->limits.count; i++) {
		const struct limit *limit = &criteria->limits.items[i];

		named |= limit->id == id && limit->scope.rate != SCOPE_ANY &&
			 scope_covers(limit->scope, scope_of_row(row));
	}
	return named;
}

int64_t criteria_frames(const struct criteria *criteria, double limit, double share)
{
	if (limit == 0 || share == 0) {
		return USUAL_FRAMES;
	}
	struct burst_model bursts =
		error_model_reverse(&criteria->errors, 1.0 / USUAL_FRAMES, USUAL_FRAMES);
	double burst = bursts_in_row(bursts, share * SEGMENT_FRAMES).burst;
	/* A clean link passes by the time that one at the limit would have had half as many. */
	double deciding_bursts = 2 * natural_log(40 / (1 - criteria->confidence));
	double frames = fmax(DECIDING_ERRORS, deciding_bursts * burst) / limit / share;
	double segments = ceil(fmin(frames, MOST_DEFAULT_FRAMES) / SEGMENT_FRAMES);

	return MAX((int64_t)segments * SEGMENT_FRAMES, USUAL_FRAMES);
}

bool row_repeats_total(const struct snapshot *snapshot, const struct result_row *row)
{
	return row->rate != ROW_ALL && row->frames &&
	       row->frames == snapshot_channel_total(snapshot, row)->frames;
}

bool row_must_pass(const struct snapshot *snapshot, const struct result_row *row)
{
	if (row->rate != ROW_FULL) {
		return row->rate == ROW_ALL || row->rate == ROW_ON;
	}
	/* A test at a fixed lower rate sends no full-rate frames. */
	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *other = &snapshot->rows[i];

		if (other != row && other->link == row->link && other->channel == row->channel &&
		    row_repeats_total(snapshot, other)) {
			return false;
		}
	}
	return true;
}
