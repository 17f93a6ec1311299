/* The examples of IS-95 6.6.6.3, and the rules of 6.6.6.2.6. */
#include "engines/call/pilot_sets.h"

#include "engines/base/maths.h"
#include "tests/unit/unit.h"

/* T_ADD is -14 dB, T_DROP -16 dB, T_COMP 2.5 dB and T_TDROP 1 s. */
static struct pilot_sets camped_with(uint32_t neighbors)
{
	struct neighbor_list list = { 4, .count = neighbors };
	struct pilot_sets sets;

	for (uint32_t i = 0; i < neighbors; i++) {
		list.neighbors[i].pilot_pn = 300 + 4 * i;
	}
	pilot_sets_start(&sets, 432);
	pilot_sets_configure(&sets, &(struct system_parameters){
					    .t_add = 28, .t_drop = 32, .t_comp = 5, .t_tdrop = 1 });
	pilot_sets_list(&sets, &list);
	pilot_sets_measure(&sets, false, 432, db_to_ratio(-8.2), 0);
	return sets;
}

static enum pilot_set set_of(const struct pilot_sets *sets, uint32_t pilot_pn)
{
	for (size_t i = 0; i < sets->count; i++) {
		if (sets->pilots[i].pn == pilot_pn) {
			return sets->pilots[i].set;
		}
	}
	return SET_REMAINING;
}

/* The reports in so many frames at that strength. */
static unsigned reports(struct pilot_sets *sets, uint32_t pilot_pn, double db, int frames)
{
	unsigned count = 0;

	while (frames--) {
		pilot_sets_measure(sets, true, pilot_pn, db_to_ratio(db), 3);
		if (pilot_sets_tick(sets)) {
			pilot_sets_report(sets);
			count++;
		}
	}
	return count;
}

static bool direct(struct pilot_sets *sets, uint32_t first, uint32_t second)
{
	return pilot_sets_direct(
		sets, &(struct handoff_direction){ .count = second ? 2 : 1,
						   .pilots = { { first }, { second } } });
}

TEST(a_neighbor_is_reported_added_and_dropped_at_the_thresholds)
{
	struct pilot_sets sets = camped_with(1);

	assert_int_equal(reports(&sets, 300, -14.1, 9), 0);
	assert_int_equal(reports(&sets, 300, -11.2, 9), 1);
	assert_int_equal(set_of(&sets, 300), SET_CANDIDATE);

	const struct pilot_report report = pilot_sets_report(&sets);
	const struct reported_pilot expected[] = { { 432 * 64, 16, 1 }, { 19203, 22, 1 } };

	assert_int_equal(report.count, 2);
	assert_memory_equal(report.pilots, expected, sizeof(expected));
	assert_false(direct(&sets, 432, 300));
	assert_int_equal(reports(&sets, 300, -16.1, 49) + reports(&sets, 300, -15.9, 1), 0);
	assert_int_equal(reports(&sets, 300, -16.1, 50), 0);
	assert_int_equal(reports(&sets, 300, -16.1, 5), 1);
	assert_false(pilot_sets_report(&sets).pilots[1].keep);
	assert_false(direct(&sets, 432, 0));
	assert_int_equal(set_of(&sets, 300), SET_NEIGHBOR);
}

TEST(a_candidate_is_reported_for_each_active_pilot_that_it_beats_by_t_comp)
{
	struct pilot_sets sets = camped_with(2);

	direct(&sets, 432, 304);
	assert_int_equal(reports(&sets, 304, -12, 1), 0);
	assert_int_equal(reports(&sets, 300, -9.6, 9), 1);
	assert_int_equal(reports(&sets, 300, -9.4, 9), 1);
	assert_int_equal(reports(&sets, 300, -5.8, 9), 0);
	assert_int_equal(reports(&sets, 300, -5.6, 9), 1);
	assert_true(direct(&sets, 300, 0));
	assert_int_equal(set_of(&sets, 432), SET_CANDIDATE);
	assert_int_equal(pilot_sets_report(&sets).pilots->phase, 300 * 64);
}

TEST(every_pilot_has_its_turn_and_a_full_set_gives_up_its_weakest)
{
	struct pilot_sets sets = camped_with(MAX_NEIGHBORS);
	struct pilot watched[MAX_WATCHED];

	for (int turn = 0; turn < PILOT_PNS; turn++) {
		for (size_t i = pilot_sets_watch(&sets, true, watched); i-- > 0;) {
			const uint32_t pn = watched[i].pn;

			pilot_sets_measure(&sets, true, pn,
					   pn == 200   ? 0.3
					   : pn >= 300 ? pn / 4e3
						       : 0,
					   0);
		}
	}
	assert_int_equal(pilot_sets_report(&sets).count, 1 + MAX_CANDIDATE_PILOTS);
	assert_int_equal(set_of(&sets, 200), SET_CANDIDATE);
	assert_int_equal(set_of(&sets, 508), SET_CANDIDATE);
	assert_int_not_equal(set_of(&sets, 300), SET_CANDIDATE);
}

TEST(an_update_replaces_the_neighbors_that_are_too_old)
{
	struct pilot_sets sets = camped_with(2);

	pilot_sets_update(&sets, &(struct neighbor_update){ 4, 2, { 304, 8 } });
	assert_int_equal(set_of(&sets, 300), SET_REMAINING);
	assert_int_equal(set_of(&sets, 304), SET_NEIGHBOR);
	assert_int_equal(set_of(&sets, 8), SET_NEIGHBOR);
}

TEST(without_neighbors_nothing_else_is_searched_or_reported)
{
	struct pilot_sets sets = camped_with(0);
	struct pilot watched[MAX_WATCHED];

	assert_int_equal(reports(&sets, 432, -20, 200), 0);
	assert_int_equal(pilot_sets_watch(&sets, true, watched), 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_neighbor_is_reported_added_and_dropped_at_the_thresholds),
		cmocka_unit_test(
			a_candidate_is_reported_for_each_active_pilot_that_it_beats_by_t_comp),
		cmocka_unit_test(every_pilot_has_its_turn_and_a_full_set_gives_up_its_weakest),
		cmocka_unit_test(an_update_replaces_the_neighbors_that_are_too_old),
		cmocka_unit_test(without_neighbors_nothing_else_is_searched_or_reported),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
