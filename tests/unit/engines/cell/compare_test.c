#include "engines/cell/compare.h"

#include <stdio.h>
#include <string.h>

#include "engines/base/bits.h"
#include "tests/unit/unit.h"

/* Whether a frame passes the audit with that one of its code symbols inverted. */
static bool passes(struct modem *modem, const char *name, unsigned bits, size_t symbol)
{
	static const uint8_t block[32] = { 0x5a, 0x17 };
	struct block_bearer bearer = { .block_bits = bits };
	const struct channel_layout layouts[CHANNEL_COUNT] = { { .kind = PDU_RAW,
								 .link = LINK_REVERSE,
								 .frame_ms = 20,
								 .blocks = 1,
								 .block_bits = bits,
								 .bearer = &bearer } };
	struct buffer plain = { 0 };
	struct buffer coded = { 0 };
	struct frame_writer writer = frame_begin(&plain, 1, 0);
	struct record expected;
	struct record answer;
	struct error fault;
	struct frame frame;
	uint8_t symbols[64];

	snprintf(bearer.name, sizeof(bearer.name), "%s", name);
	frame_add_pdu(&writer, &(struct frame_pdu){ CHANNEL_FCH, 1, (uint16_t)bits, block });
	record_peek(&plain, 0, &expected);
	answer = modem_encode(modem, NULL, layouts, &expected);
	assert_true(frame_read(&answer, &frame));

	struct frame_symbols item = frame.symbols[0];

	memcpy(symbols, item.data, OCTETS(item.count));
	symbols[symbol / 8] ^= 0x80 >> symbol % 8;
	item.data = symbols;
	writer = frame_begin(&coded, 1, 0);
	frame_add_symbols(&writer, &item);
	record_peek(&coded, 0, &answer);

	bool passed = compare_channel(modem, NULL, layouts, &answer, &expected, &fault);

	buffer_release(&plain);
	buffer_release(&coded);
	return passed;
}

/* The places are those of GMR-1 05.003 7.1 and 7.3. */
TEST(a_peer_may_send_anything_in_the_status_and_sacch_bits_and_nowhere_else)
{
	struct modem *modem = modem_new();

	for (size_t i = 0; i < 416; i++) {
		assert_int_equal(passes(modem, "gmr1-facch6", 188, i), i >= 52 && i < 66);
		assert_int_equal(passes(modem, "gmr1-facch3", 76, i),
				 i % 104 >= 22 && i % 104 < 30);
		assert_false(passes(modem, "gmr1-bcch", 192, i));
	}
	modem_free(modem);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			a_peer_may_send_anything_in_the_status_and_sacch_bits_and_nowhere_else),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
