#include <signal.h>
#include <sys/resource.h>

#include "tests/unit/storage/fixture.h"

TEST(runs_read_back_as_written_beside_a_live_writer)
{
	struct store *writer = must_open(STORE_DAEMON);
	struct store *reader = must_open(STORE_READ);

	for (int64_t segment = 0; segment < 3; segment++) {
		assert_true(write_run(writer, 1, RUN_RUNNING, segment));
		assert_stored(reader, 1, RUN_RUNNING, segment);
	}
	assert_true(write_run(writer, 2, RUN_FAILED, 1) && write_run(writer, 3, RUN_COMPLETE, 1));
	assert_stored(reader, 2, RUN_FAILED, 1);
	assert_stored(writer, 3, RUN_COMPLETE, 1);
	assert_int_equal(visited(reader, (struct store_query){ .limit = 9 }), 321);
	assert_int_equal(visited(reader, (struct store_query){ .limit = 2 }), 32);
	assert_int_equal(visited(reader, (struct store_query){ .before = 3, .limit = 9 }), 21);
	assert_int_equal(visited(reader, (struct store_query){ .id = 4, .limit = 9 }), 0);
	assert_false(write_run(reader, 4, RUN_COMPLETE, 1));
	store_close(writer);
	store_close(reader);
	assert_sql("SELECT count(*) FROM snapshots; SELECT count(*) FROM layouts", "4;2;");
}

TEST(the_views_show_rows_measures_and_counters)
{
	struct store *store = must_open(STORE_WRITE);

	assert_true(write_run(store, 1, RUN_RUNNING, 1) && write_run(store, 1, RUN_COMPLETE, 2));
	store_close(store);
	assert_sql("PRAGMA journal_mode; PRAGMA application_id; PRAGMA user_version",
		   "wal;1952609123;2;");
	assert_sql("SELECT DISTINCT run_id, time, esn, service, bearer, rc, level, status, verdict"
		   " FROM fer_history",
		   "1|2023-11-14T22:13:20.123Z|0x9f000307|mso|cdma|2|frames|complete|null;");
	assert_sql("SELECT link, channel, rate, ebnt, frames, errors, fer, round(ci_low, 6),"
		   " round(ci_high, 6) FROM fer_history",
		   "reverse|fch|all|2.5|1000|5|0.005|0.001625|0.011629;"
		   "forward|sch0|eighth|null|0|0|null|null|null;");
	assert_sql("SELECT run_id, link, measure, round(value, 4) FROM measure_history",
		   "1|reverse|receiver_fer|0.3333;");
	assert_sql("SELECT * FROM counter_history WHERE counter = 'MSO_E1_R1'",
		   "1|1|ms|fch|MSO_E1_R1|1;1|2|ms|fch|MSO_E1_R1|2;");
}

TEST(an_id_is_not_used_again_after_its_run_is_deleted)
{
	struct store *store = must_open(STORE_WRITE);

	assert_int_equal(store_last_id(store), 0);
	assert_true(write_run(store, 7, RUN_COMPLETE, 1) && write_run(store, 5, RUN_COMPLETE, 1));
	assert_int_equal(store_last_id(store), 7);
	store_close(store);
	assert_sql("DELETE FROM runs", "");
	store = must_open(STORE_WRITE);
	assert_int_equal(store_last_id(store), 7);
	store_close(store);
}

TEST(a_failed_write_stores_nothing_and_can_be_repeated)
{
	struct store *store = must_open(STORE_DAEMON);
	struct store_update batch[] = { { .report = make_report(1, RUN_COMPLETE, 1) },
					{ .report = make_report(0, RUN_COMPLETE, 1) } };
	struct rlimit usual;

	assert_false(store_write(store, batch, 2, &error));
	batch[1].report.id = 2;
	/* A limit on the size of files stands in for a full disk. */
	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &usual);
	setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 4096, usual.rlim_max });
	bool stored = store_write(store, batch, 2, &error);

	setrlimit(RLIMIT_FSIZE, &usual);
	assert_false(stored);
	assert_int_equal(visited(store, (struct store_query){ 0 }), 0);
	assert_int_equal(store_last_id(store), 2); /* clients may have been told them */
	assert_true(store_write(store, batch, 2, &error));
	store_close(store);
	store = must_open(STORE_READ);
	assert_stored(store, 1, RUN_COMPLETE, 1);
	assert_stored(store, 2, RUN_COMPLETE, 1);
	store_close(store);
	run_report_release(&batch[0].report);
	run_report_release(&batch[1].report);
}

TEST(a_damaged_run_is_an_error_and_not_a_wrong_figure)
{
	static const char *const edits[] = {
		"UPDATE snapshots SET counters = '[1,2]'",
		"UPDATE snapshots SET counters = '[1,2,3,4]'",
		"UPDATE snapshots SET layout_id = 99",
		"DELETE FROM snapshots",
		"UPDATE results SET link = 'sideways'",
		"UPDATE runs SET status = 'lost'",
	};

	for (size_t i = 0; i < ARRAY_SIZE(edits); i++) {
		struct store *store = must_open(STORE_WRITE);

		assert_true(write_run(store, 1, RUN_COMPLETE, 1));
		assert_sql(edits[i], "");
		assert_int_equal(visited(store, (struct store_query){ 0 }), -1);
		assert_contains(error.text, "run 1 is damaged");
		store_close(store);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SCRATCH_TEST(runs_read_back_as_written_beside_a_live_writer),
		SCRATCH_TEST(the_views_show_rows_measures_and_counters),
		SCRATCH_TEST(an_id_is_not_used_again_after_its_run_is_deleted),
		SCRATCH_TEST(a_failed_write_stores_nothing_and_can_be_repeated),
		SCRATCH_TEST(a_damaged_run_is_an_error_and_not_a_wrong_figure),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
