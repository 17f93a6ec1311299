#include "engines/transport/stream.h"

#include "tests/unit/unit.h"

#define MS 1000LL
#define FULL ((uint64_t)DATAGRAM_MAX_PAYLOAD)

static enum stream_result give(struct stream *stream, uint64_t offset, const char *text)
{
	struct datagram datagram = { DATAGRAM_DATA, .offset = offset,
				     .payload = (const uint8_t *)text,
				     .payload_size = strlen(text) };

	return stream_receive(stream, &datagram, 0);
}

static enum stream_result acknowledge(struct stream *stream, uint64_t ack, uint32_t gap)
{
	return stream_receive(stream, &(struct datagram){ DATAGRAM_DATA, .ack = ack, .gap = gap },
			      0);
}

static void assert_input(struct stream *stream, const char *text)
{
	assert_int_equal(stream_input(stream)->size, strlen(text));
	assert_memory_equal(buffer_data(stream_input(stream)), text, strlen(text));
}

/* All that it sends at this time is this range. */
static void assert_sends(struct stream *stream, int64_t now_us, uint64_t from, uint64_t to)
{
	struct datagram datagram;

	while (stream_poll(stream, now_us, &datagram)) {
		assert_int_equal(datagram.offset, from);
		assert_in_range(datagram.payload_size, 1, FULL);
		from += datagram.payload_size;
	}
	assert_int_equal(from, to);
}

static struct stream *sender_of(size_t octets)
{
	struct stream *stream = stream_new(9);

	memset(buffer_extend(stream_output(stream), octets), 'x', octets);
	return stream;
}

TEST(late_repeated_and_overlapping_payloads_come_out_once_and_in_order)
{
	struct stream *stream = stream_new(9);
	struct datagram answer;

	assert_int_equal(give(stream, 0, "ab"), STREAM_OK);
	assert_int_equal(give(stream, 7, "hij"), STREAM_OK);
	assert_int_equal(give(stream, 5, "fgh"), STREAM_OK);
	assert_int_equal(give(stream, 5, "fg"), STREAM_DUPLICATE);
	assert_input(stream, "ab");
	assert_true(stream_poll(stream, 0, &answer));
	assert_int_equal(answer.token, 9);
	assert_int_equal(answer.ack, 2);
	assert_int_equal(answer.gap, 3);
	assert_int_equal(give(stream, 1, "bcde"), STREAM_OK);
	assert_int_equal(give(stream, 0, "ab"), STREAM_DUPLICATE);
	assert_input(stream, "abcdefghij");
	stream_free(stream);
}

TEST(an_acknowledgment_waits_5_ms_for_company_but_a_ping_does_not)
{
	struct stream *stream = stream_new(9);
	struct datagram answer;

	give(stream, 0, "a");
	assert_false(stream_poll(stream, 5 * MS - 1, &answer));
	assert_int_equal(stream_deadline_us(stream), 5 * MS);
	assert_true(stream_poll(stream, 5 * MS, &answer));
	give(stream, 1, "");
	assert_int_equal(stream_deadline_us(stream), STREAM_NEVER);
	stream_receive(stream, &(struct datagram){ .type = DATAGRAM_PING }, 6 * MS);
	assert_true(stream_poll(stream, 6 * MS, &answer));
	assert_int_equal(answer.type, DATAGRAM_DATA);
	stream_ping(stream);
	assert_true(stream_poll(stream, 6 * MS, &answer));
	assert_int_equal(answer.type, DATAGRAM_PING);
	assert_false(stream_poll(stream, 6 * MS, &answer));
	stream_free(stream);
}

TEST(no_more_than_a_window_is_outstanding)
{
	struct stream *stream = sender_of(100000);

	assert_sends(stream, 0, 0, 65536);
	acknowledge(stream, 10, 0);
	assert_sends(stream, 0, 65536, 65546);
	stream_free(stream);
}

TEST(silence_resends_everything_ever_more_slowly)
{
	static const int64_t times_ms[] = { 30, 90, 210, 450, 850, 1250 };
	struct stream *stream = sender_of(3000);

	assert_sends(stream, 0, 0, 3000);
	for (size_t i = 0; i < ARRAY_SIZE(times_ms); i++) {
		assert_int_equal(stream_deadline_us(stream), times_ms[i] * MS);
		assert_sends(stream, times_ms[i] * MS, 0, 3000);
	}
	assert_int_equal(stream_counts(stream).resent, 3 * ARRAY_SIZE(times_ms));
	acknowledge(stream, 3000, 0);
	assert_int_equal(stream_deadline_us(stream), STREAM_NEVER);
	stream_free(stream);
}

TEST(a_gap_is_filled_at_once_and_only_once)
{
	struct stream *stream = sender_of(4 * FULL);

	assert_sends(stream, 0, 0, 4 * FULL);
	acknowledge(stream, FULL, FULL);
	assert_sends(stream, 0, FULL, 2 * FULL);
	acknowledge(stream, FULL, FULL);
	assert_sends(stream, 0, 0, 0);
	acknowledge(stream, 3 * FULL, UINT32_MAX);
	assert_sends(stream, 0, 3 * FULL, 4 * FULL);
	stream_free(stream);
}

TEST(impossible_numbers_change_nothing)
{
	struct stream *stream = sender_of(10);

	assert_int_equal(acknowledge(stream, 1, 0), STREAM_ERR_RANGE);
	assert_int_equal(give(stream, 65535, "ab"), STREAM_ERR_RANGE);
	assert_int_equal(give(stream, UINT64_MAX, "ab"), STREAM_ERR_RANGE);
	assert_sends(stream, 0, 0, 10);
	assert_int_equal(stream_input(stream)->size, 0);
	assert_int_equal(give(stream, 65534, "ab"), STREAM_OK);
	stream_free(stream);
}

#define TOTAL_OCTETS 400000
#define IN_FLIGHT 512

/* One direction of a network. A datagram waits in a random slot, and replaces what is there. */
struct path {
	struct stream *from;
	struct stream *to;
	struct {
		uint8_t data[DATAGRAM_MAX_OCTETS];
		size_t size;
	} slots[IN_FLIGHT];
	size_t written;
};

static uint32_t draw(uint64_t *seed, uint32_t limit)
{
	*seed = *seed * 6364136223846793005U + 1442695040888963407U;
	return (uint32_t)(*seed >> 33) % limit;
}

static uint8_t octet_at(size_t offset)
{
	return (uint8_t)(offset * 2654435761U >> 13);
}

static void pass_a_millisecond(struct path *path, int64_t now_us, uint64_t *seed)
{
	struct datagram datagram;

	for (uint32_t count = draw(seed, 3000); count && path->written < TOTAL_OCTETS; count--) {
		*buffer_extend(stream_output(path->from), 1) = octet_at(path->written++);
	}
	while (stream_poll(path->from, now_us, &datagram)) {
		for (uint32_t copies = draw(seed, 3); copies; copies--) {
			uint32_t slot = draw(seed, IN_FLIGHT);

			path->slots[slot].size = datagram_encode(&datagram, path->slots[slot].data);
		}
	}
	for (uint32_t slot = draw(seed, 8); slot < IN_FLIGHT; slot += 8) {
		if (datagram_decode(path->slots[slot].data, path->slots[slot].size, &datagram) ==
		    DATAGRAM_OK) {
			assert_int_not_equal(stream_receive(path->to, &datagram, now_us),
					     STREAM_ERR_RANGE);
		}
		path->slots[slot].size = 0;
	}
}

static bool is_acknowledged(const struct path *path)
{
	return stream_counts(path->from).acked == TOTAL_OCTETS;
}

TEST(both_directions_arrive_whole_when_a_third_is_lost_and_a_third_doubled)
{
	static struct path paths[2];

	for (uint64_t round = 0; round < 5; round++) {
		struct stream *ends[2] = { stream_new(9), stream_new(9) };
		uint64_t seed = round;

		paths[0] = (struct path){ .from = ends[0], .to = ends[1] };
		paths[1] = (struct path){ .from = ends[1], .to = ends[0] };
		for (int64_t now_us = 0; !is_acknowledged(paths) || !is_acknowledged(paths + 1);
		     now_us += MS) {
			assert_true(now_us < 60000 * MS);
			pass_a_millisecond(&paths[0], now_us, &seed);
			pass_a_millisecond(&paths[1], now_us, &seed);
		}
		for (size_t end = 0; end < 2; end++) {
			const struct buffer *input = stream_input(ends[end]);

			assert_int_equal(input->size, TOTAL_OCTETS);
			for (size_t i = 0; i < TOTAL_OCTETS; i++) {
				assert_int_equal(buffer_data(input)[i], octet_at(i));
			}
			stream_free(ends[end]);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(late_repeated_and_overlapping_payloads_come_out_once_and_in_order),
		cmocka_unit_test(an_acknowledgment_waits_5_ms_for_company_but_a_ping_does_not),
		cmocka_unit_test(no_more_than_a_window_is_outstanding),
		cmocka_unit_test(silence_resends_everything_ever_more_slowly),
		cmocka_unit_test(a_gap_is_filled_at_once_and_only_once),
		cmocka_unit_test(impossible_numbers_change_nothing),
		cmocka_unit_test(
			both_directions_arrive_whole_when_a_third_is_lost_and_a_third_doubled),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
