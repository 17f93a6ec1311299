#include "daemon/cli/text/verdict_text.h"

#include "config/figure_text.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/figures.h"
#include "engines/measure/run_figures.h"
#include "engines/service/segment.h"

void print_criteria(const struct criteria *criteria)
{
	if (criteria->max_fer > 0) {
		print_field("Limit", "FER at most %g %%, with %g %% confidence",
			    100 * criteria->max_fer, 100 * criteria->confidence);
	}
	for (size_t i = 0; i < criteria->limits.count; i++) {
		const struct limit *limit = &criteria->limits.items[i];

		print_field(i || criteria->max_fer > 0 ? "" : "Limit", "%s %s",
			    figure_words(limit->id, limit->scope).text,
			    limit_text(limit->id,
				       (struct interval){ limit->is_min ? limit->value : NAN,
							  limit->is_min ? NAN : limit->value })
				    .text);
	}
	if (criteria->min_errors) {
		print_field("Errors", "at least %" PRId64 " wanted on each link and channel",
			    criteria->min_errors);
	}
	if (criteria->bursty) {
		print_field("Bursts", "allowed for in the intervals");
	}
}

/* Returns whether one was not measured. */
static bool list_figures(const struct run_record *run, struct buffer *figures)
{
	bool lacks_one = false;

	if (run->options.criteria.limits.count && run->report.status == RUN_COMPLETE) {
		run_figures(&run->options.criteria, run->report.snapshot,
			    run->report.decision.verdict, figures);
	}
	for (size_t i = 0; i < figures_count(figures); i++) {
		lacks_one |=
			figures_at(figures, i)->verdict && isnan(figures_at(figures, i)->value);
	}
	return lacks_one;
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
	struct buffer figures = { 0 };
	const char *outlook = list_figures(run, &figures)
				      ? "a figure that was not measured never passes"
				      : "more may decide it";

	if (decision.decided_by == DECIDED_BY_NONE) {
		print_field("Verdict", "%s: the run is not complete", verdict);
	} else if (decision.decided_by == DECIDED_BY_AUDIT) {
		print_field("Verdict", "%s, by the audit: the mobile's counters are wrong",
			    verdict);
	} else if (decision.verdict == VERDICT_UNDECIDED) {
		print_field("Verdict", "%s, by the %s rule after all %" PRId64 " frames; %s",
			    verdict, rule, frames,
			    row && !row->frames ? "nothing passes with nothing sent" : outlook);
	} else {
		print_field("Verdict", "%s, by the %s rule after %s%" PRId64 " frames", verdict,
			    rule, decision.ended_by == ENDED_BY_FRAMES ? "all " : "", frames);
	}
	if (row) {
		print_field("Rests on", "%s", row_and_fer(row).text);
	}
	for (size_t i = 0, shown = 0; i < figures_count(&figures); i++) {
		if (figures_at(&figures, i)->verdict) {
			print_field(shown++ ? "" : "Judged", "%s",
				    judged_text(figures_at(&figures, i)).text);
		}
	}
	buffer_release(&figures);
}
