#include "engines/measure/run_figures.h"

/* Shares are counted in this many parts of a frame, since the intervals take whole numbers. */
#define PARTS 4096.0

/* The row of the frames that had data, which the measures of a TDSO channel are about. */
static const struct result_row *row_with_data(const struct snapshot *snapshot,
					      const struct result_row *row)
{
	const struct result_row *on = snapshot_row(snapshot, row->link, row->channel, ROW_ON);

	return on ? on : row;
}

static double burst_factor(const struct result_row *row)
{
	return fmax(row->measures[MEASURE_BURST_FACTOR], 1); /* 1 for NAN */
}

/* At worst, all the parts of a frame share its fate. */
static struct interval share_of_frames(const struct result_row *row, double share,
				       double confidence)
{
	const double parts = (double)row->frames * PARTS;
	struct result_row scaled = { .frames = (uint64_t)parts,
				     .errors = (uint64_t)llround(share * parts) };

	scaled.measures[MEASURE_BURST_FACTOR] = burst_factor(row) * PARTS;
	return row_interval_at(&scaled, confidence);
}

/*
 * Wrong bits come in clumps, one to a bad frame. Their sizes are taken to be exponential, and the
 * run to have been spared one frame of pure noise, half of whose bits are wrong.
 */
static struct interval share_of_bits(const struct result_row *row, double share, double bad_frames,
				     double confidence)
{
	const double parts = (double)row->frames * PARTS;
	const double clumps = fmax(bad_frames, 1);
	const double factor = burst_factor(row);
	const struct spread spread = { fmax(2 * share * parts / clumps * factor, 1), clumps,
				       PARTS / 2 * factor, true };

	return spread_interval((uint64_t)llround(share * parts), (uint64_t)parts, spread,
			       (1 - confidence) / 2);
}

/* It follows the share of the blocks that came right. */
static struct interval throughput_interval(const struct result_row *row,
					   const struct result_row *data, double confidence)
{
	const double of_blocks = row->measures[MEASURE_PDU_ERROR_RATE];
	const double lost =
		isnan(of_blocks) ? (double)data->errors / (double)data->frames : of_blocks;
	const double offered = row->measures[MEASURE_THROUGHPUT] / (1 - lost);

	if (!isfinite(offered)) {
		return NO_INTERVAL;
	}
	const struct interval bounds = share_of_frames(data, lost, confidence);

	return (struct interval){ offered * (1 - bounds.high), offered * (1 - bounds.low) };
}

/* Orders and probes are over a second apart, and are taken to be independent. */
struct interval idle_interval(const struct result_row *row, enum measure measure, double confidence)
{
	const double trials = row->measures[measure == MEASURE_PAGING_MER ? MEASURE_PAGING_MESSAGES
									  : MEASURE_SENT_PROBES];

	if (!(trials > 0) || isnan(row->measures[measure])) {
		return NO_INTERVAL;
	}
	return row_interval_at(&(struct result_row){ .frames = (uint64_t)trials,
						     .errors = (uint64_t)llround(
							     row->measures[measure] * trials) },
			       confidence);
}

struct interval measure_interval(const struct criteria *criteria, const struct snapshot *snapshot,
				 const struct result_row *row, enum measure measure)
{
	const struct result_row *data = row_with_data(snapshot, row);
	const double confidence = criteria->confidence;
	const double value = row->measures[measure];
	const double margin_db =
		normal_deviate(confidence) *
		sqrt(error_model_level_variance(&criteria->errors, row->link, snapshot->segment));

	switch (measure) {
	case MEASURE_RECEIVER_FER:
	case MEASURE_REFERENCE_FER:
		return share_of_frames(row, value, confidence);
	case MEASURE_PDU_ERROR_RATE:
	case MEASURE_PROTECTED_FER:
		return share_of_frames(data, value, confidence);
	case MEASURE_BER:
	case MEASURE_UNPROTECTED_BER:
		return share_of_bits(data, value, (double)data->errors, confidence);
	case MEASURE_PROTECTED_BER:
		return share_of_bits(data, value,
				     row->measures[MEASURE_PROTECTED_FER] * (double)data->frames,
				     confidence);
	case MEASURE_PAGING_MER:
	case MEASURE_PROBE_SUCCESS:
		return idle_interval(row, measure, confidence);
	case MEASURE_THROUGHPUT:
		return throughput_interval(row, data, confidence);
	case MEASURE_SENT_EBNT:
	case MEASURE_MEAN_EBNT:
	case MEASURE_TOTAL_EBNT:
	case MEASURE_SENT_EC_IOR:
		return margin_db > 0 ? (struct interval){ value - margin_db, value + margin_db }
				     : NO_INTERVAL;
	default:
		return NO_INTERVAL;
	}
}

/* A DCCH's silence tells the loop nothing. */
double steered_fer_ratio(const struct criteria *criteria, const struct snapshot *snapshot,
			 enum link_id link)
{
	const struct result_row *row = snapshot_row(snapshot, link, CHANNEL_FCH, ROW_ALL);
	const double target = criteria->errors.steered_errors / SEGMENT_FRAMES;

	row = row ? row : snapshot_row(snapshot, link, CHANNEL_DCCH, ROW_ON);
	row = row ? row : snapshot_row(snapshot, link, CHANNEL_DCCH, ROW_ALL);
	return row && row->frames && target > 0 ? (double)row->errors / (double)row->frames / target
						: NAN;
}

/* A mobile that asks for too little, or gets too little, needs more than its level says. */
static bool is_understated(const struct criteria *criteria, const struct snapshot *snapshot,
			   const struct result_row *row, enum figure_id id)
{
	const enum measure measure = (enum measure)id;

	return (measure == MEASURE_SENT_EBNT || measure == MEASURE_MEAN_EBNT ||
		measure == MEASURE_TOTAL_EBNT || measure == MEASURE_SENT_EC_IOR) &&
	       steered_fer_ratio(criteria, snapshot, row->link) > HELD_FACTOR;
}

static void add_measures(const struct criteria *criteria, const struct snapshot *snapshot,
			 const struct result_row *row, struct buffer *figures)
{
	for (enum figure_id id = 0; id < FIGURE_FER; id++) {
		const struct interval limit = limits_on(&criteria->limits, id, scope_of_row(row));

		if ((isnan(limit.low) && isnan(limit.high)) || isnan(row->measures[id]) ||
		    (row->rate != ROW_ALL && !criteria_name_rate(criteria, id, row))) {
			continue;
		}
		struct figure figure =
			figure_judge(&criteria->limits, id, scope_of_row(row), row->measures[id],
				     measure_interval(criteria, snapshot, row, (enum measure)id));

		if (figure.verdict == VERDICT_PASS && !isnan(limit.high) &&
		    is_understated(criteria, snapshot, row, id)) {
			figure.verdict = VERDICT_UNDECIDED;
		}
		figures_add(figures, figure);
	}
}

/* The bits that a mobile decodes itself are not counted, and the other link's must not stand in. */
static bool is_needed_on_each_link(enum figure_id id)
{
	return figure_unit(id) == UNIT_BIT_SHARE || figure_unit(id) == UNIT_BPS;
}

static void add_unmeasured(const struct snapshot *snapshot, struct limit limit,
			   struct buffer *figures)
{
	const bool each_link = limit.scope.link == SCOPE_ANY && is_needed_on_each_link(limit.id);

	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];

		if (limit.id == FIGURE_FER && scope_covers(limit.scope, scope_of_row(row))) {
			return;
		}
		if (each_link) {
			limit.scope.link = (int)row->link;
			figures_add_unmeasured(figures, &limit);
		}
	}
	figures_add_unmeasured(figures, &limit);
}

static void add_all_but_fers(const struct criteria *criteria, const struct snapshot *snapshot,
			     struct buffer *figures)
{
	for (size_t i = 0; criteria->limits.count && i < snapshot->row_count; i++) {
		add_measures(criteria, snapshot, &snapshot->rows[i], figures);
	}
	for (size_t i = 0; i < criteria->limits.count; i++) {
		add_unmeasured(snapshot, criteria->limits.items[i], figures);
	}
}

enum verdict weigh_measures(const struct criteria *criteria, const struct snapshot *snapshot)
{
	struct buffer figures = { 0 };

	add_all_but_fers(criteria, snapshot, &figures);
	const enum verdict verdict = figures_verdict(&figures);

	buffer_release(&figures);
	return verdict;
}

/* The judge's rule is sharper than the interval, so what it said of the run comes first. */
static struct figure fer_figure(const struct criteria *criteria, const struct result_row *row,
				enum verdict verdict)
{
	const double limit = criteria_row_limit(criteria, row);
	struct figure figure = { FIGURE_FER,  scope_of_row(row), NAN,
				 NO_INTERVAL, NO_INTERVAL,	 VERDICT_NONE };

	if (row->frames) {
		figure.value = (double)row->errors / (double)row->frames;
		figure.interval = row_interval(row);
	}
	if (limit > 0) {
		figure.limit.high = limit;
		figure.verdict =
			row->deciding || verdict == VERDICT_PASS ? verdict : figure_weigh(&figure);
	}
	if (figure.verdict == VERDICT_FAIL && verdict != VERDICT_FAIL) {
		figure.verdict = VERDICT_UNDECIDED;
	}
	return figure;
}

/* The deciding row of a channel, or else the one that came closest to its limit. */
static const struct result_row *judged_row(const struct criteria *criteria,
					   const struct snapshot *snapshot,
					   const struct result_row *total)
{
	const struct result_row *judged = total;
	double closest = 0;

	for (const struct result_row *row = total; row < snapshot->rows + snapshot->row_count &&
						   snapshot_channel_total(snapshot, row) == total;
	     row++) {
		const double limit = criteria_row_limit(criteria, row);

		if (row->deciding) {
			return row;
		}
		if (limit > 0 && row->frames && row_must_pass(snapshot, row) &&
		    row_interval(row).high / limit > closest) {
			closest = row_interval(row).high / limit;
			judged = row;
		}
	}
	return judged;
}

void run_figures(const struct criteria *criteria, const struct snapshot *snapshot,
		 enum verdict verdict, struct buffer *figures)
{
	const struct result_row *judged = NULL;
	struct buffer others = { 0 };

	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];

		judged = row->rate == ROW_ALL ? judged_row(criteria, snapshot, row) : judged;
		if (row == judged || criteria_name_rate(criteria, FIGURE_FER, row)) {
			figures_add(figures, fer_figure(criteria, row, verdict));
		}
	}
	add_all_but_fers(criteria, snapshot, &others);
	for (size_t i = 0; i < figures_count(&others); i++) {
		figures_add(figures, *figures_at(&others, i));
	}
	buffer_release(&others);
}
