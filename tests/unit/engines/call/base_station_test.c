#include "engines/call/base_station.h"

#include "engines/call/mobile_service.h"
#include "engines/service/configure.h"
#include "tests/unit/unit.h"

#define ESN 0x9F000307

static void read_frame(const struct buffer *buffer, struct frame *frame)
{
	struct record record;

	record_peek(buffer, 0, &record);
	assert_true(frame_read(&record, frame));
}

/* Until the base station leaves its state. Returns the last frame. */
static int64_t exchange(struct base_station *bs, struct mobile *mobile)
{
	struct buffer forward = { 0 };
	struct buffer reverse = { 0 };
	struct frame frame;

	for (enum bs_state state = bs->state; bs->state == state;) {
		bs_send(bs, &forward);
		read_frame(&forward, &frame);
		mobile_answer(mobile, &frame, &reverse);
		read_frame(&reverse, &frame);
		bs_receive(bs, &frame, NULL);
		buffer_release(&forward);
		buffer_release(&reverse);
	}
	return bs->received;
}

TEST(both_ends_return_to_idle_and_take_another_call)
{
	const struct end_settings settings = { 0 };
	const struct service_config config = config_of_choice(
		&(struct channel_choice){ service_at(0), { 1, 1 }, .channels = 1 });
	struct mobile *mobile = mobile_new(ESN, MOBILE_ST_IDLE, &settings);
	struct base_station bs = BS_IDLE;

	for (uint32_t call = 1; call <= 2; call++) {
		const struct page page = { call, 54, { 1, 1 }, .first_frame = 1000LL * call };
		const struct bs_setup setup = { &page, ESN, &config, .settings = &settings };

		bs_page(&bs, &setup);
		assert_null(mobile_page(mobile, &page));
		bs_page_answered(&bs, page.first_frame + 12);
		assert_int_equal(exchange(&bs, mobile), page.first_frame + 12);
		assert_int_equal(bs.state, BS_ST_CONNECTED);
		assert_int_equal(bs.unexpected.count + bs.fault, 0);

		bs_page(&bs, &setup);
		assert_int_equal(bs.state, BS_ST_CONNECTED);
		assert_int_equal(bs.unexpected.count, 1);

		bs_release(&bs, "a fault");
		exchange(&bs, mobile);
		assert_int_equal(bs.state, BS_ST_IDLE);
		assert_string_equal(bs.fault_text, "a fault");
		mobile_handle(mobile, MOBILE_EV_CLEAR);
	}
	assert_int_equal(mobile_take_unexpected(mobile).count, 0);
	bs_close(&bs);
	mobile_free(mobile);
}

static bool propose_speech(enum link_id link, struct message *message)
{
	if (link == LINK_REVERSE && message->kind == MESSAGE_SERVICE_REQUEST) {
		message->connect.config.connections->service_option = 3;
	}
	return true;
}

TEST(a_proposal_is_taken_countered_or_rejected)
{
	static message_filter *const filters[] = { NULL, NULL, propose_speech };
	static const unsigned preferences[] = { 0, 2, 0 };
	const struct service_config config = config_of_choice(
		&(struct channel_choice){ service_at(0), { 1, 1 }, .channels = 1 });
	const struct page page = { 1, 54, { 1, 1 }, .features = FEATURE_ORIGINATION };

	for (size_t i = 0; i < ARRAY_SIZE(filters); i++) {
		const struct end_settings settings = { .rc_preference = { preferences[i],
									  preferences[i] } };
		struct mobile *mobile = mobile_new(ESN, MOBILE_ST_IDLE, &settings);
		struct base_station bs = BS_IDLE;

		bs_page(&bs, &(struct bs_setup){ &page, ESN, &config, .settings = &settings });
		assert_null(mobile_page(mobile, &page));
		if (filters[i]) {
			buffer_clear(&mobile_traffic(mobile)->messages);
			mobile_traffic(mobile)->filter = filters[i];
			service_propose(mobile);
		}
		bs_page_answered(&bs, 100);
		exchange(&bs, mobile);
		assert_int_equal(bs.state, i ? BS_ST_NEGOTIATING : BS_ST_CONNECTING);
		/* What it has queued in return: a proposal, or a rejection before that. */
		assert_int_equal(bs.traffic.next_seq[1], filters[i] ? 2 : 1);
		while (bs.state != BS_ST_CONNECTED) {
			assert_true(exchange(&bs, mobile) <= 100);
		}
		assert_int_equal(bs.unexpected.count + bs.fault, 0);
		bs_close(&bs);
		mobile_free(mobile);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(both_ends_return_to_idle_and_take_another_call),
		cmocka_unit_test(a_proposal_is_taken_countered_or_rejected),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
