/* The parts of a report that take runs one by one. */
#include <stdlib.h>
#include <string.h>

#include "daemon/cli/report/chart.h"
#include "daemon/cli/report/html.h"
#include "daemon/cli/report/sections.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/cli/text/matrix.h"
#include "daemon/cli/text/measure_text.h"
#include "daemon/cli/text/repeat.h"
#include "daemon/cli/text/run_text.h"

static const struct {
	const char *class;
	const char *tile;
} outcomes[OUTCOME_COUNT] = {
	[OUTCOME_PASS] = { "pass", "passed" },
	[OUTCOME_FAIL] = { "fail", "failed" },
	[OUTCOME_UNDECIDED] = { "undecided", "undecided" },
	[OUTCOME_MEASURED] = { "plain", "with no limit" },
	[OUTCOME_FAULT] = { "fault", "not complete" },
};

void report_verdicts(FILE *page, const size_t counts[OUTCOME_COUNT])
{
	static const enum outcome tiles[] = { OUTCOME_PASS, OUTCOME_FAIL, OUTCOME_UNDECIDED,
					      OUTCOME_MEASURED, OUTCOME_FAULT };

	fputs("<div class=tiles>\n", page);
	for (const enum outcome *tile = tiles; tile < tiles + ARRAY_SIZE(tiles); tile++) {
		fprintf(page, "<div class=%s><b>%zu</b>%s</div>\n",
			counts[*tile] ? outcomes[*tile].class : "plain", counts[*tile],
			outcomes[*tile].tile);
	}
	fputs("</div>\n", page);
}

static void write_badge(FILE *page, const struct run_record *run)
{
	const struct run_report *report = &run->report;
	const struct result_row *deciding = snapshot_deciding_row(report->snapshot);
	const enum outcome outcome = outcome_of_run(run);
	const char *word = run_status_names[report->status];

	if (report->audit == AUDIT_MISMATCH) {
		word = "audit mismatch";
	} else if (outcome != OUTCOME_MEASURED && outcome != OUTCOME_FAULT) {
		word = verdict_names[report->decision.verdict];
	}
	fprintf(page, "<span class=\"badge %s\">%s</span>", outcomes[outcome].class, word);
	if (deciding) {
		html_element(page, "small", " %s", row_and_fer(deciding).text);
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
		fputs("<br>", page);
	}
	fputs("</td>", page);
}

static void write_list_entry(FILE *page, const struct run_record *run, bool linked)
{
	const double limit = run->options.criteria.max_fer;
	const int64_t id = run->report.id;

	fputs("<tbody><tr><td class=number>", page);
	if (linked) {
		fprintf(page, "<a href=\"#run-%" PRId64 "\">%" PRId64 "</a>", id, id);
	} else {
		fprintf(page, "%" PRId64, id);
	}
	fputs("</td>", page);
	html_element(page, "td class=whole", "%s", local_time(run->report.started_ms, false).text);
	html_element(page, "td class=whole", "%s", brief_conditions(&run->options).text);
	write_link_cell(page, run, LINK_FORWARD);
	write_link_cell(page, run, LINK_REVERSE);
	html_element(page, "td class=number", "%s", limit > 0 ? percent(limit).text : "");
	fputs("<td>", page);
	write_badge(page, run);
	fputs("</td></tr>\n<tr><td></td><td class=\"command free\" colspan=6>", page);
	html_element(page, "div", "%s", brief_labels(&run->options.labels).text);
	write_command(page, run);
	fputs("</td></tr></tbody>\n", page);
}

void report_list(FILE *page, const struct run_record *runs, size_t count, size_t linked)
{
	static const char *const titles[] = { ">Run",	      "Started", "Test",    ">Forward FER",
					      ">Reverse FER", ">Limit",	 "Verdict", NULL };

	html_element(page, "h2", "Runs");
	html_element(page, "p class=note", "Newest first, each with the command that repeats it.");
	html_table(page, titles);
	for (size_t i = 0; i < count; i++) {
		write_list_entry(page, &runs[i], i < linked);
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
			       .whole_x = true,
			       .limit = limit };

	for (size_t place = 0; place < timeline->row_count; place++) {
		const struct result_row *first = &timeline->stretches[0].totals->rows[place];
		struct buffer *series =
			chart_add_series(&chart, phrase_of("%s %s", link_names[first->link],
							   channel_names[first->channel])
							 .text);

		for (size_t i = 0; series && i < timeline->count; i++) {
			const struct run_stretch *stretch = &timeline->stretches[i];
			const struct result_row *row = &stretch->totals->rows[place];
			struct chart_point point = { (double)stretch->last, row->frames,
						     row->errors, row_interval(row) };

			if (point.frames) {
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

static void write_matrix(const struct matrix *matrix, void *page)
{
	fputs("<div class=wide><table class=matrix>", page);
	html_element(page, "caption", "%s", matrix->title);
	fputs("<thead>", page);
	for (size_t i = 0; i < matrix->row_count; i++) {
		fputs(i == MATRIX_HEADINGS ? "</thead><tbody>" : "", page);
		write_matrix_row(page, &matrix->rows[i], i < MATRIX_HEADINGS);
	}
	fputs("</tbody></table></div>\n", page);
}

void report_details(FILE *page, const struct run_record *run, const struct run_timeline *timeline)
{
	const struct run_report *report = &run->report;

	fprintf(page, "<section class=run id=run-%" PRId64 "><h3>", report->id);
	html_text(page, "Run %" PRId64 ": %s ", report->id, brief_conditions(&run->options).text);
	write_badge(page, run);
	fputs("</h3>\n", page);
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
	fputs("<div class=matrices>\n", page);
	visit_counter_matrices(report->snapshot, write_matrix, page);
	fputs("</div>\n", page);
	write_command(page, run);
	fputs("</section>\n", page);
}
