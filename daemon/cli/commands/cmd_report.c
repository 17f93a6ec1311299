/* report: stored runs and studies as one HTML page. */
#include <stdlib.h>
#include <string.h>

#include "daemon/cli/commands/commands.h"
#include "daemon/cli/out_file.h"
#include "daemon/cli/output.h"
#include "daemon/cli/report/html.h"
#include "daemon/cli/report/sections.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/figures.h"
#include "daemon/common/forms.h"

#define DEFAULT_RUNS 500
#define MAX_RUNS 5000
#define DEFAULT_DETAILS 10
#define MAX_DETAILS 200

struct report {
	const struct invocation *invocation;
	struct selection selection;
	json_t *filter;
	int64_t details;
};

static const char *plural(size_t count)
{
	return count == 1 ? "" : "s";
}

static void write_selection(FILE *page, const struct report *report)
{
	const struct selection *selection = &report->selection;
	const size_t count = selection->run_count;
	int64_t first = INT64_MAX;
	int64_t last = 0;
	const char *text;

	for (size_t i = 0; i < count + selection->study_count; i++) {
		const int64_t started_ms =
			i < count ? selection->runs[i].report.started_ms
				  : selection->studies[i - count].report.started_ms;

		first = MIN(first, started_ms);
		last = MAX(last, started_ms);
	}
	fputs("<p class=note>", page);
	html_text(page, "%s%zu run%s", selection->more_match ? "Only the newest " : "", count,
		  plural(count));
	if (selection->study_count == selection->limit && selection->more_match) {
		html_text(page, " and %zu plans and tests", selection->study_count);
	}
	html_text(page, ", %s to %s", local_time(first, true).text, local_time(last, true).text);
	for (const struct flag *flag = command_report.flags; flag->name; flag++) {
		for (size_t i = 0; json_object_get(report->filter, flag->name) &&
				   (text = flag_value_at(report->invocation, flag->name, i));
		     i++) {
			html_text(page, " · %s %s", flag->name, text);
		}
	}
	fputs("</p>\n", page);
}

static enum exit_status write_page(FILE *page, struct report *report)
{
	const char *title = flag_value(report->invocation, "title");
	struct selection *selection = &report->selection;

	html_begin(page, title ? title : "Frame error rate report");
	write_selection(page, report);
	report_head(page, selection);
	report_tests(page, selection);

	enum exit_status status = report_trends(page, selection);

	status = status == EXIT_OK ? report_curves(page, selection) : status;
	status = status == EXIT_OK ? report_runs(page, selection, (size_t)report->details) : status;
	html_end(page);
	return status;
}

static enum exit_status write_file(struct report *report, const char *path)
{
	size_t count = report->selection.run_count;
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
		print_field("Report", "%s, %zu run%s", path, count, plural(count));
	}
	return EXIT_OK;
}

static enum exit_status make_report(struct report *report)
{
	const char *path = flag_value(report->invocation, "output");
	struct selection *selection = &report->selection;

	if (!path) {
		return complain(EXIT_USAGE,
				"say where the page goes, as in 'tbsc report -o report.html'");
	}
	if (report->invocation->word_count && json_object_size(report->filter)) {
		return complain(EXIT_USAGE, "give either ids or filters, not both");
	}
	enum exit_status status = source_open(&selection->source, report->invocation);

	if (status != EXIT_OK) {
		return status;
	}
	status = report->invocation->word_count ? select_by_ids(selection, report->invocation)
						: select_by_filter(selection, report->filter);
	if (status == EXIT_OK && !selection->run_count && !selection->study_count) {
		status = complain(EXIT_USAGE,
				  "no stored run matches, so there is nothing to report");
	}
	if (selection->more_match && !report->invocation->word_count &&
	    !flag_value(report->invocation, "limit")) {
		note("more results match; the report counts them all, and lists the newest %d (see "
		     "--limit)",
		     DEFAULT_RUNS);
	}
	if (status == EXIT_OK) {
		status = strcmp(path, "-") == 0 ? write_page(stdout, report)
						: write_file(report, path);
	}
	source_close(&selection->source);
	return status;
}

static enum exit_status run_report(const struct invocation *invocation)
{
	struct report report = { .invocation = invocation,
				 .details =
					 invocation->word_count ? MAX_DETAILS : DEFAULT_DETAILS };
	const char *tag = flag_value(invocation, "trend");
	int64_t limit = DEFAULT_RUNS;
	struct error error;

	if (!flag_integer(invocation, "limit", 1, MAX_RUNS, &limit, &error) ||
	    !flag_integer(invocation, "details", 0, MAX_DETAILS, &report.details, &error) ||
	    !(report.filter = filter_from_flags(invocation, &error))) {
		return complain_of(&error);
	}
	report.selection.tag = tag ? tag : "build";
	report.selection.limit = invocation->word_count ? MAX_RUNS : (size_t)limit;

	enum exit_status status = make_report(&report);

	selection_release(&report.selection);
	json_decref(report.filter);
	return status;
}

static const struct flag report_flags[] = {
	{ "output", "FILE", "the page to write, or - for stdout", 'o' },
	{ "title", "TEXT", "its heading", 0 },
	{ "trend", "NAME", "the tag whose values the trends run across (default: build)", 0 },
	{ "limit", "N", "draw and list the newest N runs and studies, up to 5000 (default 500)",
	  0 },
	{ "details", "N", "the newest N of them in detail, up to 200 (default: 10, or all ids)",
	  0 },
	FILTER_FLAGS,
	{ 0 },
};

const struct command command_report = {
	.name = "report",
	.words = "[ID...]",
	.max_words = MAX_RUNS,
	.summary = "write stored results as an HTML page",
	.details = "Writes one page that needs no network and no script: what was tested, the\n"
		   "verdicts with failures first, trends across builds, curves and the runs.\n"
		   "Choose runs and studies by id or with filters.\n",
	.examples = "tbsc report -o week.html --since 7d\n"
		    "tbsc report -o rc2.html --db lab.db --rc 2 --title 'RC2 receiver'\n"
		    "tbsc report -o plan.html s7\n",
	.flags = report_flags,
	.filters_by_options = true,
	.run = run_report,
};
