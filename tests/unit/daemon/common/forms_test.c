#include "daemon/common/forms.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/common/run_decode.h"
#include "tests/unit/unit.h"

/* Takes the reference. */
static void assert_dump(json_t *value, const char *expected)
{
	char *line = form_dump(value);

	assert_string_equal(line, expected);
	free(line);
	json_decref(value);
}

TEST(reals_are_as_short_as_they_read_back_and_text_is_left_alone)
{
	assert_dump(json_pack("[fffffi]", 0.1, 3.0, -2.7, 0.1 + 0.2, 1e-5, 3),
		    "[0.1,3.0,-2.7,0.30000000000000004,1e-05,3]");
	assert_dump(json_pack("{s[sbf]}", "1.10\\", "\"0.10\n", 1, 0.7),
		    "{\"1.10\\\\\":[\"\\\"0.10\\n\",true,0.7]}");
}

TEST(octets_that_are_not_utf8_are_replaced)
{
	assert_dump(form_text("\xC3\xA9\xFF-\xE2\x82"), "\"\\u00E9\\uFFFD-\\uFFFD\\uFFFD\"");
	assert_dump(form_text(NULL), "null");
}

TEST(a_run_before_its_first_snapshot_has_nulls_and_no_zero_fer)
{
	struct run_report report = {
		.uuid = "u",
		.audit = AUDIT_NONE,
		.esn = 0xAB,
		.peer = copy_text("local"),
		.options = copy_text("{\"ebnt\": 2.1000000000000001}"),
		.version = "0.1.0",
		.model = 1,
		.started_ms = 1700000000007,
		.transport = { 2, 0.4 },
		.snapshot = snapshot_new(),
	};

	snapshot_add_row(report.snapshot, LINK_REVERSE, CHANNEL_FCH, ROW_HALF);
	assert_dump(form_run(&report),
		    "{\"id\":null,\"uuid\":\"u\",\"status\":\"running\",\"reason\":null,"
		    "\"verdict\":null,\"decided_by\":null,\"deciding_row\":null,\"ended_by\":null,"
		    "\"esn\":\"0x000000ab\",\"peer\":\"local\",\"software\":null,"
		    "\"owner\":null,\"profile\":null,\"tested\":null,\"study\":null,"
		    "\"place\":null,\"probe\":false,"
		    "\"started\":\"2023-11-14T22:13:20.007Z\",\"ended\":null,"
		    "\"options\":{\"ebnt\":2.1},\"snapshots\":0,\"results\":[{\"link\":\"reverse\","
		    "\"channel\":\"fch\",\"rate\":\"half\",\"ebnt\":null,"
		    "\"frames\":0,\"errors\":0,\"fer\":null,"
		    "\"ci_low\":null,\"ci_high\":null,\"measures\":{}}],"
		    "\"counters\":{\"bs\":{},\"ms\":{}},\"audit\":null,\"audit_detail\":null,"
		    "\"lost_frames\":null,"
		    "\"transport\":{\"resent\":2,\"max_lag_ms\":0.4},\"version\":\"0.1.0\","
		    "\"model\":1}");
	run_report_release(&report);
}

TEST(a_measured_run_has_its_interval_measures_and_counters)
{
	struct run_report report = { .id = 17, .snapshot = snapshot_new() };
	struct result_row *row =
		snapshot_add_row(report.snapshot, LINK_FORWARD, CHANNEL_FCH, ROW_ALL);
	double fer, low, high, estimate;
	int id;

	row->frames = 10000;
	row->errors = 100;
	row->measures[MEASURE_RECEIVER_FER] = 0.25;
	snapshot_add_counter(report.snapshot, END_MS, CHANNEL_FCH, "MSO_E1_R1", 1ULL << 40);
	snapshot_add_counter(report.snapshot, END_BS, CHANNEL_FCH, "MSO_E1_T1", 3);
	snapshot_add_counter(report.snapshot, END_MS, CHANNEL_FCH, "MSO_E1_R2", 0);
	json_t *run = form_run(&report);

	assert_int_equal(json_unpack(run, "{si s[{sf sf sf s{sf}}]}", "id", &id, "results", "fer",
				     &fer, "ci_low", &low, "ci_high", &high, "measures",
				     "receiver_fer", &estimate),
			 0);
	assert_true(id == 17 && fer == 0.01 && estimate == 0.25);
	assert_float_equal(low, 0.008144, 5e-7);
	assert_float_equal(high, 0.012150, 5e-7);
	assert_dump(json_incref(json_object_get(run, "counters")),
		    "{\"bs\":{\"fch\":{\"MSO_E1_T1\":3}},"
		    "\"ms\":{\"fch\":{\"MSO_E1_R1\":1099511627776,\"MSO_E1_R2\":0}}}");
	json_decref(run);
	run_report_release(&report);
}

static void assert_refused(const json_t *object, const char *key)
{
	struct run_record run;
	struct error error;

	assert_false(run_decode(object, &run, &error));
	assert_true(error_concerns(&error, key));
	run_record_release(&run);
}

/* `part` is the run object, or an object in it. */
static void assert_needed(const json_t *object, json_t *part, const char *key)
{
	json_t *value = json_incref(json_object_get(part, key));

	json_object_del(part, key);
	assert_refused(object, key);
	json_object_set_new(part, key, json_true());
	assert_refused(object, key);
	json_object_set_new(part, key, value);
}

TEST(a_run_object_decodes_to_the_run_that_it_was_made_from)
{
	struct run_report report = {
		.id = 17,
		.uuid = "5f0c21ab-0000-4000-8000-000000000001",
		.status = RUN_COMPLETE,
		.decision = { VERDICT_FAIL, DECIDED_BY_AUDIT, ENDED_BY_FRAMES },
		.audit = AUDIT_MISMATCH,
		.audit_detail = copy_text("MSO_E1_R1"),
		.esn = 0x9f000307,
		.peer = copy_text("local"),
		.options = copy_text("{\"rc\":2,\"ebnt\":2.5,\"max-fer\":0.5}"),
		.version = "0.1.0",
		.model = 1,
		.started_ms = 1798191000123,
		.transport = { 3, 0.5 },
		.snapshot = snapshot_new(),
	};
	struct result_row *row =
		snapshot_add_row(report.snapshot, LINK_REVERSE, CHANNEL_FCH, ROW_HALF);
	struct run_record run;
	struct error error;

	row->frames = 1000;
	row->errors = 7;
	row->measures[MEASURE_BURST_FACTOR] = 2.5;
	report.snapshot->segment = 2;
	snapshot_add_counter(report.snapshot, END_MS, CHANNEL_FCH, "MSO_E1_R1", 1ULL << 40);
	json_t *object = form_run(&report);

	assert_true(run_decode(object, &run, &error));
	run.report.options = copy_text(report.options);
	json_t *again = form_run(&run.report);

	assert_true(json_equal(object, again));
	assert_true(run.options.rc[LINK_FORWARD] == 2 &&
		    run.options.levels.ebnt_db[LINK_REVERSE] == 2.5);
	assert_int_equal(run_row(&run, LINK_REVERSE, CHANNEL_FCH, ROW_HALF)->errors, 7);
	assert_null(run_row(&run, LINK_FORWARD, CHANNEL_FCH, ROW_HALF));

	/* A script may leave these out of `db.import`. Each other key is needed. */
	static const char *const optional[] = { "software", "owner", "profile", "tested",
						"study",    "place", "probe",	"lost_frames" };

	for (size_t i = 0; i < ARRAY_SIZE(optional); i++) {
		assert_int_equal(json_object_del(object, optional[i]), 0);
		json_object_del(again, optional[i]);
	}
	run_record_release(&run);
	assert_true(run_decode(object, &run, &error));

	json_t *row_object = json_array_get(json_object_get(object, "results"), 0);
	const char *key;
	json_t *value;

	json_object_foreach (again, key, value) {
		assert_needed(object, object, key);
	}
	assert_needed(object, row_object, "errors");
	assert_needed(object, row_object, "rate");
	assert_needed(object, row_object, "ebnt");
	assert_needed(object, json_object_get(object, "transport"), "resent");
	json_decref(again);
	json_decref(object);
	run_record_release(&run);
	run_report_release(&report);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(reals_are_as_short_as_they_read_back_and_text_is_left_alone),
		cmocka_unit_test(octets_that_are_not_utf8_are_replaced),
		cmocka_unit_test(a_run_before_its_first_snapshot_has_nulls_and_no_zero_fer),
		cmocka_unit_test(a_measured_run_has_its_interval_measures_and_counters),
		cmocka_unit_test(a_run_object_decodes_to_the_run_that_it_was_made_from),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
