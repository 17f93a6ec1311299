/* Runs with made-up counts. */
#pragma once

#include <math.h>

#include "config/option_syntax.h"
#include "engines/setup/levels.h"
#include "engines/setup/run_record.h"
#include "tests/unit/unit.h"

/* `layer` is JSON. */
static inline struct run_options request_of(const char *layer)
{
	json_t *request = json_loads(layer, 0, NULL);
	struct run_options options;
	struct error error;
	int64_t frames;

	if (!options_resolve(request, &(struct option_context){ .clock = RUN_CLOCK_FAST }, &options,
			     &frames, &error)) {
		fail_msg("%s", error.text);
	}
	json_decref(request);
	return options;
}

/* A complete run with a total for each measured link. */
static inline struct run_record run_of(struct run_options options, uint64_t errors)
{
	struct run_record run = { .report = { .uuid = "made-up",
					      .status = RUN_COMPLETE,
					      .model = 1,
					      .snapshot = snapshot_new() },
				  .options = options };

	run.report.snapshot->segment = options.frames / SEGMENT_FRAMES;
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (run_measures(&options, link)) {
			struct result_row *row =
				snapshot_add_row(run.report.snapshot, link, CHANNEL_FCH, ROW_ALL);

			row->ebnt_db = run_ebnt_db(&options, link, CHANNEL_FCH);
			row->frames = (uint64_t)options.frames;
			row->errors = errors;
		}
	}
	return run;
}
