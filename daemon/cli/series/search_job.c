#include "daemon/cli/series/search_job.h"

#include <math.h>

#include "config/search_goal.h"
#include "config/sweep.h"
#include "daemon/cli/series/series.h"
#include "daemon/cli/series/sweep_text.h"
#include "daemon/cli/series/untyped.h"
#include "daemon/cli/text/listing.h"
#include "engines/base/maths.h"
#include "engines/base/siphash.h"
#include "engines/setup/levels.h"

#define ROUND_PROBES (LINK_COUNT * SEARCH_ROUND_PROBES)

/* `level` names the option that `db` is for. */
static bool resolve_at(struct search_job *job, struct runner *runner, json_t *layer,
		       const char *level, double db, struct error *error)
{
	json_object_set_new(layer, level, json_real(db));
	json_object_del(layer, "forward-ebnt");
	json_object_del(layer, "reverse-ebnt");
	return runner_resolve(runner, layer, RUN_CLOCK_FAST, &job->options, error);
}

/* Eb/Nt and Ec/Ior differ by a constant, so the forward search still works on Eb/Nt. */
static bool resolve_lab_range(struct search_job *job, struct runner *runner, json_t *layer,
			      struct error *error)
{
	struct search_goal *goal = &job->links[LINK_FORWARD].goal;

	if (!resolve_at(job, runner, layer, "ec-ior", goal->low_ec_ior_db, error)) {
		return false;
	}
	goal->low_db = run_ebnt_db(&job->options, LINK_FORWARD, CHANNEL_FCH);
	if (!resolve_at(job, runner, layer, "ec-ior", goal->high_ec_ior_db, error)) {
		return false;
	}
	goal->high_db = run_ebnt_db(&job->options, LINK_FORWARD, CHANNEL_FCH);
	return !goal->by_ebnt || job->options.link == LINKS_BOTH ||
	       fail(error,
		    "ebnt: in lab units the forward link's range is ec-ior, such as -25:-10");
}

bool search_job_init(struct search_job *job, struct runner *runner, const json_t *layer,
		     struct search_goal goal, struct error *error)
{
	json_t *probe = json_deep_copy(layer);
	json_t *own = search_own_options();

	*job = (struct search_job){ .probes = json_array() };
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		job->links[link].goal = goal;
		job->links[link].result = curve_crossing(NULL, 0, goal.fer, 0);
	}
	layer_cover(probe, own);
	bool ok = goal.by_ec_ior || member_given(layer, "ior-ioc")
			  ? resolve_lab_range(job, runner, probe, error)
			  : resolve_at(job, runner, probe, "ebnt", goal.low_db, error) &&
				    resolve_at(job, runner, probe, "ebnt", goal.high_db, error);

	if (ok && job->options.power.on) {
		ok = fail(error,
			  "power-control finds the level itself, so there is nothing to search; "
			  "use tbsc run with power-target-fer");
	}
	if (member_given(layer, "frames") || member_given(layer, "duration")) {
		job->links[LINK_FORWARD].goal.max_frames = job->options.frames;
		job->links[LINK_REVERSE].goal.max_frames = job->options.frames;
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		job->links[link].goal.confidence = job->options.criteria.confidence;
	}
	json_decref(probe);
	json_decref(own);
	return ok;
}

void search_job_release(struct search_job *job)
{
	json_decref(job->probes);
}

double search_job_ec_ior_db(const struct search_job *job, enum link_id link, double ebnt_db)
{
	const struct run_options *options = &job->options;

	return link == LINK_FORWARD
		       ? thousandths(ebnt_db - run_ebnt_db(options, link, CHANNEL_FCH) +
				     options->levels.ec_ior_db)
		       : NAN;
}

/* Each probe has a seed of its own, which follows from the search's. */
static struct run_options request_for(const struct search_job *job, enum link_id link,
				      struct probe probe, size_t number)
{
	struct run_options options = job->options;
	const uint64_t key[2] = { options.seed, number * LINK_COUNT + link };

	options.seed = siphash(key, (const uint8_t *)"", 0) & OPTION_MAX_SEED;
	options.link = (enum link_choice)link;
	options.frames = probe.frames;
	run_set_level(&options, link,
		      run_in_lab_units(&options) ? search_job_ec_ior_db(job, link, probe.db)
						 : probe.db);
	return options;
}

static size_t plan_round(struct search_job *job, struct run_options *requests)
{
	struct probe probes[SEARCH_ROUND_PROBES];
	size_t total = 0;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		struct level_search *search = &job->links[link];
		size_t count =
			run_measures(&job->options, link) ? level_search_next(search, probes) : 0;

		for (size_t i = 0; i < count; i++) {
			requests[total++] = request_for(job, link, probes[i], search->count + i);
		}
	}
	return total;
}

static void take_probe(struct level_search *search, const json_t *object, double db)
{
	struct run_record run;
	struct error unused;

	run_decode(object, &run, &unused);
	level_search_take(search, run.report.snapshot, db);
	run_record_release(&run);
}

static bool has_dropped(const struct search_job *job, const json_t *run)
{
	return runs_in_band(&job->options) && member_is(run, "status", "interrupted") &&
	       !member_is(run, "audit", "mismatch") && !member_given(run, "storage_error");
}

static double lowest_held_db(const struct level_search *search)
{
	double db = search->goal.high_db;

	for (size_t i = 0; i < search->count; i++) {
		db = fmin(db, search->points[i].db);
	}
	return db;
}

/*
 * A call can drop at an FER below the target, so a drop proves no bound. It only moves the range's
 * lower end, by halves, until a call holds there with an FER above the target.
 */
static void avoid_drops(struct search_job *job, enum link_id link)
{
	struct level_search *search = &job->links[link];
	struct search_goal *goal = &search->goal;

	if (!job->drops[link] || job->spoiler ||
	    isfinite(curve_crossing(search->points, search->count, goal->fer, 0).low_db)) {
		return;
	}
	double dropped_db = member_number(json_object_get(job->drops[link], "options"), "ebnt");
	double held_db = lowest_held_db(search);

	if (held_db - dropped_db <= goal->tolerance_db) {
		job->spoiler = job->drops[link];
	}
	goal->low_db = thousandths((dropped_db + held_db) / 2);
	search->misses = 0;
}

static void take_round(struct search_job *job, const struct run_options *requests, json_t *runs)
{
	for (size_t i = 0; i < json_array_size(runs); i++) {
		const json_t *run = json_array_get(runs, i);
		enum link_id link = (enum link_id)requests[i].link;
		double db = run_ebnt_db(&requests[i], link, CHANNEL_FCH);

		if (run_outcome(run) == EXIT_OK) {
			take_probe(&job->links[link], run, db);
		} else if (has_dropped(job, run) && db < lowest_held_db(&job->links[link])) {
			job->drops[link] = run;
		} else if (!job->spoiler) {
			job->spoiler = run;
		}
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		avoid_drops(job, link);
	}
	json_array_extend(job->probes, runs);
}

bool search_job_execute(struct search_job *job, struct runner *runner, const char *label)
{
	struct run_options requests[ROUND_PROBES];
	bool ran = true;
	size_t count;

	for (unsigned round = 1; ran && !job->spoiler && (count = plan_round(job, requests));
	     round++) {
		json_t *runs = runs_new(count);
		struct phrase stage = { "" };

		phrase_add(&stage, "%s, round %u", label, round);
		ran = runner_execute(runner, requests, runs, stage.text);
		take_round(job, requests, runs);
		json_decref(runs);
	}
	return ran;
}

enum exit_status search_job_outcome(const struct search_job *job, enum link_id link)
{
	const struct level_search *search = &job->links[link];
	enum verdict verdict = level_search_verdict(search);

	if (search->state == SEARCH_RUNNING) {
		return job->spoiler ? run_outcome(job->spoiler) : EXIT_TROUBLE;
	}
	if (verdict == VERDICT_PASS || verdict == VERDICT_FAIL) {
		return verdict == VERDICT_PASS ? EXIT_OK : EXIT_FAILED;
	}
	if (search->state == SEARCH_NOT_BRACKETED) {
		return EXIT_TROUBLE;
	}
	return verdict == VERDICT_NONE && search->state == SEARCH_FOUND ? EXIT_OK : EXIT_UNDECIDED;
}

/* In the units that were asked for. */
static struct phrase describe_level(const struct search_job *job, enum link_id link, double db)
{
	double ec_ior_db = search_job_ec_ior_db(job, link, db);
	struct phrase phrase = { "" };

	phrase_add(&phrase, isnan(ec_ior_db) ? "%g dB" : "Ec/Ior %g dB",
		   isnan(ec_ior_db) ? db : ec_ior_db);
	return phrase;
}

static void describe_miss(struct phrase *phrase, const struct search_job *job, enum link_id link)
{
	const struct level_search *search = &job->links[link];
	const struct search_goal *goal = &search->goal;
	const struct phrase low = describe_level(job, link, goal->low_db);
	const struct phrase high = describe_level(job, link, goal->high_db);

	phrase_add(phrase, "cannot bracket %g %%: the FER is ", 100 * goal->fer);
	if (search->result.low_db >= goal->high_db) {
		phrase_add(phrase, "still higher at %s", high.text);
	} else if (search->result.high_db <= goal->low_db) {
		phrase_add(phrase, "already lower at %s", low.text);
	} else {
		phrase_add(phrase, "not told apart from it at %s with the frames allowed",
			   isinf(search->result.low_db) ? low.text : high.text);
	}
}

/* That of the link's last probe, which in lab units is that of all; or NAN. */
static double filter_loss_db(const struct search_job *job, enum link_id link)
{
	const json_t *row = NULL;

	for (size_t i = json_array_size(job->probes); !row && i-- > 0;) {
		row = total_row(json_array_get(job->probes, i), link, CHANNEL_FCH);
	}
	return row_measure(row, MEASURE_FILTER_LOSS);
}

static void describe_answer(struct phrase *phrase, const struct search_job *job, enum link_id link)
{
	const struct crossing *result = &job->links[link].result;
	const double ec_ior_db = search_job_ec_ior_db(job, link, result->db);

	phrase_add(phrase, "FER %g %% at ", 100 * job->links[link].goal.fer);
	if (isnan(ec_ior_db)) {
		phrase_add(phrase, "%.3f dB, between %.3f and %.3f", result->db, result->low_db,
			   result->high_db);
	} else {
		phrase_add(phrase, "Ec/Ior %.3f dB, between %.3f and %.3f, which is Eb/Nt %.3f dB",
			   ec_ior_db, search_job_ec_ior_db(job, link, result->low_db),
			   search_job_ec_ior_db(job, link, result->high_db), result->db);
	}
	if (!isnan(filter_loss_db(job, link))) {
		phrase_add(phrase, ", before a filter loss of %.1f dB", filter_loss_db(job, link));
	}
}

struct phrase search_job_describe(const struct search_job *job, enum link_id link)
{
	const struct level_search *search = &job->links[link];
	struct phrase phrase = { "" };

	if (search->state == SEARCH_RUNNING) {
		phrase_add(&phrase, "no result, since a probe went wrong (%s)",
			   job->spoiler ? run_standing(job->spoiler).text : "not run");
		if (has_dropped(job, job->spoiler)) {
			phrase_add(&phrase,
				   "; if calls do not hold at this FER, use signalling direct");
		}
	} else if (search->state == SEARCH_NOT_BRACKETED) {
		describe_miss(&phrase, job, link);
	} else {
		describe_answer(&phrase, job, link);
	}
	if (search->state == SEARCH_COARSE) {
		phrase_add(&phrase, "; %g dB takes more frames", search->goal.tolerance_db);
	}
	return phrase;
}

static json_t *form_level(const struct level_search *search, double db)
{
	return search->state != SEARCH_RUNNING && isfinite(db) ? json_real(thousandths(db))
							       : json_null();
}

json_t *search_job_form(const struct search_job *job, enum link_id link)
{
	static const char *const keys[] = { "ebnt", "ci_low", "ci_high" };
	static const char *const lab_keys[] = { "ec_ior", "ec_ior_low", "ec_ior_high" };
	const struct level_search *search = &job->links[link];
	const double levels[] = { search->result.db, search->result.low_db,
				  search->result.high_db };
	const bool in_lab_units = link == LINK_FORWARD && run_in_lab_units(&job->options);
	json_t *form = json_pack("{ss}", "link", link_names[link]);

	for (size_t i = 0; i < ARRAY_SIZE(levels); i++) {
		json_object_set_new(form, keys[i], form_level(search, levels[i]));
	}
	for (size_t i = 0; in_lab_units && i < ARRAY_SIZE(levels); i++) {
		json_object_set_new(form, lab_keys[i],
				    form_level(search, search_job_ec_ior_db(job, link, levels[i])));
	}
	return form;
}
