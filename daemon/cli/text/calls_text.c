#include "daemon/cli/text/calls_text.h"

#include <stdio.h>

#include "daemon/cli/text/figures.h"
#include "daemon/cli/text/table.h"

static struct phrase describe_state(const json_t *call)
{
	struct phrase phrase = { "" };

	phrase_add(&phrase, "%s",
		   member_text(call, member_given(call, "status") ? "status" : "state"));
	if (member_given(call, "verdict")) {
		phrase_add(&phrase, ", %s", member_text(call, "verdict"));
	}
	if (member_is(call, "audit", "mismatch")) {
		phrase_add(&phrase, ", audit mismatch");
	}
	return phrase;
}

void print_calls(const json_t *calls)
{
	static const char *const titles[] = { ">ID",	  "ESN",     "SERVICE",	 "CLOCK",
					      "STATE",	  ">FRAMES", ">FWD FER", ">REV FER",
					      ">MAX LAG", NULL };
	struct table table;

	if (!json_array_size(calls)) {
		puts("No call is in progress.");
		return;
	}
	table_start(&table, titles);
	for (size_t i = 0; i < json_array_size(calls); i++) {
		const json_t *call = json_array_get(calls, i);
		const json_t *fer = json_object_get(call, "fer");

		table_cell(&table, "%lld", member_integer(call, "id"));
		table_cell(&table, "%s", member_text(call, "esn"));
		table_cell(&table, "%s", member_text(call, "service"));
		table_cell(&table, "%s", member_text(call, "clock"));
		table_cell(&table, "%s", describe_state(call).text);
		table_cell(&table, "%.0f/%lld", member_number(call, "frames_done"),
			   member_integer(call, "frames"));
		table_cell(&table, "%s", percent(member_number(fer, "forward")).text);
		table_cell(&table, "%s", percent(member_number(fer, "reverse")).text);
		if (member_is(call, "clock", "real")) {
			table_cell(&table, "%.1f ms", member_number(call, "max_lag_ms"));
		} else {
			table_cell(&table, "-");
		}
	}
	table_finish(&table);
}

void print_call_line(const json_t *call)
{
	const json_t *fer = json_object_get(call, "fer");
	struct table line;

	table_start(&line, (const char *const[]){ "", NULL });
	table_cell(&line, "%s  run %lld  %s  %lld/%lld frames  forward %s  reverse %s  %s",
		   local_time(json_object_get(call, "time"), true).text, member_integer(call, "id"),
		   member_text(call, "esn"), member_integer(call, "frames_done"),
		   member_integer(call, "frames"), percent(member_number(fer, "forward")).text,
		   percent(member_number(fer, "reverse")).text, describe_state(call).text);
	table_finish(&line);
}
