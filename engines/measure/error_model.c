#include "engines/measure/error_model.h"

/* Cut-offs are allowed for if a run can expect this many. */
#define RARE_CUT_OFFS 0.01
/* A smaller factor would widen an interval by under 2.5 %, and is mostly the estimate's noise. */
#define LEAST_MIX 1.05

/*
 * The standard deviation, in dB, of the level that power control finds. One part falls with the
 * root of the errors that its target allows, and one with that of the Doppler periods. They lie at
 * or above the spread between seeds (docs/validation.md).
 */
static const double steady_db[LINK_COUNT] = { 2.5, 1.5 };
static const double fading_db[LINK_COUNT] = { 4.5, 2.5 };
#define FADE_DB 10.0

double error_model_level_variance(const struct error_model *model, enum link_id link,
				  int64_t segments)
{
	const double errors = model->steered_errors * (double)segments;
	const double periods = model->steered_periods * (double)segments;

	if (errors == 0) {
		return 0;
	}
	if (periods > 0) {
		return pow(fading_db[link], 2) / errors + FADE_DB * FADE_DB / fmax(periods, 1);
	}
	return pow(steady_db[link], 2) / errors;
}

struct burst_model error_model_reverse(const struct error_model *model, double chance,
				       double frames)
{
	if (!model->cutoff_frames || frames * pow(chance, model->cutoff_frames) < RARE_CUT_OFFS) {
		return model->bursts;
	}
	return bursts_of_both(model->bursts, bursts_of_cut_offs(chance, model->resume_frames));
}

bool error_model_is_unsure(const struct error_model *model, const struct result_row *row)
{
	return model->own_decoder && row->link == LINK_FORWARD;
}

/* Full-size frames come in runs and are lost most, so the worst such row counts. */
static double bad_forward_chance(const struct snapshot *snapshot)
{
	double chance = 0;

	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];

		if (row->link == LINK_FORWARD && row->channel <= CHANNEL_DCCH && row->frames &&
		    (row->rate == ROW_ALL || row->rate == ROW_FULL || row->rate == ROW_ON)) {
			chance =
				fmax(chance, ((double)row->errors + 1) / ((double)row->frames + 2));
		}
	}
	return chance;
}

static struct burst_model bursts_of_row(const struct error_model *model,
					const struct snapshot *snapshot,
					const struct result_row *row)
{
	if (row->link == LINK_FORWARD || !model->cutoff_frames) {
		return model->bursts;
	}
	/* One cut-off proves that they happen, however unlikely they seem. */
	bool seen = snapshot_channel_total(snapshot, row)->measures[MEASURE_CUT_OFF_FRAMES] > 0;
	double chance = bad_forward_chance(snapshot);

	if (chance == 0) {
		return model->bursts;
	}
	return error_model_reverse(model, chance,
				   seen ? INFINITY : (double)snapshot->segment * SEGMENT_FRAMES);
}

/* How much the variance of an `all` row grows because its rates, whose FERs differ, vary in share.
 */
static double mix_factor(const struct error_model *model, const struct snapshot *snapshot,
			 const struct result_row *row)
{
	if (row->rate != ROW_ALL || model->mix_frames <= 1 || !row->errors ||
	    row->errors >= row->frames) {
		return 1;
	}
	double fer = (double)row->errors / (double)row->frames;
	/* Pearson's chi-squared between the rates, less what chance gives it. */
	double excess = 1;

	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *part = &snapshot->rows[i];
		double expected = fer * (double)part->frames;

		if (part != row && part->link == row->link && part->channel == row->channel &&
		    part->frames) {
			excess += pow((double)part->errors - expected, 2) / (expected * (1 - fer)) -
				  1;
		}
	}
	double factor = 1 + (model->mix_frames - 1) * excess / (double)row->frames;

	return factor < LEAST_MIX ? 1 : factor;
}

struct spread error_model_spread(const struct error_model *model, const struct snapshot *snapshot,
				 const struct result_row *row, const struct segment_sums *sums)
{
	struct burst_model bursts = bursts_of_row(model, snapshot, row);
	double mix = mix_factor(model, snapshot, row);

	if (bursts.burst == 0 && error_model_is_unsure(model, row) && bursts_show(sums, mix)) {
		bursts = BURSTS_UNKNOWN;
	}
	if (bursts.burst > 0) {
		return bursts_spread(sums, bursts_of_both(bursts, bursts_of_length(mix - 1)));
	}
	if (mix == 1) {
		return SPREAD_INDEPENDENT;
	}
	/* The estimate of the mix rests on the run's spells of one rate. */
	double spells = (double)row->frames / model->mix_frames;

	return (struct spread){ .factor = mix, .freedom = spells, .burst = mix };
}
