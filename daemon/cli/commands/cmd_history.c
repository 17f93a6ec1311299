/* history and show: stored runs and studies, from the daemon or from the file. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "config/values.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/output.h"
#include "daemon/cli/stored/source.h"
#include "daemon/cli/text/ladder.h"
#include "daemon/cli/text/listing.h"
#include "daemon/cli/text/matrix.h"
#include "daemon/cli/text/repeat.h"
#include "daemon/cli/text/run_text.h"
#include "daemon/cli/text/study_text.h"
#include "daemon/common/filter.h"
#include "daemon/common/study_form.h"

#define TABLE_RUNS 20
#define CSV_PAGE 200
#define FAILURES_NAMED 3
/* Studies have no bitmaps, and a page of history has to be quick. */
#define FAILURES_SEARCHED 1000
#define TIMELINE_STRETCHES 20
#define BAR_COLUMNS 24

static bool list_run(json_t *run, void *listing)
{
	listing_add(listing, run);
	return !ferror(stdout);
}

/* Undecoded, so that it works for the runs of any release. */
static bool print_object(json_t *run, void *context UNUSED)
{
	print_json(run);
	return !ferror(stdout);
}

struct study_list {
	void (*print)(struct study_list *list, const struct study_report *study);
	struct table table;
	int64_t plan; /* to leave out, since its tests stand for it */
	size_t count;
	enum exit_status status;
};

static bool list_study(json_t *object, void *context)
{
	struct study_list *list = context;
	struct study_report study;
	struct error error;

	if (!study_decode(object, &study, &error)) {
		list->status = complain(EXIT_TROUBLE, "cannot read a study: %s", error.text);
	} else if (study.id != list->plan) {
		list->print(list, &study);
		list->count++;
	}
	study_report_release(&study);
	return !ferror(stdout);
}

static enum exit_status walk_studies(struct source *source, json_t *filter, int64_t limit,
				     struct study_list *list)
{
	json_object_set_new(filter, "studies", json_true());
	source->without_counters = true;

	enum exit_status status = source_walk(source, filter, limit, list_study, list);

	table_finish(&list->table);
	return exit_worst(status, list->status);
}

static void add_to_table(struct study_list *list, const struct study_report *study)
{
	add_study_line(&list->table, study);
}

static void name_failure(struct study_list *list, const struct study_report *study)
{
	const struct phrase finding = study_finding(study);

	fputs(list->count ? "" : "\n", stdout);
	print_field("Failed", "s%" PRId64 ", %s %s%s%s", study->id, study_kind_names[study->kind],
		    study->name, *finding.text ? ": " : "", finding.text);
	list->plan = study->parent;
}

/* A study can fail although none of its runs has. */
static enum exit_status point_to_failures(struct source *source, json_t *filter)
{
	const char *verdict = json_string_value(json_object_get(filter, "verdict"));
	struct study_list list = { .print = name_failure };

	if (verdict && !same_name(verdict, "fail")) {
		return EXIT_OK;
	}
	json_object_set_new(filter, "failures", json_integer(FAILURES_SEARCHED));

	enum exit_status status = walk_studies(source, filter, FAILURES_NAMED, &list);

	if (list.count) {
		print_field("", "'tbsc history --studies --verdict fail' lists the failed studies");
	}
	return status;
}

static enum exit_status list_runs(struct source *source, json_t *filter, int64_t limit)
{
	struct listing listing = { .style = LISTING_HISTORY };

	source->without_counters = true;

	enum exit_status status = source_walk(source, filter, limit, list_run, &listing);

	status = exit_worst(status, listing_finish(&listing));
	if (status == EXIT_OK && !listing.count) {
		puts(json_object_size(filter) ? "No run matches." : "No runs are stored yet.");
	}
	return status == EXIT_OK ? point_to_failures(source, filter) : status;
}

static enum exit_status list_studies(struct source *source, json_t *filter, int64_t limit)
{
	struct study_list list = { .print = add_to_table };
	enum exit_status status = walk_studies(source, filter, limit, &list);

	if (status == EXIT_OK && !list.count) {
		puts(json_object_size(filter) > 1 ? "No study matches."
						  : "No studies are stored yet.");
	}
	return status;
}

static enum exit_status print_csv(struct source *source, json_t *filter, int64_t limit)
{
	enum exit_status status = EXIT_OK;

	source->client.patient |= filter_scans(filter);
	json_object_set_new(filter, "raw", json_true());
	for (bool more = true; more && limit > 0; limit -= CSV_PAGE) {
		json_auto_t *result = NULL;
		struct error error;

		json_object_set_new(filter, "limit", json_integer(MIN(limit, CSV_PAGE)));
		status = source_call(source, "db.csv", json_incref(filter), &result);
		if (status != EXIT_OK) {
			break;
		}
		const struct unpacker page = unpack_start(result, &error);

		if (source->store) {
			fputs(unpack_text(page, "text"), stdout);
		} else {
			status = client_print_raw(&source->client,
						  (size_t)unpack_count(page, "size"));
		}
		json_object_set(filter, "before", json_object_get(result, "before"));
		more = unpack_count_or_null(page, "before") && !ferror(stdout) && status == EXIT_OK;
		status = exit_worst(status, complain_of_answer(page));
	}
	return status;
}

static enum exit_status print_history(const struct invocation *invocation, struct source *source,
				      json_t *filter, int64_t limit)
{
	const bool studies = flag_value(invocation, "studies") != NULL;

	if (studies) {
		json_object_set_new(filter, "studies", json_true());
	}
	if (flag_value(invocation, "csv")) {
		return print_csv(source, filter, limit);
	}
	if (invocation->json) {
		return source_walk(source, filter, limit, print_object, NULL);
	}
	return (studies ? list_studies : list_runs)(source, filter, limit);
}

static enum exit_status history(const struct invocation *invocation)
{
	bool csv = flag_value(invocation, "csv") != NULL;
	int64_t limit = invocation->json || csv ? INT64_MAX : TABLE_RUNS;
	struct source source;
	struct error error;
	json_auto_t *filter = NULL;

	if (csv && invocation->json) {
		return complain(EXIT_USAGE, "give either --csv or --json, not both");
	}
	if (!flag_integer(invocation, "limit", 1, MAX_RUN_ID, &limit, &error) ||
	    !(filter = filter_from_flags(invocation, &error))) {
		return complain_of(&error);
	}
	enum exit_status status = source_open(&source, invocation);

	if (status == EXIT_OK) {
		status = print_history(invocation, &source, filter, limit);
		source_close(&source);
	}
	return status;
}

static void print_timeline(const struct run_timeline *timeline, size_t place)
{
	static const char *const titles[] = { ">SEGMENTS", ">FRAMES", ">ERRORS", ">FER", "", NULL };
	const struct result_row *first = &timeline->stretches[0].totals->rows[place];
	double highest = 0;
	struct table table;

	for (size_t i = 0; i < timeline->count; i++) {
		highest = fmax(highest, row_fer(&timeline->stretches[i].totals->rows[place]));
	}
	putchar('\n');
	print_field("Over time", "%s %s%s", link_names[first->link], channel_names[first->channel],
		    highest > 0 ? "" : ": no errors");
	if (highest == 0) {
		return;
	}
	table_start(&table, titles);
	for (size_t i = 0; i < timeline->count; i++) {
		const struct run_stretch *stretch = &timeline->stretches[i];
		const struct result_row *row = &stretch->totals->rows[place];
		double fer = row_fer(row);

		table_cell(&table, "%" PRId64 "%s", stretch->first,
			   stretch->last == stretch->first
				   ? ""
				   : phrase_of("-%" PRId64, stretch->last).text);
		table_cell(&table, "%" PRIu64, row->frames);
		table_cell(&table, "%" PRIu64, row->errors);
		table_cell(&table, "%s", percent(fer).text);
		table_cell(&table, "%.*s", fer > 0 ? (int)ceil(BAR_COLUMNS * fer / highest) : 0,
			   "########################");
	}
	table_finish(&table);
}

static enum exit_status print_in_full(struct source *source, const struct run_record *run)
{
	const struct run_report *report = &run->report;
	struct run_timeline timeline = { 0 };
	enum exit_status status =
		report->id && report->snapshot->segment > 1
			? source_timeline(source, report->id, TIMELINE_STRETCHES, &timeline)
			: EXIT_OK;
	char *command = repeat_command(run);

	print_run(run, true);
	print_counter_matrices(run->report.snapshot);
	for (size_t i = 0; i < timeline.row_count; i++) {
		print_timeline(&timeline, i);
	}
	putchar('\n');
	print_field("Repeat", "%s", command);
	free(command);
	run_timeline_release(&timeline);
	return status;
}

static enum exit_status print_messages(struct source *source, const struct run_report *report,
				       bool json)
{
	struct error error;
	json_auto_t *messages = NULL;
	enum exit_status status = source_call(
		source, "run.messages", json_pack("{sI}", "id", (json_int_t)report->id), &messages);
	const struct unpacker from = unpack_start(messages, &error);
	struct ladder_entry *entries = ladder_decode(from);

	if (messages && json) {
		print_json_items(messages);
	} else if (messages && unpack_ok(from)) {
		print_ladder(report, entries, unpack_size(from));
	}
	free(entries);
	return exit_worst(status, complain_of_answer(from));
}

static enum exit_status show_run(const struct invocation *invocation, struct source *source,
				 const json_t *object)
{
	enum exit_status status = EXIT_OK;
	struct run_record run;
	struct error error;
	bool decoded = run_decode(object, &run, &error);

	if (decoded && run.report.id && flag_value(invocation, "messages")) {
		status = print_messages(source, &run.report, invocation->json);
	} else if (invocation->json) {
		print_json(object);
	} else {
		status = decoded ? print_in_full(source, &run) : complain_of(&error);
	}
	if (run.storage_error) {
		status = complain(EXIT_TROUBLE, "the run was not stored: %s",
				  run_storage_trouble(&run).text);
	}
	run_record_release(&run);
	return status;
}

static enum exit_status show_study(const struct invocation *invocation, struct source *source,
				   const json_t *object)
{
	struct study_report study;
	struct error error;
	enum exit_status status = EXIT_OK;

	if (flag_value(invocation, "messages")) {
		return complain(EXIT_USAGE, "--messages needs a run, since a study has many calls");
	}
	if (invocation->json) {
		print_json(object);
		return EXIT_OK;
	}
	if (study_decode(object, &study, &error)) {
		print_study(&study);
	} else {
		status = complain(EXIT_TROUBLE, "cannot read the study: %s", error.text);
	}
	if (status == EXIT_OK && study.kind == STUDY_PLAN && study.id) {
		json_auto_t *filter = json_pack("{sI}", "study", (json_int_t)study.id);

		putchar('\n');
		status = walk_studies(
			source, filter, INT64_MAX,
			&(struct study_list){ .print = add_to_table, .plan = study.id });
	}
	study_report_release(&study);
	return status;
}

static enum exit_status show(const struct invocation *invocation)
{
	struct source source;
	struct stored_id id;
	struct error error;
	json_auto_t *object = NULL;

	if (!parse_stored_id(invocation->words[0], &id, &error)) {
		return complain_of(&error);
	}
	enum exit_status status = source_open(&source, invocation);

	if (status != EXIT_OK) {
		return status;
	}
	status = source_find(&source, invocation->words[0], &id, &object);
	if (status == EXIT_OK) {
		status = (id.is_study ? show_study : show_run)(invocation, &source, object);
	}
	source_close(&source);
	return status;
}

static const struct flag history_flags[] = {
	FILTER_FLAGS,
	{ "studies", NULL, "list plans, their tests, sweeps, searches and other studies instead",
	  0 },
	{ "limit", "N", "list at most N runs (default: 20, or all with --json or --csv)", 0 },
	{ "csv", NULL, "print a line for each result row, as a spreadsheet reads it", 0 },
	{ 0 },
};

const struct command command_history = {
	.name = "history",
	.summary = "list stored runs, newest first",
	.details = "Lists stored runs, newest first: the daemon's, or with --db those of a file.\n"
		   "A run must meet every filter. Any run option is a filter too.\n",
	.examples = "tbsc history\n"
		    "tbsc history --verdict fail --since 7d\n"
		    "tbsc history --studies --speed-kmh 30\n"
		    "tbsc history --db lab.db --tag build=1.4 --rc 2 --limit 100\n"
		    "tbsc history --since 2026-12-01 --until 2026-12-24 --csv > december.csv\n",
	.flags = history_flags,
	.filters_by_options = true,
	.run = history,
};

static const struct flag show_flags[] = {
	{ "messages", NULL, "print the call's signalling instead, as a ladder with frame numbers",
	  0 },
	{ 0 },
};

const struct command command_show = {
	.name = "show",
	.words = "ID",
	.min_words = 1,
	.max_words = 1,
	.summary = "print one run or study in full",
	.details = "Prints a run with its counters as a matrix of expected against received, its\n"
		   "FER over time, and the command that repeats it. The exit status is 0 if the\n"
		   "run is found, however it ended. A study, such as s3, is printed with its\n"
		   "answers and figures.\n",
	.examples = "tbsc show 17\n"
		    "tbsc show 17 --messages\n"
		    "tbsc show 17 --db lab.db --json\n",
	.flags = show_flags,
	.run = show,
};
