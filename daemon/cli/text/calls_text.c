#include "daemon/cli/text/calls_text.h"

#include <stdio.h>

#include "daemon/cli/text/table.h"
#include "daemon/common/figures.h"

static struct phrase describe_state(const struct call_view *call)
{
	if (call->phase != PHASE_ENDED) {
		return phrase_of("%s", phase_names[call->phase]);
	}
	return phrase_of("%s%s%s%s", run_status_names[call->status], call->verdict ? ", " : "",
			 call->verdict ? verdict_names[call->verdict] : "",
			 call->audit == AUDIT_MISMATCH ? ", audit mismatch" : "");
}

void print_calls(const struct call_view *calls, size_t count)
{
	static const char *const titles[] = { ">ID",	  "ESN",     "SERVICE",	 "CLOCK",
					      "STATE",	  ">FRAMES", ">FWD FER", ">REV FER",
					      ">MAX LAG", "OWNER",   "STUDY",	 NULL };
	struct table table;

	if (!count) {
		puts("No call is in progress.");
		return;
	}
	table_start(&table, titles);
	for (const struct call_view *call = calls; call < calls + count; call++) {
		table_cell(&table, "%" PRId64, call->id);
		table_cell(&table, "%s", esn_text(call->esn).text);
		table_cell(&table, "%s", call->service);
		table_cell(&table, "%s", call->real_time ? "real" : "fast");
		table_cell(&table, "%s", describe_state(call).text);
		table_cell(&table, "%" PRId64 "/%" PRId64, call->frames_done, call->frames);
		table_cell(&table, "%s", percent(call->fer[LINK_FORWARD]).text);
		table_cell(&table, "%s", percent(call->fer[LINK_REVERSE]).text);
		table_cell(&table, "%s",
			   call->real_time ? phrase_of("%.1f ms", call->max_lag_ms).text : "-");
		table_cell(&table, "%s", *call->owner ? call->owner : "-");
		table_cell(&table, "%s",
			   call->study ? phrase_of("s%" PRId64, call->study).text : "-");
	}
	table_finish(&table);
}

void print_call_line(const struct call_view *call, int64_t unix_ms)
{
	printf("%s  run %" PRId64 "  %s  %" PRId64 "/%" PRId64
	       " frames  forward %s  reverse %s  %s\n",
	       local_time(unix_ms, true).text, call->id, esn_text(call->esn).text,
	       call->frames_done, call->frames, percent(call->fer[LINK_FORWARD]).text,
	       percent(call->fer[LINK_REVERSE]).text, describe_state(call).text);
}
