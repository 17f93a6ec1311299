#include "engines/service/segment.h"
#include "tests/unit/engines/service/tdso_call.h"
#include "tests/unit/hex.h"

/* One end of a call with an FCH and an SCH0 at 2x. */
struct station {
	enum end_id end;
	struct service_config config;
	struct end_settings settings;
	void *tdso;
	int64_t frame;
};

static void connect_end(struct station *station, enum end_id end, unsigned fch_frame_size)
{
	station->end = end;
	station->config = tdso_config(3, TRAFFIC_PRIMARY);
	station->config.fch.frame_size = fch_frame_size;
	station->frame = FORWARD_SYNC - 9;
	station->tdso = tdso_option.create(&(struct service_setup){
		end, ESN, .connected = station->frame, &station->config, 0, &station->settings });
}

/* Every 128th frame that it receives is erased, and the rest are silence. */
static void serve(const struct station *station, const struct channel_layout *layout)
{
	struct delivery deliveries[MAX_BLOCKS] = { 0 };
	struct data_block blocks[MAX_BLOCKS];

	for (size_t i = 0; i < MAX_BLOCKS; i++) {
		deliveries[i].kind = station->frame % 128 ? DELIVERY_SILENT : DELIVERY_ERASED;
	}
	tdso_option.assign(station->tdso, layout, 0);
	if (layout->link == link_sent_by(station->end)) {
		tdso_option.transmit(station->tdso, station->frame, layout, ROOM_UNLIMITED, blocks);
	} else {
		tdso_option.receive(station->tdso, station->frame, layout, deliveries);
	}
}

static void run_through(struct station *station, int64_t last)
{
	for (; station->frame <= last; station->frame++) {
		for (enum link_id link = 0; link < LINK_COUNT; link++) {
			struct channel_layout fch =
				layout_of(&station->config, link, CHANNEL_FCH, 0);
			struct channel_layout sch =
				layout_of(&station->config, link, CHANNEL_SCH0, 2);

			tdso_option.begin_frame(station->tdso, link, station->frame);
			serve(station, &fch);
			serve(station, &sch);
		}
	}
}

static void assert_control(struct station *station, const char *hex, enum reject_reason reason,
			   const char *expected)
{
	struct control_record record = record_from_hex(hex);
	struct control_record reply = { 0 };

	assert_int_equal(tdso_option.control(station->tdso, station->frame, &record, &reply),
			 reason);
	assert_hex(reply.data, reply.size, expected);
}

static void direct(struct station *station, const char *hex)
{
	assert_control(station, hex, REJECT_NONE, "");
}

static void assert_response(struct station *station, const char *request, const char *response)
{
	assert_control(station, request, REJECT_NONE, response);
}

/* A whole segment of each link: 3 frames on and 1 off, so 384 and 128. */
static void measure_segment(struct station *station)
{
	direct(station, "00 01 10 00 03 01 55");
	run_through(station, REVERSE_SYNC);
	direct(station, "00 01 20 00 03 01 55");
	run_through(station, REVERSE_SYNC + SEGMENT_FRAMES + 7);
}

TEST(the_mobile_reports_its_copies_in_the_drafts_order)
{
	struct station mobile = { 0 };

	connect_end(&mobile, END_MS, 0);
	measure_segment(&mobile);
	/* The four erasures come 83 + 128k frames after the sync frame, where frames are off. */
	assert_response(&mobile, "0500", "0500 000000 000180 00007c 000004 000184");
	assert_response(
		&mobile, "0501",
		"0501 000000 000000 000180 000000 000000 000000 000000 00007c 000000 000004");
	assert_response(&mobile, "0502", "0502 000180 000000 000000 000080 000000");
	assert_response(&mobile, "0700", "0700 000000 000180 00007c 000004 000184");
	assert_response(&mobile, "0702", "0702 000180 000000 000080 000000");
	tdso_option.destroy(mobile.tdso);
}

TEST(a_direction_limits_the_parameters_but_not_the_copy)
{
	struct station mobile = { 0 };

	connect_end(&mobile, END_MS, 0);
	direct(&mobile, "01 01 50 00 00 01 55");
	run_through(&mobile, REVERSE_SYNC);
	direct(&mobile, "01 01 60 00 00 01 55");
	run_through(&mobile, REVERSE_SYNC + SEGMENT_FRAMES);
	assert_response(&mobile, "0500", "0500 000000 000000 0001fc 000004 000004");
	assert_response(&mobile, "0502", "0502 000200 000000 000000 000000 000000");
	/* Nor does a directive for the FCH reach the SCH. */
	assert_response(&mobile, "0702", "0702 000000 000000 000000 000000");
	tdso_option.destroy(mobile.tdso);
}

TEST(a_bad_record_is_rejected_with_its_reason)
{
	static const struct {
		const char *record;
		enum reject_reason reason;
	} cases[] = {
		{ "05", REJECT_STRUCTURE },
		{ "00 01 00 00 01 00", REJECT_STRUCTURE },
		{ "09 00", REJECT_RANGE },
		{ "05 05", REJECT_RANGE },
		{ "07 03", REJECT_RANGE },
		{ "00 00 08 00 01 00", REJECT_RANGE }, /* only a mobile proposes */
		{ "00 07 08 00 01 00", REJECT_RANGE },
		{ "00 01 0c 00 01 00", REJECT_CAPABILITY }, /* fresh data in every frame */
		{ "02 01 08 00 01 00", REJECT_CONFIGURATION },
		{ "08 00", REJECT_CONFIGURATION },
	};
	struct station mobile = { 0 };

	connect_end(&mobile, END_MS, 0);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_control(&mobile, cases[i].record, cases[i].reason, "");
	}
	tdso_option.destroy(mobile.tdso);
}

TEST(a_refusal_changes_nothing_and_a_counter_proposal_takes_effect)
{
	struct station mobile = { 0 };

	connect_end(&mobile, END_MS, 0);
	direct(&mobile, "01 03 0a 00 40 01 03");
	direct(&mobile, "01 04 08 00 00 01");
	direct(&mobile, "01 05 c8");
	run_through(&mobile, REVERSE_SYNC);
	direct(&mobile, "01 01 28 00 01 00");
	run_through(&mobile, REVERSE_SYNC + SEGMENT_FRAMES);
	assert_response(&mobile, "0502", "0502 000080 000000 000000 000180 000000");
	tdso_option.destroy(mobile.tdso);
}

static void assert_answer(const struct station *bs, struct test_plan *plan, const char *hex,
			  enum bs_answer answer, const char *expected)
{
	struct control_record record = record_from_hex(hex);
	struct control_record reply = { 0 };

	assert_int_equal(tdso_option.answer(bs->tdso, &record, plan, &reply), answer);
	assert_hex(reply.data, reply.size, expected);
}

TEST(the_base_station_refuses_accepts_or_amends_a_proposal)
{
	struct station bs = { 0 };
	struct test_plan plan = { 0 };

	connect_end(&bs, END_BS, 0);
	assert_answer(&bs, &plan, "00 00 08", ANSWER_NOW, "00 05 08");
	assert_answer(&bs, &plan, "00 00 09 00 65 1e", ANSWER_NOW, "00 05 09 00 65 1e");
	assert_answer(&bs, &plan, "00 01 08 00 03 02", ANSWER_NOW, "00 05 08 00 03 02");
	assert_answer(&bs, NULL, "00 00 08 00 03 02", ANSWER_NOW, "00 04 08 00 03 02");
	assert_answer(&bs, &plan, "01 00 08 00 03 02", ANSWER_NOW, "01 04 08 00 03 02");
	assert_answer(&bs, &plan, "00 00 48 00 03 02", ANSWER_NOW, "00 04 48 00 03 02");
	assert_int_equal(plan.tdso.activity[0], 0);
	assert_answer(&bs, &plan, "00 00 0c 00 03 02", ANSWER_WITH_TEST, "00 06 08 00 03 02");
	assert_int_equal(plan.tdso.buffer_frames, 2);
	assert_answer(&bs, &plan, "00 00 0a 00 41 03 02", ANSWER_WITH_TEST, "00 03 0a 00 40 03 02");
	assert_int_equal(plan.tdso.buffer_frames, 64);
	assert_answer(&bs, &plan, "00 00 0a 00 40 03 02", ANSWER_WITH_TEST, "00 02 0a 00 40 03 02");
	assert_answer(&bs, &plan, "00 00 01 00 46 1e 55", ANSWER_WITH_TEST, "00 02 01 00 46 1e 55");
	assert_memory_equal(&plan.tdso,
			    (&(struct tdso_test){ .pattern = 0x55,
						  .random_activity = 1,
						  .activity = { 70, 30 } }),
			    sizeof(plan.tdso));
	tdso_option.destroy(bs.tdso);
}

TEST(the_base_station_answers_a_retrieval_but_not_a_response)
{
	struct station bs = { 0 };

	connect_end(&bs, END_BS, 0);
	measure_segment(&bs);
	/* The erasures come 46 + 128k frames after the reverse sync frame, where frames are on. */
	assert_answer(&bs, NULL, "0701", ANSWER_NOW,
		      "0701 000000 000000 000000 000000 000000 000000 000000 000000 000000 000000 "
		      "000000 000008");
	assert_answer(&bs, NULL, "0502", ANSWER_NOW, "0502 000180 000000 000000 000080 000000");
	assert_answer(&bs, NULL, "0503", ANSWER_NONE, "");
	assert_answer(&bs, NULL, "0503 000001 000000", ANSWER_NONE, "");
	tdso_option.destroy(bs.tdso);
}

static void assert_polled(const struct station *mobile, const char *expected)
{
	struct control_record record = { 0 };

	assert_int_equal(tdso_option.poll(mobile->tdso, &record), *expected != 0);
	assert_hex(record.data, record.size, expected);
}

TEST(the_counters_of_5_ms_frames_wait_for_their_links_sync_frame)
{
	struct station mobile = { 0 };

	connect_end(&mobile, END_MS, FCH_FRAMES_5_MS);
	assert_response(&mobile, "0503", "");
	assert_response(&mobile, "0504", "");
	run_through(&mobile, FORWARD_SYNC - 1);
	assert_polled(&mobile, "");
	run_through(&mobile, FORWARD_SYNC);
	assert_polled(&mobile, "0504 000000 000000");
	run_through(&mobile, REVERSE_SYNC - 1);
	assert_polled(&mobile, "");
	run_through(&mobile, REVERSE_SYNC);
	/* Four in each of the 9 + 165 frames since the connection. */
	assert_polled(&mobile, "0503 0002b8 000000");
	run_through(&mobile, REVERSE_SYNC + SEGMENT_FRAMES);
	assert_polled(&mobile, "");
	tdso_option.destroy(mobile.tdso);
}

TEST(a_mobile_proposes_once)
{
	struct tdso_test test = random_data(3, 2);
	struct station mobile = { .settings.proposal = &test };

	connect_end(&mobile, END_MS, 0);
	assert_polled(&mobile, "00 00 08 00 03 02");
	assert_polled(&mobile, "");
	tdso_option.destroy(mobile.tdso);
}

TEST(after_a_hard_handoff_every_frame_is_on_and_counted_and_a_caller_proposes_its_test)
{
	struct station mobile = { 0 };

	connect_end(&mobile, END_MS, 0);
	direct(&mobile, "00 01 10 00 03 01 55");
	run_through(&mobile, REVERSE_SYNC + 99);
	tdso_option.hand_over(mobile.tdso, REVERSE_SYNC + 200, true);
	assert_polled(&mobile, "00 00 00 00 03 01 55");
	direct(&mobile, "00 01 20 00 03 01 55");
	run_through(&mobile, REVERSE_SYNC + SEGMENT_FRAMES);
	/* A quarter of the first 200 frames were off. */
	assert_response(&mobile, "0502", "0502 0001ce 000000 000000 000032 000000");
	direct(&mobile, "00 01 20 00 03 01 55");
	run_through(&mobile, REVERSE_SYNC + 2 * SEGMENT_FRAMES);
	assert_response(&mobile, "0502", "0502 00034e 000000 000000 0000b2 000000");
	tdso_option.destroy(mobile.tdso);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_mobile_reports_its_copies_in_the_drafts_order),
		cmocka_unit_test(a_direction_limits_the_parameters_but_not_the_copy),
		cmocka_unit_test(a_bad_record_is_rejected_with_its_reason),
		cmocka_unit_test(a_refusal_changes_nothing_and_a_counter_proposal_takes_effect),
		cmocka_unit_test(the_base_station_refuses_accepts_or_amends_a_proposal),
		cmocka_unit_test(the_base_station_answers_a_retrieval_but_not_a_response),
		cmocka_unit_test(the_counters_of_5_ms_frames_wait_for_their_links_sync_frame),
		cmocka_unit_test(a_mobile_proposes_once),
		cmocka_unit_test(
			after_a_hard_handoff_every_frame_is_on_and_counted_and_a_caller_proposes_its_test),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
