/* How a cell gives a call its channels from RC3 on. */
#include "tests/unit/engines/cell/bench.h"

#define TDSO 32
#define DATA(rc, channels, more)                                                                   \
	"{\"level\": \"samples\", \"service\": \"tdso\", \"rc\": " #rc                             \
	", \"channels\": \"" channels "\"" more "}"
#define SHORT ", \"frames\": 512"
#define CHANGING                                                                                   \
	DATA(3, "fch,sch0", ", \"frames\": 2048, \"sch-change\": \"512:16x,1024:off,1536:1x\"")

TEST(the_assignment_has_the_calls_channels_with_codes_that_the_run_works_on)
{
	static const struct {
		const char *request;
		uint32_t ch_ind, for_rc, rev_rc;
	} cases[] = {
		{ DATA(3, "sch0", SHORT), ASSIGNED_FCH, 3, 3 },
		{ DATA(4, "dcch,sch1", SHORT), ASSIGNED_DCCH, 4, 3 },
		{ DATA(5, "fch,dcch,sch0,sch1", SHORT), ASSIGNED_FCH | ASSIGNED_DCCH, 5, 4 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct bench *bench = assigned(cases[i].request, 6, COMMON_PAGE_RESPONSE, TDSO);
		const struct channel_assignment *given =
			&last_record(bench, COMMON_EXTENDED_ASSIGNMENT)->assignment;

		assert_true(given->ch_ind == cases[i].ch_ind && given->for_rc == cases[i].for_rc &&
			    given->rev_rc == cases[i].rev_rc);
		assert_int_not_equal(given->pilots->code_chan, given->pilots->dcch_code_chan);
		assert_int_equal(roster_find(&bench->board->roster, ESN)->mobile.rc_preference[0],
				 4);
		assert_clean_run(bench);
		assert_int_equal(count_sent(bench, MESSAGE_SCH_ASSIGNMENT, 0), 2);
		bench_free(bench);
	}
}

TEST(a_provided_mask_goes_in_the_assignment_and_places_the_sync_frames)
{
	struct bench *bench =
		assigned(SAMPLES(", \"plcm\": \"0x7000000155\""), 6, COMMON_PAGE_RESPONSE, 54);

	assert_int_equal(last_record(bench, COMMON_EXTENDED_ASSIGNMENT)->assignment.plcm,
			 0x7000000155);
	assert_clean_run(bench);
	assert_int_equal(run_schedule(bench->run)->sync_frame[LINK_REVERSE] % 512, 0);
	bench_free(bench);
}

static void assert_refused(struct bench *bench, const char *reason)
{
	assert_int_equal(finish(bench), RUN_FAILED);
	assert_contains(run_reason(bench->run), reason);
	assert_int_equal(last_record(bench, COMMON_PAGING_ORDER)->order.code, ORDER_RELEASE);
	bench_free(bench);
}

TEST(a_mobile_that_lacks_the_configuration_is_released_with_that_reason)
{
	assert_refused(assigned(DATA(3, "fch", SHORT), 5, COMMON_PAGE_RESPONSE, TDSO),
		       "needs revision 6");

	struct bench *bench = bench_new(&CELL_DEFAULT_SETTINGS);
	struct common_message response = access_message(COMMON_PAGE_RESPONSE, ESN, 6, 1);

	send_access(bench, COMMON_REGISTRATION, 6, 0, 0);
	dial(bench, DATA(5, "fch,dcch", SHORT));
	response.access.service_option = TDSO;
	response.access.abilities.dcch.rcs[LINK_REVERSE] = 1 << 2;
	probe(bench->board, &response);
	wait_frames(bench, 12);
	assert_refused(bench, "no reverse dcch with RC4; it prefers rc 4/3");
}

static struct call *dial_next(struct switchboard *board, const char *request, struct error *error)
{
	struct run_options options = resolve(request);

	options.esn = 1;
	for (const struct call *call = board->cell->calls; call; call = call->next) {
		options.esn = MAX(options.esn, call->settings.esn + 1);
	}
	const struct run_settings settings = run_settings(&options);

	return switchboard_dial(board, &settings.call, error);
}

TEST(a_carrier_has_two_functions_of_length_4_and_a_refusal_names_what_is_lacking)
{
	const char *wide = DATA(3, "fch,sch0", ", \"sch-rate\": \"16x\"");
	struct switchboard *board = switchboard_new(&CELL_DEFAULT_SETTINGS, START);
	struct error error;
	struct call *first = dial_next(board, wide, &error);
	/* It holds the function of its highest rate from the start. */
	struct call *second = dial_next(board, CHANGING, &error);

	assert_true(first->codes[CHANNEL_SCH0].number == 3 &&
		    second->codes[CHANNEL_SCH0].number == 2);
	assert_null(dial_next(board, wide, &error));
	assert_int_equal(error.code, ERROR_UNAVAILABLE);
	assert_contains(error.text, "no Walsh function of length 4 for the sch0");
	assert_in_range(dial_next(board, SAMPLES(""), &error)->codes[CHANNEL_FCH].number % 4, 0, 1);
	cell_remove(board->cell, first);
	assert_non_null(dial_next(board, wide, &error));
	switchboard_free(board);
}

/* So many forward frames are lost, from just before the forward SCH's first change goes out. */
static struct bench *change_through(unsigned lost_frames)
{
	struct bench *bench = assigned(CHANGING, 6, COMMON_PAGE_RESPONSE, TDSO);

	bench->handset.tuned = true;
	while (!run_is_connected(bench->run)) {
		wait_frames(bench, 1);
	}
	wait_frames(bench, run_schedule(bench->run)->sync_frame[LINK_FORWARD] + 512 - 210 -
				   cell_time(bench->board->cell));
	bench->handset.lose[LINK_FORWARD] = lost_frames;
	finish(bench);
	return bench;
}

TEST(an_sch_changes_by_message_although_the_first_sendings_are_lost)
{
	struct bench *bench = change_through(50);
	struct snapshot *snapshot = run_take_snapshot(bench->run);

	assert_int_equal(run_status(bench->run), RUN_COMPLETE);
	assert_null(run_mismatch(bench->run));
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		const struct result_row *row = snapshot_row(snapshot, link, CHANNEL_SCH0, ROW_ALL);

		/* Each change comes up to 7 frames early. A cut-off costs reverse frames too. */
		assert_in_range(row->frames, 3 * 512 - 7, 3 * 512);
		assert_in_range(row->errors, link == LINK_FORWARD ? 50 : 0, 50);
	}
	snapshot_free(snapshot);
	bench_free(bench);
}

TEST(a_change_that_comes_after_its_start_time_interrupts_the_run)
{
	struct bench *bench = change_through(225);

	assert_int_equal(run_status(bench->run), RUN_INTERRUPTED);
	assert_contains(run_reason(bench->run), "SCH before its start time");
	bench_free(bench);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			the_assignment_has_the_calls_channels_with_codes_that_the_run_works_on),
		cmocka_unit_test(a_provided_mask_goes_in_the_assignment_and_places_the_sync_frames),
		cmocka_unit_test(
			a_mobile_that_lacks_the_configuration_is_released_with_that_reason),
		cmocka_unit_test(
			a_carrier_has_two_functions_of_length_4_and_a_refusal_names_what_is_lacking),
		cmocka_unit_test(an_sch_changes_by_message_although_the_first_sendings_are_lost),
		cmocka_unit_test(a_change_that_comes_after_its_start_time_interrupts_the_run),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
