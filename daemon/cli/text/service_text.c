#include "daemon/cli/text/service_text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/cli/text/table.h"
#include "engines/measure/result.h"

bool uses_mode(const json_t *options)
{
	return !member_is(options, "service", "tdso");
}

static void print_sch(const json_t *options)
{
	struct phrase changes = { "" };

	if (member_given(options, "sch-change")) {
		phrase_add(&changes, "; changes %s", member_text(options, "sch-change"));
	}
	print_field("SCH", "%s, multiplex option %s, %s code, %lld ms frames%s",
		    member_text(options, "sch-rate"), member_text(options, "sch-mux"),
		    member_is(options, "sch-coding", "turbo") ? "turbo" : "convolutional",
		    member_integer(options, "sch-frame-ms"), changes.text);
}

static struct phrase describe_data(const json_t *options)
{
	long long frames = member_integer(options, "buffer-frames");
	struct phrase phrase = { "" };

	if (!frames) {
		phrase_add(&phrase, "octets of %s", member_text(options, "pattern"));
		return phrase;
	}
	phrase_add(&phrase, "random, from a buffer of %lld frame%s", frames, frames > 1 ? "s" : "");
	if (json_is_true(json_object_get(options, "idle-copy"))) {
		phrase_add(&phrase, " that off frames use up too");
	}
	return phrase;
}

static struct phrase describe_activity(const json_t *options)
{
	bool random = member_given(options, "markov");
	struct phrase phrase = { "" };
	char *colon;
	long first = strtol(member_text(options, random ? "markov" : "on-off"), &colon, 10);
	long second = *colon ? strtol(colon + 1, NULL, 10) : 0;

	if (random) {
		phrase_add(&phrase, "random, %ld %% on to off and %ld %% off to on", first, second);
	} else if (first && second) {
		phrase_add(&phrase, "%ld frame%s on, then %ld off", first, first > 1 ? "s" : "",
			   second);
	} else {
		phrase_add(&phrase, "every frame %s", second ? "off" : "on");
	}
	return phrase;
}

void print_tdso_settings(const json_t *options)
{
	if (!member_given(options, "traffic")) {
		return;
	}
	print_field("Traffic", "%s on %s%s%s", member_text(options, "traffic"),
		    member_text(options, "channels"), uses_mode(options) ? "; mso has the fch" : "",
		    member_integer(options, "frame-ms") == 5 ? "; 5 ms frames" : "");
	if (member_given(options, "sch-rate")) {
		print_sch(options);
	}
	/* 5 ms frames carry none. */
	if (member_integer(options, "frame-ms") != 5 || member_given(options, "sch-rate")) {
		print_field("Data", "%s", describe_data(options).text);
	}
	print_field("Activity", "%s", describe_activity(options).text);
}

struct phrase brief_tdso_settings(const json_t *options)
{
	struct phrase phrase = { "" };

	if (!member_given(options, "traffic")) {
		return phrase;
	}
	phrase_add(&phrase, " %s%s", member_text(options, "channels"),
		   member_integer(options, "frame-ms") == 5 ? " 5 ms" : "");
	if (member_given(options, "sch-rate")) {
		phrase_add(&phrase, " %s%s", member_text(options, "sch-rate"),
			   member_is(options, "sch-coding", "turbo") ? " turbo" : "");
	}
	if (member_integer(options, "sch-frame-ms") > 20) {
		phrase_add(&phrase, " %lld ms", member_integer(options, "sch-frame-ms"));
	}
	if (member_given(options, "markov")) {
		phrase_add(&phrase, " markov %s", member_text(options, "markov"));
	} else if (!member_is(options, "on-off", "1:0")) {
		phrase_add(&phrase, " on-off %s", member_text(options, "on-off"));
	}
	return phrase;
}

static const struct column {
	const char *title;
	const char *words;
	enum measure measure;
} columns[] = {
	{ ">PDU ERRORS", "PDU error rate", MEASURE_PDU_ERROR_RATE },
	{ ">BER", "BER", MEASURE_BER },
	{ ">THROUGHPUT", "throughput", MEASURE_THROUGHPUT },
	{ ">DUTY", "duty", MEASURE_DUTY },
	{ ">MEAN ON", "mean on time", MEASURE_ON_FRAMES },
	{ ">LOOP DELAY", "loop delay", MEASURE_LOOP_DELAY },
};

static double measure_of(const json_t *row, enum measure measure)
{
	return member_number(json_object_get(row, "measures"), measure_names[measure]);
}

/* A bit for each of the columns in which the row has a figure. */
static unsigned columns_of(const json_t *row)
{
	unsigned set = 0;

	for (size_t i = 0; i < ARRAY_SIZE(columns); i++) {
		set |= (unsigned)!isnan(measure_of(row, columns[i].measure)) << i;
	}
	return set;
}

static struct phrase measure_text(const json_t *row, enum measure measure)
{
	double value = measure_of(row, measure);
	struct phrase phrase = { "" };

	if (isnan(value) || measure == MEASURE_PDU_ERROR_RATE || measure == MEASURE_DUTY) {
		return percent(value);
	}
	if (measure == MEASURE_BER) {
		phrase_add(&phrase, value > 0 ? "%.2e" : "%.0f", value);
	} else if (measure == MEASURE_THROUGHPUT) {
		phrase_add(&phrase, "%.2f kbit/s", value / 1000);
	} else {
		phrase_add(&phrase, "%.*f frames", measure == MEASURE_ON_FRAMES ? 2 : 0, value);
	}
	return phrase;
}

struct phrase brief_measures(const json_t *row)
{
	struct phrase phrase = { "" };

	for (size_t i = 0; i < ARRAY_SIZE(columns); i++) {
		if (columns_of(row) >> i & 1) {
			phrase_add(&phrase, "%s%s %s", *phrase.text ? ", " : "", columns[i].words,
				   measure_text(row, columns[i].measure).text);
		}
	}
	return phrase;
}

void print_measures(const json_t *run)
{
	const json_t *rows = json_object_get(run, "results");
	const char *titles[TABLE_MAX_COLUMNS + 1] = { "LINK", "CHANNEL" };
	size_t count = 2;
	unsigned shown = 0;
	struct table table;

	for (size_t i = 0; i < json_array_size(rows); i++) {
		shown |= columns_of(json_array_get(rows, i));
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
	for (size_t i = 0; i < json_array_size(rows); i++) {
		const json_t *row = json_array_get(rows, i);

		if (!columns_of(row)) {
			continue;
		}
		table_cell(&table, "%s", member_text(row, "link"));
		table_cell(&table, "%s", member_text(row, "channel"));
		for (size_t k = 0; k < ARRAY_SIZE(columns); k++) {
			if (shown >> k & 1) {
				table_cell(&table, "%s",
					   measure_text(row, columns[k].measure).text);
			}
		}
	}
	table_finish(&table);
}
