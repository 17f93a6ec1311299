/* compare: whether one set of stored runs is worse than another. */
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/series/junit.h"
#include "daemon/cli/series/series.h"
#include "daemon/cli/stored/source.h"
#include "daemon/cli/text/comparison_text.h"
#include "daemon/common/forms.h"
#include "daemon/study/compare_job.h"

static json_t *sides_asked(const struct invocation *invocation, struct error *error)
{
	const char *target = flag_value(invocation, "target-fer");
	json_t *filter = filter_from_flags(invocation, error);
	json_auto_t *asked =
		filter ? json_pack("{so so so* sb so}", "a", form_text(invocation->words[SIDE_A]),
				   "b", form_text(invocation->words[SIDE_B]), "target-fer",
				   target ? form_text(target) : NULL, "rates",
				   flag_value(invocation, "rates") != NULL, "filter", filter)
		       : NULL;

	if (asked && flag_value(invocation, "max-shift")) {
		json_object_set_new(asked, "max-shift",
				    form_text(flag_value(invocation, "max-shift")));
	}
	return asked && (compare_check(asked, false, error) || error_prefix(error, "--"))
		       ? json_incref(asked)
		       : NULL;
}

static enum exit_status compare(const struct invocation *invocation)
{
	static const struct series_view view = { 0 };
	const char *path = flag_value(invocation, "junit");
	struct out_file junit;
	struct error error;
	struct runner runner;
	struct series series = { &runner, .view = &view };
	json_auto_t *params = json_pack("{so*}", "compare", sides_asked(invocation, &error));

	if (!json_object_size(params)) {
		return complain_of(&error);
	}
	if (path && junit_open(&junit, path) != EXIT_OK) {
		return EXIT_USAGE;
	}
	enum exit_status status = runner_open_history(&runner, invocation);

	if (status == EXIT_OK) {
		status = series_run(&series, params);
	}
	if (series.has_ended) {
		status = exit_worst(status, print_comparison(&series.report, invocation->json));
	} else {
		study_drop_answers(&series.report);
		study_add_answer(&series.report, "summary", OUTCOME_FAULT,
				 *series.trouble.text ? series.trouble.text
						      : "the daemon did not answer");
	}
	if (path) {
		status = exit_worst(status,
				    junit_close(&junit, "comparison", &series.report, 1, false));
	}
	series_release(&series);
	runner_close(&runner);
	return status;
}

static const struct flag compare_flags[] = {
	{ "target-fer", "P",
	  "the FER at which curves are compared (default: 1%, or else 10% or 0.1%)", 0 },
	{ "max-shift", "DB", "judge each curve against this limit on its shift, and not its points",
	  0 },
	{ "rates", NULL, "compare each rate's row too, and not only the totals", 0 },
	{ "junit", "FILE", "also write the results as JUnit XML", 0 },
	FILTER_FLAGS,
	{ 0 },
};

const struct command command_compare = {
	.name = "compare",
	.words = "A B",
	.min_words = 2,
	.max_words = 2,
	.summary = "tell whether B is worse than A",
	.details =
		"A is the baseline and B is new. Each is a run's id, a group such as a sweep, or\n"
		"a tag; filters narrow groups and tags. As A, last:TAG is the build before B.\n"
		"Rows that match are tested, in pairs if they had the same noise, and curves get\n"
		"their shift in dB. The risk of any false alarm is 5 % over them all.\n"
		"The exit status is 1 if B is significantly worse anywhere, needs a higher level\n"
		"under power control, or lost a call that A completed.\n",
	.examples = "tbsc compare 17 18\n"
		    "tbsc compare build=1.3 build=1.4 --rc 2\n"
		    "tbsc compare last:build build=1.4 --max-shift 0.1\n"
		    "tbsc compare group:monday group:tuesday --target-fer 0.5%\n",
	.flags = compare_flags,
	.run = compare,
};
