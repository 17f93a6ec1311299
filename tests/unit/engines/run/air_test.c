/* Runs on a cell on the air, against mobile stations that get nothing but its samples. */
#include <math.h>

#include "engines/mobile/mobile_station.h"
#include "engines/service/mso_counters.h"
#include "proto/counter_record.h"
#include "tests/unit/engines/run/call.h"

#define GROUP_SAMPLES 6144
#define MOST_MOBILES 3
/* Both links' sync frames of this ESN lie close together, and soon after the call connects. */
#define ESN 0x9F000055
#define START_FRAME 4484
#define SAMPLES(more) "{\"level\": \"samples\", \"frames\": 512, \"seed\": 1" more "}"

struct air {
	struct air_cell *cell;
	size_t count;
	size_t piece; /* the most samples that pass at once */
	struct mobile_station *mobiles[MOST_MOBILES];
	struct run *runs[MOST_MOBILES];
	struct buffer forward;
	float own[2 * GROUP_SAMPLES];
	float sum[2 * GROUP_SAMPLES];
};

static struct air *air_new(const struct cell_settings *cell, size_t count,
			   struct ms_settings mobile)
{
	struct air *air = allocate(sizeof(*air));

	air->cell = air_cell_new(cell, START_FRAME, 1, NULL);
	air->piece = GROUP_SAMPLES;
	for (; air->count < count; air->count++) {
		mobile.esn = ESN + 0x200 * (uint32_t)air->count;
		air->mobiles[air->count] = ms_new(&mobile, cpu_path());
	}
	return air;
}

static void air_free(struct air *air)
{
	for (size_t i = 0; i < air->count; i++) {
		ms_free(air->mobiles[i]);
		if (air->runs[i]) {
			run_free(air->runs[i]);
		}
	}
	air_cell_free(air->cell);
	buffer_release(&air->forward);
	free(air);
}

static bool start(struct air *air, size_t index, const char *request, struct error *error)
{
	struct run_options options = resolve(request);

	options.esn = ESN + 0x200 * (uint32_t)index;
	options.start_frame = air_cell_time(air->cell);
	if (air->runs[index]) {
		run_free(air->runs[index]);
	}
	air->runs[index] = run_on_air(run_settings(&options), air->cell, error);
	return air->runs[index];
}

static void pass_piece(struct air *air)
{
	air_cell_exchange(air->cell, NULL, 0, &air->forward);

	const float *forward = (const float *)buffer_data(&air->forward);
	size_t count = MIN(air->forward.size / sizeof(float[2]), air->piece);

	ms_exchange(air->mobiles[0], forward, air->sum, count);
	for (size_t i = 1; i < air->count; i++) {
		ms_exchange(air->mobiles[i], forward, air->own, count);
		for (size_t k = 0; k < 2 * count; k++) {
			air->sum[k] += air->own[k];
		}
	}
	buffer_consume(&air->forward, count * sizeof(float[2]));
	air_cell_exchange(air->cell, air->sum, count, &air->forward);
}

static struct run *finish(struct air *air, size_t index)
{
	while (run_status(air->runs[index]) == RUN_RUNNING) {
		pass_piece(air);
	}
	return air->runs[index];
}

static struct snapshot *result_of(struct run *run)
{
	assert_string_equal(run_reason(run) ? run_reason(run) : "", "");
	assert_string_equal(run_mismatch(run) ? run_mismatch(run) : "", "");
	assert_int_equal(run_unexpected(run).count, 0);
	return run_take_snapshot(run);
}

static struct snapshot *call_once(struct air *air, const char *request)
{
	struct error error;

	assert_true(start(air, 0, request, &error));
	return result_of(finish(air, 0));
}

static const struct result_row *total_of(const struct snapshot *snapshot, enum link_id link)
{
	const struct result_row *row = snapshot->rows;

	while (row->link != link) {
		row++;
	}
	return row;
}

static void assert_no_errors(struct snapshot *snapshot)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		assert_in_range(total_of(snapshot, link)->frames, 480, 512);
		assert_int_equal(total_of(snapshot, link)->errors, 0);
	}
	snapshot_free(snapshot);
}

TEST(a_mobile_finds_the_cell_takes_a_call_and_leaves_when_it_is_switched_off)
{
	heavy();

	struct air *air =
		air_new(&(struct cell_settings){ 22, 65535, 511, 0, 283, .paging_rate = 4800 }, 1,
			(struct ms_settings){ 0 });
	struct snapshot *snapshot =
		call_once(air, SAMPLES(", \"impair\": \"all\", \"ior-ioc\": 0"));
	struct transcript_entry first;
	struct cell_event event;

	assert_in_range(snapshot->rows->measures[MEASURE_REGISTER_TIME], 500, 3000);
	assert_in_range(snapshot->rows->measures[MEASURE_CONNECT_TIME], 500, 2500);
	assert_int_equal(snapshot->rows->measures[MEASURE_PROBES], 2);
	assert_true(isnan(snapshot->rows->measures[MEASURE_REFERENCE_FER]));
	assert_no_errors(snapshot);
	assert_true(transcript_next(&run_transcript(air->runs[0])->first, &(size_t){ 0 }, &first));
	assert_int_equal(first.record.type, TRANSCRIPT_COMMON + COMMON_SYNC);
	while (ms_status(air->mobiles[0]).state != MS_ST_IDLE) {
		pass_piece(air);
	}
	ms_power_down(air->mobiles[0]);
	while (ms_status(air->mobiles[0]).state != MS_ST_OFF) {
		pass_piece(air);
	}
	assert_true(air_cell_event(air->cell, &event) && event.kind == CELL_REGISTERED);
	assert_true(air_cell_event(air->cell, &event) && event.kind == CELL_POWERED_DOWN);
	air_free(air);
}

TEST(the_counters_follow_from_the_seed_however_the_streams_are_cut)
{
	struct snapshot *snapshots[2];

	heavy();
	for (size_t i = 0; i < 2; i++) {
		struct air *air = air_new(&CELL_DEFAULT_SETTINGS, 1, (struct ms_settings){ 0 });

		air->piece = i ? 1001 : GROUP_SAMPLES;
		snapshots[i] = call_once(
			air,
			SAMPLES(", \"service\": \"tdso\", \"rc\": 2, \"alert\": true, "
				"\"reference\": true, "
				"\"forward-ebnt\": 3.5, \"reverse-ebnt\": 4, \"frame-offset\": 5"));
		air_free(air);
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		assert_in_range(total_of(snapshots[0], link)->errors, 1, 120);
	}
	const struct result_row *forward = total_of(snapshots[0], LINK_FORWARD);

	assert_in_range(forward->measures[MEASURE_REFERENCE_FER] * (double)forward->frames, 1,
			forward->errors + 5);
	assert_memory_equal(snapshots[0]->counters, snapshots[1]->counters,
			    snapshots[0]->counter_count * sizeof(struct counter));
	snapshot_free(snapshots[0]);
	snapshot_free(snapshots[1]);
}

static bool count_all_as_right(enum link_id link, struct message *message)
{
	struct control_record *record = &message->control.record;
	uint64_t full[MSO_RECEIVED_KINDS];
	uint64_t claimed[MSO_RECEIVED_KINDS] = { 0 };

	if (link == LINK_REVERSE && message->kind == MESSAGE_CONTROL &&
	    counter_record_is(record, record->data[0], MSO_VECTOR_EXPECTED) &&
	    counter_record_decode(record, full, MSO_RECEIVED_KINDS)) {
		for (size_t i = 0; i < MSO_RECEIVED_KINDS; i++) {
			claimed[0] += full[i];
		}
		counter_record_encode(record, record->data[0], MSO_VECTOR_EXPECTED, claimed,
				      MSO_RECEIVED_KINDS);
	}
	return true;
}

static void assert_mismatch(const struct fault *fault, const char *request, const char *text)
{
	struct air *air =
		air_new(&CELL_DEFAULT_SETTINGS, 1, (struct ms_settings){ .fault = fault });
	struct error error;

	assert_true(start(air, 0, request, &error));
	assert_non_null(run_mismatch(finish(air, 0)));
	assert_contains(run_mismatch(air->runs[0]), text);
	air_free(air);
}

TEST(a_mobile_that_counts_bad_frames_as_good_fails_the_audit)
{
	const struct fault hides = { .bend_message = count_all_as_right };

	heavy();
	assert_mismatch(&hides, SAMPLES(", \"mode\": \"full\", \"link\": \"forward\", \"ebnt\": 1"),
			"has 0 errors, but even a better decoder");
	assert_mismatch(&hides,
			SAMPLES(", \"mode\": \"full\", \"link\": \"forward\", \"ebnt\": 5, "
				"\"fading\": \"rayleigh\""),
			"has 0 errors, but even a better decoder");
}

TEST(a_wrong_reverse_frame_with_a_good_crc_fails_the_audit)
{
	struct error error;

	heavy();
	assert_mismatch(fault_find("wrong-bit", &error), SAMPLES(", \"mode\": \"full\""),
			"bit 171 is");
}

TEST(runs_that_ask_for_other_conditions_cannot_overlap)
{
	static const char *const cases[][2] = {
		{ SAMPLES(", \"ebnt\": 6"), "other noise" },
		{ SAMPLES(", \"ebnt\": 14, \"fading\": \"cs0011-1\""), "other " },
		{ SAMPLES(", \"ebnt\": 14, \"paging-ec-ior\": -12"),
		  "other pilot, sync or paging" },
		{ SAMPLES(", \"ebnt\": 14, \"power-control\": \"on\""), "other power control" },
		{ SAMPLES(", \"ebnt\": 14, \"impair\": \"all\""), "other times" },
		{ SAMPLES(", \"ebnt\": 14"), "only a lone call" },
	};
	struct air *air = air_new(&CELL_DEFAULT_SETTINGS, 3, (struct ms_settings){ 0 });
	struct error error;

	assert_true(start(air, 0, SAMPLES(", \"ebnt\": 14"), &error));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_false(start(air, 1, cases[i][0], &error));
		assert_int_equal(error.code, ERROR_UNAVAILABLE);
		assert_contains(error.text, cases[i][1]);
	}
	assert_true(start(air, 0, SAMPLES(", \"forward-ebnt\": 14"), &error));
	/* Each takes a quarter of the carrier, of which the common channels have 43 %. */
	assert_true(
		start(air, 1, SAMPLES(", \"forward-ebnt\": 14, \"service\": \"tdso\""), &error));
	assert_false(start(air, 2, SAMPLES(", \"forward-ebnt\": 14"), &error));
	assert_contains(error.text, "too little of its power");
	run_stop(air->runs[0]);
	run_stop(air->runs[1]);
	assert_int_equal(run_status(finish(air, 0)), RUN_STOPPED);
	assert_true(start(air, 2, SAMPLES(", \"ebnt\": 6"), &error));
	air_free(air);
}

/* Changes PAG_3 in each response by `step` more than in the last. */
static bool drift(struct message *message, int step)
{
	static uint64_t offset;

	for (size_t i = 0; message->kind == MESSAGE_PARAMETERS && i < message->parameters.count;
	     i++) {
		if (message->parameters.items[i].id == PAG_3) {
			offset += (uint64_t)step;
			message->parameters.items[i].value =
				(message->parameters.items[i].value + offset) & 0xFFFF;
		}
	}
	return true;
}

static bool claim_more(enum link_id link UNUSED, struct message *message)
{
	return drift(message, 3);
}

static bool claim_less(enum link_id link UNUSED, struct message *message)
{
	return drift(message, -1);
}

static bool omit_a_statistic(enum link_id link UNUSED, struct message *message)
{
	if (message->kind == MESSAGE_PARAMETERS) {
		message->parameters.count--;
	}
	return true;
}

TEST(a_mobile_whose_statistics_are_wrong_or_missing_gets_no_result)
{
	static const struct {
		message_filter *bend;
		const char *reason;
	} cases[] = {
		{ claim_more, "statistics are wrong: PAG_3 rose by 7" },
		{ claim_less, "statistics are wrong: PAG_3 rose by 3" },
		{ omit_a_statistic, "lack ACC_10" },
	};
	struct error error;

	heavy();
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const struct fault fault = { .bend_message = cases[i].bend };
		struct air *air =
			air_new(&CELL_DEFAULT_SETTINGS, 1, (struct ms_settings){ .fault = &fault });

		assert_true(start(air, 0, SAMPLES(", \"idle-orders\": 1"), &error));
		assert_int_equal(run_status(finish(air, 0)), RUN_FAILED);
		assert_contains(run_reason(air->runs[0]), cases[i].reason);
		air_free(air);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			a_mobile_finds_the_cell_takes_a_call_and_leaves_when_it_is_switched_off),
		cmocka_unit_test(the_counters_follow_from_the_seed_however_the_streams_are_cut),
		cmocka_unit_test(a_mobile_that_counts_bad_frames_as_good_fails_the_audit),
		cmocka_unit_test(a_wrong_reverse_frame_with_a_good_crc_fails_the_audit),
		cmocka_unit_test(runs_that_ask_for_other_conditions_cannot_overlap),
		cmocka_unit_test(a_mobile_whose_statistics_are_wrong_or_missing_gets_no_result),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
