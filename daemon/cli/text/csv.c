#include "daemon/cli/text/csv.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/cli/output.h"
#include "daemon/cli/text/figures.h"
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
static void print_quoted(const char *text)
{
	char *copy = copy_text(text);

	putchar_unlocked('"');
	/* A spreadsheet would take these for the start of a formula, even after blanks. */
	if (strspn(text + strspn(text, " \n"), "=+-@")) {
		putchar_unlocked('\'');
	}
	for (char *rest = copy; rest;) {
		char *line = printable(strsep(&rest, "\n"));

		for (const char *at = line; *at; at++) {
			if (*at == '"') {
				putchar_unlocked('"');
			}
			putchar_unlocked(*at);
		}
		putchar_unlocked(rest ? '\n' : '"');
		free(line);
	}
	free(copy);
}

/* Each of these prints a cell and its comma. NULL, and a number that is not finite, are empty. */
static void add_text(const char *text)
{
	if (text && *text != '-' &&
	    !text[strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789TZ-.:")]) {
		fputs(text, stdout);
	} else if (text) {
		print_quoted(text);
	}
	putchar_unlocked(',');
}

static void add_real(double value)
{
	char real[REAL_TEXT_SIZE];

	printf("%s,", isfinite(value) ? format_real(value, real) : "");
}

/* Takes over the value. */
static void add_json(json_t *value)
{
	if (json_is_real(value)) {
		add_real(json_real_value(value));
	} else if (json_is_object(value) || json_is_integer(value)) {
		char *text = form_dump(value);

		add_text(text);
		free(text);
	} else {
		add_text(json_string_value(value));
	}
	json_decref(value);
}

/* `names` ends in NULL. */
static void add_options(const struct run_options *options, const char *const *names)
{
	for (; *names; names++) {
		add_json(option_to_json(options, *names));
	}
}

static void add_test(const struct run_record *run, const struct result_row *row)
{
	const struct run_options *options = &run->options;

	printf("%" PRId64 ",", run->report.id);
	add_json(form_time(run->report.started_ms));
	add_text(esn_text(run->report.esn).text);
	add_options(options, (const char *const[]){ "service", "bearer", NULL });
	add_json(option_in_effect(options, "rc") ? json_integer(options->rc[LINK_FORWARD]) : NULL);
	add_options(options, (const char *const[]){ "mode", "phy", "level", NULL });
	add_real(row->ebnt_db);
	add_json(option_to_json(options, "max-fer"));
}

static void add_outcome(const struct run_report *report)
{
	add_text(decided_by_names[report->decision.decided_by]);
	add_text(ended_by_names[report->decision.ended_by]);
	add_text(run_status_names[report->status]);
	add_text(verdict_names[report->decision.verdict]);
	add_text(audit_names[report->audit]);
}

static void add_result(const struct result_row *row)
{
	const struct interval bounds =
		row->frames ? row_interval(row) : (struct interval){ NAN, NAN };

	printf("%s,%s,%s,%" PRIu64 ",%" PRIu64 ",", link_names[row->link],
	       channel_names[row->channel], row_rate_names[row->rate], row->frames, row->errors);
	add_real(row_fer(row));
	add_real(bounds.low);
	add_real(bounds.high);
	add_json(form_measures(row));
}

void csv_print_run(const struct run_record *run)
{
	static const char *const last_options[] = { "group",	  "tag",	"bearer-rate",
						    "substreams", "inject-ber", "fading",
						    NULL };
	const struct snapshot *snapshot = run->report.snapshot;

	for (const struct result_row *row = snapshot->rows;
	     row < snapshot->rows + snapshot->row_count; row++) {
		add_test(run, row);
		add_outcome(&run->report);
		add_result(row);
		add_options(&run->options, last_options);
		printf("%d\r\n", row->deciding);
	}
}
