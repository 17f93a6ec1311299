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
#include "engines/base/air.h"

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

enum outcome report_outcome(const json_t *run)
{
	if (!member_is(run, "status", "complete")) {
		return OUTCOME_FAULT;
	}
	if (member_is(run, "audit", "mismatch") || member_is(run, "verdict", "fail")) {
		return OUTCOME_FAIL;
	}
	if (!member_given(run, "verdict")) {
		return OUTCOME_MEASURED;
	}
	return member_is(run, "verdict", "pass") ? OUTCOME_PASS : OUTCOME_UNDECIDED;
}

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

static void write_badge(FILE *page, const json_t *run)
{
	enum outcome outcome = report_outcome(run);
	bool judged = outcome != OUTCOME_MEASURED && outcome != OUTCOME_FAULT;

	fprintf(page, "<span class=\"badge %s\">", outcomes[outcome].class);
	html_text(page, "%s",
		  member_is(run, "audit", "mismatch")
			  ? "audit mismatch"
			  : member_text(run, judged ? "verdict" : "status"));
	fputs("</span>", page);
	if (deciding_row(run)) {
		html_element(page, "small", " %s", row_and_fer(deciding_row(run)).text);
	}
}

static double limit_of(const json_t *run)
{
	return json_number_value(json_object_get(json_object_get(run, "options"), "max-fer"));
}

static void write_command(FILE *page, const json_t *run)
{
	char *command = repeat_command(run);

	html_element(page, "code", "%s", command);
	free(command);
}

static void write_link_cell(FILE *page, const json_t *run, enum link_id link)
{
	const json_t *rows = json_object_get(run, "results");

	fputs("<td class=number>", page);
	for (size_t i = 0; i < json_array_size(rows); i++) {
		const json_t *row = json_array_get(rows, i);

		if (member_is(row, "link", link_names[link]) && member_is(row, "rate", "all")) {
			bool clean = member_given(row, "fer") && !member_integer(row, "errors");

			html_text(page, "%s %s%s ",
				  member_is(row, "channel", "fch") ? ""
								   : member_text(row, "channel"),
				  clean ? "< " : "",
				  percent(member_number(row, clean ? "ci_high" : "fer")).text);
			html_element(page, "small", "(%lld/%lld)", member_integer(row, "errors"),
				     member_integer(row, "frames"));
			fputs("<br>", page);
		}
	}
	fputs("</td>", page);
}

static void write_list_entry(FILE *page, const json_t *run, bool linked)
{
	const json_t *options = json_object_get(run, "options");
	long long id = member_integer(run, "id");

	fputs("<tbody><tr><td class=number>", page);
	if (linked) {
		fprintf(page, "<a href=\"#run-%lld\">%lld</a>", id, id);
	} else {
		fprintf(page, "%lld", id);
	}
	fputs("</td>", page);
	html_element(page, "td class=whole", "%s",
		     local_time(json_object_get(run, "started"), false).text);
	html_element(page, "td class=whole", "%s", brief_conditions(options).text);
	write_link_cell(page, run, LINK_FORWARD);
	write_link_cell(page, run, LINK_REVERSE);
	html_element(page, "td class=number", "%s",
		     limit_of(run) > 0 ? percent(limit_of(run)).text : "");
	fputs("<td>", page);
	write_badge(page, run);
	fputs("</td></tr>\n<tr><td></td><td class=\"command free\" colspan=6>", page);
	html_element(page, "div", "%s", brief_labels(options).text);
	write_command(page, run);
	fputs("</td></tr></tbody>\n", page);
}

void report_list(FILE *page, const json_t *runs, size_t linked)
{
	static const char *const titles[] = { ">Run",	      "Started", "Test",    ">Forward FER",
					      ">Reverse FER", ">Limit",	 "Verdict", NULL };

	html_element(page, "h2", "Runs");
	html_element(page, "p class=note", "Newest first, each with the command that repeats it.");
	html_table(page, titles);
	for (size_t i = 0; i < json_array_size(runs); i++) {
		write_list_entry(page, json_array_get(runs, i), i < linked);
	}
	fputs("</table></div>\n", page);
}

static void write_results(FILE *page, const json_t *run)
{
	static const char *const titles[] = { "Row",  ">Frames",	">Errors",
					      ">FER", ">95 % interval", NULL };
	const json_t *rows = json_object_get(run, "results");

	html_table(page, titles);
	fputs("<tbody>", page);
	for (size_t i = 0; i < json_array_size(rows); i++) {
		const json_t *row = json_array_get(rows, i);

		if (!row_is_shown(run, row)) {
			continue;
		}
		fputs("<tr>", page);
		html_element(page,
			     member_is(row, "rate", "all") ? "th class=whole" : "td class=whole",
			     "%s %s %s", member_text(row, "link"), member_text(row, "channel"),
			     member_text(row, "rate"));
		html_element(page, "td class=number", "%lld", member_integer(row, "frames"));
		html_element(page, "td class=number", "%lld", member_integer(row, "errors"));
		html_element(page, "td class=number", "%s",
			     percent(member_number(row, "fer")).text);
		html_element(page, "td class=number", "%s", interval(row).text);
		fputs("</tr>\n", page);
	}
	fputs("</tbody></table></div>\n", page);
}

static void write_measures(FILE *page, const json_t *rows)
{
	for (size_t i = 0; i < json_array_size(rows); i++) {
		const json_t *row = json_array_get(rows, i);

		if (*brief_measures(row).text) {
			html_element(page, "p class=note", "%s %s: %s", member_text(row, "link"),
				     member_text(row, "channel"), brief_measures(row).text);
		}
	}
}

static void write_timeline(FILE *page, const json_t *run, const json_t *stretches)
{
	struct chart chart = { .title = { "FER over time" },
			       .x_title = "segment (512 frames, 10.24 s)",
			       .whole_x = true,
			       .limit = limit_of(run) };

	for (size_t place = 0; stretch_row(stretches, 0, place); place++) {
		struct phrase name = { "" };

		phrase_add(&name, "%s %s", member_text(stretch_row(stretches, 0, place), "link"),
			   member_text(stretch_row(stretches, 0, place), "channel"));
		struct buffer *series = chart_add_series(&chart, name.text);

		for (size_t i = 0; series && i < json_array_size(stretches); i++) {
			const json_t *row = stretch_row(stretches, i, place);
			struct chart_point point = {
				member_number(json_array_get(stretches, i), "last"),
				(uint64_t)member_integer(row, "frames"),
				(uint64_t)member_integer(row, "errors"),
				{ member_number(row, "ci_low"), member_number(row, "ci_high") },
			};

			if (point.frames) {
				buffer_append(series, &point, sizeof(point));
			}
		}
	}
	chart_finish(&chart, page);
}

static void write_matrix_row(FILE *page, const json_t *cells, bool heading)
{
	fputs("<tr>", page);
	for (size_t i = 0; i < json_array_size(cells); i++) {
		const char *text = json_string_value(json_array_get(cells, i));
		bool zero = strcmp(text, "0") == 0 || strcmp(text, "-") == 0;
		const char *cell = zero ? "td class=\"number zero\"" : "td class=number";

		html_element(page,
			     !i	       ? "th class=whole"
			     : heading ? "th class=number"
				       : cell,
			     "%s", text);
	}
	fputs("</tr>\n", page);
}

static void write_matrices(FILE *page, const json_t *run)
{
	json_t *matrices = counter_matrices(run);

	fputs("<div class=matrices>\n", page);
	for (size_t i = 0; i < json_array_size(matrices); i++) {
		const json_t *cells = json_object_get(json_array_get(matrices, i), "cells");

		fputs("<div class=wide><table class=matrix>", page);
		html_element(page, "caption", "%s",
			     member_text(json_array_get(matrices, i), "title"));
		fputs("<thead>", page);
		for (size_t row = 0; row < json_array_size(cells); row++) {
			fputs(row == MATRIX_HEADINGS ? "</thead><tbody>" : "", page);
			write_matrix_row(page, json_array_get(cells, row), row < MATRIX_HEADINGS);
		}
		fputs("</tbody></table></div>\n", page);
	}
	fputs("</div>\n", page);
	json_decref(matrices);
}

void report_details(FILE *page, const json_t *run, const json_t *stretches)
{
	const json_t *options = json_object_get(run, "options");

	fprintf(page, "<section class=run id=run-%lld><h3>", member_integer(run, "id"));
	html_text(page, "Run %lld: %s ", member_integer(run, "id"), brief_conditions(options).text);
	write_badge(page, run);
	fputs("</h3>\n", page);
	html_element(page, "p class=note",
		     "Mobile %s (%s) · %s · %s · audit %s · tbsc %s, model %lld",
		     member_text(run, "esn"), member_text(run, "peer"),
		     local_time(json_object_get(run, "started"), true).text,
		     explained(run, "status", "reason").text,
		     explained(run, "audit", "audit_detail").text, member_text(run, "version"),
		     member_integer(run, "model"));
	html_element(page, "p class=note", "%s", brief_labels(options).text);
	fputs("<div class=grid>\n", page);
	write_results(page, run);
	write_timeline(page, run, stretches);
	fputs("</div>\n", page);
	write_measures(page, json_object_get(run, "results"));
	write_matrices(page, run);
	write_command(page, run);
	fputs("</section>\n", page);
}
