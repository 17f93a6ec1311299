#include "daemon/study/search_job.h"

#include <math.h>

#include "config/sweep.h"
#include "daemon/common/forms.h"
#include "engines/base/maths.h"
#include "engines/setup/levels.h"

/* Gives `goal` the Eb/Nts of a range of the option `level`, and `options` those of its upper end.
 */
static bool resolve_range(struct bench *bench, json_t *layer, const char *level,
			  struct interval range, struct run_options *options,
			  struct search_goal *goal, struct error *error)
{
	json_object_set_new(layer, level, json_real(range.low));
	if (!bench_resolve(bench, layer, RUN_CLOCK_FAST, options, error)) {
		return false;
	}
	goal->low_db = run_ebnt_db(options, LINK_FORWARD, CHANNEL_FCH);
	json_object_set_new(layer, level, json_real(range.high));
	if (!bench_resolve(bench, layer, RUN_CLOCK_FAST, options, error)) {
		return false;
	}
	goal->high_db = run_ebnt_db(options, LINK_FORWARD, CHANNEL_FCH);
	return true;
}

struct search *search_open(struct bench *bench, const json_t *layer,
			   const struct search_request *request, struct error *error)
{
	const bool in_lab_units = request->by_ec_ior || layer_gives(layer, "ior-ioc");
	const struct interval range = { request->goal.low_db, request->goal.high_db };
	struct search_goal goals[LINK_COUNT] = { request->goal, request->goal };
	json_auto_t *probe = json_deep_copy(layer);
	json_auto_t *own = search_own_options();
	struct run_options options;

	layer_cover(probe, own);
	json_object_del(probe, "forward-ebnt");
	json_object_del(probe, "reverse-ebnt");
	bool ok = resolve_range(bench, probe, in_lab_units ? "ec-ior" : "ebnt",
				in_lab_units ? request->ec_ior_db : range, &options,
				&goals[LINK_FORWARD], error);

	if (ok && in_lab_units && request->by_ebnt && options.link != LINKS_BOTH) {
		ok = fail_key(error, "ebnt",
			      "in lab units the forward link's range is ec-ior, such as -25:-10");
	}
	if (ok && (layer_gives(layer, "frames") || layer_gives(layer, "duration"))) {
		goals[LINK_FORWARD].max_frames = goals[LINK_REVERSE].max_frames = options.frames;
	}
	return ok ? search_new(&options, goals, error) : NULL;
}

/* In the units that were asked for. */
static struct phrase describe_level(const struct search *search, enum link_id link, double db)
{
	double ec_ior_db = search_ec_ior_db(search, link, db);

	return isnan(ec_ior_db) ? phrase_of("%g dB", db) : phrase_of("Ec/Ior %g dB", ec_ior_db);
}

static struct phrase describe_miss(const struct search *search, enum link_id link)
{
	const struct search_goal *goal = &search->links[link].levels.goal;
	const struct crossing *result = &search->links[link].levels.result;
	const struct phrase low = describe_level(search, link, goal->low_db);
	const struct phrase high = describe_level(search, link, goal->high_db);
	struct phrase phrase = phrase_of("cannot bracket %g %%: the FER is ", 100 * goal->fer);

	if (result->low_db >= goal->high_db) {
		phrase_add(&phrase, "still higher at %s", high.text);
	} else if (result->high_db <= goal->low_db) {
		phrase_add(&phrase, "already lower at %s", low.text);
	} else {
		phrase_add(&phrase, "not told apart from it at %s with the frames allowed",
			   isinf(result->low_db) ? low.text : high.text);
	}
	return phrase;
}

static struct phrase describe_answer(const struct search *search, enum link_id link)
{
	const struct link_search *own = &search->links[link];
	const struct crossing *result = &own->levels.result;
	const double ec_ior_db = search_ec_ior_db(search, link, result->db);
	struct phrase phrase = phrase_of("FER %g %% at ", 100 * own->levels.goal.fer);

	if (isnan(ec_ior_db)) {
		phrase_add(&phrase, "%.3f dB, between %.3f and %.3f", result->db, result->low_db,
			   result->high_db);
	} else {
		phrase_add(&phrase, "Ec/Ior %.3f dB, between %.3f and %.3f, which is Eb/Nt %.3f dB",
			   ec_ior_db, search_ec_ior_db(search, link, result->low_db),
			   search_ec_ior_db(search, link, result->high_db), result->db);
	}
	if (!isnan(own->filter_loss_db)) {
		phrase_add(&phrase, ", before a filter loss of %.1f dB", own->filter_loss_db);
	}
	if (own->levels.state == SEARCH_COARSE) {
		phrase_add(&phrase, "; %g dB takes more frames", own->levels.goal.tolerance_db);
	}
	return phrase;
}

static struct phrase search_describe(const struct search *search, enum link_id link)
{
	const enum search_state state = search->links[link].levels.state;

	if (state == SEARCH_RUNNING) {
		return phrase_of(
			"no result, since a probe went wrong (%s)%s",
			run_standing(search->spoiler).text,
			probe_has_dropped(search->spoiler) && !runs_on_air(&search->options)
				? "; if calls do not hold at this FER, use signalling direct"
				: "");
	}
	return state == SEARCH_NOT_BRACKETED ? describe_miss(search, link)
					     : describe_answer(search, link);
}

static json_t *form_level(const struct level_search *levels, double db)
{
	return levels->state != SEARCH_RUNNING && isfinite(db) ? json_real(thousandths(db))
							       : json_null();
}

static json_t *search_form(const struct search *search, enum link_id link)
{
	static const char *const keys[] = { "ebnt", "ci_low", "ci_high" };
	static const char *const lab_keys[] = { "ec_ior", "ec_ior_low", "ec_ior_high" };
	const struct level_search *levels = &search->links[link].levels;
	const double db[] = { levels->result.db, levels->result.low_db, levels->result.high_db };
	const bool in_lab_units = link == LINK_FORWARD && run_in_lab_units(&search->options);
	json_t *form = json_pack("{ss}", "link", link_names[link]);

	for (size_t i = 0; i < ARRAY_SIZE(db); i++) {
		json_object_set_new(form, keys[i], form_level(levels, db[i]));
	}
	for (size_t i = 0; in_lab_units && i < ARRAY_SIZE(db); i++) {
		json_object_set_new(form, lab_keys[i],
				    form_level(levels, search_ec_ior_db(search, link, db[i])));
	}
	return form;
}

static json_t *form_probes(const struct search *search, enum link_id link)
{
	const struct level_search *levels = &search->links[link].levels;
	json_t *probes = json_array();

	for (size_t i = 0; i < levels->count; i++) {
		const struct curve_point *point = &levels->points[i];

		json_array_append_new(
			probes,
			json_pack("{sf so? sI sI sf sf}", "ebnt", point->db, "ec_ior",
				  json_real(search_ec_ior_db(search, link, point->db)), "frames",
				  (json_int_t)point->frames, "errors", (json_int_t)point->errors,
				  "ci_low", point->interval.low, "ci_high", point->interval.high));
	}
	return probes;
}

static void add_answer(const struct search *search, enum link_id link, struct study_report *report)
{
	const struct level_search *levels = &search->links[link].levels;
	const bool ended = levels->state != SEARCH_RUNNING;
	const struct figure figure = {
		FIGURE_EBNT,
		{ link, SCOPE_ANY, SCOPE_ANY },
		ended ? thousandths(levels->result.db) : NAN,
		{ ended ? levels->result.low_db : NAN, ended ? levels->result.high_db : NAN },
		{ NAN, levels->goal.max_db },
		level_search_verdict(levels),
	};
	struct phrase text = search_describe(search, link);
	json_t *detail = search_form(search, link);

	if (!isnan(levels->goal.max_db) && report->parent) {
		phrase_add(&text, ", limit %g dB", levels->goal.max_db);
	} else if (figure.verdict != VERDICT_NONE) {
		phrase_add(&text, "; against %g dB: %s", levels->goal.max_db,
			   verdict_names[figure.verdict]);
	}
	struct study_answer *answer =
		study_add_answer(report, link_names[link], search_outcome(search, link), text.text);

	json_object_set_new(detail, "probes", form_probes(search, link));
	answer->detail = form_dump_new(detail);
	answer_add_figure(answer, figure);
}

void search_conclude(const struct search *search, struct study_report *report)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (run_measures(&search->options, link)) {
			add_answer(search, link, report);
		}
	}
}
