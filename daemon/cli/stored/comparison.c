#include "daemon/cli/stored/comparison.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/values.h"
#include "daemon/cli/stored/pool.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/common/forms.h"
#include "engines/measure/difference.h"

struct comparison {
	double target_fer;
	json_t *findings;
	json_t *warnings;
	size_t unmatched[SIDE_COUNT]; /* points that nothing was learnt from */
};

static void warn(struct comparison *comparison, const struct phrase *phrase)
{
	json_t *warning = form_text(phrase->text);

	for (size_t i = 0; i < json_array_size(comparison->warnings); i++) {
		if (json_equal(warning, json_array_get(comparison->warnings, i))) {
			json_decref(warning);
			return;
		}
	}
	json_array_append_new(comparison->warnings, warning);
}

static json_t *set_of(const json_t *test)
{
	return json_object_get(json_object_get(test, "sets"), "");
}

/* `change` is the direction until the p-values have been adjusted. */
static void add_finding(struct comparison *comparison, const char *kind, const json_t *test,
			json_t *figures, double p, bool worse)
{
	json_t *finding = json_pack(
		"{ss so ss ss ss}", "kind", kind, "test", form_text(pool_conditions(test).text),
		"link", member_text(test, "link"), "channel", member_text(test, "channel"), "rate",
		member_text(test, "rate"));

	json_object_update_new(finding, figures);
	json_object_update_new(finding,
			       json_pack("{sf ss}", "p", p, "change", worse ? "worse" : "better"));
	json_array_append_new(comparison->findings, finding);
}

static double fer_of(const struct pool_point *point)
{
	return (double)point->errors / (double)point->frames;
}

static enum pool_axis axis_of(const json_t *test)
{
	return (enum pool_axis)member_integer(test, "axis");
}

static json_t *form_point(const struct pool_point *point, enum pool_axis axis)
{
	bool by_ber = axis == AXIS_BER;

	return json_pack("{so? so? sI sI sf sf sf}", "ebnt",
			 by_ber ? NULL : json_real(point->worth.db), "inject_ber",
			 by_ber ? json_real(strtod(point->level, NULL)) : NULL, "frames",
			 (json_int_t)point->frames, "errors", (json_int_t)point->errors, "fer",
			 fer_of(point), "ci_low", point->worth.interval.low, "ci_high",
			 point->worth.interval.high);
}

static void compare_points(struct comparison *comparison, const json_t *test, const json_t *other,
			   const struct pool_point *a, const struct pool_point *b)
{
	add_finding(comparison, "point", test,
		    json_pack("{so so}", "a", form_point(a, axis_of(test)), "b",
			      form_point(b, axis_of(other))),
		    fisher_p(a->worth.errors, a->worth.frames, b->worth.errors, b->worth.frames),
		    fer_of(b) > fer_of(a));
}

static bool find_shift(struct comparison *comparison, const json_t *test, struct curve a,
		       struct curve b)
{
	static const double usual[] = { 0.01, 0.1, 0.001 };
	const double *targets = comparison->target_fer > 0 ? &comparison->target_fer : usual;
	size_t count = comparison->target_fer > 0 ? 1 : ARRAY_SIZE(usual);
	struct phrase warning = { "" };
	struct shift shift;

	for (size_t i = 0; i < count; i++) {
		if (curve_shift(a, b, targets[i], &shift)) {
			add_finding(comparison, "curve", test,
				    json_pack("{sf sf sf sf}", "target_fer", targets[i], "shift_db",
					      shift.db, "ci_low", shift.interval.low, "ci_high",
					      shift.interval.high),
				    shift.p, shift.db > 0);
			return true;
		}
	}
	phrase_add(
		&warning,
		"no shift in dB for %s, %s %s: the curves do not both cross %s; try --target-fer",
		pool_conditions(test).text, member_text(test, "link"), member_text(test, "channel"),
		percent(targets[0]).text);
	warn(comparison, &warning);
	return false;
}

static bool compare_curves(struct comparison *comparison, const json_t *a, const json_t *b)
{
	struct curve first = pool_curve(set_of(a));
	struct curve second = pool_curve(set_of(b));
	bool found =
		first.count > 1 && second.count > 1 && find_shift(comparison, a, first, second);

	free(first.points);
	free(second.points);
	return found;
}

static void warn_of(struct comparison *comparison, const char *name, const char *a, const char *b)
{
	struct phrase warning = { "" };

	if (strcmp(a, b) != 0) {
		phrase_add(&warning, "the conditions differ: %s is %s in A and %s in B", name,
			   strcmp(a, "-") == 0 ? "none" : a, strcmp(b, "-") == 0 ? "none" : b);
		warn(comparison, &warning);
	}
}

static void compare_tests(struct comparison *comparison, const json_t *a, const json_t *b,
			  bool loosely)
{
	size_t counts[SIDE_COUNT];
	struct pool_point *points[SIDE_COUNT] = { pool_points(set_of(a), &counts[SIDE_A]),
						  pool_points(set_of(b), &counts[SIDE_B]) };
	bool lone = loosely && counts[SIDE_A] == 1 && counts[SIDE_B] == 1;
	bool alike = axis_of(a) == axis_of(b);
	size_t matched = 0;
	const char *name;
	json_t *value;

	json_object_foreach (json_object_get(a, "conditions"), name, value) {
		warn_of(comparison, name, scalar(value).text,
			scalar(json_object_get(json_object_get(b, "conditions"), name)).text);
	}
	if (level_is_steered(json_object_get(a, "conditions")) ||
	    level_is_steered(json_object_get(b, "conditions"))) {
		warn(comparison,
		     &(struct phrase){
			     "power control holds the FER at its target, so a change shows in "
			     "sent_ebnt, which is not compared; see tbsc show" });
	}
	for (size_t i = 0; i < counts[SIDE_A]; i++) {
		const char *level = lone ? points[SIDE_B]->level : points[SIDE_A][i].level;

		if ((lone || alike) && json_object_get(set_of(b), level)) {
			struct pool_point other = pool_point(set_of(b), level);

			warn_of(comparison, alike ? pool_axis_names[axis_of(a)] : "the level",
				points[SIDE_A][i].level, level);
			compare_points(comparison, a, b, &points[SIDE_A][i], &other);
			matched++;
		}
	}
	bool shifted = alike && axis_of(a) == AXIS_EBNT && compare_curves(comparison, a, b);

	for (int side = 0; side < SIDE_COUNT; side++) {
		comparison->unmatched[side] -= shifted ? counts[side] : matched;
		free(points[side]);
	}
}

/* Counts the pool's points, and tells whether all were measured under the same conditions. */
static bool survey(json_t *pool, size_t *points)
{
	const json_t *first = json_object_iter_value(json_object_iter(pool));
	bool uniform = true;
	const char *key;
	json_t *test;

	json_object_foreach (pool, key, test) {
		*points += json_object_size(set_of(test));
		uniform &= json_equal(json_object_get(test, "conditions"),
				      json_object_get(first, "conditions"));
	}
	return uniform;
}

static const json_t *find_same_row(json_t *pool, const json_t *like)
{
	const char *key;
	json_t *test;

	json_object_foreach (pool, key, test) {
		if (member_is(test, "link", member_text(like, "link")) &&
		    member_is(test, "channel", member_text(like, "channel")) &&
		    member_is(test, "rate", member_text(like, "rate"))) {
			return test;
		}
	}
	return NULL;
}

static void decide(json_t *findings)
{
	size_t count = json_array_size(findings);
	double *p = allocate((count + 1) * sizeof(*p));

	for (size_t i = 0; i < count; i++) {
		p[i] = member_number(json_array_get(findings, i), "p");
	}
	holm_adjust(p, count);
	for (size_t i = 0; i < count; i++) {
		json_t *finding = json_array_get(findings, i);

		json_object_set_new(finding, "p_adjusted", json_real(p[i]));
		if (p[i] > COMPARISON_RISK) {
			json_object_set_new(finding, "change", json_string("none"));
		}
	}
	free(p);
}

void compare_pools(json_t *const pools[SIDE_COUNT], double target_fer, json_t *findings,
		   json_t *warnings)
{
	struct comparison comparison = { target_fer, findings, warnings, { 0 } };
	const char *key;
	json_t *test;
	/* If each side is one experiment, it is plain what the user wants set against what. */
	bool loosely = survey(pools[SIDE_A], &comparison.unmatched[SIDE_A]);

	loosely &= survey(pools[SIDE_B], &comparison.unmatched[SIDE_B]);
	json_object_foreach (pools[SIDE_A], key, test) {
		const json_t *other = loosely ? find_same_row(pools[SIDE_B], test)
					      : json_object_get(pools[SIDE_B], key);

		if (other) {
			compare_tests(&comparison, test, other, loosely);
		}
	}
	if (comparison.unmatched[SIDE_A] || comparison.unmatched[SIDE_B]) {
		struct phrase warning = { "" };

		phrase_add(
			&warning,
			"rows with no match on the other side are left out: %zu of A and %zu of B",
			comparison.unmatched[SIDE_A], comparison.unmatched[SIDE_B]);
		warn(&comparison, &warning);
	}
	decide(findings);
}
