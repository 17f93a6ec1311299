/* The parts of a report that take runs one by one. */
#include <stdlib.h>
#include <string.h>

#include "config/figure_text.h"
#include "daemon/cli/report/chart.h"
#include "daemon/cli/report/html.h"
#include "daemon/cli/report/sections.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/cli/text/matrix.h"
#include "daemon/cli/text/measure_text.h"
#include "daemon/cli/text/repeat.h"
#include "daemon/cli/text/run_text.h"

#define TIMELINE_STRETCHES 30

/* A probe is only a step of its search, so nothing but a failed audit is held against it. */
static void write_verdict(FILE *page, const struct run_record *run)
{
	const struct run_report *report = &run->report;
	const enum outcome outcome = outcome_of_run(run);

	if (report->status == RUN_VOID) {
		write_badge(page, OUTCOME_MEASURED, run_status_names[report->status]);
	} else if (report->audit == AUDIT_MISMATCH) {
		write_badge(page, outcome, "audit mismatch");
	} else if (report->probe) {
		write_badge(page, OUTCOME_MEASURED, "probe");
	} else {
		write_badge(page, outcome,
			    outcome == OUTCOME_MEASURED || outcome == OUTCOME_FAULT
				    ? run_status_names[report->status]
				    : outcome_names[outcome]);
	}
}

/* What a verdict other than a pass rests on. */
static void write_grounds(FILE *page, const struct run_record *run)
{
	if (outcome_of_run(run) > OUTCOME_PASS) {
		html_element(page, "div", "%s", run_standing(run).text);
	}
}

static void write_command(FILE *page, const struct run_record *run)
{
	char *command = repeat_command(run);

	html_element(page, "code", "%s", command);
	free(command);
}

static void write_link_cell(FILE *page, const struct run_record *run, enum link_id link)
{
	fputs("<td class=number>", page);
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		const struct result_row *row = run_row(run, link, channel, ROW_ALL);

		if (!row) {
			continue;
		}
		bool clean = row->frames && !row->errors;

		html_text(page, "%s %s%s ", channel == CHANNEL_FCH ? "" : channel_names[channel],
			  clean ? "< " : "",
			  percent(clean ? row_interval(row).high : row_fer(row)).text);
		html_element(page, "small", "(%" PRIu64 "/%" PRIu64 ")", row->errors, row->frames);
	}
	fputs("</td>", page);
}

static void write_limits(FILE *page, const struct criteria *criteria)
{
	fputs("<td class=limits>", page);
	html_text(page, "%s", criteria->max_fer > 0 ? percent(criteria->max_fer).text : "");
	for (size_t i = 0; i < criteria->limits.count; i++) {
		const struct limit *own = &criteria->limits.items[i];
		const struct interval side = { own->is_min ? own->value : NAN,
					       own->is_min ? NAN : own->value };

		html_element(page, "div", "%s %s", figure_words(own->id, own->scope).text,
			     limit_text(own->id, side).text);
	}
	fputs("</td>", page);
}

static void write_list_entry(FILE *page, const struct run_record *run, bool linked)
{
	const struct phrase labels = brief_labels(&run->options.labels);
	const int64_t id = run->report.id;

	fputs("<tbody><tr><td>", page);
	write_verdict(page, run);
	fputs("</td><td class=number>", page);
	if (linked) {
		fprintf(page, "<a href=\"#run-%" PRId64 "\">%" PRId64 "</a>", id, id);
	} else {
		fprintf(page, "%" PRId64, id);
	}
	fputs("</td><td class=free>", page);
	html_element(page, "h4", "%s", brief_conditions(&run->options).text);
	write_grounds(page, run);
	html_element(page, "small", "%s · %s%s%s", mobile_name(&run->report).text,
		     local_time(run->report.started_ms, false).text, *labels.text ? " · " : "",
		     labels.text);
	html_fold(page, "Command", true);
	write_command(page, run);
	fputs("</details></td>", page);
	write_link_cell(page, run, LINK_FORWARD);
	write_link_cell(page, run, LINK_REVERSE);
	write_limits(page, &run->options.criteria);
	fputs("</tr></tbody>\n", page);
}

/* Failures first, and then the newest. */
static void write_list(FILE *page, const struct selection *selection, bool answered_for,
		       size_t details)
{
	static const char *const titles[] = { "Verdict",      ">Run",	"Test", ">Forward FER",
					      ">Reverse FER", ">Limit", NULL };

	html_table(page, titles);
	for (int rank = 0; rank < 2 + OUTCOME_COUNT; rank++) {
		for (size_t i = 0; i < selection->run_count; i++) {
			const struct run_record *run = &selection->runs[i];
			const int own = run->report.status == RUN_VOID ? OUTCOME_COUNT + 1
					: run->report.probe	       ? OUTCOME_COUNT
							    : outcome_rank(outcome_of_run(run));

			if (own == rank && is_answered_for(selection, run) == answered_for) {
				write_list_entry(page, run, i < details);
			}
		}
	}
	fputs("</table></div>\n", page);
}

static void write_results(FILE *page, const struct snapshot *snapshot)
{
	static const char *const titles[] = { "Row",  ">Frames",	">Errors",
					      ">FER", ">95 % interval", NULL };

	html_table(page, titles);
	fputs("<tbody>", page);
	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];

		if (!row_is_shown(snapshot, row)) {
			continue;
		}
		fputs("<tr>", page);
		html_element(page, row->rate == ROW_ALL ? "th class=whole" : "td class=whole",
			     "%s %s %s", link_names[row->link], channel_names[row->channel],
			     row_rate_names[row->rate]);
		html_element(page, "td class=number", "%" PRIu64, row->frames);
		html_element(page, "td class=number", "%" PRIu64, row->errors);
		html_element(page, "td class=number", "%s", percent(row_fer(row)).text);
		html_element(page, "td class=number", "%s", interval(row).text);
		fputs("</tr>\n", page);
	}
	fputs("</tbody></table></div>\n", page);
}

static void write_measures(FILE *page, const struct snapshot *snapshot)
{
	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];

		if (*brief_measures(row).text) {
			html_element(page, "p class=note", "%s %s: %s", link_names[row->link],
				     channel_names[row->channel], brief_measures(row).text);
		}
	}
}

static void write_timeline(FILE *page, const struct run_timeline *timeline, double limit)
{
	struct chart chart = { .title = { "FER over time" },
			       .x_title = "segment (512 frames, 10.24 s)",
			       .whole_x = true };

	for (size_t place = 0; place < timeline->row_count; place++) {
		const struct result_row *first = &timeline->stretches[0].totals->rows[place];
		struct buffer *series =
			chart_add_series(&chart, phrase_of("%s %s", link_names[first->link],
							   channel_names[first->channel])
							 .text);

		for (size_t i = 0; series && i < timeline->count; i++) {
			const struct run_stretch *stretch = &timeline->stretches[i];
			const struct result_row *row = &stretch->totals->rows[place];

			if (row->frames) {
				const struct chart_point point =
					fer_point((double)stretch->last, row->frames, row->errors,
						  row_interval(row), limit);

				buffer_append(series, &point, sizeof(point));
			}
		}
	}
	chart_finish(&chart, page);
}

static void write_matrix_row(FILE *page, const struct matrix_row *row, bool is_heading)
{
	fputs("<tr>", page);
	for (size_t i = 0; i < row->count; i++) {
		const char *text = row->cells[i];
		const char *cell = "td class=number";

		if (i == 0 || is_heading) {
			cell = i == 0 ? "th class=whole" : "th class=number";
		} else if (strcmp(text, "0") == 0 || strcmp(text, "-") == 0) {
			cell = "td class=\"number zero\"";
		}
		html_element(page, cell, "%s", text);
	}
	fputs("</tr>\n", page);
}

/* Such a counter means nothing by itself, and the measures show what is made of it. */
static bool is_raw_sum(const struct matrix_row *row)
{
	return strstr(row->cells[0], "_SUM") != NULL;
}

static void write_matrix(const struct matrix *matrix, void *page)
{
	fputs("<div class=wide><table class=matrix>", page);
	html_element(page, "caption", "%s", matrix->title);
	fputs("<thead>", page);
	for (size_t i = 0; i < matrix->row_count; i++) {
		fputs(i == MATRIX_HEADINGS ? "</thead><tbody>" : "", page);
		if (!is_raw_sum(&matrix->rows[i])) {
			write_matrix_row(page, &matrix->rows[i], i < MATRIX_HEADINGS);
		}
	}
	fputs("</tbody></table></div>\n", page);
}

static void write_details(FILE *page, const struct run_record *run,
			  const struct run_timeline *timeline)
{
	const struct run_report *report = &run->report;

	fprintf(page, "<section class=run id=run-%" PRId64 "><h3>", report->id);
	html_text(page, "Run %" PRId64 ": %s ", report->id, brief_conditions(&run->options).text);
	write_verdict(page, run);
	fputs("</h3>\n", page);
	write_grounds(page, run);
	html_element(page, "p class=note",
		     "Mobile %s (%s) · %s · %s · audit %s · tbsc %s, model %u",
		     esn_text(report->esn).text, report->peer,
		     local_time(report->started_ms, true).text, run_status_text(report).text,
		     run_audit_text(report).text, report->version, report->model);
	html_element(page, "p class=note", "%s", brief_labels(&run->options.labels).text);
	fputs("<div class=grid>\n", page);
	write_results(page, report->snapshot);
	write_timeline(page, timeline, run->options.criteria.max_fer);
	fputs("</div>\n", page);
	write_measures(page, report->snapshot);
	html_fold(page, "Counters and command", true);
	fputs("<div class=matrices>\n", page);
	visit_counter_matrices(report->snapshot, write_matrix, page);
	fputs("</div>\n", page);
	write_command(page, run);
	fputs("</details></section>\n", page);
}

/* Reads the run again, for its counters. */
static enum exit_status detail_run(FILE *page, struct source *source, int64_t id)
{
	struct run_timeline timeline = { 0 };
	struct run_record run;
	enum exit_status status = source_read(source, id, &run);

	if (status == EXIT_OK && run.report.snapshot->segment > 1) {
		status = source_timeline(source, id, TIMELINE_STRETCHES, &timeline);
	}
	if (status == EXIT_OK) {
		write_details(page, &run, &timeline);
	}
	run_timeline_release(&timeline);
	run_record_release(&run);
	return status;
}

static enum exit_status write_runs(FILE *page, struct selection *selection, bool answered_for,
				   size_t details)
{
	enum exit_status status = EXIT_OK;

	write_list(page, selection, answered_for, details);
	for (size_t i = 0; status == EXIT_OK && i < MIN(details, selection->run_count); i++) {
		if (is_answered_for(selection, &selection->runs[i]) == answered_for) {
			status = detail_run(page, &selection->source, selection->runs[i].report.id);
		}
	}
	return status;
}

enum exit_status report_runs(FILE *page, struct selection *selection, size_t details)
{
	enum exit_status status = EXIT_OK;
	size_t of_tests = 0;

	for (size_t i = 0; i < selection->run_count; i++) {
		of_tests += is_answered_for(selection, &selection->runs[i]);
	}
	if (of_tests < selection->run_count) {
		html_element(page, "h2", "Runs");
		html_element(page, "p class=note",
			     "A run is one test call. Its frame error rate (FER) is given for the "
			     "forward link, to the mobile, and the reverse link, from it.");
		status = write_runs(page, selection, false, details);
	}
	if (status == EXIT_OK && of_tests) {
		html_fold(page, phrase_of("The runs behind the tests (%zu)", of_tests).text, true);
		status = write_runs(page, selection, true, details);
		fputs("</details>\n", page);
	}
	return status;
}
