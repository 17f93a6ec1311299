#include "tests/unit/engines/run/call.h"

static void assert_any_batch_agrees(const char *request)
{
	struct outcome whole = run_call(request, LOOP_DELAY_FRAMES, 0, NULL);

	assert_int_equal(whole.status, RUN_COMPLETE);
	assert_int_equal(whole.last->audit, AUDIT_OK);
	assert_true(whole.last->rows[0].errors > 0);
	for (unsigned batch = 1; batch < LOOP_DELAY_FRAMES; batch *= 4) {
		struct outcome other = run_call(request, batch, 0, NULL);

		assert_int_equal(other.last->segment, whole.last->segment);
		assert_memory_equal(other.last->counters, whole.last->counters,
				    whole.last->counter_count * sizeof(struct counter));
		snapshot_free(other.last);
	}
	snapshot_free(whole.last);
}

TEST(the_size_of_a_batch_changes_no_counter)
{
	assert_any_batch_agrees("{\"ebnt\": 1, \"frames\": 1024}");
	assert_any_batch_agrees("{\"service\": \"loopback\", \"ebnt\": 1, \"frames\": 512}");
	assert_any_batch_agrees(
		"{\"service\": \"tdso\", \"rc\": 4, \"channels\": \"dcch,sch1\", "
		"\"frame-ms\": 5, \"sch-frame-ms\": 80, \"sch-change\": \"512:1x\", "
		"\"markov\": \"70:30\", \"ebnt\": 1, \"frames\": 1024}");
}

TEST(a_stop_at_any_moment_keeps_whole_segments)
{
	for (int64_t frame = -250; frame < 1300; frame += 17) {
		struct outcome outcome =
			run_call("{\"service\": \"mso+tdso\", \"rc\": 3, \"phy\": \"ideal\", "
				 "\"sch-change\": \"512:4x,1024:off\", \"frames\": 2048}",
				 32, frame, NULL);

		assert_int_equal(outcome.status, RUN_STOPPED);
		assert_int_equal(outcome.unexpected.count, 0);
		assert_int_equal(outcome.last->rows[0].frames,
				 SEGMENT_FRAMES * outcome.last->segment);
		assert_int_equal(outcome.last->rows[0].errors, 0);
		snapshot_free(outcome.last);
	}
}

TEST(directives_reach_both_first_sync_frames_whatever_the_esn_and_start)
{
	struct run_options options = resolve("{\"service\": \"tdso\", \"frames\": 512}");

	for (options.esn = 0; options.esn < SEGMENT_FRAMES; options.esn++) {
		for (options.start_frame = 0; options.start_frame < SEGMENT_FRAMES;
		     options.start_frame++) {
			struct run_settings settings = run_settings(&options);
			int64_t first = settings.system_time;
			int64_t connect = MAX(settings.call.connect_from, first + 8);
			struct schedule schedule = schedule_plan(
				&settings, MAX(connect, first + DIRECTIVE_LEAD_FRAMES));

			assert_int_equal(schedule.action_frame % 4, 0);
			assert_in_range(connect - first, 8, 256);
			for (enum link_id link = 0; link < LINK_COUNT; link++) {
				assert_in_range(schedule.sync_frame[link] - options.start_frame, 0,
						511);
				assert_in_range(schedule.sync_frame[link] - schedule.action_frame,
						0, 511);
			}
			/* TDSO's activity starts at the first sync frame after the connection. */
			assert_in_range(MAX(schedule.sync_frame[0], schedule.sync_frame[1]) -
						connect,
					0, 511);
			assert_true(connect <= schedule.action_frame);
		}
	}
}

static void complete_again(enum link_id link, int64_t place, struct frame *frame)
{
	static uint8_t octets[MESSAGE_MAX_OCTETS];
	const struct message completion = { .kind = MESSAGE_CONNECT_COMPLETION };

	if (link == LINK_REVERSE && (place == 100 || place == 200)) {
		frame->messages[frame->message_count++] =
			(struct frame_message){ octets, signalling_encode(LINK_REVERSE, &completion,
									  octets) };
	}
}

TEST(the_base_station_counts_a_message_that_it_does_not_expect_and_goes_on)
{
	struct outcome outcome =
		run_call("{\"phy\": \"ideal\", \"frames\": 512}", 32, 0, complete_again);

	assert_int_equal(outcome.status, RUN_COMPLETE);
	assert_int_equal(outcome.unexpected.count, 2);
	assert_contains(outcome.unexpected.event, "Completion");
	assert_string_equal(outcome.unexpected.state, "connected");
	snapshot_free(outcome.last);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_size_of_a_batch_changes_no_counter),
		cmocka_unit_test(a_stop_at_any_moment_keeps_whole_segments),
		cmocka_unit_test(
			directives_reach_both_first_sync_frames_whatever_the_esn_and_start),
		cmocka_unit_test(
			the_base_station_counts_a_message_that_it_does_not_expect_and_goes_on),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
