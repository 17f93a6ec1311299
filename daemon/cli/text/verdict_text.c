#include "daemon/cli/text/verdict_text.h"

#include "daemon/cli/text/figures.h"
#include "daemon/cli/text/table.h"
#include "engines/measure/result.h"
#include "engines/service/segment.h"

void print_criteria(const json_t *options)
{
	if (member_given(options, "max-fer")) {
		print_field("Limit", "FER at most %g %%, with %g %% confidence",
			    100 * member_number(options, "max-fer"),
			    100 * member_number(options, "confidence"));
	}
	if (member_integer(options, "min-errors")) {
		print_field("Errors", "at least %lld wanted on each link and channel",
			    member_integer(options, "min-errors"));
	}
	if (member_is(options, "error-model", "bursty")) {
		print_field("Bursts", "allowed for in the intervals");
	}
}

void print_verdict(const json_t *run)
{
	long long frames = peer_is_recording(member_text(run, "peer"))
				   ? member_integer(json_object_get(run, "options"), "frames")
				   : member_integer(run, "snapshots") * SEGMENT_FRAMES;
	const char *verdict = member_text(run, "verdict");
	const json_t *row = deciding_row(run);

	if (member_is(run, "ended_by", "min-errors")) {
		print_field("Length", "%lld frames, which gave enough errors", frames);
	}
	if (!member_given(run, "verdict")) {
		return;
	}
	if (!member_given(run, "decided_by")) {
		print_field("Verdict", "%s: the run is not complete", verdict);
	} else if (member_is(run, "decided_by", "audit")) {
		print_field("Verdict", "%s, by the audit: the mobile's counters are wrong",
			    verdict);
	} else if (member_is(run, "verdict", "undecided")) {
		print_field("Verdict", "%s, by the %s rule after all %lld frames; %s", verdict,
			    member_text(run, "decided_by"), frames,
			    row && !member_given(row, "fer") ? "nothing passes with nothing sent"
							     : "more may decide it");
	} else {
		print_field("Verdict", "%s, by the %s rule after %s%lld frames", verdict,
			    member_text(run, "decided_by"),
			    member_is(run, "ended_by", "frames") ? "all " : "", frames);
	}
	if (row) {
		print_field("Rests on", "%s", row_and_fer(row).text);
	}
}
