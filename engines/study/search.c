#include "engines/study/search.h"

#include <math.h>
#include <stdlib.h>

#include "engines/base/maths.h"
#include "engines/base/siphash.h"
#include "engines/setup/levels.h"

/* As many as a JSON number holds exactly. */
#define SEED_BITS ((1ULL << 53) - 1)

/* Eb/Nt and Ec/Ior differ by a constant. */
double search_ec_ior_db(const struct search *search, enum link_id link, double ebnt_db)
{
	const struct run_options *options = &search->options;

	return link == LINK_FORWARD && run_in_lab_units(options)
		       ? thousandths(ebnt_db - run_ebnt_db(options, link, CHANNEL_FCH) +
				     options->levels.ec_ior_db)
		       : NAN;
}

/* Each probe has a seed of its own, which follows from the search's. */
static struct run_options request_for(const struct search *search, enum link_id link,
				      struct probe probe, size_t number)
{
	struct run_options options = search->options;
	const uint64_t key[2] = { options.seed, number * LINK_COUNT + link };
	const double ec_ior_db = search_ec_ior_db(search, link, probe.db);

	options.seed = siphash(key, (const uint8_t *)"", 0) & SEED_BITS;
	options.link = (enum link_choice)link;
	options.frames = probe.frames;
	run_set_level(&options, link, isnan(ec_ior_db) ? probe.db : ec_ior_db);
	return options;
}

static void plan_probes(struct search *search, enum link_id link)
{
	struct level_search *levels = &search->links[link].levels;
	struct probe probes[SEARCH_ROUND_PROBES];
	const size_t count = level_search_next(levels, probes);

	for (size_t i = 0; i < count; i++) {
		search->probes[search->study.run_count++].request =
			request_for(search, link, probes[i], levels->count + i);
	}
}

/* On the air the noise begins before the test does, so a call can also fail to start that. */
bool probe_has_dropped(const struct run_record *probe)
{
	return probe && runs_in_band(&probe->options) &&
	       (probe->report.status == RUN_INTERRUPTED ||
		(probe->report.status == RUN_FAILED && runs_on_air(&probe->options))) &&
	       probe->report.audit != AUDIT_MISMATCH && !probe->storage_error;
}

static double lowest_held_db(const struct level_search *levels)
{
	double db = levels->goal.high_db;

	for (size_t i = 0; i < levels->count; i++) {
		db = fmin(db, levels->points[i].db);
	}
	return db;
}

static void spoil(struct search *search, const struct run_record *probe)
{
	if (!search->spoilt) {
		search->spoilt = true;
		search->spoiler = study_keep(probe);
	}
}

static void take_probe(struct search *search, const struct study_run *probe)
{
	const enum link_id link = (enum link_id)probe->request.link;
	const struct result_row *row = run_row(probe->result, link, CHANNEL_FCH, ROW_ALL);
	const double db = run_ebnt_db(&probe->request, link, CHANNEL_FCH);
	struct link_search *own = &search->links[link];

	if (outcome_of_run(probe->result) == OUTCOME_MEASURED) {
		level_search_take(&own->levels, probe->result->report.snapshot, db);
		own->filter_loss_db = row ? row->measures[MEASURE_FILTER_LOSS] : NAN;
	} else if (probe_has_dropped(probe->result) && db < lowest_held_db(&own->levels)) {
		study_discard(own->drop);
		own->drop = study_keep(probe->result);
	} else {
		spoil(search, probe->result);
	}
}

/*
 * A call can drop at an FER below the target, so a drop proves no bound. It only moves the range's
 * lower end, by halves, until a call holds there with an FER above the target.
 */
static void avoid_drops(struct search *search, enum link_id link)
{
	const struct run_record *drop = search->links[link].drop;
	struct level_search *levels = &search->links[link].levels;
	struct search_goal *goal = &levels->goal;

	if (!drop || search->spoilt ||
	    isfinite(curve_crossing(levels->points, levels->count, goal->fer, 0).low_db)) {
		return;
	}
	const double dropped_db = run_ebnt_db(&drop->options, link, CHANNEL_FCH);
	const double held_db = lowest_held_db(levels);

	if (held_db - dropped_db <= goal->tolerance_db) {
		spoil(search, drop);
	}
	goal->low_db = thousandths((dropped_db + held_db) / 2);
	levels->misses = 0;
}

enum outcome search_outcome(const struct search *search, enum link_id link)
{
	const struct level_search *levels = &search->links[link].levels;
	const enum verdict verdict = level_search_verdict(levels);

	if (levels->state == SEARCH_RUNNING) {
		return outcome_of_run(search->spoiler);
	}
	if (verdict == VERDICT_PASS || verdict == VERDICT_FAIL) {
		return outcome_of_verdict(verdict);
	}
	if (levels->state == SEARCH_NOT_BRACKETED) {
		return OUTCOME_FAULT;
	}
	return levels->state == SEARCH_FOUND ? outcome_of_verdict(verdict) : OUTCOME_UNDECIDED;
}

static bool next_round(struct study *study)
{
	struct search *search = (struct search *)study;

	for (size_t i = 0; i < study->run_count; i++) {
		take_probe(search, &study->runs[i]);
	}
	study_forget(study);
	study->run_count = 0;
	study->round++;
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		avoid_drops(search, link);
	}
	for (enum link_id link = 0; !search->spoilt && link < LINK_COUNT; link++) {
		if (run_measures(&search->options, link)) {
			plan_probes(search, link);
		}
	}
	for (enum link_id link = 0; !study->run_count && link < LINK_COUNT; link++) {
		study->outcomes[search_outcome(search, link)] +=
			run_measures(&search->options, link);
	}
	return study->run_count > 0;
}

void search_free(struct search *search)
{
	if (!search) {
		return;
	}
	study_forget(&search->study);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		study_discard(search->links[link].drop);
	}
	study_discard(search->spoiler);
	free(search);
}

struct search *search_new(const struct run_options *options,
			  const struct search_goal goals[LINK_COUNT], struct error *error)
{
	if (options->power.on) {
		fail(error, "power-control finds the level itself, so there is nothing to search; "
			    "use tbsc run with power-target-fer");
		return NULL;
	}
	if (options->sch.change_count) {
		fail(error, "sch-change would mix rates that need different levels; search for "
			    "each sch-rate in turn");
		return NULL;
	}
	struct search *search = allocate(sizeof(*search));

	search->study = (struct study){ .next_round = next_round, .runs = search->probes };
	search->options = *options;
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		search->links[link].levels = (struct level_search){ .goal = goals[link] };
		search->links[link].levels.goal.confidence = options->criteria.confidence;
		search->links[link].filter_loss_db = NAN;
	}
	return search;
}
