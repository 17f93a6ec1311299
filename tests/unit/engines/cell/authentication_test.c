#include "engines/service/configure.h"
#include "tests/unit/engines/cell/pair.h"

#define A_KEY 0xC442F56BE9E17158

static struct call *open_pair(struct pair *pair, uint64_t a_key)
{
	struct cell_settings settings = CELL_DEFAULT_SETTINGS;
	const struct service service = { .options = { service_option_find(54) } };
	struct error error;

	settings.a_keys = (struct a_keys){ 2, { { 1, 1 }, { A_KEY, ESN } } };
	pair->board = switchboard_new(&settings, 1200000);
	switch_on(pair, a_key);
	return switchboard_dial(
		pair->board,
		&(struct call_settings){
			ESN, .samples = true, .in_band = true,
			.config = config_of_choice(&(struct channel_choice){
				&service, { 1, 1 }, .channels = CHANNEL_BIT(CHANNEL_FCH) }) },
		&error);
}

static void close_pair(struct pair *pair)
{
	procedures_free(pair->mobile);
	switchboard_free(pair->board);
}

static void run_until_settled(struct pair *pair, const struct call *call)
{
	for (int i = 0; i < 60 && call->air.stage != STAGE_ASSIGNED && !call->cleared; i++) {
		run(pair, 1);
	}
}

TEST(the_right_a_key_leads_to_a_call_even_if_answers_are_lost)
{
	for (unsigned lose_every = 0; lose_every <= 2; lose_every += 2) {
		struct pair pair = { .lose_every = lose_every };
		const struct call *call = open_pair(&pair, A_KEY);

		run_until_settled(&pair, call);
		assert_int_equal(call->air.stage, STAGE_ASSIGNED);
		assert_int_equal(pair.seen[COMMON_SSD_UPDATE], 1);
		assert_int_equal(pair.seen[COMMON_CHALLENGE], 1);
		assert_int_equal(pair.board->counts.rejections, 0);
		close_pair(&pair);
	}
}

TEST(a_mobile_that_has_lost_its_ssd_gets_another_and_one_with_another_key_does_not)
{
	struct pair pair = { 0 };
	struct call *call = open_pair(&pair, A_KEY);

	cell_remove(pair.board->cell, call);
	run(&pair, 15);
	switch_on(&pair, A_KEY);
	procedures_originate(pair.mobile, 54);
	run(&pair, 15);
	assert_int_equal(pair.seen[COMMON_ORIGINATION], 1);
	assert_int_equal(pair.seen[COMMON_CHALLENGE], 2);
	assert_true(procedures_status(pair.mobile).registered);
	assert_int_equal(pair.board->roster.count, 1);
	switch_on(&pair, A_KEY ^ 1);
	run(&pair, 15);
	assert_false(procedures_status(pair.mobile).registered);
	assert_int_equal(pair.board->roster.count, 0);
	close_pair(&pair);
}

static void always_confirm(struct common_message *own)
{
	own->access.order.ordq = ORDQ_SSD_CONFIRMED;
}

static void leave_unsigned(struct common_message *own)
{
	own->access.authentication.mode = 0;
}

static void spoil_authr(struct common_message *own)
{
	own->access.authentication.authr ^= 1;
}

static void spoil_page_response(struct common_message *own)
{
	own->access.authentication.authr ^= own->kind == COMMON_PAGE_RESPONSE;
}

static void only_acknowledge(struct common_message *own)
{
	own->access.order.code = ORDER_ACKNOWLEDGMENT;
}

TEST(each_failure_is_rejected_with_its_cause)
{
	static const struct {
		uint64_t a_key;
		void (*bend)(struct common_message *own);
		const char *cause;
	} cases[] = {
		{ A_KEY ^ 1, NULL, "wrong A-key: it rejected the SSD update" },
		{ 0, always_confirm, "failed the unique challenge" },
		{ A_KEY, leave_unsigned, "has no AUTHR" },
		{ A_KEY, spoil_authr, "wrong AUTHR or RANDC" },
		{ A_KEY, spoil_page_response, "right SSD, but sent a wrong AUTHR" },
		{ A_KEY, only_acknowledge, "no Base Station Challenge Order" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct pair pair = { .bend = cases[i].bend };
		const struct call *call = open_pair(&pair, cases[i].a_key);

		run_until_settled(&pair, call);
		assert_true(call->cleared);
		assert_non_null(strstr(call->bs.fault_text, cases[i].cause));
		assert_int_equal(pair.board->roster.count, 0);
		assert_int_equal(pair.board->counts.rejections, 1);
		close_pair(&pair);
	}
}

TEST(a_mobile_without_an_a_key_is_turned_away)
{
	struct pair pair = { 0 };
	const struct common_message stranger = access_message(COMMON_REGISTRATION, 7, 6, 0);

	open_pair(&pair, A_KEY);
	probe(pair.board, &stranger);
	assert_int_equal(pair.board->roster.count, 0);
	assert_int_equal(pair.board->counts.rejections, 1);
	close_pair(&pair);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_right_a_key_leads_to_a_call_even_if_answers_are_lost),
		cmocka_unit_test(
			a_mobile_that_has_lost_its_ssd_gets_another_and_one_with_another_key_does_not),
		cmocka_unit_test(each_failure_is_rejected_with_its_cause),
		cmocka_unit_test(a_mobile_without_an_a_key_is_turned_away),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
