#include "daemon/cli/text/measure_text.h"

#include <math.h>
#include <stdio.h>

#include "daemon/cli/text/table.h"
#include "engines/link/link_counters.h"

enum unit { PERCENT, RATIO, KBIT_S, FRAMES, WHOLE_FRAMES, NUMBER, DECIBELS, HERTZ, MILLISECONDS };

static const struct column {
	const char *title;
	const char *words;
	enum measure measure;
	enum unit unit;
} columns[] = {
	{ ">PDU ERRORS", "PDU error rate", MEASURE_PDU_ERROR_RATE, PERCENT },
	{ ">WORST STRETCH", "FER of the worst stretch", MEASURE_WORST_STRETCH, PERCENT },
	{ ">BER", "BER", MEASURE_BER, RATIO },
	{ ">UNDETECTED", "undetected errors", MEASURE_UNDETECTED, NUMBER },
	{ ">PROTECTED FER", "protected FER", MEASURE_PROTECTED_FER, PERCENT },
	{ ">PROTECTED BER", "protected BER", MEASURE_PROTECTED_BER, RATIO },
	{ ">UNPROTECTED BER", "unprotected BER", MEASURE_UNPROTECTED_BER, RATIO },
	{ ">THROUGHPUT", "throughput", MEASURE_THROUGHPUT, KBIT_S },
	{ ">DUTY", "duty", MEASURE_DUTY, PERCENT },
	{ ">MEAN ON", "mean on time", MEASURE_ON_FRAMES, FRAMES },
	{ ">LOOP DELAY", "loop delay", MEASURE_LOOP_DELAY, WHOLE_FRAMES },
	{ ">FRAMING ERRORS", "framing errors", MEASURE_FRAMING_ERRORS, NUMBER },
	{ ">REJECTED", "rejected frames", MEASURE_REJECTED_FRAMES, NUMBER },
	{ ">SYNC LOSSES", "sync losses", MEASURE_SYNC_LOSSES, NUMBER },
	{ ">SLIPS", "slips", MEASURE_SLIPS, NUMBER },
	{ ">SENT EC/IOR", "sent Ec/Ior", MEASURE_SENT_EC_IOR, DECIBELS },
	{ ">SENT EB/NT", "sent Eb/Nt", MEASURE_SENT_EBNT, DECIBELS },
	{ ">MEAN EB/NT", "mean Eb/Nt", MEASURE_MEAN_EBNT, DECIBELS },
	{ ">WITH PILOT", "Eb/Nt with the pilot", MEASURE_TOTAL_EBNT, DECIBELS },
	{ ">FILTER LOSS", "filter loss", MEASURE_FILTER_LOSS, DECIBELS },
	{ ">AT POWER LIMIT", "at the power limit for", MEASURE_LIMIT_FRAMES, WHOLE_FRAMES },
	{ ">CARRIER OFFSET", "carrier offset", MEASURE_CARRIER_OFFSET, HERTZ },
	{ ">MEAN BURST", "mean error burst", MEASURE_MEAN_BURST, FRAMES },
	{ ">LONGEST BURST", "longest error burst", MEASURE_LONGEST_BURST, WHOLE_FRAMES },
	{ ">SIGNALLING", "signalling in", MEASURE_SIGNALLING_FRAMES, WHOLE_FRAMES },
	{ ">CUT OFF", "cut off for", MEASURE_CUT_OFF_FRAMES, WHOLE_FRAMES },
	{ ">HANDOFFS", "handoffs", MEASURE_HANDOFFS, NUMBER },
	{ ">GAP", "handoff gap", MEASURE_HANDOFF_GAP, MILLISECONDS },
};

/* A bit for each of the columns in which the row has a figure. */
static unsigned columns_of(const struct result_row *row)
{
	unsigned set = 0;

	for (size_t i = 0; i < ARRAY_SIZE(columns); i++) {
		enum measure measure = columns[i].measure;
		/* With every frame on, or none at the limit, these would only widen the table. */
		bool idle = ((measure == MEASURE_DUTY || measure == MEASURE_ON_FRAMES) &&
			     row_measure(row, MEASURE_DUTY) == 1) ||
			    (measure == MEASURE_LIMIT_FRAMES && row_measure(row, measure) == 0) ||
			    (measure == MEASURE_WORST_STRETCH && row->rate != ROW_ALL);

		set |= (unsigned)(!isnan(row_measure(row, measure)) && !idle) << i;
	}
	return set;
}

static struct phrase measure_text(const struct result_row *row, const struct column *column)
{
	double value = row_measure(row, column->measure);
	if (isnan(value) || column->unit == PERCENT) {
		return percent(value);
	}
	switch (column->unit) {
	case RATIO:
		return phrase_of(value > 0 ? "%.2e" : "%.0f", value);
	case KBIT_S:
		return phrase_of("%.2f kbit/s", value / 1000);
	case DECIBELS:
		return phrase_of("%.2f dB", value);
	case HERTZ:
		return phrase_of("%ld Hz", lround(value));
	case MILLISECONDS:
		return phrase_of("%.0f ms", value);
	case FRAMES:
		return phrase_of("%.2f frames", value);
	case WHOLE_FRAMES:
		return phrase_of("%.0f frame%s", value, value == 1 ? "" : "s");
	default:
		return phrase_of("%.0f", value);
	}
}

struct phrase brief_measures(const struct result_row *row)
{
	struct phrase phrase = { "" };

	for (size_t i = 0; i < ARRAY_SIZE(columns); i++) {
		if (columns_of(row) >> i & 1) {
			phrase_add(&phrase, "%s%s %s", *phrase.text ? ", " : "", columns[i].words,
				   measure_text(row, &columns[i]).text);
		}
	}
	return phrase;
}

void print_measures(const struct snapshot *snapshot)
{
	const char *titles[TABLE_MAX_COLUMNS + 1] = { "LINK", "CHANNEL" };
	size_t count = 2;
	unsigned shown = 0;
	struct table table;

	for (size_t i = 0; i < snapshot->row_count; i++) {
		shown |= columns_of(&snapshot->rows[i]);
	}
	if (!shown) {
		return;
	}
	for (size_t k = 0; k < ARRAY_SIZE(columns); k++) {
		if (shown >> k & 1) {
			titles[count++] = columns[k].title;
		}
	}
	putchar('\n');
	table_start(&table, titles);
	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];

		if (!columns_of(row)) {
			continue;
		}
		table_cell(&table, "%s", link_names[row->link]);
		table_cell(&table, "%s", channel_names[row->channel]);
		for (size_t k = 0; k < ARRAY_SIZE(columns); k++) {
			if (shown >> k & 1) {
				table_cell(&table, "%s", measure_text(row, &columns[k]).text);
			}
		}
	}
	table_finish(&table);
}

/* The row's bursts that reached the length of this counter. */
static uint64_t reaching(const struct snapshot *snapshot, const struct result_row *row,
			 enum link_counter length)
{
	const enum end_id receiver = row->link == LINK_FORWARD ? END_MS : END_BS;
	const struct counter *counter = length <= LINK_BURSTS_64
						? snapshot_counter(snapshot, receiver, row->channel,
								   link_counter_names[length])
						: NULL;

	return counter ? counter->value : 0;
}

void print_burst_lengths(const struct snapshot *snapshot)
{
	static const char *const titles[] = { "LINK",  "CHANNEL", ">BURSTS OF 1", ">2-3",  ">4-7",
					      ">8-15", ">16-31",  ">32-63",	  ">MORE", NULL };
	struct table table = { 0 };

	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];

		if (row->rate != ROW_ALL || !reaching(snapshot, row, LINK_BURSTS)) {
			continue;
		}
		if (!table.column_count) {
			putchar('\n');
			table_start(&table, titles);
		}
		table_cell(&table, "%s", link_names[row->link]);
		table_cell(&table, "%s", channel_names[row->channel]);
		for (enum link_counter length = LINK_BURSTS; length <= LINK_BURSTS_64; length++) {
			table_cell(&table, "%" PRIu64,
				   reaching(snapshot, row, length) -
					   reaching(snapshot, row, length + 1));
		}
	}
	table_finish(&table);
}
