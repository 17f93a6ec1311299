#include "engines/run/air_counters.h"

#include <math.h>
#include <string.h>

#include "engines/link/chip_medium.h"
#include "engines/service/tally.h"

#define NOTABLE_LOSS_DB 0.5

/* A row's link counters. */
struct counts {
	uint32_t present; /* LINK_COUNTER_BITs */
	uint64_t values[LINK_COUNTER_COUNT];
};

void air_add_counters(const struct air_settings *air, const struct call *call,
		      struct snapshot *snapshot)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			const struct air_record *record =
				call ? call_link(call, link)->records[channel] : NULL;

			for (uint32_t set = air->counters[link][channel]; set; set &= set - 1) {
				enum link_counter counter = (enum link_counter)__builtin_ctz(set);
				uint64_t value =
					record ? link_tally_read(&record->tally, snapshot->segment,
								 counter)
					       : 0;

				snapshot_add_counter(snapshot, end_receiving(link), channel,
						     link_counter_names[counter], value);
			}
		}
	}
}

static struct counts counts_of(const struct snapshot *snapshot, const struct result_row *row)
{
	struct counts counts = { 0 };

	for (size_t i = 0; i < snapshot->counter_count; i++) {
		const struct counter *counter = &snapshot->counters[i];

		if (counter->end != end_receiving(row->link) || counter->channel != row->channel ||
		    strncmp(counter->name, LINK_COUNTER_PREFIX, strlen(LINK_COUNTER_PREFIX)) != 0) {
			continue;
		}
		int index = name_index(link_counter_names, counter->name);

		if (index >= 0) {
			counts.present |= LINK_COUNTER_BIT(index);
			counts.values[index] = counter->value;
		}
	}
	return counts;
}

static bool has(const struct counts *counts, enum link_counter counter)
{
	return counts->present & LINK_COUNTER_BIT(counter);
}

/* NAN if there is no such total. */
static double mean_ebnt_db(const struct air_settings *air, const struct result_row *row,
			   const uint64_t *values, enum link_counter total)
{
	const struct link_config *config = &air->links[row->link];
	/* The primary channel's gains count from the level that the paths' interference leaves. */
	double level_db = config->phy == PHY_CHIPS && row->channel == config->format.channel
				  ? 10 * log10(chip_levels(config).ebnt)
				  : row->ebnt_db;
	double gain = tally_ratio(values[total], values[LINK_GAIN_FRAMES]);
	double db = level_db + 10 * log10(gain / LINK_GAIN_UNIT);

	return isfinite(db) ? round(1000 * db) / 1000 : NAN;
}

/*
 * What a steered forward channel was sent at. Its share and its Eb/Nt are in proportion, unless the
 * noise has been chosen to suit other channels too.
 */
static double sent_ec_ior_db(const struct air_settings *air, const struct result_row *row)
{
	const double sent_db = row->measures[MEASURE_SENT_EBNT];

	if (row->link != LINK_FORWARD || isnan(sent_db) ||
	    (air->channels[LINK_FORWARD] != CHANNEL_BIT(row->channel) &&
	     !air->links[LINK_FORWARD].propagation.lab_units)) {
		return NAN;
	}
	const struct air_levels levels = chip_levels(&air->links[LINK_FORWARD]);

	return round(1000 * (sent_db + 10 * log10(levels.traffic / levels.ebnt))) / 1000;
}

/* NAN where it does not matter. */
static double filter_loss_db(const struct air_settings *air, enum link_id link)
{
	const struct link_config *config = &air->links[link];

	if (config->phy != PHY_CHIPS || link != LINK_FORWARD || isinf(config->ebnt_db)) {
		return NAN;
	}
	double db = air_filter_loss_db(&config->propagation.fading, chip_levels(config).noise);

	return db > NOTABLE_LOSS_DB ? round(100 * db) / 100 : NAN;
}

static void add_measures(const struct air_settings *air, const struct counts *counts,
			 struct result_row *row)
{
	const uint64_t *values = counts->values;

	if (has(counts, LINK_SLIPS)) {
		row->measures[MEASURE_FRAMING_ERRORS] = (double)values[LINK_FRAMING_ERRORS];
		row->measures[MEASURE_REJECTED_FRAMES] = (double)values[LINK_REJECTED_FRAMES];
		row->measures[MEASURE_SYNC_LOSSES] = (double)values[LINK_SYNC_LOSSES];
		row->measures[MEASURE_SLIPS] = (double)values[LINK_SLIPS];
	}
	if (has(counts, LINK_CUT_OFF_FRAMES)) {
		row->measures[MEASURE_CUT_OFF_FRAMES] = (double)values[LINK_CUT_OFF_FRAMES];
	}
	if (has(counts, LINK_HANDOFFS)) {
		row->measures[MEASURE_HANDOFFS] = (double)values[LINK_HANDOFFS];
	}
	if (has(counts, LINK_GAP_FRAMES)) {
		row->measures[MEASURE_HANDOFF_GAP] = tally_ratio(
			values[LINK_GAP_FRAMES] * FRAME_US / 1000, values[LINK_HANDOFFS]);
	}
	if (has(counts, LINK_LIMIT_FRAMES)) {
		row->measures[MEASURE_LIMIT_FRAMES] = (double)values[LINK_LIMIT_FRAMES];
	}
	if (has(counts, LINK_BURSTS)) {
		row->measures[MEASURE_MEAN_BURST] =
			tally_ratio(values[LINK_BURST_FRAMES], values[LINK_BURSTS]);
		row->measures[MEASURE_LONGEST_BURST] = (double)values[LINK_BURST_LONGEST];
	}
	row->measures[MEASURE_MEAN_EBNT] = mean_ebnt_db(air, row, values, LINK_GAIN_SUM);
	row->measures[MEASURE_TOTAL_EBNT] = mean_ebnt_db(air, row, values, LINK_TOTAL_SUM);
	row->measures[MEASURE_SENT_EBNT] = mean_ebnt_db(air, row, values, LINK_SENT_SUM);
	row->measures[MEASURE_SENT_EC_IOR] = sent_ec_ior_db(air, row);
	row->measures[MEASURE_FILTER_LOSS] = filter_loss_db(air, row->link);
}

/* The services count a hard handoff's gap as errors, but it is not the channel's doing. */
static void leave_out_gaps(const struct counts *counts, struct result_row *all, size_t rows_left)
{
	for (size_t i = 1; i < rows_left && i <= RATE_COUNT && all[i].rate != ROW_ALL; i++) {
		const uint64_t errors = MIN(counts->values[LINK_GAP_ERRORS + i - 1], all[i].errors);

		all[i].frames -= errors;
		all[i].errors -= errors;
		all->frames -= errors;
		all->errors -= errors;
	}
}

void air_add_measures(const struct air_settings *air, struct snapshot *snapshot)
{
	for (size_t i = 0; i < snapshot->row_count; i++) {
		struct result_row *row = &snapshot->rows[i];

		row->ebnt_db = air->ebnt_db[row->link][row->channel];
		if (row->rate == ROW_ALL && row->frames) {
			struct counts counts = counts_of(snapshot, row);

			add_measures(air, &counts, row);
			leave_out_gaps(&counts, row, snapshot->row_count - i);
		}
	}
}
