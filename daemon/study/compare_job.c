#include "daemon/study/compare_job.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/labels.h"
#include "config/option_syntax.h"
#include "config/values.h"
#include "daemon/common/archive.h"
#include "daemon/common/figures.h"
#include "daemon/common/filter.h"
#include "daemon/common/forms.h"
#include "daemon/common/pooling.h"
#include "engines/study/catalogue.h"

#define MAX_SIDE_RUNS 20000
#define PAGE_RUNS 200
#define MAX_ID ((1LL << 53) - 1)

/* The runs that one word of the request chooses. */
struct choice {
	struct phrase word;
	const char *kind;
	size_t found;
	size_t unsound; /* of those */
};

struct comparer {
	struct store *store;
	struct error *error;
	bool unreadable;
	const json_t *filter;
	bool every_rate;
	struct comparison_goal goal;
	struct pool *pool;
	struct catalogue uuids; /* of the runs that either side has chosen */
	struct buffer ids;	/* of the same */
	struct choice sides[SIDE_COUNT];
	int64_t plan; /* whose test it is, or 0 */
	/* Of B's newest run. */
	int64_t newest;
	int64_t started_ms;
	uint32_t esn;
	struct labels labels;
	/* The last that was read, since a run's parts are counted in turn. */
	struct run_timeline timeline;
	int64_t timeline_id;
};

static bool read_target(const json_t *given, double *fer, struct error *error)
{
	const struct phrase text = scalar(given);

	return !given ||
	       (parse_fer(text.text, fer, error) &&
		((*fer > 0 && *fer < 1) ||
		 fail(error, "expected an FER above 0 and below 100%%, got \"%s\"",
		      SHOWN(text.text)))) ||
	       blame(error, "target-fer");
}

static bool read_shift(const json_t *given, struct limits *limits, struct error *error)
{
	struct limit limit = { FIGURE_SHIFT, EVERY_ROW, false, NAN };

	return (!given ||
		parse_decibels(scalar(given).text, -MAX_EBNT_DB, MAX_EBNT_DB, &limit.value,
			       error) ||
		blame(error, "max-shift")) &&
	       limits_set(limits, limit);
}

static bool read_request(const json_t *asked, struct comparer *comparer)
{
	static const char *const answers[] = { "false", "true", NULL };
	const json_t *rates = json_object_get(asked, "rates");
	int every_rate = 0;

	if (rates && !parse_choice(scalar(rates).text, answers, &every_rate, comparer->error)) {
		return blame(comparer->error, "rates");
	}
	comparer->every_rate = every_rate;
	comparer->filter = json_object_get(asked, "filter");
	return read_shift(json_object_get(asked, "max-shift"), &comparer->goal.limits,
			  comparer->error) &&
	       read_target(json_object_get(asked, "target-fer"), &comparer->goal.target_fer,
			   comparer->error);
}

static bool check_filter(const json_t *filter, struct error *error)
{
	static const char *const names[] = { FILTER_NAMES, NULL };
	struct store_query query = { 0 };
	const char *name;
	json_t *value;

	if (!json_is_object(filter)) {
		return fail_key(error, "filter",
				"expected the filters of history, such as {rc: 2}");
	}
	json_object_foreach (iterable(filter), name, value) {
		if (name_index(names, name) < 0) {
			return fail(error,
				    "unknown filter \"%s\"; a run option goes under options, as in "
				    "{options: {ebnt: 3}}",
				    SHOWN(name));
		}
	}
	const bool ok = filter_read(filter, &query, error);

	filter_release(&query);
	return ok;
}

bool compare_check(const json_t *asked, bool in_plan, struct error *error)
{
	struct comparer comparer = { .error = error };

	if (!json_object_get(asked, "a") || (!in_plan && !json_object_get(asked, "b"))) {
		return fail(error, "give %s, such as {a: build=1.3, b: build=1.4}",
			    json_object_get(asked, "a") ? "b" : "the baseline a");
	}
	return read_request(asked, &comparer) &&
	       (!comparer.filter || check_filter(comparer.filter, error));
}

static bool add_run(struct comparer *comparer, enum side side, const struct run_record *run)
{
	struct choice *choice = &comparer->sides[side];

	if (run->report.status == RUN_VOID) {
		return true;
	}
	if (catalogue_number(&comparer->uuids, run->report.uuid) < comparer->sides[!side].found) {
		return fail(comparer->error,
			    "A and B both choose run %lld, which would hide a change between them; "
			    "choose sides that have no run in common",
			    (long long)run->report.id);
	}
	if (side == SIDE_B && !choice->found) {
		comparer->newest = run->report.id;
		comparer->started_ms = run->report.started_ms;
		comparer->esn = run->report.esn;
		comparer->labels = run->options.labels;
	}
	pooling_add_own(comparer->pool, run, side, comparer->every_rate);
	buffer_append(&comparer->ids, &run->report.id, sizeof(run->report.id));
	choice->unsound += !run_is_sound(run);
	return ++choice->found <= MAX_SIDE_RUNS ||
	       fail(comparer->error,
		    "more than %d runs have the %s \"%s\"; narrow them, as with --since",
		    MAX_SIDE_RUNS, choice->kind, SHOWN(choice->word.text));
}

static bool add_object(struct comparer *comparer, enum side side, const json_t *object)
{
	struct run_record run;
	bool ok = run_decode(object, &run, comparer->error) && add_run(comparer, side, &run);

	run_record_release(&run);
	return ok;
}

static bool add_pages(struct comparer *comparer, enum side side, json_t *params)
{
	size_t count = PAGE_RUNS;
	bool ok = true;

	json_object_set_new(params, "limit", json_integer(PAGE_RUNS));
	json_object_set_new(params, "counters", json_false());
	while (ok && count == PAGE_RUNS) {
		json_auto_t *runs = archive_history(comparer->store, params, comparer->error);

		ok = runs;
		count = json_array_size(runs);
		for (size_t i = 0; ok && i < count; i++) {
			ok = add_object(comparer, side, json_array_get(runs, i));
			json_object_set(params, "before",
					json_object_get(json_array_get(runs, i), "id"));
		}
	}
	return ok;
}

static bool add_labelled(struct comparer *comparer, enum side side, const char *kind)
{
	struct choice *choice = &comparer->sides[side];
	json_auto_t *params = comparer->filter ? json_deep_copy(comparer->filter) : json_object();
	struct labels labels = { 0 };

	choice->kind = kind;
	if (strcmp(kind, "tag") == 0) {
		return filter_add_tag(params, choice->word.text, comparer->error) &&
		       add_pages(comparer, side, params);
	}
	/* What cannot be a group's name may still be a tag. */
	if (!*choice->word.text || !labels_set_group(&labels, choice->word.text, comparer->error)) {
		return true;
	}
	json_object_set_new(params, kind, json_string(labels.group));
	return add_pages(comparer, side, params);
}

static bool find_runs(struct comparer *comparer, enum side side, const char *word)
{
	struct choice *choice = &comparer->sides[side];
	int64_t id;

	choice->word = phrase_of("%s", word);
	if (!word[strspn(word, "0123456789")] &&
	    parse_integer(word, 1, MAX_ID, &id, comparer->error)) {
		json_auto_t *params = json_pack("{sI}", "id", (json_int_t)id);
		json_auto_t *run = archive_run(comparer->store, params, comparer->error);

		choice->kind = "run";
		return run && add_object(comparer, side, run) &&
		       (choice->found || fail(comparer->error, "run %s is void", word));
	}
	if (strncmp(word, "group:", 6) == 0 || strncmp(word, "tag:", 4) == 0) {
		choice->word = phrase_of("%s", strchr(word, ':') + 1);
		return add_labelled(comparer, side, *word == 'g' ? "group" : "tag");
	}
	return add_labelled(comparer, side, "group") &&
	       (choice->found || add_labelled(comparer, side, "tag"));
}

/* Not its group, which may have earlier nights too, and lack a test that names another. */
static bool read_own_plan(struct comparer *comparer)
{
	struct choice *choice = &comparer->sides[SIDE_B];
	json_auto_t *params = comparer->filter ? json_deep_copy(comparer->filter) : json_object();

	choice->kind = "plan";
	choice->word = phrase_of("s%" PRId64, comparer->plan);
	json_object_set_new(params, "study", json_string(choice->word.text));
	return add_pages(comparer, SIDE_B, params) &&
	       (choice->found || fail(comparer->error, "the plan has made no run%s",
				      comparer->filter ? " that meets the filters" : " so far"));
}

/* Without a word, it is B in a plan. */
static bool read_side(struct comparer *comparer, enum side side, const char *word)
{
	if (!word) {
		return read_own_plan(comparer);
	}
	return find_runs(comparer, side, word) &&
	       (comparer->sides[side].found ||
		fail(comparer->error,
		     "no run has the group or tag \"%s\"%s; 'tbsc history' lists them",
		     SHOWN(comparer->sides[side].word.text),
		     json_object_size(comparer->filter) ? " and meets the filters" : ""));
}

static const char *tag_value(const struct labels *labels, const char *name)
{
	for (size_t i = 0; i < labels->tag_count; i++) {
		if (strcmp(labels->tags[i].name, name) == 0) {
			return labels->tags[i].value;
		}
	}
	return NULL;
}

/*
 * Leaves `word` empty if no earlier run of B's mobile has another value of the tag. The last is the
 * one that started last, since a merge gives old runs new ids.
 */
static bool find_last(struct comparer *comparer, const char *name, struct phrase *word)
{
	const char *own = tag_value(&comparer->labels, name);
	json_auto_t *params = comparer->filter ? json_deep_copy(comparer->filter) : json_object();
	size_t count = PAGE_RUNS;
	int64_t last_ms = INT64_MIN;

	if (!own) {
		return fail(comparer->error,
			    "last:%s needs B to have that tag, as with --tag %s=1.4", SHOWN(name),
			    SHOWN(name));
	}
	json_object_update_new(params, json_pack("{si sb sI so}", "limit", PAGE_RUNS, "counters",
						 false, "before", (json_int_t)comparer->newest,
						 "peer", form_esn(comparer->esn)));
	if (!filter_add_tag(params, name, comparer->error)) {
		return false;
	}
	while (count == PAGE_RUNS) {
		json_auto_t *runs = archive_history(comparer->store, params, comparer->error);

		if (!runs) {
			return false;
		}
		count = json_array_size(runs);
		for (size_t i = 0; i < count; i++) {
			const json_t *run = json_array_get(runs, i);
			const struct phrase value = scalar(json_object_get(
				json_object_get(json_object_get(run, "options"), "tag"), name));
			const int64_t started_ms = unpack_time_or_null(
				unpack_start(run, &(struct error){ 0 }), "started");

			if (started_ms > last_ms && started_ms <= comparer->started_ms &&
			    strcmp(value.text, own) != 0 &&
			    strcmp(scalar(json_object_get(run, "status")).text,
				   run_status_names[RUN_VOID]) != 0) {
				*word = phrase_of("tag:%s=%s", name, value.text);
				last_ms = started_ms;
				json_object_set(params, "since", json_object_get(run, "started"));
			}
			json_object_set(params, "before", json_object_get(run, "id"));
		}
	}
	return true;
}

/* Leaves A empty if it is to be the build before B, and there is none. */
static bool read_sides(struct comparer *comparer, const char *a, const char *b)
{
	struct phrase last = { "" };

	if (strncmp(a, "last:", 5) != 0) {
		return read_side(comparer, SIDE_A, a) && read_side(comparer, SIDE_B, b);
	}
	if (!read_side(comparer, SIDE_B, b) || !find_last(comparer, a + 5, &last)) {
		return false;
	}
	json_auto_t *own = comparer->filter ? json_deep_copy(comparer->filter) : json_object();

	json_object_set_new(own, "peer", form_esn(comparer->esn));
	comparer->filter = own;
	const bool ok = !*last.text || read_side(comparer, SIDE_A, last.text);

	comparer->filter = NULL;
	return ok;
}

static void count_part(void *context, int64_t id, struct segment_range segments,
		       struct result_row *row)
{
	struct comparer *comparer = context;

	if (id != comparer->timeline_id && !comparer->unreadable) {
		json_auto_t *params =
			json_pack("{sI si}", "id", (json_int_t)id, "limit", POOLING_STRETCHES);
		json_auto_t *stretches = archive_timeline(comparer->store, params, comparer->error);

		run_timeline_release(&comparer->timeline);
		comparer->timeline =
			run_timeline_decode(unpack_start(stretches, &(struct error){ 0 }));
		comparer->timeline_id = id;
		comparer->unreadable = !stretches;
	}
	pooling_count(&comparer->timeline, segments, row);
}

static json_t *list_warnings(const struct comparer *comparer, const struct comparison *comparison)
{
	const struct choice *sides = comparer->sides;
	json_t *warnings = json_array();

	if (sides[SIDE_A].unsound || sides[SIDE_B].unsound) {
		json_array_append_new(
			warnings,
			json_sprintf("runs that are not complete or failed the audit are left "
				     "out of the FERs: %zu of A and %zu of B",
				     sides[SIDE_A].unsound, sides[SIDE_B].unsound));
	}
	comparison_warnings(comparison, comparer->goal.target_fer, warnings);
	return warnings;
}

/* Why there is no answer, or nothing. A regression is one in any case. */
static struct phrase find_fault(const struct choice *sides, const struct comparison *comparison)
{
	if (comparison->outcome == OUTCOME_FAIL) {
		return (struct phrase){ "" };
	}
	for (const struct choice *side = sides; side < sides + SIDE_COUNT; side++) {
		if (side->found == side->unsound) {
			return phrase_of(
				"%s \"%s\" has no result that is complete and through the audit",
				side->kind, SHOWN(side->word.text));
		}
	}
	if (comparison->outcome == OUTCOME_FAULT) {
		return phrase_of(
			"%zu of A's rows could not be compared: B's run was stopped or is "
			"still running, or power control needs more frames to find a level",
			comparison->unmeasured);
	}
	return (struct phrase){ "" };
}

static struct phrase describe_change(const struct comparison *comparison, enum change change)
{
	if (change != CHANGE_WORSE && comparison->undecided) {
		return phrase_of("undecided: a shift is not shown to meet its limit");
	}
	if (change == CHANGE_NONE) {
		return phrase_of("no significant change%s",
				 comparison->goal->limits.count ? " beyond the limit" : "");
	}
	return phrase_of("%s: B is worse in %zu and better in %zu of %zu comparisons",
			 change == CHANGE_WORSE ? "regression" : "improvement",
			 comparison->changes[CHANGE_WORSE], comparison->changes[CHANGE_BETTER],
			 comparison->count);
}

static json_t *form_choice(const struct choice *side)
{
	return json_pack("{ss so sI}", "kind", side->kind, "name", form_text(side->word.text),
			 "runs", (json_int_t)(side->found - side->unsound));
}

static void add_summary(const struct comparer *comparer, const struct comparison *comparison,
			struct study_report *report)
{
	const size_t *changes = comparison->changes;
	const enum change change = changes[CHANGE_WORSE]    ? CHANGE_WORSE
				   : changes[CHANGE_BETTER] ? CHANGE_BETTER
							    : CHANGE_NONE;
	const struct phrase fault = find_fault(comparer->sides, comparison);
	const enum outcome own =
		comparison->outcome == OUTCOME_UNDECIDED ? OUTCOME_UNDECIDED : OUTCOME_MEASURED;
	struct study_answer *answer = study_add_answer(
		report, "summary", *fault.text ? OUTCOME_FAULT : own,
		*fault.text ? fault.text : describe_change(comparison, change).text);

	answer->detail = form_dump_new(json_pack(
		"{ss ss sI sI sI so so so}", "kind", "summary", "change", change_names[change],
		"worse", (json_int_t)changes[CHANGE_WORSE], "better",
		(json_int_t)changes[CHANGE_BETTER], "compared", (json_int_t)comparison->count,
		"warnings", list_warnings(comparer, comparison), "a",
		form_choice(&comparer->sides[SIDE_A]), "b", form_choice(&comparer->sides[SIDE_B])));
}

/* A plan's first night has nothing to be worse than. */
static bool skip_first(struct comparer *comparer, struct study_report *report)
{
	static const char *const text =
		"no earlier run of this mobile has another value of that tag";

	if (report->parent) {
		study_add_answer(report, "", OUTCOME_MEASURED, text)->skipped = true;
	}
	return report->parent || fail(comparer->error, "%s", text);
}

static bool add_answers(struct comparer *comparer, struct study_report *report)
{
	size_t count;
	const struct pool_test *tests = pool_finish(comparer->pool, count_part, comparer, &count);

	if (comparer->unreadable) {
		return false;
	}
	struct comparison comparison = compare_tests(tests, count, &comparer->goal);
	const bool ok =
		comparison.count || *find_fault(comparer->sides, &comparison).text ||
		fail(comparer->error, "A and B have no link, channel and conditions in common");

	for (size_t i = 0; i < comparison.count; i++) {
		compare_add_finding(&comparison.findings[i], report);
	}
	if (ok) {
		add_summary(comparer, &comparison, report);
	}
	comparison_release(&comparison);
	return ok;
}

bool compare_conclude(const json_t *asked, struct store *store, struct study_report *report,
		      struct error *error)
{
	struct comparer comparer = { store, error, .pool = pool_new(), .plan = report->parent };
	const json_t *b = json_object_get(asked, "b");
	const bool ok =
		read_request(asked, &comparer) &&
		read_sides(&comparer, scalar(json_object_get(asked, "a")).text,
			   b ? scalar(b).text : NULL) &&
		(comparer.sides[SIDE_A].found ? add_answers : skip_first)(&comparer, report);
	int64_t *ids = (int64_t *)buffer_data(&comparer.ids);
	const size_t count = ok ? comparer.ids.size / sizeof(*ids) : 0;

	if (count) {
		qsort(ids, count, sizeof(*ids), compare_uint64);
	}
	for (size_t i = 0; i < count; i++) {
		study_add_run(report, ids[i]);
	}
	buffer_release(&comparer.ids);
	run_timeline_release(&comparer.timeline);
	catalogue_release(&comparer.uuids);
	pool_free(comparer.pool);
	return ok;
}
