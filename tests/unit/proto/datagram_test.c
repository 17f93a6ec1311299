#include "proto/datagram.h"

#include "tests/unit/hex.h"

#define TOKEN 0x0102030405060708

/* Laid out from docs/protocol.md. The CRCs are zlib's. */
static const struct {
	struct datagram datagram;
	const char *hex;
} samples[] = {
	{ { DATAGRAM_HELLO, .token = TOKEN },
	  "5442 01 01 0102030405060708 0000000000000000 566a87e3" },
	{ { DATAGRAM_COOKIE, TOKEN, .value = 0xF1F2F3F4F5F6F7F8 },
	  "5442 01 02 0102030405060708 f1f2f3f4f5f6f7f8 03089aca" },
	{ { DATAGRAM_CONNECT, TOKEN, .value = 1 },
	  "5442 01 03 0102030405060708 0000000000000001 f55127b2" },
	{ { DATAGRAM_WELCOME, TOKEN, .value = 2, .timeout_ms = 5000 },
	  "5442 01 04 0102030405060708 0000000000000002 00001388 6981d5e6" },
	{ { DATAGRAM_DATA, TOKEN, .offset = 1ULL << 40, .ack = 3, .gap = 1164,
	    .payload = (const uint8_t *)"hi", .payload_size = 2 },
	  "5442 01 05 0102030405060708 0000010000000000 0000000000000003 0000048c 6869 bc1443e9" },
	{ { DATAGRAM_PING, TOKEN, .ack = 1ULL << 32 },
	  "5442 01 06 0102030405060708 0000000000000000 0000000100000000 00000000 389486d0" },
	{ { DATAGRAM_CLOSE, TOKEN, .code = CLOSE_TIMEOUT },
	  "5442 01 07 0102030405060708 06 0f145412" },
};

TEST(each_type_is_written_and_read_as_the_page_lays_it_out)
{
	for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
		uint8_t data[DATAGRAM_MAX_OCTETS];
		uint8_t again[DATAGRAM_MAX_OCTETS];
		size_t size = datagram_encode(&samples[i].datagram, data);
		struct datagram read;

		assert_hex(data, size, samples[i].hex);
		assert_int_equal(datagram_decode(data, size, &read), DATAGRAM_OK);
		assert_hex(again, datagram_encode(&read, again), samples[i].hex);
	}
}

TEST(any_cut_or_flipped_bit_is_noticed)
{
	for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
		uint8_t data[DATAGRAM_MAX_OCTETS];
		size_t size = datagram_encode(&samples[i].datagram, data);
		struct datagram read;

		for (size_t bit = 0; bit < 8 * size; bit++) {
			assert_int_equal(datagram_decode(data, bit / 8, &read),
					 DATAGRAM_ERR_MALFORMED);
			data[bit / 8] ^= 1 << bit % 8;
			assert_int_equal(datagram_decode(data, size, &read),
					 DATAGRAM_ERR_MALFORMED);
			data[bit / 8] ^= 1 << bit % 8;
		}
	}
}

TEST(a_good_crc_does_not_excuse_a_bad_header_or_a_short_body)
{
	static const struct {
		const char *hex;
		enum datagram_result result;
	} cases[] = {
		{ "5443 01 07 0102030405060708 01 0ad58dde", DATAGRAM_ERR_MALFORMED },
		{ "5442 01 00 0102030405060708 01 73acdac8", DATAGRAM_ERR_MALFORMED },
		{ "5442 01 08 0102030405060708 01 607b9a3c", DATAGRAM_ERR_MALFORMED },
		{ "5442 01 07 0102030405060708 1bc75669", DATAGRAM_ERR_MALFORMED },
		{ "5442 01 05 0102030405060708 00000000000000000000000000000000000000 8d5a633d",
		  DATAGRAM_ERR_MALFORMED },
		{ "5442 02 01 0102030405060708 83ea94e0", DATAGRAM_ERR_VERSION },
		{ "5442 01 07 0102030405060708 01 ffff ee42fcaf", DATAGRAM_OK },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct buffer data = from_hex(cases[i].hex);
		struct datagram read;

		assert_int_equal(datagram_decode(buffer_data(&data), data.size, &read),
				 cases[i].result);
		assert_true(cases[i].result == DATAGRAM_ERR_MALFORMED || read.token == TOKEN);
		buffer_release(&data);
	}
}

TEST(the_largest_payload_fills_1200_octets)
{
	static const uint8_t payload[DATAGRAM_MAX_PAYLOAD];
	struct datagram datagram = { DATAGRAM_DATA, .payload = payload,
				     .payload_size = sizeof(payload) };
	uint8_t data[DATAGRAM_MAX_OCTETS];

	assert_int_equal(datagram_encode(&datagram, data), 1200);
	assert_int_equal(datagram_decode(data, 1200, &datagram), DATAGRAM_OK);
	assert_int_equal(datagram.payload_size, 1164);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_type_is_written_and_read_as_the_page_lays_it_out),
		cmocka_unit_test(any_cut_or_flipped_bit_is_noticed),
		cmocka_unit_test(a_good_crc_does_not_excuse_a_bad_header_or_a_short_body),
		cmocka_unit_test(the_largest_payload_fills_1200_octets),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
