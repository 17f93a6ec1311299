/* A comparison's findings as answers, and the warnings that go with them. */
#include <math.h>
#include <string.h>

#include "config/figure_text.h"
#include "config/search_goal.h"
#include "daemon/common/conditions_key.h"
#include "daemon/common/forms.h"
#include "daemon/study/compare_job.h"

/* Takes over the warning, and keeps it if it is new. */
static void warn(json_t *warnings, json_t *warning)
{
	for (size_t i = 0; i < json_array_size(warnings); i++) {
		if (json_equal(warning, json_array_get(warnings, i))) {
			json_decref(warning);
			return;
		}
	}
	json_array_append_new(warnings, warning);
}

static void warn_if_unequal(json_t *warnings, const char *name, const json_t *a, const json_t *b)
{
	const struct phrase values[] = { scalar(a), scalar(b) };

	if (strcmp(values[SIDE_A].text, values[SIDE_B].text) != 0) {
		warn(warnings,
		     json_sprintf("the conditions differ: %s is %s in A and %s in B", name,
				  !a || json_is_null(a) ? "none" : values[SIDE_A].text,
				  !b || json_is_null(b) ? "none" : values[SIDE_B].text));
	}
}

static void warn_of_differences(const struct finding *finding, json_t *warnings)
{
	const struct pool_test *a = finding->tests[SIDE_A];
	const struct pool_test *b = finding->tests[SIDE_B];
	json_auto_t *first = json_loads(a->conditions, 0, NULL);
	json_auto_t *second = json_loads(b->conditions, 0, NULL);
	const char *name;
	json_t *value;

	/* Each kind of link has a model of its own. */
	if (!a->model || !b->model || (a->model != b->model && a->conditions == b->conditions)) {
		warn(warnings,
		     json_string("the runs come from different models of tbsc, so a change "
				 "may be the bench's"));
	}
	json_object_foreach (first, name, value) {
		warn_if_unequal(warnings, name, value, json_object_get(second, name));
	}
	if (finding->kind != FINDING_CURVE) {
		json_auto_t *level_a = json_real(finding->points[SIDE_A]->level);
		json_auto_t *level_b = json_real(finding->points[SIDE_B]->level);

		warn_if_unequal(warnings,
				a->axis == b->axis ? pool_axis_names[a->axis] : "the level",
				level_a, level_b);
	}
}

void comparison_warnings(const struct comparison *comparison, double target_fer, json_t *warnings)
{
	const struct pool_test *const *uncrossed = (void *)buffer_data(&comparison->uncrossed);

	for (size_t i = 0; i < comparison->count; i++) {
		warn_of_differences(&comparison->findings[i], warnings);
	}
	for (size_t i = 0; i < comparison->uncrossed.size / sizeof(void *); i++) {
		warn(warnings,
		     json_sprintf("no shift in dB for %s, %s %s: the curves do not both cross %s; "
				  "try --target-fer",
				  describe_test(uncrossed[i]).text, link_names[uncrossed[i]->link],
				  channel_names[uncrossed[i]->channel],
				  percent(target_fer > 0 ? target_fer : CURVE_USUAL_FER).text));
	}
	if (comparison->unmatched[SIDE_A] || comparison->unmatched[SIDE_B]) {
		warn(warnings,
		     json_sprintf("rows with no match on the other side are left out: "
				  "%zu of A and %zu of B",
				  comparison->unmatched[SIDE_A], comparison->unmatched[SIDE_B]));
	}
}

static double fer_of(const struct pool_point *point)
{
	return (double)point->errors / (double)point->frames;
}

static json_t *form_figures(enum finding_kind kind, const struct pool_point *point)
{
	if (kind == FINDING_POINT) {
		return json_pack("{sI sI sf sf sf}", "frames", (json_int_t)point->frames, "errors",
				 (json_int_t)point->errors, "fer", fer_of(point), "ci_low",
				 point->worth.interval.low, "ci_high", point->worth.interval.high);
	}
	if (kind == FINDING_LEVEL) {
		return json_pack("{sf}", "sent_ebnt", point->sent_db);
	}
	return json_pack("{sI sI}", "completed", (json_int_t)point->sound_runs, "lost",
			 (json_int_t)point->lost_runs);
}

static json_t *form_side(const struct finding *finding, enum side side)
{
	const struct pool_point *point = finding->points[side];
	json_t *form = json_pack("{so? sn}", "ebnt", json_real(point->ebnt_db), "inject_ber");

	if (isfinite(point->asked)) {
		json_object_set_new(form, figure_name(finding->tests[side]->units),
				    json_real(point->asked));
	}
	json_object_update_new(form, form_figures(finding->kind, point));
	return form;
}

static json_t *form_finding(const struct finding *finding)
{
	const struct pool_test *test = finding->tests[SIDE_A];
	const struct shift *shift = &finding->shift;
	json_t *form = json_pack("{ss so ss ss ss}", "kind", finding_kind_names[finding->kind],
				 "test", form_text(describe_test(test).text), "link",
				 link_names[test->link], "channel", channel_names[test->channel],
				 "rate", row_rate_names[test->rate]);

	if (finding->kind == FINDING_CURVE) {
		json_object_set_new(form, "target_fer", json_real(shift->fer));
	} else {
		json_object_set_new(form, "a", form_side(finding, SIDE_A));
		json_object_set_new(form, "b", form_side(finding, SIDE_B));
	}
	if (finding->kind == FINDING_CURVE || finding->kind == FINDING_LEVEL) {
		json_object_update_new(form, json_pack("{sf sf sf}", "shift_db", shift->db,
						       "ci_low", shift->interval.low, "ci_high",
						       shift->interval.high));
	}
	if (finding->judged.verdict) {
		json_object_set_new(form, "verdict",
				    json_string(verdict_names[finding->judged.verdict]));
	}
	json_object_update_new(form, json_pack("{sf ss sf}", "p", finding->p, "change",
					       change_names[finding->change], "p_adjusted",
					       finding->p_adjusted));
	return form;
}

static struct phrase label_of(const struct finding *finding)
{
	const struct pool_test *test = finding->tests[SIDE_A];
	struct phrase label = phrase_of("%s, %s %s", describe_test(test).text,
					link_names[test->link], channel_names[test->channel]);

	if (test->rate != ROW_ALL) {
		phrase_add(&label, " %s", row_rate_names[test->rate]);
	}
	if (finding->kind != FINDING_CURVE && isfinite(finding->points[SIDE_A]->level)) {
		phrase_add(&label, ", %s %.15g", search_option(test->units),
			   finding->points[SIDE_A]->asked);
	}
	if (finding->kind != FINDING_POINT) {
		phrase_add(&label, ", %s", finding_kind_names[finding->kind]);
	}
	return label;
}

static struct phrase describe_finding(const struct finding *finding)
{
	const struct pool_point *a = finding->points[SIDE_A];
	const struct pool_point *b = finding->points[SIDE_B];
	const struct shift *shift = &finding->shift;

	if (finding->kind == FINDING_POINT) {
		return phrase_of("FER %s in B and %s in A", percent(fer_of(b)).text,
				 percent(fer_of(a)).text);
	}
	if (finding->kind == FINDING_CALLS) {
		return phrase_of("B lost %zu of %zu calls, and A %zu of %zu", b->lost_runs,
				 b->lost_runs + b->sound_runs, a->lost_runs,
				 a->lost_runs + a->sound_runs);
	}
	return phrase_of("B needs %+.2f dB (95 %% interval %+.2f to %+.2f dB)",
			 hundredths(shift->db), hundredths(shift->interval.low),
			 hundredths(shift->interval.high));
}

void compare_add_finding(const struct finding *finding, struct study_report *report)
{
	const struct pool_test *test = finding->tests[SIDE_A];
	struct figure figure = {
		FIGURE_SHIFT,	   { (int)test->link, (int)test->channel, (int)test->rate },
		finding->shift.db, finding->shift.interval,
		NO_INTERVAL,	   finding->change == CHANGE_WORSE ? VERDICT_FAIL : VERDICT_PASS
	};
	struct phrase text = describe_finding(finding);

	if (finding->judged.verdict) {
		figure = finding->judged;
		phrase_add(&text, ", limit %s: %s", limit_text(figure.id, figure.limit).text,
			   verdict_names[figure.verdict]);
	} else {
		phrase_add(&text, ": %s",
			   finding->change ? change_names[finding->change]
					   : "no significant change");
	}
	struct study_answer *answer = study_add_answer(
		report, label_of(finding).text, outcome_of_verdict(figure.verdict), text.text);

	answer->detail = form_dump_new(form_finding(finding));
	if (finding->kind == FINDING_POINT) {
		figure.id = FIGURE_FER;
		figure.value = fer_of(finding->points[SIDE_B]);
		figure.interval = finding->points[SIDE_B]->worth.interval;
	}
	if (finding->kind != FINDING_CALLS) {
		answer_add_figure(answer, figure);
	}
}
