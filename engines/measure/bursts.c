/* The method of batch means, with Korn and Graubard's effective sample size. */
#include "engines/measure/bursts.h"

#include "engines/base/maths.h"

/*
 * A few errors cannot show how they cluster, and a run that was spared the long bursts would look
 * both good and steady. So one more burst of this many errors is always assumed.
 */
#define UNSEEN_BURST 12.0

void bursts_add(struct bursts *bursts, uint64_t errors, uint64_t frames)
{
	double bad = (double)errors - (double)bursts->errors;
	double all = (double)frames - (double)bursts->frames;

	bursts->segments += all > 0;
	bursts->most_errors = MAX(bursts->most_errors, bad);
	bursts->errors_squared += bad * bad;
	bursts->frames_squared += all * all;
	bursts->errors_by_frames += bad * all;
	bursts->errors = errors;
	bursts->frames = frames;
}

/* At worst a whole segment is one trial. */
static double within_bounds(const struct bursts *bursts, double factor)
{
	double worst = (double)bursts->frames / MAX(bursts->segments, 1);

	return MAX(bursts->segments < 2 ? worst : MIN(factor, worst), 1);
}

/* The variance of the error count over that of independent errors. */
static double design_effect(const struct bursts *bursts)
{
	double fer = (double)bursts->errors / (double)MAX(bursts->frames, 1);
	double squares = bursts->errors_squared - 2 * fer * bursts->errors_by_frames +
			 fer * fer * bursts->frames_squared;
	double variance = squares * bursts->segments / MAX(bursts->segments - 1, 1);

	return within_bounds(bursts, (variance + UNSEEN_BURST * UNSEEN_BURST) /
					     ((double)bursts->errors * (1 - fer) + UNSEEN_BURST));
}

/*
 * The same, were the true FER `fer`. Errors that the run is short of may have been missed in bursts
 * as long as the longest that it saw.
 */
static double design_effect_at(const struct bursts *bursts, double fer)
{
	double errors = (double)bursts->errors;
	double missing = MAX(fer * (double)bursts->frames - errors, 0);
	double longest = MAX(bursts->most_errors - errors / bursts->segments, UNSEEN_BURST);
	double seen = design_effect(bursts);

	return within_bounds(bursts, seen + MAX(longest - seen, 0) * missing / (errors + missing));
}

double bursts_factor(const struct bursts *bursts)
{
	/* Student's 97.5 % point over the normal one (Abramowitz and Stegun 26.7.5). */
	double x = 1 / MAX(bursts->segments - 1, 1);
	double ratio = 1 + x * (1.2104 + x * (1.4401 + x * (1.3040 + x * 0.8112)));

	return within_bounds(bursts, design_effect(bursts) * ratio * ratio);
}

static double log_ratio_term(double count, double expected)
{
	return count > 0 ? count * natural_log(count / expected) : 0;
}

double bursts_evidence(const struct bursts *bursts, double fer)
{
	double frames = (double)bursts->frames;
	double errors = (double)bursts->errors;
	double log_ratio = log_ratio_term(errors, frames * fer) +
			   log_ratio_term(frames - errors, frames * (1 - fer));
	/* Hoeffding's bound, which holds however the errors cluster within a segment. */
	double sure = log_ratio / within_bounds(bursts, frames);
	double freedom = bursts->segments - 1;

	if (freedom < 1) {
		return sure;
	}
	/* The spread is itself an estimate: Wallace's step from Student's t to the normal. */
	double estimated = (freedom - 0.5) / 2 *
			   natural_log(1 + 2 * log_ratio / design_effect_at(bursts, fer) / freedom);

	return MAX(sure, estimated);
}
