#include "engines/call/mobile_records.h"
#include "tests/unit/hex.h"

#define ESN 0x9F000307
#define CALL 7

struct call {
	struct mobile *mobile;
	int64_t frame;
	struct message replies[FRAME_MAX_MESSAGES];
	size_t reply_count;
	struct notice response;
};

static void give(struct call *call, struct buffer *stream)
{
	struct buffer answer = { 0 };
	struct record record;
	struct frame frame = { 0 };

	assert_int_equal(record_peek(stream, 0, &record), RECORD_OK);
	mobile_receive(call->mobile, &record, &answer);
	if (record_peek(&answer, 0, &record) == RECORD_OK && !frame_read(&record, &frame)) {
		assert_true(notice_read(&record, &call->response));
	}
	for (size_t i = 0; i < frame.message_count; i++) {
		assert_int_equal(signalling_decode(LINK_REVERSE, frame.messages[i].data,
						   frame.messages[i].size, &call->replies[i]),
				 MESSAGE_OK);
	}
	call->reply_count = frame.message_count;
	buffer_release(&answer);
	buffer_release(stream);
}

static void give_notice(struct call *call, struct notice notice)
{
	struct buffer stream = { 0 };

	notice_append(&stream, &notice);
	give(call, &stream);
}

/* `message` may be NULL. */
static void give_frame(struct call *call, const struct message *message)
{
	struct buffer stream = { 0 };
	struct frame_writer frame = frame_begin(&stream, CALL, call->frame++);
	uint8_t octets[MESSAGE_MAX_OCTETS] = { 0 };

	if (message) {
		frame_add_message(
			&frame, (struct frame_message){
					octets, signalling_encode(LINK_FORWARD, message, octets) });
	}
	give(call, &stream);
}

static void page(struct call *call, uint32_t service_option)
{
	give_notice(call, (struct notice){ RECORD_PAGE, CALL, ESN, .service_option = service_option,
					   .rc = { 1, 1 } });
}

/* The mobile answers by itself, with a Connect Order (C.S0025 2.4.1). */
static struct call answered_call(void)
{
	struct call call = { .mobile =
				     mobile_new(ESN, MOBILE_ST_IDLE, &(struct end_settings){ 0 }) };

	page(&call, 54);
	assert_int_equal(call.response.code, 0);
	give_frame(&call, NULL);
	assert_int_equal(call.reply_count, 1);
	assert_int_equal(call.replies[0].order.code, ORDER_CONNECT);
	return call;
}

static struct message service_connect(void)
{
	return (struct message){
		.kind = MESSAGE_SERVICE_CONNECT,
		.use_time = 1,
		.action_time = 3,
		.connect = { 5,
			     { .mux = { 1, 1 },
			       .rates = { 0xF0, 0xF0 },
			       .connection_count = 1,
			       .connections = { { 9,
						  54,
						  { TRAFFIC_PRIMARY, TRAFFIC_PRIMARY },
						  1 } },
			       .fch = { .included = 1, .rc = { 1, 1 } } } },
	};
}

static void assert_rejected(struct call *call, const struct message *message, uint32_t type,
			    uint32_t ordq)
{
	give_frame(call, message);
	assert_int_equal(call->reply_count, 1);
	assert_int_equal(call->replies[0].kind, MESSAGE_ORDER);
	assert_int_equal(call->replies[0].order.code, ORDER_REJECT);
	assert_int_equal(call->replies[0].order.rejected_type, type);
	assert_int_equal(call->replies[0].order.ordq, ordq);
}

static void connect_service(struct call *call)
{
	struct message connect = service_connect();

	for (give_frame(call, &connect); call->frame <= 12; give_frame(call, NULL)) {
		assert_int_equal(call->reply_count, 0);
		assert_int_equal(mobile_state(call->mobile), MOBILE_ST_ANSWERED);
	}
}

TEST(the_service_is_connected_at_the_action_time)
{
	struct call call = answered_call();

	connect_service(&call);
	assert_int_equal(mobile_state(call.mobile), MOBILE_ST_CONNECTED);
	assert_int_equal(call.replies[0].kind, MESSAGE_CONNECT_COMPLETION);
	assert_int_equal(call.replies[0].connect.sequence, 5);
	mobile_free(call.mobile);
}

TEST(a_configuration_outside_table_3_is_rejected)
{
	struct call call = answered_call();
	struct message bad[5];

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		bad[i] = service_connect();
	}
	bad[0].connect.config.mux[LINK_REVERSE] = 2;
	bad[1].connect.config.rates[LINK_FORWARD] = 0x80;
	bad[2].connect.config.connections[0].traffic[LINK_FORWARD] = TRAFFIC_SECONDARY;
	bad[3].connect.config.fch.rc[LINK_REVERSE] = 7;
	bad[4].connect.config.fch.included = 0;
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		assert_rejected(&call, &bad[i], 0x14, REJECT_CONFIGURATION);
	}
	bad[0].connect.config.connections[0].service_option = 3;
	assert_rejected(&call, &bad[0], 0x14, REJECT_CAPABILITY);
	mobile_free(call.mobile);
}

TEST(a_retrieval_needs_its_connection_and_a_known_vector)
{
	struct call call = answered_call();
	struct message request = { .kind = MESSAGE_CONTROL, .control = { 9, 54, { 2, { 1, 8 } } } };

	assert_rejected(&call, &request, 0x15, REJECT_CONFIGURATION);
	connect_service(&call);
	assert_rejected(&call, &request, 0x15, REJECT_RANGE);
	request.control.record.data[1] = 2;
	give_frame(&call, &request);
	assert_int_equal(call.replies[0].control.con_ref, 9);
	assert_hex(call.replies[0].control.record.data, call.replies[0].control.record.size,
		   "01 02 000000 000000 000000 000000");
	request.control.con_ref = 8;
	assert_rejected(&call, &request, 0x15, REJECT_CONFIGURATION);
	mobile_free(call.mobile);
}

TEST(an_unknown_order_is_rejected_and_a_release_answered)
{
	struct call call = answered_call();
	struct message order = { .kind = MESSAGE_ORDER, .order = { 42, 6 } };

	assert_rejected(&call, &order, 0x01, REJECT_UNKNOWN);
	assert_int_equal(call.replies[0].order.rejected_code, 42);
	assert_int_equal(call.replies[0].order.rejected_ordq, 6);
	order.order = (struct order){ .code = ORDER_RELEASE };
	give_frame(&call, &order);
	assert_int_equal(call.replies[0].order.code, ORDER_RELEASE);
	assert_int_equal(mobile_state(call.mobile), MOBILE_ST_RELEASED);
	mobile_free(call.mobile);
}

TEST(a_handoff_direction_is_completed_or_rejected_with_its_reason)
{
	struct call call = answered_call();
	struct message message = { MESSAGE_UNIVERSAL_HANDOFF, .direction.sequence = 2 };
	struct handoff_direction *direction = &message.direction;

	assert_rejected(&call, &message, 0x22, REJECT_RANGE);
	direction->pilots[direction->count++] = (struct directed_pilot){ 300, .codes = { 20, 21 } };
	assert_rejected(&call, &message, 0x22, REJECT_CONFIGURATION);
	direction->pilots->codes[CHANNEL_DCCH] = 0;
	direction->hard_included = direction->hard.encrypt_mode = 1;
	assert_rejected(&call, &message, 0x22, REJECT_CAPABILITY);
	direction->hard.encrypt_mode = 0;
	give_frame(&call, &message);
	assert_int_equal(call.replies[0].kind, MESSAGE_HANDOFF_COMPLETION);
	assert_int_equal(call.replies[0].completion.sequence, 2);
	assert_int_equal(call.replies[0].completion.active.pns[0], 300);
	mobile_free(call.mobile);
}

TEST(a_mobile_that_is_never_connected_releases_the_call)
{
	struct call call = answered_call();

	do {
		give_frame(&call, NULL);
	} while (!call.reply_count && call.frame < 1000);
	assert_int_equal(call.replies[0].order.code, ORDER_RELEASE);
	assert_in_range(call.frame, 250, 512);
	mobile_free(call.mobile);
}

TEST(a_page_is_refused_in_a_call_or_for_an_unknown_service)
{
	struct call call = answered_call();

	page(&call, 54);
	assert_contains(call.response.text, "not idle");
	give_notice(&call, (struct notice){ .type = RECORD_CLEAR, .call = CALL });
	page(&call, 3);
	assert_int_not_equal(call.response.code, 0);
	assert_contains(call.response.text, "service option");
	assert_int_equal(mobile_state(call.mobile), MOBILE_ST_IDLE);
	mobile_free(call.mobile);
}

TEST(an_event_that_the_state_does_not_expect_is_counted_and_changes_nothing)
{
	struct call call = answered_call();

	connect_service(&call);
	assert_int_equal(mobile_take_unexpected(call.mobile).count, 0);
	mobile_handle(call.mobile, MOBILE_EV_REGISTERED);
	page(&call, 54);

	struct unexpected unexpected = mobile_take_unexpected(call.mobile);

	assert_int_equal(unexpected.count, 2);
	assert_string_equal(unexpected.event, "a registration");
	assert_string_equal(unexpected.state, "connected");
	assert_int_equal(mobile_state(call.mobile), MOBILE_ST_CONNECTED);
	assert_int_equal(mobile_take_unexpected(call.mobile).count, 0);
	mobile_free(call.mobile);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_service_is_connected_at_the_action_time),
		cmocka_unit_test(a_configuration_outside_table_3_is_rejected),
		cmocka_unit_test(a_retrieval_needs_its_connection_and_a_known_vector),
		cmocka_unit_test(a_handoff_direction_is_completed_or_rejected_with_its_reason),
		cmocka_unit_test(an_unknown_order_is_rejected_and_a_release_answered),
		cmocka_unit_test(a_mobile_that_is_never_connected_releases_the_call),
		cmocka_unit_test(a_page_is_refused_in_a_call_or_for_an_unknown_service),
		cmocka_unit_test(
			an_event_that_the_state_does_not_expect_is_counted_and_changes_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
