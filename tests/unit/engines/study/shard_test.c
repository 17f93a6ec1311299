#include "engines/study/shard.h"

#include "engines/run/snapshots.h"
#include "engines/study/shard_set.h"
#include "tests/unit/engines/study/runs.h"

static void assert_shared_out(unsigned shards, int64_t segments)
{
	int64_t loads[8] = { 0 };

	for (unsigned point = 1; point <= shards; point++) {
		unsigned owners[20] = { 0 };

		for (unsigned shard = 1; shard <= shards; shard++) {
			struct segment_range range = part_segments(&(struct run_part){
				shard, shards, point, shards, segments * SEGMENT_FRAMES });

			for (int64_t i = range.first; i < range.first + range.count; i++) {
				assert_in_range(i, 0, segments - 1);
				owners[i]++;
			}
			loads[shard - 1] += range.count;
		}
		for (int64_t i = 0; i < segments; i++) {
			assert_int_equal(owners[i], 1);
		}
	}
	for (unsigned i = 0; i < shards; i++) {
		assert_int_equal(loads[i], segments);
	}
}

TEST(every_segment_falls_to_one_shard_and_the_loads_even_out)
{
	for (unsigned shards = 1; shards <= 8; shards++) {
		for (int64_t segments = 1; segments <= 20; segments++) {
			assert_shared_out(shards, segments);
		}
	}
}

/* Its first counter is the number of its segments. */
static void add_shard(struct shard_set *set, struct run_options options, unsigned shard,
		      enum run_status status)
{
	struct error error;

	assert_true(part_cut(&options, (struct run_part){ shard, 3, 1, .points = 1 }, &error));

	struct run_report report = { .id = shard,
				     .status = status,
				     .started_ms = 1000 + shard,
				     .snapshot = snapshot_blank(run_settings(&options)) };

	report.snapshot->segment = options.frames / SEGMENT_FRAMES;
	report.snapshot->counters->value = (uint64_t)report.snapshot->segment;
	shard_set_add(set, &report, &options, "whole", "file");
	run_report_release(&report);
}

TEST(a_point_adds_up_once_each_shard_has_a_complete_run)
{
	const struct run_options whole = request_of("{\"frames\": 4096, \"start-frame\": 7}");
	struct shard_set set = { 0 };
	struct run_report report;
	struct error error;

	add_shard(&set, whole, 3, RUN_COMPLETE);
	add_shard(&set, whole, 1, RUN_COMPLETE);
	add_shard(&set, whole, 2, RUN_STOPPED);
	shard_set_finish(&set);
	assert_int_equal(set.points->missing, 1);
	assert_true(sweep_lacks_shard(set.points, 1, 2) && !sweep_lacks_shard(set.points, 1, 3));
	shard_set_release(&set);

	set = (struct shard_set){ 0 };
	for (unsigned i = 5; i > 0; i--) {
		add_shard(&set, whole, i % 3 + 1, RUN_COMPLETE);
	}
	shard_set_finish(&set);
	assert_true(set.places.count == 1 && !set.points->missing);
	assert_true(set.points->options.start_frame == 7 && set.points->options.frames == 4096);
	assert_true(point_join(set.points, snapshot_blank(run_settings(&whole)), &report, &error));
	assert_true(report.snapshot->segment == 8 && report.snapshot->counters->value == 8);
	run_report_release(&report);
	shard_set_release(&set);
}

TEST(a_run_whose_segments_depend_on_each_other_is_not_cut)
{
	struct run_options options = request_of("{\"min-errors\": 10}");
	struct error error;

	assert_false(part_cut(&options, (struct run_part){ 1, 2, 1, .points = 1 }, &error));
	assert_contains(error.text, "min-errors");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_segment_falls_to_one_shard_and_the_loads_even_out),
		cmocka_unit_test(a_point_adds_up_once_each_shard_has_a_complete_run),
		cmocka_unit_test(a_run_whose_segments_depend_on_each_other_is_not_cut),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
