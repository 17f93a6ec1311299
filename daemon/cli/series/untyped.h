/* The printing functions on run objects, for the files that do not yet take a struct run_record. */
#pragma once

#include <math.h>

#include "config/option_syntax.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/cli/text/level_text.h"
#include "daemon/cli/text/listing.h"
#include "daemon/cli/text/run_text.h"
#include "daemon/common/run_decode.h"

static inline const json_t *total_row(const json_t *run, enum link_id link, enum channel_id channel)
{
	const json_t *rows = json_object_get(run, "results");

	for (size_t i = 0; i < json_array_size(rows); i++) {
		const json_t *row = json_array_get(rows, i);

		if (member_is(row, "link", link_names[link]) && member_is(row, "rate", "all") &&
		    member_is(row, "channel", channel_names[channel])) {
			return row;
		}
	}
	return NULL;
}

static inline struct phrase explained(const json_t *run, const char *key, const char *explanation)
{
	struct run_report report = { 0 };
	struct run_record record;
	struct error error;
	struct phrase phrase;

	run_decode(run, &record, &error);
	report = record.report;
	phrase = *key == 's' && *explanation ? run_status_text(&report) : run_audit_text(&report);
	run_record_release(&record);
	return phrase;
}

static inline enum exit_status object_outcome(const json_t *run)
{
	struct run_record record;
	struct error error;
	enum exit_status status =
		run_decode(run, &record, &error) ? run_outcome(&record) : EXIT_TROUBLE;

	run_record_release(&record);
	return status;
}

static inline bool object_missed_target(const json_t *run, enum link_id link)
{
	struct run_record record;
	struct error error;
	bool missed = run_decode(run, &record, &error) && power_missed_target(&record, link);

	run_record_release(&record);
	return missed;
}

static inline void print_layer(const json_t *layer, bool tags)
{
	struct run_options options = { 0 };
	struct error error;

	if (tags && option_read_tags(json_object_get(layer, "tag"), &options.labels, &error)) {
		print_tags(&options.labels);
	} else if (!tags && options_from_stored(layer, &options, &error)) {
		print_conditions(&options);
	}
}

static inline bool run_has_reference(const json_t *run)
{
	const json_t *options = json_object_get(run, "options");

	return member_is(options, "level", "symbols") && !member_is(options, "link", "reverse");
}

static inline const json_t *row_level(const json_t *options, const json_t *row)
{
	const json_t *own = json_object_get(options, "sch-ebnt");

	if (*member_text(row, "channel") == 's' && own && !member_is(options, "sch-ebnt", "auto")) {
		return json_is_number(own) ? own : json_null();
	}
	return json_object_get(options,
			       member_is(row, "link", "forward") ? "forward-ebnt" : "reverse-ebnt");
}

#define run_outcome object_outcome
#define power_missed_target object_missed_target
#define print_tags(layer) print_layer(layer, true)
#define print_conditions(layer) print_layer(layer, false)
#define level_is_steered(layer) member_is(layer, "power-control", "on")
#define row_measure(row, measure)                                                                  \
	member_number(json_object_get(row, "measures"), measure_names[measure])
#define reference_fer(row) row_measure(row, MEASURE_REFERENCE_FER)
#define interval(row)                                                                              \
	interval_between(                                                                          \
		(struct interval){ member_number(row, "ci_low"), member_number(row, "ci_high") })
