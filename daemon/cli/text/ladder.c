#include "daemon/cli/text/ladder.h"

#include <stdio.h>
#include <string.h>

#include "daemon/cli/text/table.h"
#include "daemon/common/figures.h"

#define FRAME_COLUMNS 11
#define LEAST_RUNG_COLUMNS 32
#define ARROW_COLUMNS 5
#define TEXT_COLUMNS 52
#define RUNG "------------------------------------------------"

/* As many whole clauses as fit a line, and at least one. */
static int line_length(const char *text)
{
	const char *end = strchrnul(text, ',');

	while (*end && strchrnul(end + 1, ',') - text < TEXT_COLUMNS) {
		end = strchrnul(end + 1, ',');
	}
	return (int)(end - text) + (*end != 0);
}

static void print_rung(const struct ladder_entry *entry, int width)
{
	const char *name = entry->name;
	const char *text = entry->text;
	bool forward = entry->link == LINK_FORWARD;
	int dashes = MAX(width - ARROW_COLUMNS - (int)strlen(name), 0);

	printf("%*s  |%s %s %.*s%c|", FRAME_COLUMNS,
	       entry->frame >= 0 ? phrase_of("%" PRId64, entry->frame).text : "",
	       forward ? "--" : "<-", name, dashes, RUNG, forward ? '>' : '-');
	while (*text) {
		int length = line_length(text);

		printf("  %.*s", length, text);
		text += length;
		text += strspn(text, " ");
		if (*text) {
			printf("\n%*s  |%*s|", FRAME_COLUMNS, "", width, "");
		}
	}
	putchar('\n');
}

void print_ladder(const struct run_report *report, const struct ladder_entry *entries, size_t count)
{
	print_field("Run", "%" PRId64 ", mobile %s", report->id, esn_text(report->esn).text);
	print_field("Status", "%s%s%s", run_status_names[report->status],
		    report->reason ? ": " : "", report->reason ? report->reason : "");
	if (report->audit_detail) {
		print_field("Audit", "%s", report->audit_detail);
	}
	if (!count) {
		puts("\nNo messages are stored.");
		return;
	}
	int width = LEAST_RUNG_COLUMNS;

	for (size_t i = 0; i < count; i++) {
		width = entries[i].omitted
				? width
				: MAX(width, (int)strlen(entries[i].name) + ARROW_COLUMNS + 1);
	}
	printf("\n%*s  BASE%*s\n", FRAME_COLUMNS, "FRAME", width - 2, "MOBILE");
	for (size_t i = 0; i < count; i++) {
		const int64_t omitted = entries[i].omitted;

		if (omitted) {
			printf("%*s  :%*s:  %" PRId64 " message%s left out\n", FRAME_COLUMNS, "",
			       width, "", omitted, omitted == 1 ? "" : "s");
		} else {
			print_rung(&entries[i], width);
		}
	}
}
