/* Random values through each codec of proto/. The fuzzers start from octets; these from structs. */
#include "engines/base/bits.h"
#include "proto/counter_record.h"
#include "proto/datagram.h"
#include "proto/frame.h"
#include "proto/tdso_record.h"
#include "tests/unit/properties/dice.h"

#define CASES 2000

TEST(a_field_changes_its_own_bits_and_no_others)
{
	for (int n = 0; n < CASES; n++) {
		uint8_t before[8];
		uint8_t after[8];
		unsigned width = 1 + roll_to(31);
		size_t position = roll_to(64 - width);
		uint32_t value = roll_bits(width);

		roll_octets(before, sizeof(before), 0xFF);
		memcpy(after, before, sizeof(after));
		bits_put(after, position, width, value);
		assert_int_equal(bits_get(after, position, width), value);
		for (size_t i = 0; i < 64; i++) {
			bool inside = i >= position && i < position + width;

			assert_int_equal(bit_at(after, i),
					 inside ? value >> (position + width - 1 - i) & 1
						: bit_at(before, i));
		}
	}
}

TEST(a_datagram_of_any_size_comes_back_and_a_burst_of_errors_is_noticed)
{
	uint8_t payload[DATAGRAM_MAX_PAYLOAD];
	uint8_t octets[DATAGRAM_MAX_OCTETS];
	struct datagram out;

	roll_octets(payload, sizeof(payload), 0xFF);
	for (size_t length = 0; length <= sizeof(payload); length++) {
		struct datagram in = { DATAGRAM_DATA, .payload = payload, .payload_size = length };

		in.token = roll();
		in.offset = roll();
		in.ack = roll();
		in.gap = roll_bits(32);

		size_t size = datagram_encode(&in, octets);

		assert_int_equal(datagram_decode(octets, size, &out), DATAGRAM_OK);
		assert_true(out.token == in.token && out.offset == in.offset && out.ack == in.ack);
		assert_true(out.gap == in.gap && out.payload_size == length);
		assert_memory_equal(out.payload, payload, length);

		uint8_t *hit = octets + roll_to((uint32_t)size - 8);

		octets_put(hit, 4, octets_get(hit, 4) ^ (1 + roll_to(UINT32_MAX - 1)));
		assert_int_equal(datagram_decode(octets, size, &out), DATAGRAM_ERR_MALFORMED);
	}
}

static void roll_frame(struct frame *frame, const uint8_t *data)
{
	frame->call = roll_bits(32);
	frame->number = (int64_t)roll() >> 14;
	frame->pdu_count = roll_to(FRAME_MAX_PDUS);
	frame->message_count = roll_to(FRAME_MAX_MESSAGES);
	for (size_t i = 0; i < frame->pdu_count; i++) {
		frame->pdus[i].channel = roll_to(CHANNEL_COUNT - 1);
		frame->pdus[i].category = (uint8_t)roll_bits(8);
		frame->pdus[i].bits = (uint16_t)roll_bits(10);
		frame->pdus[i].data = data + i;
	}
	for (size_t i = 0; i < frame->message_count; i++) {
		frame->messages[i] = (struct frame_message){ data + i, roll_bits(8) };
	}
}

static void assert_same_frame(const struct frame *a, const struct frame *b)
{
	assert_true(a->call == b->call && a->number == b->number);
	assert_true(a->pdu_count == b->pdu_count && a->message_count == b->message_count);
	for (size_t i = 0; i < a->pdu_count; i++) {
		assert_int_equal(a->pdus[i].channel, b->pdus[i].channel);
		assert_int_equal(a->pdus[i].category, b->pdus[i].category);
		assert_int_equal(a->pdus[i].bits, b->pdus[i].bits);
		assert_memory_equal(a->pdus[i].data, b->pdus[i].data, OCTETS(a->pdus[i].bits));
	}
	for (size_t i = 0; i < a->message_count; i++) {
		assert_int_equal(a->messages[i].size, b->messages[i].size);
		assert_memory_equal(a->messages[i].data, b->messages[i].data, a->messages[i].size);
	}
}

TEST(frames_come_back_however_the_stream_is_cut)
{
	const size_t frame_count = 100;
	struct frame *frames = allocate(frame_count * sizeof(*frames));
	struct buffer sent = { 0 };
	struct buffer arrived = { 0 };
	struct record record;
	struct frame out;
	uint8_t data[512];
	size_t count = 0;

	roll_octets(data, sizeof(data), 0xFF);
	for (struct frame *frame = frames; frame < frames + frame_count; frame++) {
		roll_frame(frame, data);

		struct frame_writer writer = frame_begin(&sent, frame->call, frame->number);

		frame_copy_messages(&writer, frame);
		for (size_t i = 0; i < frame->pdu_count; i++) {
			frame_add_pdu(&writer, &frame->pdus[i]);
		}
	}
	while (sent.size) {
		size_t piece = roll_to((uint32_t)MIN(sent.size, 700));

		buffer_append(&arrived, buffer_data(&sent), piece);
		buffer_consume(&sent, piece);
		while (record_peek(&arrived, 0, &record) == RECORD_OK) {
			assert_true(frame_read(&record, &out));
			assert_same_frame(&out, &frames[count++]);
			buffer_consume(&arrived, record_size(&record));
		}
	}
	assert_int_equal(count, frame_count);
	free(frames);
	buffer_release(&sent);
	buffer_release(&arrived);
}

static void roll_dedicated(struct dedicated_config *config, unsigned frame_size_width)
{
	if ((config->included = roll_bits(1))) {
		config->frame_size = roll_bits(frame_size_width);
		config->rc[LINK_FORWARD] = roll_bits(5);
		config->rc[LINK_REVERSE] = roll_bits(5);
	}
}

static void roll_config(struct service_config *config)
{
	config->connection_count = roll_to(CONFIG_MAX_CONNECTIONS);
	for (size_t i = 0; i < config->connection_count; i++) {
		config->connections[i].con_ref = roll_bits(8);
		config->connections[i].service_option = roll_bits(16);
		config->connections[i].traffic[LINK_FORWARD] = roll_bits(4);
		config->connections[i].traffic[LINK_REVERSE] = roll_bits(4);
		config->connections[i].sr_id = roll_bits(3);
	}
	roll_dedicated(&config->fch, 1);
	roll_dedicated(&config->dcch, 2);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		config->mux[link] = roll_bits(16);
		config->rates[link] = roll_bits(8);
		config->sch_count[link] = roll_to(CONFIG_SCH_COUNT);
		for (size_t i = 0; i < config->sch_count[link]; i++) {
			struct sch_config *sch = &config->sch[link][i];

			sch->id = roll_bits(2);
			sch->mux = roll_bits(16);
			sch->rc = roll_bits(5);
			sch->turbo = roll_bits(1);
			sch->frame_40 = roll_bits(1);
			sch->frame_80 = roll_bits(1);
			sch->max_rate = roll_bits(4);
		}
	}
}

static void roll_assignment(struct sch_assignment *assignment)
{
	assignment->start_time_unit = roll_bits(3);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		assignment->count[link] = roll_to(CONFIG_SCH_COUNT);
		for (size_t i = 0; i < assignment->count[link]; i++) {
			struct sch_grant *grant = &assignment->grants[link][i];

			grant->id = roll_bits(1);
			grant->duration = roll_bits(4);
			grant->start_included = roll_bits(1);
			grant->start_time = grant->start_included ? roll_bits(5) : 0;
			grant->rate_index = roll_bits(4);
		}
	}
}

static void roll_message(struct message *message, enum link_id link, enum message_kind kind)
{
	memset(message, 0, sizeof(*message));
	message->kind = kind;
	message->ack_seq = roll_bits(3);
	message->msg_seq = roll_bits(3);
	message->ack_req = roll_bits(1);
	if (kind == MESSAGE_SCH_ASSIGNMENT) {
		roll_assignment(&message->assignment);
		return;
	}
	if (kind == MESSAGE_POWER_PARAMETERS) {
		message->power_parameters.threshold = roll_bits(5);
		message->power_parameters.period_code = roll_bits(4);
		message->power_parameters.by_threshold = roll_bits(1);
		message->power_parameters.by_period = roll_bits(1);
		message->power_parameters.delay = roll_bits(5);
		return;
	}
	if (link == LINK_FORWARD) {
		message->use_time = roll_bits(1);
		message->action_time = roll_bits(6);
	}
	if (kind == MESSAGE_ORDER) {
		message->order.code = roll_bits(6);
		message->order.ordq = roll_bits(8);
	} else if (kind == MESSAGE_CONTROL) {
		message->control.con_ref = roll_bits(8);
		message->control.service_option = roll_bits(16);
		message->control.record.size = roll_to(CONTROL_MAX_OCTETS);
		roll_octets(message->control.record.data, message->control.record.size, 0xFF);
	} else if (kind == MESSAGE_POWER_REPORT) {
		message->power_report.errors = roll_bits(5);
		message->power_report.frames = roll_bits(10);
	} else {
		message->connect.sequence = roll_bits(3);
	}
	if (kind == MESSAGE_SERVICE_CONNECT) {
		roll_config(&message->connect.config);
	}
}

TEST(every_field_of_a_message_comes_back_and_a_burst_of_errors_is_noticed)
{
	static const struct {
		enum link_id link;
		enum message_kind kind;
	} sorts[] = {
		{ LINK_FORWARD, MESSAGE_ORDER },
		{ LINK_REVERSE, MESSAGE_ORDER },
		{ LINK_FORWARD, MESSAGE_CONTROL },
		{ LINK_REVERSE, MESSAGE_CONTROL },
		{ LINK_FORWARD, MESSAGE_SERVICE_CONNECT },
		{ LINK_REVERSE, MESSAGE_CONNECT_COMPLETION },
		{ LINK_FORWARD, MESSAGE_SCH_ASSIGNMENT },
		{ LINK_FORWARD, MESSAGE_POWER_PARAMETERS },
		{ LINK_REVERSE, MESSAGE_POWER_REPORT },
	};
	uint8_t octets[MESSAGE_MAX_OCTETS];
	struct message in;
	struct message out;

	for (size_t n = 0; n < CASES; n++) {
		enum link_id link = sorts[n % ARRAY_SIZE(sorts)].link;

		roll_message(&in, link, sorts[n % ARRAY_SIZE(sorts)].kind);

		size_t size = signalling_encode(link, &in, octets);

		assert_int_equal(signalling_decode(link, octets, size, &out), MESSAGE_OK);
		in.type = out.type;
		assert_memory_equal(&in, &out, sizeof(in));

		size_t position = 8 + roll_to(8 * (uint32_t)size - 24);

		bits_put(octets, position, 16,
			 bits_get(octets, position, 16) ^ (1 + roll_to(UINT16_MAX - 1)));
		assert_int_equal(signalling_decode(link, octets, size, &out), MESSAGE_ERR_CRC);
	}
}

TEST(a_time_in_a_message_names_the_frame_that_was_meant)
{
	for (int n = 0; n < CASES; n++) {
		int64_t now = (int64_t)roll() >> (14 + roll_to(49));
		int64_t action = (now + 4 + roll_to(252)) & ~3LL;
		int64_t start = now + 1 + roll_to(31);
		struct sch_grant grant = sch_grant(0, (struct sch_terms){ .rate = 2 }, 1, start);

		assert_int_equal(action_frame_after(now, action_time_of(action)), action);
		assert_int_equal(sch_grant_start(&(struct sch_assignment){ 0 }, &grant, now),
				 start);
	}
}

TEST(a_tdso_directive_comes_back_and_no_shorter_one_is_taken)
{
	struct control_record record;
	struct tdso_directive out;

	for (int n = 0; n < CASES; n++) {
		struct tdso_directive in = { .type = roll_to(TDSO_RETRIEVE_FCH - 1) };
		struct tdso_test *test = &in.test;

		in.code = roll_to(TDSO_CONTROL_CODES - 1);
		in.direction = roll_to(TDSO_REVERSE);
		in.copy = roll_bits(1);
		in.clear = roll_bits(1);
		test->random_data = roll_bits(1);
		test->pattern = test->random_data ? 0 : roll_bits(8);
		test->buffer_frames = test->random_data ? 1 + roll_to(TDSO_FRESH_DATA - 1) : 0;
		test->random_activity = roll_bits(1);
		test->activity[0] = roll_to(test->random_activity ? 100 : 255);
		test->activity[1] = roll_to(test->random_activity ? 100 : 255);
		tdso_directive_encode(&record, in);
		assert_int_equal(tdso_directive_decode(&record, &out), REJECT_NONE);
		assert_memory_equal(&in, &out, sizeof(in));
		record.size = roll_to((uint32_t)record.size - 1);
		assert_int_equal(tdso_directive_decode(&record, &out), REJECT_STRUCTURE);
	}
}

TEST(counters_come_back_modulo_2_to_the_24)
{
	struct control_record record;
	uint64_t in[COUNTER_VECTOR_MAX];
	uint64_t out[COUNTER_VECTOR_MAX];

	for (int n = 0; n < CASES; n++) {
		size_t count = roll_to(COUNTER_VECTOR_MAX);

		for (size_t i = 0; i < count; i++) {
			in[i] = roll() >> roll_to(63);
		}
		counter_record_encode(&record, 1, 2, in, count);
		assert_false(counter_record_decode(&record, out, count ? count - 1 : 1));
		assert_true(counter_record_decode(&record, out, count));
		for (size_t i = 0; i < count; i++) {
			assert_int_equal(out[i], in[i] % COUNTER_MODULUS);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		PROPERTY(a_field_changes_its_own_bits_and_no_others),
		PROPERTY(a_datagram_of_any_size_comes_back_and_a_burst_of_errors_is_noticed),
		PROPERTY(frames_come_back_however_the_stream_is_cut),
		PROPERTY(every_field_of_a_message_comes_back_and_a_burst_of_errors_is_noticed),
		PROPERTY(a_time_in_a_message_names_the_frame_that_was_meant),
		PROPERTY(a_tdso_directive_comes_back_and_no_shorter_one_is_taken),
		PROPERTY(counters_come_back_modulo_2_to_the_24),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
