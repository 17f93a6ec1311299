#include "engines/conform/air_cases.h"

#include "engines/cell/air_line.h"
#include "tests/unit/engines/cell/pair.h"

static void misname_registration(struct common_message *own)
{
	own->access.reg_type = REGISTRATION_POWER_UP;
}

static void misnumber_response(struct common_message *own)
{
	own->access.ack_seq ^= own->kind == COMMON_PAGE_RESPONSE;
}

static void acknowledge_nothing(struct common_message *own)
{
	own->access.valid_ack = 0;
}

/* What follows makes the mobile seem to have a fault of its own. */
static void take_each_page(struct common_message *message)
{
	if (message->kind == COMMON_GENERAL_PAGE) {
		message->page.records[0].imsi = imsi_of(ESN);
	}
}

static void keep_duplicates(struct common_message *message)
{
	static uint32_t last;
	struct directed_record *record = message->directed.records;

	if (message->kind == COMMON_PAGING_ORDER && record->ack_req) {
		record->msg_seq ^= record->msg_seq == last ? 4 : 0;
		last = record->msg_seq;
	}
}

static void miss_zones(struct common_message *message)
{
	if (message->kind == COMMON_SYSTEM_PARAMETERS) {
		message->overhead.system.reg_zone = 0;
	}
}

TEST(each_case_of_the_idle_mobile_passes_a_sound_one_and_fails_its_fault)
{
	static const struct {
		const char *name;
		struct pair pair;
		const char *seen; /* NULL for a pass */
	} trials[] = {
		{ .name = "is95-order" },
		{ .name = "is95-ordered-registration" },
		{ .name = "is95-zone-registration" },
		{ .name = "is95-other-page" },
		{ "is95-order", { .bend_paging = keep_duplicates }, "a further Order Message" },
		{ "is95-order", { .bend = acknowledge_nothing }, "acknowledged no Audit Order" },
		{ "is95-ordered-registration", { .bend = misname_registration }, "REG_TYPE 1" },
		{ "is95-zone-registration", { .bend_paging = miss_zones }, "no access message" },
		{ "is95-other-page", { .bend_paging = take_each_page }, "Page Response Message" },
		{ "is95-page",
		  { .bend = misnumber_response },
		  "Page Response Message with VALID_ACK" },
	};
	struct error error;

	for (size_t i = 0; i < ARRAY_SIZE(trials); i++) {
		struct air_cell *cell = air_cell_new(&CELL_DEFAULT_SETTINGS, 1200000, 1, NULL);
		struct air_trial *trial =
			air_trial_new(case_find(trials[i].name), ESN, cell, &error);
		struct pair pair = trials[i].pair;
		struct case_result result;

		pair.board = cell->board;
		switch_on(&pair, 0);
		while ((result = air_trial_result(trial)).verdict == CASE_RUNNING) {
			run(&pair, 1);
		}
		assert_contains(result.seen.text, trials[i].seen ? trials[i].seen : "");
		assert_int_equal(result.verdict, trials[i].seen ? CASE_FAIL : CASE_PASS);
		procedures_free(pair.mobile);
		air_trial_free(trial);
		air_cell_free(cell);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			each_case_of_the_idle_mobile_passes_a_sound_one_and_fails_its_fault),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
