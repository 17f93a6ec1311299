#include "daemon/study/earlier.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/common/forms.h"
#include "engines/base/siphash.h"
#include "engines/setup/model.h"
#include "engines/study/sweep.h"

/* Without what the request left open, and so differs from one go to the next. */
static char *text_of(const struct run_options *request, const struct bench *bench)
{
	json_t *options = options_to_json(request);

	json_object_del(options, "threads");
	json_object_del(options, "group");
	if (request->seed == bench->seed) {
		json_object_del(options, "seed");
	}
	if (bench_starts_now(bench, request)) {
		json_object_del(options, "start-frame");
	}
	return form_dump_new(options);
}

struct phrase sweep_name(const struct study *sweep, const struct bench *bench)
{
	uint64_t hash[2] = { 0 };

	for (size_t i = 0; i < sweep->run_count; i++) {
		char *text = text_of(&sweep->runs[i].request, bench);

		hash[0] = siphash(hash, (const uint8_t *)text, strlen(text));
		free(text);
	}
	return phrase_of("sweep-%08x", (unsigned)hash[0]);
}

static void note_any(const struct run_report *report UNUSED, void *exists)
{
	*(bool *)exists = true;
}

bool earlier_free_number(struct store *store, const char *name, unsigned *number,
			 struct error *error)
{
	struct store_query query = { .limit = 1, .without_counters = true };
	unsigned used = 0;
	unsigned unused = 0;

	/* It doubles until a number is free, and then halves the gap. */
	while (unused != used + 1) {
		const unsigned trial = unused ? (used + unused) / 2 : MAX(2 * used, 1);
		bool exists = false;

		snprintf(query.labels.group, sizeof(query.labels.group), "%.100s-%u", name, trial);
		if (!store_read(store, &query, note_any, &exists, error)) {
			return false;
		}
		*(exists && trial < 1U << 30 ? &used : &unused) = trial;
	}
	*number = unused;
	return true;
}

static void keep_study(const struct study_report *study, void *reports)
{
	struct study_report copy;

	study_report_copy(&copy, study);
	buffer_append(reports, &copy, sizeof(copy));
}

bool earlier_studies(struct store *store, const struct study_query *query, struct buffer *reports,
		     struct error *error)
{
	return store_read_studies(store, query, keep_study, reports, error);
}

void earlier_studies_release(struct buffer *reports)
{
	for (size_t i = 0; i < reports->size / sizeof(struct study_report); i++) {
		study_report_release((struct study_report *)buffer_data(reports) + i);
	}
	buffer_release(reports);
}

static void keep_run(const struct run_report *report, void *context)
{
	struct earlier_runs *runs = context;
	const size_t place = report->study_place;
	json_auto_t *options = json_loads(report->options, 0, NULL);
	struct run_record run = { .report = *report };

	if (place && place <= runs->places && !runs->by_place[place - 1] &&
	    report->status != RUN_VOID &&
	    options_from_stored(options, &run.options, &(struct error){ 0 }) &&
	    report->model == run_model(&run.options)) {
		runs->by_place[place - 1] = study_keep(&run);
	}
}

bool earlier_runs_read(struct earlier_runs *runs, struct store *store, int64_t study,
		       struct error *error)
{
	/* No search has as many probes. */
	runs->places = SWEEP_MAX_POINTS;
	runs->by_place = allocate(runs->places * sizeof(void *));
	return store_read(store, &(struct store_query){ .study = study }, keep_run, runs, error);
}

struct run_record *earlier_runs_take(struct earlier_runs *runs, size_t place)
{
	struct run_record *run = place <= runs->places ? runs->by_place[place - 1] : NULL;

	if (run) {
		runs->by_place[place - 1] = NULL;
	}
	return run;
}

void earlier_runs_release(struct earlier_runs *runs)
{
	for (size_t i = 0; i < runs->places; i++) {
		study_discard(runs->by_place[i]);
	}
	free(runs->by_place);
	*runs = (struct earlier_runs){ 0 };
}
