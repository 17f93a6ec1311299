#include "engines/study/search.h"

#include <math.h>
#include <stdlib.h>

#include "engines/base/maths.h"
#include "engines/base/siphash.h"
#include "engines/setup/levels.h"
#include "engines/setup/method.h"

/* As many as a JSON number holds exactly. */
#define SEED_BITS ((1ULL << 53) - 1)

/* The channel whose Eb/Nt the search states. */
static enum channel_id channel_of(enum figure_id over)
{
	return over == FIGURE_SCH_EC_IOR ? CHANNEL_SCH0 : CHANNEL_FCH;
}

double search_level(const struct run_options *options, enum link_id link, enum figure_id over)
{
	if (over == FIGURE_INJECT_BER) {
		return -10 * log10(options->circuit.ber);
	}
	return over == FIGURE_IOR_IOC ? options->levels.ior_ioc_db
				      : run_ebnt_db(options, link, channel_of(over));
}

/* Six digits, so that a BER can be typed again. */
static double ber_at(double db)
{
	const double scale = pow(10, 5 + ceil(db / 10));

	return isfinite(db) ? round(pow(10, -db / 10) * scale) / scale : pow(10, -db);
}

/* Eb/Nt and a share of Ior differ by a constant. */
double search_value(const struct search *search, enum link_id link, double db)
{
	const struct run_options *options = &search->options;
	const enum figure_id over = search->links[link].levels.goal.over;

	if (over == FIGURE_EC_IOR || over == FIGURE_SCH_EC_IOR) {
		return thousandths(db - search_level(options, link, over) +
				   (over == FIGURE_EC_IOR ? options->levels.ec_ior_db
							  : options->levels.sch_ec_ior_db));
	}
	return over == FIGURE_INJECT_BER ? ber_at(db) : db;
}

static struct run_options options_at(const struct search *search, enum link_id link, double db)
{
	struct run_options options = search->options;
	const double value = search_value(search, link, db);

	switch (search->links[link].levels.goal.over) {
	case FIGURE_EC_IOR:
		options.levels.ec_ior_db = value;
		break;
	case FIGURE_SCH_EC_IOR:
		options.levels.sch_ec_ior_db = value;
		break;
	case FIGURE_IOR_IOC:
		options.levels.ior_ioc_db = value;
		break;
	case FIGURE_INJECT_BER:
		options.circuit.ber = value;
		break;
	default:
		options.levels.ebnt_db[link] = value;
	}
	return options;
}

double search_ebnt_db(const struct search *search, enum link_id link, double db)
{
	const enum figure_id over = search->links[link].levels.goal.over;

	if (over == FIGURE_IOR_IOC && isfinite(db)) {
		const struct run_options options = options_at(search, link, db);

		return run_ebnt_db(&options, link, CHANNEL_FCH);
	}
	return over == FIGURE_INJECT_BER ? NAN : db;
}

/* Each probe has a seed of its own, which follows from the search's. */
static struct run_options request_for(const struct search *search, enum link_id link,
				      struct probe probe, size_t number)
{
	struct run_options options = options_at(search, link, probe.db);
	const uint64_t key[2] = { options.seed, number * LINK_COUNT + link };

	options.seed = siphash(key, (const uint8_t *)"", 0) & SEED_BITS;
	options.link = (enum link_choice)link;
	options.frames = probe.frames;
	method_complete(&options);
	return options;
}

static void plan_probes(struct search *search, enum link_id link)
{
	struct level_search *levels = &search->links[link].levels;
	struct probe probes[SEARCH_ROUND_PROBES];
	const size_t count = level_search_next(levels, probes);

	for (size_t i = 0; i < count; i++) {
		search->probe_dbs[search->study.run_count] = probes[i].db;
		search->probes[search->study.run_count++].request =
			request_for(search, link, probes[i], levels->count + i);
	}
}

/* A call that the bench has cut off settles nothing, and so has no place. */
bool probe_has_dropped(const struct run_record *probe)
{
	return probe && probe->report.status != RUN_COMPLETE && probe->report.study_place &&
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
	const double db = search->probe_dbs[probe - search->probes];
	struct link_search *own = &search->links[link];

	if (outcome_of_run(probe->result) == OUTCOME_MEASURED) {
		level_search_take(&own->levels, probe->result->report.snapshot, db);
		own->filter_loss_db = row ? row->measures[MEASURE_FILTER_LOSS] : NAN;
	} else if (probe_has_dropped(probe->result) && db < lowest_held_db(&own->levels)) {
		study_discard(own->drop);
		own->drop = study_keep(probe->result);
		own->dropped_db = db;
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
	const double dropped_db = search->links[link].dropped_db;
	const double held_db = lowest_held_db(levels);

	if (held_db - dropped_db <= goal->tolerance_db) {
		spoil(search, drop);
	}
	goal->low_db = thousandths((dropped_db + held_db) / 2);
	levels->misses = 0;
}

/* The FER was shown to differ at each bound, so the answer lies strictly between them. */
static void add_figure(const struct search *search, enum link_id link, enum figure_id id,
		       double (*convert)(const struct search *, enum link_id, double),
		       struct buffer *figures)
{
	const struct level_search *levels = &search->links[link].levels;
	const struct scope scope = { (int)link, SCOPE_ANY, SCOPE_ANY };
	const double ends[] = { convert(search, link, levels->result.low_db),
				convert(search, link, levels->result.high_db) };
	const struct interval bounds = { fmin(ends[0], ends[1]), fmax(ends[0], ends[1]) };
	struct figure figure = figure_judge(&search->limits, id, scope, NAN, NO_INTERVAL);

	if (levels->state != SEARCH_RUNNING) {
		figure = figure_judge(&search->limits, id, scope,
				      convert(search, link, thousandths(levels->result.db)),
				      (struct interval){ nextafter(bounds.low, INFINITY),
							 nextafter(bounds.high, -INFINITY) });
		figure.interval = bounds;
	}
	figures_add(figures, figure);
}

void search_figures(const struct search *search, enum link_id link, struct buffer *figures)
{
	const enum figure_id over = search->links[link].levels.goal.over;

	add_figure(search, link, over, search_value, figures);
	if (over != FIGURE_EBNT && over != FIGURE_INJECT_BER) {
		add_figure(search, link, FIGURE_EBNT, search_ebnt_db, figures);
	}
}

enum outcome search_outcome(const struct search *search, enum link_id link)
{
	const struct level_search *levels = &search->links[link].levels;
	struct buffer figures = { 0 };

	search_figures(search, link, &figures);
	const enum verdict verdict = figures_verdict(&figures);

	buffer_release(&figures);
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

/* A limit that no answer is judged by would pass unseen. */
static bool check_limits(const struct search *search, struct error *error)
{
	struct buffer figures = { 0 };
	bool ok = true;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (run_measures(&search->options, link)) {
			search_figures(search, link, &figures);
		}
	}
	const size_t found = figures_count(&figures);

	for (size_t i = 0; ok && i < search->limits.count; i++) {
		const struct limit *limit = &search->limits.items[i];

		figures_add_unmeasured(&figures, limit);
		ok = figures_count(&figures) == found ||
		     fail_key(error, limit->is_min ? "min" : "max",
			      "the limit on %s applies to nothing: this search finds the %s of "
			      "each measured link",
			      figure_name(limit->id), figure_name(figures_at(&figures, 0)->id));
	}
	buffer_release(&figures);
	return ok;
}

struct search *search_new(const struct run_options *options,
			  const struct search_goal goals[LINK_COUNT], const struct limits *limits,
			  struct error *error)
{
	if (options->power.on) {
		fail(error, "power-control finds the level itself, so there is nothing to search; "
			    "use tbsc run with power-target-fer");
		return NULL;
	}
	if (options->changes.count && options->changes.list[options->changes.count - 1].segment) {
		fail(error, "test-change would mix tests that need different levels; search for "
			    "each in turn");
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
	search->limits = *limits;
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		search->links[link].levels = (struct level_search){ .goal = goals[link] };
		search->links[link].levels.goal.confidence = options->criteria.confidence;
		search->links[link].filter_loss_db = NAN;
	}
	if (!check_limits(search, error)) {
		search_free(search);
		return NULL;
	}
	return search;
}
