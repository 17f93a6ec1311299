#include "daemon/cli/text/verdict_text.h"

#include "daemon/cli/text/table.h"
#include "daemon/common/figures.h"
#include "engines/service/segment.h"

void print_criteria(const struct criteria *criteria)
{
	if (criteria->max_fer > 0) {
		print_field("Limit", "FER at most %g %%, with %g %% confidence",
			    100 * criteria->max_fer, 100 * criteria->confidence);
	}
	if (criteria->min_errors) {
		print_field("Errors", "at least %" PRId64 " wanted on each link and channel",
			    criteria->min_errors);
	}
	if (criteria->bursty) {
		print_field("Bursts", "allowed for in the intervals");
	}
}

void print_verdict(const struct run_record *run)
{
	const struct decision decision = run->report.decision;
	const struct result_row *row = snapshot_deciding_row(run->report.snapshot);
	const int64_t frames = peer_is_recording(run->report.peer)
				       ? run->options.frames
				       : run->report.snapshot->segment * SEGMENT_FRAMES;
	const char *verdict = verdict_names[decision.verdict];
	const char *rule = decided_by_names[decision.decided_by];

	if (decision.ended_by == ENDED_BY_MIN_ERRORS) {
		print_field("Length", "%" PRId64 " frames, which gave enough errors", frames);
	}
	if (decision.verdict == VERDICT_NONE) {
		return;
	}
	if (decision.decided_by == DECIDED_BY_NONE) {
		print_field("Verdict", "%s: the run is not complete", verdict);
	} else if (decision.decided_by == DECIDED_BY_AUDIT) {
		print_field("Verdict", "%s, by the audit: the mobile's counters are wrong",
			    verdict);
	} else if (decision.verdict == VERDICT_UNDECIDED) {
		print_field("Verdict", "%s, by the %s rule after all %" PRId64 " frames; %s",
			    verdict, rule, frames,
			    row && !row->frames ? "nothing passes with nothing sent"
						: "more may decide it");
	} else {
		print_field("Verdict", "%s, by the %s rule after %s%" PRId64 " frames", verdict,
			    rule, decision.ended_by == ENDED_BY_FRAMES ? "all " : "", frames);
	}
	if (row) {
		print_field("Rests on", "%s", row_and_fer(row).text);
	}
}
