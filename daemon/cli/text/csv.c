#include "daemon/cli/text/csv.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/values.h"
#include "daemon/cli/output.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/cli/text/figures.h"
#include "daemon/cli/text/run_text.h"
#include "daemon/common/forms.h"

enum origin { IN_RUN, IN_OPTIONS, IN_ROW, LINK_LEVEL, FORWARD_RC, DECIDING };

static const struct column {
	const char *title;
	enum origin origin;
	const char *key; /* if it is not the title */
} columns[] = {
	{ "run_id", IN_RUN, "id" },
	{ "time", IN_RUN, "started" },
	{ "esn", IN_RUN, NULL },
	{ "service", IN_OPTIONS, NULL },
	{ "bearer", IN_OPTIONS, NULL },
	{ "rc", FORWARD_RC, NULL },
	{ "mode", IN_OPTIONS, NULL },
	{ "phy", IN_OPTIONS, NULL },
	{ "level", IN_OPTIONS, NULL },
	{ "ebnt", LINK_LEVEL, NULL },
	{ "max_fer", IN_OPTIONS, "max-fer" },
	{ "decided_by", IN_RUN, NULL },
	{ "ended_by", IN_RUN, NULL },
	{ "status", IN_RUN, NULL },
	{ "verdict", IN_RUN, NULL },
	{ "audit", IN_RUN, NULL },
	{ "link", IN_ROW, NULL },
	{ "channel", IN_ROW, NULL },
	{ "rate", IN_ROW, NULL },
	{ "frames", IN_ROW, NULL },
	{ "errors", IN_ROW, NULL },
	{ "fer", IN_ROW, NULL },
	{ "ci_low", IN_ROW, NULL },
	{ "ci_high", IN_ROW, NULL },
	{ "measures", IN_ROW, NULL },
	{ "group_name", IN_OPTIONS, "group" },
	{ "tags", IN_OPTIONS, "tag" },
	{ "bearer_rate", IN_OPTIONS, "bearer-rate" },
	{ "substreams", IN_OPTIONS, NULL },
	{ "inject_ber", IN_OPTIONS, "inject-ber" },
	{ "fading", IN_OPTIONS, NULL },
	{ "deciding", DECIDING, NULL },
};

void csv_print_header(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++) {
		printf("%s%s", columns[i].title, i + 1 < ARRAY_SIZE(columns) ? "," : "\r\n");
	}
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

static void print_value(const json_t *value)
{
	const char *text = json_string_value(value);
	char real[REAL_TEXT_SIZE];

	if (json_is_integer(value)) {
		printf("%lld", json_integer_value(value));
	} else if (json_is_real(value)) {
		fputs(format_real(json_real_value(value), real), stdout);
	} else if (json_is_object(value)) {
		char *json = form_dump(value);

		print_quoted(json);
		free(json);
	} else if (text && *text != '-' &&
		   !text[strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789TZ-.:")]) {
		fputs(text, stdout);
	} else if (text) {
		print_quoted(text);
	}
}

static void print_cell(const struct column *column, const json_t *run, const json_t *row)
{
	const json_t *options = json_object_get(run, "options");
	const json_t *origins[] = { [IN_RUN] = run, [IN_OPTIONS] = options, [IN_ROW] = row };
	const json_t *rc = json_object_get(options, "rc");

	if (column->origin == LINK_LEVEL) {
		print_value(row_level(options, row));
	} else if (column->origin == DECIDING) {
		printf("%d", row == deciding_row(run));
	} else if (column->origin != FORWARD_RC) {
		print_value(json_object_get(origins[column->origin],
					    column->key ? column->key : column->title));
	} else if (json_is_string(rc)) {
		printf("%ld", strtol(json_string_value(rc), NULL, 10));
	} else {
		print_value(rc);
	}
}

void csv_print_run(const json_t *run)
{
	const json_t *rows = json_object_get(run, "results");

	for (size_t i = 0; i < json_array_size(rows); i++) {
		for (size_t k = 0; k < ARRAY_SIZE(columns); k++) {
			print_cell(&columns[k], run, json_array_get(rows, i));
			fputs(k + 1 < ARRAY_SIZE(columns) ? "," : "\r\n", stdout);
		}
	}
}
