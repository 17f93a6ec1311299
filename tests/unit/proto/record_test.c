#include "proto/record.h"

#include "tests/unit/hex.h"

/* Laid out from docs/protocol.md. */
static const struct {
	struct notice notice;
	const char *hex;
} samples[] = {
	{ { RECORD_REGISTER, .esn = 0x9F000307, .text = "ms" }, "01 000008 9f000307 00 02 6d73" },
	{ { RECORD_REGISTERED, .esn = 5 }, "02 000004 00000005" },
	{ { RECORD_UNREGISTERED, .esn = 5, .code = 2 }, "03 000006 00000005 02 00" },
	{ { RECORD_PAGE, 7, 5, .service_option = 54, .rc = { 4, 3 }, .first_frame = -192 },
	  "04 000014 00000007 00000005 0036 04 03 ffffffffffffff40" },
	{ { RECORD_PAGE, 7, 5, .first_frame = 0x1180000002 },
	  "04 000014 00000007 00000005 0000 00 00 0000001180000002" },
	{ { RECORD_PAGE_RESPONSE, 7, .code = 1, .text = "no" }, "05 000008 00000007 01 02 6e6f" },
	{ { RECORD_CLEAR, .call = 0xFFFFFFFF }, "07 000004 ffffffff" },
};

TEST(each_notice_is_written_and_read_as_the_page_lays_it_out)
{
	for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
		struct buffer stream = { 0 };
		struct buffer again = { 0 };
		struct record record;
		struct notice read;

		notice_append(&stream, &samples[i].notice);
		assert_hex(buffer_data(&stream), stream.size, samples[i].hex);
		assert_int_equal(record_peek(&stream, 0, &record), RECORD_OK);
		assert_int_equal(record_call(&record), samples[i].notice.call);
		assert_true(notice_read(&record, &read));
		notice_append(&again, &read);
		assert_hex(buffer_data(&again), again.size, samples[i].hex);
		while (record.body_size--) {
			assert_false(notice_read(&record, &read));
		}
		buffer_release(&stream);
		buffer_release(&again);
	}
}

TEST(a_record_is_incomplete_until_its_last_octet)
{
	struct buffer stream = from_hex("63 000000  07 000004 00000001");
	struct record record;
	size_t at = 0;

	assert_true(record_next(&stream, &at, &record));
	assert_int_equal(record.type, 0x63);
	assert_true(record_next(&stream, &at, &record));
	assert_false(record_next(&stream, &at, &record));
	assert_int_equal(at, 12);
	while (--stream.size >= 4) {
		assert_int_equal(record_peek(&stream, 4, &record), RECORD_INCOMPLETE);
	}
	buffer_release(&stream);
}

TEST(a_length_past_the_limit_is_refused_before_the_body_comes)
{
	struct buffer stream = from_hex("06 040000  06 040001");
	struct record record;

	assert_int_equal(record_peek(&stream, 0, &record), RECORD_INCOMPLETE);
	assert_int_equal(record_peek(&stream, 4, &record), RECORD_TOO_LONG);
	buffer_release(&stream);
}

TEST(text_is_made_printable_and_later_fields_are_ignored)
{
	struct buffer stream = from_hex("01 00000d 00000005 00 05 1b 00 41 7f ff 4242");
	struct record record;
	struct notice notice;

	record_peek(&stream, 0, &record);
	assert_true(notice_read(&record, &notice));
	assert_string_equal(notice.text, "??A??");
	buffer_release(&stream);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_notice_is_written_and_read_as_the_page_lays_it_out),
		cmocka_unit_test(a_record_is_incomplete_until_its_last_octet),
		cmocka_unit_test(a_length_past_the_limit_is_refused_before_the_body_comes),
		cmocka_unit_test(text_is_made_printable_and_later_fields_are_ignored),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
