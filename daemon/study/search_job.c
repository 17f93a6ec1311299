#include "daemon/study/search_job.h"

#include <math.h>

#include "config/figure_text.h"
#include "config/limit_syntax.h"
#include "config/sweep.h"
#include "daemon/common/forms.h"

#define USUAL_TOLERANCE_DB 0.05
/* An FER grows only as fast as the BER, so this takes about as many frames. */
#define USUAL_BER_TOLERANCE_DB 0.5

/* Without the options that the search sets. Its limits go to `limits`. NULL on failure. */
static json_t *shared_layer(const json_t *layer, enum figure_id over, struct limits *limits,
			    struct error *error)
{
	json_auto_t *shared = json_deep_copy(layer);
	json_auto_t *own = search_own_options(over);
	struct run_options left;

	if (!limits_lift(shared, limits, error)) {
		return NULL;
	}
	json_auto_t *others = json_pack("{sO* sO*}", "max", json_object_get(shared, "max"), "min",
					json_object_get(shared, "min"));

	if (options_from_stored(others, &left, error) && criteria_have_limit(&left.criteria)) {
		fail(error,
		     "a search's limits are on the level that it finds, such as max ebnt=2.6 "
		     "or ec-ior=-16, and not on the figures of a run");
		return NULL;
	}
	/* As null, `ebnt` would replace the share that stays. */
	if (!json_object_get(own, "ec-ior")) {
		json_object_del(own, "ebnt");
		json_object_del(own, "forward-ebnt");
		json_object_del(own, "symbol-snr");
		json_object_del(shared, "ebnt");
	}
	layer_cover(shared, own);
	json_object_update_new(shared, json_pack("{sn sn}", "max", "min"));
	json_object_del(shared, "forward-ebnt");
	json_object_del(shared, "reverse-ebnt");
	return json_incref(shared);
}

/* What is varied on the forward link, and on a circuit on both. */
static enum figure_id choose_option(struct bench *bench, const json_t *layer,
				    const struct search_request *request)
{
	struct run_options options;

	if (request->over != FIGURE_EBNT) {
		return request->over;
	}
	if (layer_gives(layer, "ior-ioc")) {
		return FIGURE_EC_IOR;
	}
	json_auto_t *plain =
		shared_layer(layer, FIGURE_EBNT, &(struct limits){ 0 }, &(struct error){ 0 });

	return plain && isnan(request->ebnt_db.low) &&
			       bench_resolve(bench, plain, RUN_CLOCK_FAST, &options,
					     &(struct error){ 0 }) &&
			       options.bearer->circuit
		       ? FIGURE_INJECT_BER
		       : FIGURE_EBNT;
}

/* Gives `goal` the levels of a range of its option, and `options` those of the upper end. */
static bool resolve_range(struct bench *bench, json_t *layer, struct interval range,
			  struct run_options *options, struct search_goal *goal,
			  struct error *error)
{
	const double ends[] = { range.low, range.high };
	double db[ARRAY_SIZE(ends)];

	for (size_t i = 0; i < ARRAY_SIZE(ends); i++) {
		json_object_set_new(layer, search_option(goal->over), json_real(ends[i]));
		if (!bench_resolve(bench, layer, RUN_CLOCK_FAST, options, error)) {
			return false;
		}
		db[i] = goal->over == FIGURE_EBNT ? ends[i]
						  : search_level(options, LINK_FORWARD, goal->over);
	}
	goal->low_db = fmin(db[0], db[1]);
	goal->high_db = fmax(db[0], db[1]);
	return true;
}

static struct interval range_of(const struct search_request *request, enum figure_id over)
{
	const struct interval given = over == FIGURE_EBNT ? request->ebnt_db : request->range;

	return isnan(given.low) ? search_usual_range(over) : given;
}

static struct search_goal goal_of(const struct search_request *request, enum figure_id over)
{
	const double usual_db =
		over == FIGURE_INJECT_BER ? USUAL_BER_TOLERANCE_DB : USUAL_TOLERANCE_DB;

	return (struct search_goal){
		.fer = request->fer,
		.low_db = range_of(request, over).low,
		.high_db = range_of(request, over).high,
		.tolerance_db = request->tolerance_db > 0 ? request->tolerance_db : usual_db,
		.over = over,
	};
}

struct search *search_open(struct bench *bench, const json_t *layer,
			   const struct search_request *request, struct error *error)
{
	const enum figure_id over = choose_option(bench, layer, request);
	struct search_goal goals[LINK_COUNT] = { goal_of(request, over),
						 goal_of(request, FIGURE_EBNT) };
	struct limits limits = { 0 };
	struct run_options options;
	json_auto_t *probe = shared_layer(layer, over, &limits, error);

	if (!probe || !resolve_range(bench, probe, range_of(request, over), &options,
				     &goals[LINK_FORWARD], error)) {
		return NULL;
	}
	if (isnan(limits_on(&limits, FIGURE_EBNT, EVERY_ROW).high) &&
	    !limits_set(&limits,
			(struct limit){ FIGURE_EBNT, EVERY_ROW, false, request->max_ebnt_db })) {
		fail_key(error, "max-ebnt", "expected at most %d limits", MAX_LIMITS);
		return NULL;
	}
	if (over != request->over && layer_gives(layer, search_option(FIGURE_INJECT_BER))) {
		fail_key(error, search_option(FIGURE_INJECT_BER),
			 "give the range to search as LOW:HIGH, such as 1e-6:1e-2");
		return NULL;
	}
	if (over == FIGURE_INJECT_BER) {
		goals[LINK_REVERSE] = goals[LINK_FORWARD];
	}
	if (over != FIGURE_EBNT && !isnan(request->ebnt_db.low) &&
	    (options.link != LINKS_BOTH || over == FIGURE_INJECT_BER)) {
		fail_key(error, "ebnt", "this search's range is %s", search_option(over));
		return NULL;
	}
	if (layer_gives(layer, "frames") || layer_gives(layer, "duration")) {
		goals[LINK_FORWARD].max_frames = goals[LINK_REVERSE].max_frames = options.frames;
	}
	return search_new(&options, goals, &limits, error);
}

/* Such as "Ec/Ior ". An Eb/Nt goes without saying. */
static struct phrase option_words(enum figure_id over)
{
	return over == FIGURE_EBNT ? (struct phrase){ "" }
				   : phrase_of("%s ", figure_words(over, EVERY_ROW).text);
}

/* In the units that were asked for. */
static struct phrase describe_level(const struct search *search, enum link_id link, double db)
{
	const enum figure_id over = search->links[link].levels.goal.over;

	return phrase_of("%s%g%s", option_words(over).text, search_value(search, link, db),
			 figure_unit(over) == UNIT_DB ? " dB" : "");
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

static struct phrase describe_answer(const struct search *search, enum link_id link,
				     const struct buffer *figures)
{
	const struct link_search *own = &search->links[link];
	const struct figure *found = figures_at(figures, 0);
	struct phrase phrase =
		phrase_of("FER %g %% at %s%s", 100 * own->levels.goal.fer,
			  option_words(found->id).text, value_text(found->id, found->value).text);

	phrase_add(&phrase,
		   figure_unit(found->id) == UNIT_DB ? ", between %.3f and %.3f"
						     : ", between %.2e and %.2e",
		   found->interval.low, found->interval.high);
	if (figures_count(figures) > 1) {
		phrase_add(&phrase, ", which is Eb/Nt %.3f dB", figures_at(figures, 1)->value);
	}
	if (!isnan(own->filter_loss_db)) {
		phrase_add(&phrase, ", before a filter loss of %.1f dB", own->filter_loss_db);
	}
	if (found->id == FIGURE_EC_IOR && *share_at_rate(&search->options, found->value).text) {
		phrase_add(&phrase, "; %s", share_at_rate(&search->options, found->value).text);
	}
	if (own->levels.state == SEARCH_COARSE) {
		phrase_add(&phrase, "; %g dB takes more frames", own->levels.goal.tolerance_db);
	}
	return phrase;
}

static struct phrase search_describe(const struct search *search, enum link_id link,
				     const struct buffer *figures)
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
					     : describe_answer(search, link, figures);
}

static void put_number(json_t *form, const char *name, const char *ending, double value)
{
	json_object_set_new(form, phrase_of("%s%s", name, ending).text,
			    isfinite(value) ? json_real(value) : json_null());
}

static json_t *search_form(enum link_id link, const struct buffer *figures)
{
	json_t *form =
		json_pack("{ss sn sn sn}", "link", link_names[link], "ebnt", "ci_low", "ci_high");

	for (size_t i = 0; i < figures_count(figures); i++) {
		const struct figure *figure = figures_at(figures, i);
		const char *name = figure_name(figure->id);
		const char *bounds = figure->id == FIGURE_EBNT ? "ci" : name;

		put_number(form, name, "", figure->value);
		put_number(form, bounds, "_low", figure->interval.low);
		put_number(form, bounds, "_high", figure->interval.high);
	}
	return form;
}

static json_t *form_probes(const struct search *search, enum link_id link)
{
	const struct level_search *levels = &search->links[link].levels;
	json_t *probes = json_array();

	for (size_t i = 0; i < levels->count; i++) {
		const struct curve_point *point = &levels->points[i];
		json_t *probe = json_pack("{sI sI sf sf}", "frames", (json_int_t)point->frames,
					  "errors", (json_int_t)point->errors, "ci_low",
					  point->interval.low, "ci_high", point->interval.high);

		put_number(probe, "ebnt", "", search_ebnt_db(search, link, point->db));
		put_number(probe, figure_name(levels->goal.over), "",
			   search_value(search, link, point->db));
		json_array_append_new(probes, probe);
	}
	return probes;
}

/* An Eb/Nt that is not to be exceeded is the usual limit, and is told in short. */
static struct phrase describe_limit(const struct figure *figure, bool is_only)
{
	if (is_only && figure->id == FIGURE_EBNT && isnan(figure->limit.low)) {
		return phrase_of("%g dB", figure->limit.high);
	}
	return phrase_of("%s %s", figure_words(figure->id, EVERY_ROW).text,
			 limit_text(figure->id, figure->limit).text);
}

static void add_answer(const struct search *search, enum link_id link, struct study_report *report)
{
	struct buffer figures = { 0 };

	search_figures(search, link, &figures);
	const size_t count = figures_count(&figures);
	struct phrase text = search_describe(search, link, &figures);
	json_t *detail = search_form(link, &figures);

	for (size_t i = 0; i < count; i++) {
		const struct figure *figure = figures_at(&figures, i);

		if (figure->verdict && report->parent) {
			phrase_add(&text, ", limit %s", describe_limit(figure, count == 1).text);
		} else if (figure->verdict) {
			phrase_add(&text, "; against %s: %s",
				   describe_limit(figure, count == 1).text,
				   verdict_names[figure->verdict]);
		}
	}
	struct study_answer *answer =
		study_add_answer(report, link_names[link], search_outcome(search, link), text.text);

	json_object_set_new(detail, "probes", form_probes(search, link));
	answer->detail = form_dump_new(detail);
	for (size_t i = 0; i < count; i++) {
		answer_add_figure(answer, *figures_at(&figures, i));
	}
	buffer_release(&figures);
}

void search_conclude(const struct search *search, struct study_report *report)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (run_measures(&search->options, link)) {
			add_answer(search, link, report);
		}
	}
}
