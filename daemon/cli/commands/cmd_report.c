/* report: stored runs as one HTML page. */
#include <stdlib.h>
#include <string.h>

#include "daemon/cli/commands/commands.h"
#include "daemon/cli/out_file.h"
#include "daemon/cli/output.h"
#include "daemon/cli/report/html.h"
#include "daemon/cli/report/sections.h"
#include "daemon/cli/stored/source.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/figures.h"
#include "daemon/common/forms.h"

#define DEFAULT_RUNS 500
#define MAX_RUNS 5000
#define DEFAULT_DETAILS 10
#define MAX_DETAILS 200
#define TIMELINE_STRETCHES 30

struct report {
	const struct invocation *invocation;
	struct source source;
	json_t *filter;
	int64_t limit;
	int64_t details;
	struct run_record *runs; /* newest first, with room for MAX_RUNS */
	size_t count;
	size_t counts[OUTCOME_COUNT]; /* of all the runs that match */
	bool more_match;	      /* than `runs` holds */
	int64_t older_failure;	      /* the newest failure among those others, or 0 */
};

static bool keep_run(const struct run_record *run, void *context)
{
	struct report *report = context;

	report->counts[outcome_of_run(run)]++;
	run_record_copy(&report->runs[report->count++], run);
	return true;
}

static enum exit_status count_older_runs(struct report *report)
{
	json_t *parameters = json_deep_copy(report->filter);
	struct error error;
	json_auto_t *counts = NULL;

	json_object_set_new(parameters, "before",
			    json_integer(report->runs[report->count - 1].report.id));
	report->source.client.patient = true;

	enum exit_status status = source_call(&report->source, "db.count", parameters, &counts);
	const struct unpacker from = unpack_start(counts, &error);

	if (status != EXIT_OK) {
		return status;
	}
	for (enum outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
		const int64_t older = unpack_count(from, outcome_names[outcome]);

		report->counts[outcome] += (size_t)older;
		report->more_match |= older > 0;
	}
	report->older_failure = unpack_count_or_null(from, "newest_failure");
	return complain_of_answer(from);
}

/* Keeps the runs newest first, and each once. */
static void insert_run(struct report *report, const struct run_record *run)
{
	struct run_record *place = report->runs;
	const struct run_record *end = place + report->count;

	while (place < end && place->report.id > run->report.id) {
		place++;
	}
	if (place == end || place->report.id != run->report.id) {
		memmove(place + 1, place, (size_t)(end - place) * sizeof(*place));
		run_record_copy(place, run);
		report->count++;
		report->counts[outcome_of_run(run)]++;
	}
}

static enum exit_status choose_runs(struct report *report)
{
	const struct invocation *invocation = report->invocation;
	enum exit_status status = EXIT_OK;
	struct error error;

	if (!invocation->word_count) {
		report->source.without_counters = true;
		status = source_walk_runs(&report->source, report->filter, report->limit, keep_run,
					  report);
		return status == EXIT_OK && (int64_t)report->count == report->limit
			       ? count_older_runs(report)
			       : status;
	}
	for (size_t i = 0; status == EXIT_OK && i < invocation->word_count; i++) {
		struct run_record run;
		int64_t id;

		if (!parse_run_id(invocation->words[i], &id, &error)) {
			return complain_of(&error);
		}
		status = source_read(&report->source, id, &run);
		if (status == EXIT_OK) {
			insert_run(report, &run);
		}
		run_record_release(&run);
	}
	return status;
}

static void write_selection(FILE *page, const struct report *report)
{
	size_t count = report->count;
	const char *text;

	fputs("<p class=note>", page);
	html_text(page, "%s%zu run%s, %s to %s", report->more_match ? "Only the newest " : "",
		  count, count == 1 ? "" : "s",
		  local_time(report->runs[count - 1].report.started_ms, false).text,
		  local_time(report->runs[0].report.started_ms, true).text);
	for (const struct flag *flag = command_report.flags; flag->name; flag++) {
		for (size_t i = 0; json_object_get(report->filter, flag->name) &&
				   (text = flag_value_at(report->invocation, flag->name, i));
		     i++) {
			html_text(page, " · %s %s", flag->name, text);
		}
	}
	fputs("</p>\n", page);
}

static enum exit_status write_details(FILE *page, struct report *report, size_t count)
{
	enum exit_status status = EXIT_OK;

	if (count) {
		html_element(page, "h2",
			     count < report->count ? "The newest runs in detail" : "In detail");
	}
	for (size_t i = 0; status == EXIT_OK && i < count; i++) {
		struct run_timeline timeline = { 0 };
		struct run_record run;

		/* Again, for its counters. */
		status = source_read(&report->source, report->runs[i].report.id, &run);
		if (status == EXIT_OK && run.report.snapshot->segment > 1) {
			status = source_timeline(&report->source, run.report.id, TIMELINE_STRETCHES,
						 &timeline);
		}
		if (status == EXIT_OK) {
			report_details(page, &run, &timeline);
		}
		run_timeline_release(&timeline);
		run_record_release(&run);
	}
	return status;
}

static void write_verdicts(FILE *page, const struct report *report)
{
	report_verdicts(page, report->counts);
	if (report->more_match) {
		html_element(page, "p class=note",
			     "These count every run that matches, also the older ones.");
	}
	if (report->older_failure) {
		html_element(
			page, "p class=note",
			"Not every failed run is listed below. Of the others, the newest is run "
			"%lld.",
			(long long)report->older_failure);
	}
}

static enum exit_status write_page(FILE *page, struct report *report)
{
	const char *title = flag_value(report->invocation, "title");
	const char *tag = flag_value(report->invocation, "trend");
	const struct overview overview = { page, &report->source, report->runs, report->count,
					   tag ? tag : "build" };
	size_t details = MIN((size_t)report->details, report->count);

	html_begin(page, title ? title : "Frame error rate report");
	write_selection(page, report);
	write_verdicts(page, report);
	enum exit_status status = report_overview(&overview);

	if (status == EXIT_OK) {
		report_list(page, report->runs, report->count, details);
		status = write_details(page, report, details);
	}
	html_end(page);
	return status;
}

static enum exit_status write_file(struct report *report, const char *path)
{
	size_t count = report->count;
	struct out_file file;
	struct error error;

	if (!out_file_open(&file, path, true, &error)) {
		return complain_of(&error);
	}
	enum exit_status status = write_page(file.stream, report);

	if (status != EXIT_OK) {
		out_file_discard(&file);
		return status;
	}
	if (!out_file_commit(&file, &error)) {
		return complain_of(&error);
	}
	if (report->invocation->json) {
		print_json_new(
			json_pack("{so sI}", "file", form_text(path), "runs", (json_int_t)count));
	} else {
		print_field("Report", "%s, %zu run%s", path, count, count == 1 ? "" : "s");
	}
	return EXIT_OK;
}

static enum exit_status make_report(struct report *report)
{
	const char *path = flag_value(report->invocation, "output");

	if (!path) {
		return complain(EXIT_USAGE,
				"say where the page goes, as in 'tbsc report -o report.html'");
	}
	if (report->invocation->word_count && json_object_size(report->filter)) {
		return complain(EXIT_USAGE, "give either ids or filters, not both");
	}
	enum exit_status status = source_open(&report->source, report->invocation);

	if (status != EXIT_OK) {
		return status;
	}
	status = choose_runs(report);
	if (status == EXIT_OK && !report->count) {
		status = complain(EXIT_USAGE,
				  "no stored run matches, so there is nothing to report");
	}
	if (report->more_match && !flag_value(report->invocation, "limit")) {
		note("more runs match; the report counts them all, and lists the newest %d (see "
		     "--limit)",
		     DEFAULT_RUNS);
	}
	if (status == EXIT_OK) {
		status = strcmp(path, "-") == 0 ? write_page(stdout, report)
						: write_file(report, path);
	}
	source_close(&report->source);
	return status;
}

static enum exit_status run_report(const struct invocation *invocation)
{
	struct report report = { .invocation = invocation,
				 .limit = DEFAULT_RUNS,
				 .details =
					 invocation->word_count ? MAX_DETAILS : DEFAULT_DETAILS };
	struct error error;

	if (!flag_integer(invocation, "limit", 1, MAX_RUNS, &report.limit, &error) ||
	    !flag_integer(invocation, "details", 0, MAX_DETAILS, &report.details, &error) ||
	    !(report.filter = filter_from_flags(invocation, &error))) {
		return complain_of(&error);
	}
	report.runs = allocate(MAX_RUNS * sizeof(*report.runs));
	enum exit_status status = make_report(&report);

	while (report.count) {
		run_record_release(&report.runs[--report.count]);
	}
	free(report.runs);
	json_decref(report.filter);
	return status;
}

static const struct flag report_flags[] = {
	{ "output", "FILE", "the page to write, or - for stdout", 'o' },
	{ "title", "TEXT", "its heading", 0 },
	{ "trend", "NAME", "the tag whose values the trends run across (default: build)", 0 },
	{ "limit", "N", "draw and list the newest N runs, up to 5000 (default 500)", 0 },
	{ "details", "N", "the newest N of them in detail, up to 200 (default: 10, or all ids)",
	  0 },
	FILTER_FLAGS,
	{ 0 },
};

const struct command command_report = {
	.name = "report",
	.words = "[ID...]",
	.max_words = MAX_RUNS,
	.summary = "write stored runs as an HTML page",
	.details = "Writes one page that needs no network and no script: verdicts, curves, trends\n"
		   "across builds, each run with the command that repeats it, and for the newest\n"
		   "their FER over time and their counters. Choose runs by id or with filters.\n",
	.examples = "tbsc report -o week.html --since 7d\n"
		    "tbsc report -o rc2.html --db lab.db --rc 2 --title 'RC2 receiver'\n"
		    "tbsc report -o two.html 17 18\n",
	.flags = report_flags,
	.filters_by_options = true,
	.run = run_report,
};
