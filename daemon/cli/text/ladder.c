#include "daemon/cli/text/ladder.h"

#include <stdio.h>
#include <string.h>

#include "daemon/cli/output.h"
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

static void print_rung(const json_t *message)
{
	const char *name = member_text(message, "message");
	const char *text = member_text(message, "text");
	bool forward = member_is(message, "link", "forward");
	int dashes = MAX(RUNG_COLUMNS - 5 - (int)strlen(name), 0);

	printf("%*s  |%s %s %.*s%c|", FRAME_COLUMNS,
	       member_given(message, "frame") ? scalar(json_object_get(message, "frame")).text : "",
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

static void print_ladder(const json_t *run, const json_t *messages)
{
	bool has_reason = member_given(run, "reason");

	print_field("Run", "%lld, mobile %s", member_integer(run, "id"), member_text(run, "esn"));
	print_field("Status", "%s%s%s", member_text(run, "status"), has_reason ? ": " : "",
		    has_reason ? member_text(run, "reason") : "");
	if (member_given(run, "audit_detail")) {
		print_field("Audit", "%s", member_text(run, "audit_detail"));
	}
	if (!json_array_size(messages)) {
		puts("\nNo messages are stored.");
		return;
	}
	printf("\n%*s  BASE%*s\n", FRAME_COLUMNS, "FRAME", RUNG_COLUMNS - 2, "MOBILE");
	for (size_t i = 0; i < json_array_size(messages); i++) {
		const json_t *message = json_array_get(messages, i);
		long long omitted = member_integer(message, "omitted");

		if (omitted) {
			printf("%*s  :%*s:  %lld message%s left out\n", FRAME_COLUMNS, "",
			       RUNG_COLUMNS, "", omitted, omitted == 1 ? "" : "s");
		} else {
			print_rung(message);
		}
	}
}

enum exit_status ladder_show(struct source *source, const json_t *run, bool json)
{
	json_t *messages;
	enum exit_status status =
		source_call(source, "run.messages",
			    json_pack("{sI}", "id", member_integer(run, "id")), &messages);

	if (messages && !json) {
		print_ladder(run, messages);
	}
	for (size_t i = 0; json && i < json_array_size(messages); i++) {
		print_json(json_array_get(messages, i));
	}
	json_decref(messages);
	return status;
}
