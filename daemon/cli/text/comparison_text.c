#include "daemon/cli/text/comparison_text.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "daemon/cli/output.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/conditions_key.h"
#include "daemon/common/forms.h"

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

	if (!a->model || a->model != b->model) {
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

static struct phrase describe_level(const struct finding *finding, enum side side)
{
	const double level = finding->points[side]->level;

	if (isinf(level)) {
		return phrase_of("-");
	}
	return phrase_of(finding->tests[side]->axis == AXIS_BER ? "BER %g" : "%.15g", level);
}

static void add_side(struct table *table, enum finding_kind kind, const struct pool_point *point)
{
	if (kind == FINDING_POINT) {
		table_cell(table, "%llu/%llu", (unsigned long long)point->errors,
			   (unsigned long long)point->frames);
		table_cell(table, "%s", percent(fer_of(point)).text);
	} else if (kind == FINDING_LEVEL) {
		table_cell(table, "%.2f dB", point->sent_db);
	} else {
		table_cell(table, "%zu of %zu", point->sound_runs,
			   point->sound_runs + point->lost_runs);
	}
}

static void add_line(struct table *table, const struct finding *finding)
{
	const struct pool_test *test = finding->tests[SIDE_A];
	const struct shift *shift = &finding->shift;
	const double p = finding->p_adjusted;

	table_cell(table, "%s", describe_test(test).text);
	table_cell(table, "%s %s%s%s", link_names[test->link], channel_names[test->channel],
		   test->rate == ROW_ALL ? "" : " ",
		   test->rate == ROW_ALL ? "" : row_rate_names[test->rate]);
	if (finding->kind == FINDING_CURVE) {
		table_cell(table, "%s", percent(shift->fer).text);
	} else {
		const struct phrase a = describe_level(finding, SIDE_A);
		const struct phrase b = describe_level(finding, SIDE_B);
		const bool same = strcmp(a.text, b.text) == 0;

		table_cell(table, "%s%s%s", a.text, same ? "" : "/", same ? "" : b.text);
		add_side(table, finding->kind, finding->points[SIDE_A]);
		add_side(table, finding->kind, finding->points[SIDE_B]);
	}
	if (finding->kind == FINDING_CURVE || finding->kind == FINDING_LEVEL) {
		table_cell(table, "%+.2f dB", shift->db);
		table_cell(table, "%+.2f to %+.2f dB", shift->interval.low, shift->interval.high);
	}
	table_cell(table, "%s%.3f", p < 0.001 ? "<" : "", MAX(p, 0.001));
	table_cell(table, "%s", finding->change ? change_names[finding->change] : "");
}

static enum change overall_change(const struct comparison *comparison)
{
	if (comparison->changes[CHANGE_WORSE]) {
		return CHANGE_WORSE;
	}
	return comparison->changes[CHANGE_BETTER] ? CHANGE_BETTER : CHANGE_NONE;
}

void print_comparison(const struct comparison *comparison)
{
	const char *level =
		comparison->findings->tests[SIDE_A]->axis == AXIS_BER ? ">LEVEL" : ">EB/NT";
	const char *const titles[FINDING_KIND_COUNT][TABLE_MAX_COLUMNS] = {
		[FINDING_POINT] = { "TEST", "ROW", level, ">A ERRORS", ">A FER", ">B ERRORS",
				    ">B FER", ">P", "CHANGE" },
		[FINDING_CURVE] = { "TEST", "CURVE", ">AT FER", ">B NEEDS", "95 % INTERVAL", ">P",
				    "CHANGE" },
		[FINDING_LEVEL] = { "TEST", "ROW", level, ">A SENT", ">B SENT", ">B NEEDS",
				    "95 % INTERVAL", ">P", "CHANGE" },
		[FINDING_CALLS] = { "TEST", "ROW", level, ">A COMPLETED", ">B COMPLETED", ">P",
				    "CHANGE" },
	};
	const enum change change = overall_change(comparison);

	for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++) {
		struct table table = { 0 };

		for (size_t i = 0; i < comparison->count; i++) {
			if (comparison->findings[i].kind != kind) {
				continue;
			}
			if (!table.column_count) {
				putchar('\n');
				table_start(&table, titles[kind]);
			}
			add_line(&table, &comparison->findings[i]);
		}
		table_finish(&table);
	}
	putchar('\n');
	if (change == CHANGE_NONE) {
		print_field("Result", "no significant change%s",
			    comparison->unmeasured ? " in what could be compared" : "");
	} else {
		print_field("Result", "%s: B is worse in %zu and better in %zu of %zu comparisons",
			    change == CHANGE_WORSE ? "regression" : "improvement",
			    comparison->changes[CHANGE_WORSE], comparison->changes[CHANGE_BETTER],
			    comparison->count);
	}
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
	const bool by_ber = finding->tests[side]->axis == AXIS_BER;
	json_t *form = json_pack("{so? so?}", "ebnt", by_ber ? NULL : json_real(point->level),
				 "inject_ber", by_ber ? json_real(point->level) : NULL);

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
	json_object_update_new(form, json_pack("{sf ss sf}", "p", finding->p, "change",
					       change_names[finding->change], "p_adjusted",
					       finding->p_adjusted));
	return form;
}

void print_comparison_json(const struct comparison *comparison, json_t *warnings)
{
	for (size_t i = 0; i < comparison->count; i++) {
		print_json_new(form_finding(&comparison->findings[i]));
	}
	print_json_new(json_pack("{ss ss sI sI sI sO}", "kind", "summary", "change",
				 change_names[overall_change(comparison)], "worse",
				 (json_int_t)comparison->changes[CHANGE_WORSE], "better",
				 (json_int_t)comparison->changes[CHANGE_BETTER], "compared",
				 (json_int_t)comparison->count, "warnings", warnings));
}
