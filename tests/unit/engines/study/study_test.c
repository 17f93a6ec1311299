#include "engines/study/study.h"

#include <stdio.h>

#include "engines/setup/levels.h"
#include "engines/study/search.h"
#include "engines/study/sweep.h"
#include "tests/unit/engines/study/runs.h"

#define FOR_EVER SIZE_MAX

/* A mobile that loses 1 % at 3 dB forward and 2 dB reverse, and in band drops calls below 0 dB.
 * With `erase`, it is the bench that cuts them off. */
static struct run_record made_up_result(const struct run_options *request)
{
	const enum link_id link = request->link == LINKS_REVERSE ? LINK_REVERSE : LINK_FORWARD;
	const double db = run_ebnt_db(request, link, CHANNEL_FCH);
	const double fer = 1 / (1 + 99 * exp(2.5 * (db - (link == LINK_FORWARD ? 3 : 2))));
	struct run_record run = run_of(*request, (uint64_t)llround(fer * (double)request->frames));

	if (request->signalling == SIGNALLING_IN_BAND && db < 0) {
		run.report.status = RUN_INTERRUPTED;
		run.report.study_place = request->erase == 0;
	}
	if (request->criteria.max_fer > 0) {
		run.report.decision.verdict =
			fer < request->criteria.max_fer ? VERDICT_PASS : VERDICT_FAIL;
	}
	return run;
}

/* Returns the runs that it made, which are at most `allowed`. */
static size_t drive(struct study *study, size_t allowed)
{
	size_t made = 0;

	study_name_group(study, "g");
	while (study_next_round(study)) {
		for (size_t i = 0; i < study->run_count && made < allowed; i++, made++) {
			struct run_record run = made_up_result(&study->runs[i].request);

			assert_string_equal(run.options.labels.group, "g");
			study->runs[i].result = study_keep(&run);
			run_record_release(&run);
		}
	}
	return made;
}

/* Over 1, 2, 3 and 4 dB, against 5 %. */
static struct study *new_sweep(void)
{
	struct sweep *sweep = sweep_new((struct grid){ { 4 }, 1 });

	for (size_t i = 0; i < 4; i++) {
		char layer[80];

		snprintf(layer, sizeof(layer), "{\"ebnt\": %zu, \"max-fer\": \"5%%\"}", i + 1);
		const struct run_options request = request_of(layer);

		assert_null(sweep_add_point(sweep, (struct sweep_point){ i, 0 }, &request, layer));
	}
	return &sweep->study;
}

static struct search *new_search(const char *layer, double max_db)
{
	const struct search_goal goal = {
		.fer = 0.01, .low_db = -10, .high_db = 30, .tolerance_db = 0.05, .over = FIGURE_EBNT
	};
	const struct run_options options = request_of(layer);
	const struct limits limits = { { { FIGURE_EBNT, EVERY_ROW, false, max_db } }, 1 };
	struct error error;

	return search_new(&options, (struct search_goal[]){ goal, goal }, &limits, &error);
}

TEST(a_sweep_asks_for_each_point_once)
{
	struct study *sweep = new_sweep();

	assert_int_equal(drive(sweep, FOR_EVER), 4);
	sweep_free((struct sweep *)sweep);
}

TEST(two_points_may_be_one_run_only_where_an_axis_is_idle)
{
	const struct run_options request = request_of("{}");
	struct sweep *sweep = sweep_new((struct grid){ { 2, 2 }, 2 });

	assert_null(sweep_add_point(sweep, (struct sweep_point){ 0, 2 }, &request, "same"));
	assert_null(sweep_add_point(sweep, (struct sweep_point){ 1, 2 }, &request, "same"));
	assert_int_equal(sweep->study.run_count, 1);
	assert_ptr_equal(sweep_add_point(sweep, (struct sweep_point){ 2, 0 }, &request, "same"),
			 sweep->points);
	sweep_free(sweep);
}

TEST(a_search_finds_each_links_level_also_above_levels_that_drop_the_call)
{
	const char *const layers[] = { "{}", "{\"signalling\": \"in-band\"}" };

	for (size_t i = 0; i < ARRAY_SIZE(layers); i++) {
		struct search *search = new_search(layers[i], 2.5);

		drive(&search->study, FOR_EVER);
		assert_float_equal(search->links[LINK_FORWARD].levels.result.db, 3, 0.01);
		assert_float_equal(search->links[LINK_REVERSE].levels.result.db, 2, 0.01);
		assert_int_equal(search_outcome(search, LINK_FORWARD), OUTCOME_FAIL);
		assert_int_equal(search_outcome(search, LINK_REVERSE), OUTCOME_PASS);
		search_free(search);
	}
}

TEST(a_call_that_the_bench_cuts_off_is_no_drop)
{
	struct search *search = new_search("{\"signalling\": \"in-band\", \"erase\": 0.001}", 50);

	drive(&search->study, FOR_EVER);
	assert_int_equal(search_outcome(search, LINK_FORWARD), OUTCOME_FAULT);
	search_free(search);
}

TEST(a_search_that_is_stopped_has_no_answer)
{
	struct search *search = new_search("{\"link\": \"forward\"}", 50);

	drive(&search->study, 3);
	assert_int_equal(search_outcome(search, LINK_FORWARD), OUTCOME_FAULT);
	search_free(search);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_sweep_asks_for_each_point_once),
		cmocka_unit_test(two_points_may_be_one_run_only_where_an_axis_is_idle),
		cmocka_unit_test(
			a_search_finds_each_links_level_also_above_levels_that_drop_the_call),
		cmocka_unit_test(a_call_that_the_bench_cuts_off_is_no_drop),
		cmocka_unit_test(a_search_that_is_stopped_has_no_answer),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
