#include "daemon/cli/text/csv.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/cli/output.h"
#include "daemon/common/figures.h"
#include "daemon/common/forms.h"

void csv_print_header(void)
{
	fputs("run_id,time,esn,service,bearer,rc,mode,phy,level,ebnt,max_fer,"
	      "decided_by,ended_by,status,verdict,audit,"
	      "link,channel,rate,frames,errors,fer,ci_low,ci_high,measures,"
	      "group_name,tags,bearer_rate,substreams,inject_ber,fading,deciding\r\n",
	      stdout);
}

/* A line break may stand inside quotes, but no other control character is let through. */
static void write_quoted(FILE *out, const char *text)
{
	char *copy = copy_text(text);

	putc_unlocked('"', out);
	/* A spreadsheet would take these for the start of a formula, even after blanks. */
	if (strspn(text + strspn(text, " \n"), "=+-@")) {
		putc_unlocked('\'', out);
	}
	for (char *rest = copy; rest;) {
		char *line = printable(strsep(&rest, "\n"));

		for (const char *at = line; *at; at++) {
			if (*at == '"') {
				putc_unlocked('"', out);
			}
			putc_unlocked(*at, out);
		}
		putc_unlocked(rest ? '\n' : '"', out);
		free(line);
	}
	free(copy);
}

/* Each of these writes a cell and its comma. NULL, and a number that is not finite, are empty. */
static void add_text(FILE *out, const char *text)
{
	if (text && *text != '-' &&
	    !text[strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789TZ-.:")]) {
		fputs(text, out);
	} else if (text) {
		write_quoted(out, text);
	}
	putc_unlocked(',', out);
}

static void add_real(FILE *out, double value)
{
	char real[REAL_TEXT_SIZE];

	fprintf(out, "%s,", isfinite(value) ? format_real(value, real) : "");
}

/* Takes over the value. */
static void add_json(FILE *out, json_t *value)
{
	if (json_is_real(value)) {
		add_real(out, json_real_value(value));
	} else if (json_is_object(value) || json_is_integer(value)) {
		char *text = form_dump(value);

		add_text(out, text);
		free(text);
	} else {
		add_text(out, json_string_value(value));
	}
	json_decref(value);
}

/* `names` ends in NULL. */
static void add_options(FILE *out, const struct run_options *options, const char *const *names)
{
	for (; *names; names++) {
		add_json(out, option_to_json(options, *names));
	}
}

/* The cells that all rows of a run share, as three texts in a row, which the caller frees. */
static char *shared_cells(const struct run_record *run)
{
	const struct run_options *options = &run->options;
	const struct run_report *report = &run->report;
	char *cells;
	size_t size;
	FILE *out = must_have(open_memstream(&cells, &size));

	fprintf(out, "%" PRId64 ",", report->id);
	add_json(out, form_time(report->started_ms));
	add_text(out, esn_text(report->esn).text);
	add_options(out, options, (const char *const[]){ "service", "bearer", NULL });
	add_json(out,
		 option_in_effect(options, "rc") ? json_integer(options->rc[LINK_FORWARD]) : NULL);
	add_options(out, options, (const char *const[]){ "mode", "phy", "level", NULL });
	putc_unlocked('\0', out);
	add_json(out, option_to_json(options, "max-fer"));
	add_text(out, decided_by_names[report->decision.decided_by]);
	add_text(out, ended_by_names[report->decision.ended_by]);
	add_text(out, run_status_names[report->status]);
	add_text(out, verdict_names[report->decision.verdict]);
	add_text(out, audit_names[report->audit]);
	putc_unlocked('\0', out);
	add_options(out, options,
		    (const char *const[]){ "group", "tag", "bearer-rate", "substreams",
					   "inject-ber", "fading", NULL });
	fclose(out);
	return must_have(cells);
}

void csv_print_run(const struct run_record *run)
{
	const struct snapshot *snapshot = run->report.snapshot;
	char *test = shared_cells(run);
	const char *outcome = test + strlen(test) + 1;
	const char *last_options = outcome + strlen(outcome) + 1;

	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];
		const struct interval bounds =
			row->frames ? row_interval(row) : (struct interval){ NAN, NAN };

		fputs(test, stdout);
		add_real(stdout, row->ebnt_db);
		printf("%s%s,%s,%s,%" PRIu64 ",%" PRIu64 ",", outcome, link_names[row->link],
		       channel_names[row->channel], row_rate_names[row->rate], row->frames,
		       row->errors);
		add_real(stdout, row_fer(row));
		add_real(stdout, bounds.low);
		add_real(stdout, bounds.high);
		add_json(stdout, form_measures(row));
		printf("%s%d\r\n", last_options, row->deciding);
	}
	free(test);
}
