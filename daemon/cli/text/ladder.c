#include "daemon/cli/text/ladder.h"

#include <stdio.h>
#include <string.h>

#include "daemon/cli/text/figures.h"
#include "daemon/cli/text/table.h"

#define FRAME_COLUMNS 11
#define RUNG_COLUMNS 32
#define TEXT_COLUMNS 52
#define RUNG "--------------------------------"

/* As many whole clauses as fit a line, and at least one. */
static int line_length(const char *text)
{
	const char *end = strchrnul(text, ',');

	while (*end && strchrnul(end + 1, ',') - text < TEXT_COLUMNS) {
		end = strchrnul(end + 1, ',');
	}
	return (int)(end - text) + (*end != 0);
}

static void print_rung(struct unpacker message)
{
	const char *name = unpack_text(message, "message");
	const char *text = unpack_text(message, "text");
	const int64_t frame = unpack_count_or_null(message, "frame");
	bool forward = unpack_choice(message, "link", link_names) == LINK_FORWARD;
	int dashes = MAX(RUNG_COLUMNS - 5 - (int)strlen(name), 0);

	printf("%*s  |%s %s %.*s%c|", FRAME_COLUMNS,
	       unpack_has(message, "frame") ? phrase_of("%" PRId64, frame).text : "",
	       forward ? "--" : "<-", name, dashes, RUNG, forward ? '>' : '-');
	while (*text) {
		int length = line_length(text);

		printf("  %.*s", length, text);
		text += length;
		text += strspn(text, " ");
		if (*text) {
			printf("\n%*s  |%*s|", FRAME_COLUMNS, "", RUNG_COLUMNS, "");
		}
	}
	putchar('\n');
}

void print_ladder(const struct run_report *report, struct unpacker messages)
{
	print_field("Run", "%" PRId64 ", mobile %s", report->id, esn_text(report->esn).text);
	print_field("Status", "%s%s%s", run_status_names[report->status],
		    report->reason ? ": " : "", report->reason ? report->reason : "");
	if (report->audit_detail) {
		print_field("Audit", "%s", report->audit_detail);
	}
	if (!unpack_size(messages)) {
		puts("\nNo messages are stored.");
		return;
	}
	printf("\n%*s  BASE%*s\n", FRAME_COLUMNS, "FRAME", RUNG_COLUMNS - 2, "MOBILE");
	for (size_t i = 0; i < unpack_size(messages); i++) {
		const struct unpacker message = unpack_item(messages, i);

		if (unpack_has(message, "omitted")) {
			const int64_t omitted = unpack_count(message, "omitted");

			printf("%*s  :%*s:  %" PRId64 " message%s left out\n", FRAME_COLUMNS, "",
			       RUNG_COLUMNS, "", omitted, omitted == 1 ? "" : "s");
		} else {
			print_rung(message);
		}
	}
}
