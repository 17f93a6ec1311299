#include <math.h>

#include "engines/call/mux_format.h"
#include "tests/unit/engines/run/call.h"

#define REQUEST(options) "{\"signalling\": \"in-band\", \"seed\": 1, " options "}"
#define IDEAL "\"phy\": \"ideal\", "

static uint64_t sum(const struct snapshot *snapshot, enum end_id end, const char *part)
{
	uint64_t total = 0;

	for (size_t i = 0; i < snapshot->counter_count; i++) {
		const struct counter *counter = &snapshot->counters[i];

		total += counter->end == end && strstr(counter->name, part) ? counter->value : 0;
	}
	return total;
}

/* Every frame of the signalling channel is in its row or was displaced. Returns all errors. */
static uint64_t check_whole(struct outcome outcome, int64_t segments)
{
	const struct snapshot *last = outcome.last;
	uint64_t errors = 0;
	unsigned links = 0;

	assert_string_equal(outcome.why.text, "");
	assert_int_equal(outcome.status, RUN_COMPLETE);
	assert_int_equal(outcome.unexpected.count, 0);
	assert_int_equal(last->audit, AUDIT_OK);
	assert_int_equal(last->segment, segments);
	for (const struct result_row *row = last->rows; row < last->rows + last->row_count; row++) {
		double displaced = row->measures[MEASURE_SIGNALLING_FRAMES];

		if (!isnan(displaced)) {
			assert_int_equal(row->frames + (uint64_t)displaced,
					 segments * SEGMENT_FRAMES);
			links++;
		}
		errors += row->rate == ROW_ALL ? row->errors : 0;
	}
	assert_int_equal(links, LINK_COUNT);
	snapshot_free(outcome.last);
	return errors;
}

TEST(without_noise_there_is_no_error_on_any_rc_or_channel)
{
	static const char *const tests[] = {
		"\"service\": \"mso\"",
		"\"service\": \"loopback\"",
		"\"service\": \"tdso\", \"traffic\": \"secondary\", \"on-off\": \"2:3\"",
		"\"service\": \"tdso\", \"channels\": \"dcch\", \"markov\": \"30:30\"",
		"\"service\": \"mso+tdso\", \"channels\": \"fch,dcch,sch0,sch1\"",
	};
	char request[200];

	for (unsigned rc = 1; rc <= 9; rc++) {
		for (size_t i = 0; i < (rc < 3 ? 3 : rc < 6 ? ARRAY_SIZE(tests) : 1); i++) {
			snprintf(request, sizeof(request),
				 REQUEST(IDEAL "\"frames\": 1024, \"peer\": %zu, \"rc\": %u, %s"),
				 57 * rc + 101 * i, rc, tests[i]);
			assert_int_equal(check_whole(run_call(request, 64, 0, NULL), 2), 0);
		}
	}
}

TEST(the_receiver_counts_the_dimmed_and_blanked_frames_that_were_sent)
{
	struct snapshot *last = run_call(REQUEST("\"frames\": 1024"), 64, 0, NULL).last;

	for (enum end_id end = 0; end < END_COUNT; end++) {
		assert_true(sum(last, end, "_TD") > 0 && sum(last, end, "_TB") > 0);
		assert_int_equal(sum(last, end, "_TD"), sum(last, !end, "_RD"));
		assert_int_equal(sum(last, end, "_TB"), sum(last, !end, "_RB"));
	}
	snapshot_free(last);
}

TEST(the_batch_changes_nothing_and_bursts_count_only_errors)
{
	static const char request[] =
		REQUEST(IDEAL "\"frames\": 2048, \"erase\": 0.4, \"error-model\": \"bursty\", "
			      "\"max-sendings\": 99, "
			      "\"cutoff-frames\": 4, \"resend-frames\": 90");
	struct outcome whole = run_call(request, 64, 0, NULL);
	uint64_t in_bursts = sum(whole.last, END_BS, "AIR_BURST_FRAMES") +
			     sum(whole.last, END_MS, "AIR_BURST_FRAMES");

	assert_true(sum(whole.last, END_BS, "AIR_CUT_OFF_FRAMES") > 100);
	for (unsigned batch = 1; batch <= 32; batch *= 32) {
		struct snapshot *other = run_call(request, batch, 0, NULL).last;

		assert_int_equal(other->counter_count, whole.last->counter_count);
		for (size_t i = 0; i < other->counter_count; i++) {
			assert_int_equal(other->counters[i].value, whole.last->counters[i].value);
		}
		snapshot_free(other);
	}
	assert_int_equal(check_whole(whole, whole.last->segment), in_bursts);
}

TEST(wiping_every_tenth_frame_does_not_starve_a_message)
{
	char request[200];

	for (unsigned esn = 0; esn < 20; esn++) {
		snprintf(request, sizeof(request),
			 REQUEST(IDEAL "\"frames\": 1024, \"erase-every\": 10, \"peer\": %u"), esn);
		assert_in_range(check_whole(run_call(request, 64, 0, NULL), 2), 180, 204);
	}
}

/* Between these forward frames, messages fail their CRC in frames that are otherwise good. */
static int64_t deaf_from;
static int64_t deaf_until;

static void lose_signalling(enum link_id link, int64_t place, struct frame *frame)
{
	static uint8_t spoilt[34];
	struct frame_pdu *pdu = frame->pdus;

	if (link == LINK_FORWARD && place >= deaf_from && place < deaf_until &&
	    mux_signalling_bits(mux_format_in(1, pdu->category))) {
		pdu->data = memcpy(spoilt, pdu->data, 22);
		spoilt[11] ^= 0x10;
	}
}

TEST(a_late_directive_costs_a_copy_or_adds_a_segment_and_the_counts_agree)
{
	static const char *const requests[] = {
		REQUEST(IDEAL "\"frames\": 1024, \"max-sendings\": 99"),
		REQUEST(IDEAL "\"frames\": 1024, \"max-sendings\": 99, \"service\": \"tdso\""),
	};

	/* The directives act just before forward frames 513 and 1025, and the reverse link is
	 * later. */
	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		for (int64_t late = 10; late < 500; late += 160) {
			deaf_from = 200;
			deaf_until = 513 + late;
			assert_int_equal(
				check_whole(run_call(requests[i], 64, 0, lose_signalling), 2), 0);
			deaf_from += SEGMENT_FRAMES;
			deaf_until += SEGMENT_FRAMES;
			assert_int_equal(
				check_whole(run_call(requests[i], 64, 0, lose_signalling), 3), 0);
		}
	}
}

/* Up to 50 frames before the start, the mobile's messages give way to null traffic. */
static void lose_first_messages(enum link_id link, int64_t place, struct frame *frame)
{
	static const uint8_t ones[] = { 0xFF, 0xFF };

	if (link == LINK_REVERSE && place < -220) {
		*frame->pdus = (struct frame_pdu){ CHANNEL_FCH, .bits = 16, .data = ones };
	}
}

TEST(a_late_completion_puts_the_start_off)
{
	/* That is a forward sync frame. */
	static const char request[] = REQUEST(IDEAL "\"frames\": 512, \"start-frame\": 2877943978");
	struct outcome timely = run_call(request, 64, 0, NULL);
	struct outcome late = run_call(request, 64, 0, lose_first_messages);

	assert_int_equal(late.last->sync_frame[LINK_FORWARD],
			 timely.last->sync_frame[LINK_FORWARD] + SEGMENT_FRAMES);
	assert_int_equal(check_whole(timely, 1) + check_whole(late, 1), 0);
}

static void check_drop(const char *request, tamper *change, const char *reason)
{
	struct outcome outcome = run_call(request, 64, 0, change);

	assert_int_equal(outcome.status, RUN_INTERRUPTED);
	assert_contains(outcome.why.text, reason);
	snapshot_free(outcome.last);
}

/* The forward link's first measured frame is 2877943978, and the reverse link's 2877944149. */
TEST(supervision_drops_the_call_on_time_and_says_why)
{
	check_drop(REQUEST("\"ebnt\": -10"), NULL, "frame 2877944227: the mobile's fade timer");
	check_drop(REQUEST(IDEAL "\"erase\": 1, \"link\": \"reverse\", \"fade-frames\": 50"), NULL,
		   "frame 2877944198: the base station's fade timer");
	check_drop(
		REQUEST(IDEAL "\"erase\": 1, \"link\": \"forward\", \"fade-frames\": \"off\""),
		NULL,
		"failure at the base station, which sent a message 13 times; bad forward frames");
	/* The transmit counters take three frames in a row. */
	check_drop(REQUEST(IDEAL "\"erase-every\": 3, \"link\": \"reverse\""), NULL,
		   "acknowledgment failure at the mobile");
	deaf_from = 200;
	deaf_until = INT64_MAX;
	check_drop(REQUEST(IDEAL "\"frames\": 512, \"max-sendings\": 255"), lose_signalling,
		   "was late 9 times");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(without_noise_there_is_no_error_on_any_rc_or_channel),
		cmocka_unit_test(the_receiver_counts_the_dimmed_and_blanked_frames_that_were_sent),
		cmocka_unit_test(the_batch_changes_nothing_and_bursts_count_only_errors),
		cmocka_unit_test(wiping_every_tenth_frame_does_not_starve_a_message),
		cmocka_unit_test(
			a_late_directive_costs_a_copy_or_adds_a_segment_and_the_counts_agree),
		cmocka_unit_test(a_late_completion_puts_the_start_off),
		cmocka_unit_test(supervision_drops_the_call_on_time_and_says_why),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
