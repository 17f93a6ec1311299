#include <math.h>

#include "engines/base/bits.h"
#include "proto/counter_record.h"
#include "tests/unit/engines/run/call.h"

#define REQUEST(members) "{\"frames\": 512, \"seed\": 1, " members "}"
#define SYMBOLS "\"level\": \"symbols\", "
#define LOOPBACK "\"service\": \"loopback\", \"mode\": \"full\""
#define SCH "\"service\": \"tdso\", \"rc\": 3, \"channels\": \"fch,sch0\""
#define MINIS "\"service\": \"tdso\", \"rc\": 3, \"frame-ms\": 5"

static uint8_t changed[2048];

/* `why` is NULL for a run that is to be complete and to pass the audit. */
static void expect(const char *request, tamper *change, enum run_status status, const char *why)
{
	struct outcome outcome = run_call(request, LOOP_DELAY_FRAMES, 0, change);

	assert_int_equal(outcome.status, status);
	if (why) {
		assert_contains(outcome.why.text, why);
	} else {
		assert_string_equal(outcome.why.text, "");
	}
	if (status == RUN_COMPLETE) {
		assert_int_equal(outcome.last->audit, why ? AUDIT_MISMATCH : AUDIT_OK);
	}
	snapshot_free(outcome.last);
}

static void flip(const uint8_t **data, size_t bits, size_t bit)
{
	*data = memcpy(changed, *data, OCTETS(bits));
	changed[bit / 8] ^= 0x80 >> bit % 8;
}

/* In the frame's last item. */
static void flip_bit_13(struct frame *frame)
{
	if (frame->symbols_count) {
		struct frame_symbols *last = &frame->symbols[frame->symbols_count - 1];

		flip(&last->data, last->count, 13);
	} else {
		struct frame_pdu *last = &frame->pdus[frame->pdu_count - 1];

		flip(&last->data, last->bits, 13);
	}
}

static void flip_from_frame_7(enum link_id link, int64_t place, struct frame *frame)
{
	if (link == LINK_REVERSE && place >= 7 && place <= SEGMENT_FRAMES) {
		flip_bit_13(frame);
	}
}

static void flip_unmeasured(enum link_id link, int64_t place, struct frame *frame)
{
	if (link == LINK_REVERSE && (place < 1 || place > SEGMENT_FRAMES)) {
		flip_bit_13(frame);
	}
}

TEST(the_first_wrong_reverse_frame_is_named_with_its_channel_and_bit)
{
	/* C.S0025 Annex C has this ESN's reverse sync frame at 0xAB89F052. */
	expect(REQUEST("\"peer\": \"0x9f000307\""), flip_from_frame_7, RUN_COMPLETE,
	       "reverse frame 2877943896 (measured frame 7) of the fch: in MuxPDU 0, bit 13 is");
	expect(REQUEST(SCH), flip_from_frame_7, RUN_COMPLETE,
	       "frame 7) of the sch0: in MuxPDU 1, bit 13 is");
	expect(REQUEST(LOOPBACK ", \"ebnt\": 1"), flip_from_frame_7, RUN_COMPLETE,
	       "frame 7) of the fch: in MuxPDU 0, bit 13 is");
	expect(REQUEST(SYMBOLS SCH), flip_from_frame_7, RUN_COMPLETE,
	       "frame 7) of the sch0: code symbol 13 is");
	expect(REQUEST(SYMBOLS LOOPBACK), flip_from_frame_7, RUN_COMPLETE,
	       "frame 7) of the fch: code symbol 13 is");
	expect(REQUEST(SYMBOLS MINIS), flip_from_frame_7, RUN_COMPLETE,
	       "frame 7) of the fch: code symbol 13 is");
}

TEST(what_is_not_measured_or_not_fixed_is_not_compared)
{
	expect(REQUEST("\"rc\": 1"), flip_unmeasured, RUN_COMPLETE, NULL);
	expect(REQUEST("\"link\": \"forward\""), flip_from_frame_7, RUN_COMPLETE, NULL);
	expect(REQUEST(MINIS), flip_from_frame_7, RUN_COMPLETE, NULL);
}

static void spoil_frame_9(enum link_id link, int64_t place, struct frame *frame)
{
	if (link == LINK_REVERSE && place == 9 && frame->symbols_count) {
		frame->symbols[0].amplitude *= 1.1;
	} else if (link == LINK_REVERSE && place == 9) {
		frame->pdu_count = 1;
	}
}

static void shorten_frame_9(enum link_id link, int64_t place, struct frame *frame)
{
	if (link == LINK_REVERSE && place == 9) {
		frame->symbols[0].count--;
	}
}

static void lose_amplitude(enum link_id link, int64_t place, struct frame *frame)
{
	if (link == LINK_REVERSE && place == 9) {
		frame->symbols[0].amplitude = NAN;
	}
}

TEST(a_missing_block_or_a_wrong_amplitude_is_named_and_unusable_symbols_end_the_run)
{
	const char *full = REQUEST(SYMBOLS "\"mode\": \"full\"");

	expect(REQUEST(SCH), spoil_frame_9, RUN_COMPLETE,
	       "sch0: MuxPDU 0 has 0 bits, but should have 176");
	expect(full, spoil_frame_9, RUN_COMPLETE, "the amplitude is 1.1, but should be 1");
	expect(full, shorten_frame_9, RUN_FAILED, "that the fch takes: 1 item of 576");
	expect(full, lose_amplitude, RUN_FAILED, "not a well-formed FRAME");
}

/* A receiver that misses every tenth frame of each channel. */
static void decode_poorly(enum link_id link, int64_t place, struct frame *frame)
{
	for (size_t i = 0; link == LINK_FORWARD && place % 10 == 0 && i < frame->symbols_count;
	     i++) {
		frame->symbols[i].count = 0;
	}
}

TEST(a_poorer_decoder_passes_the_audit_and_leaves_the_reference_alone)
{
	static const char *const requests[] = {
		REQUEST(SYMBOLS "\"erase-every\": 256"),
		REQUEST(SYMBOLS "\"erase-every\": 256, \"on-off\": \"3:4\", " SCH),
		REQUEST(SYMBOLS "\"erase-every\": 256, \"link\": \"forward\", " LOOPBACK),
	};

	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		struct outcome outcome = run_call(requests[i], LOOP_DELAY_FRAMES, 0, decode_poorly);
		const struct result_row *row = outcome.last->rows;

		assert_int_equal(outcome.last->audit, AUDIT_OK);
		assert_int_equal(row->errors, 51 + 2);
		assert_true(row->measures[MEASURE_REFERENCE_FER] == 2.0 / 512);
		snapshot_free(outcome.last);
	}
}

/* Adds to two counters of the mobile's responses for one VECT_COUNTER_ID. */
static void change_counters(struct frame *frame, uint8_t id, size_t other, int first_by,
			    int other_by)
{
	for (size_t i = 0; i < frame->message_count; i++) {
		struct frame_message *octets = &frame->messages[i];
		struct control_record *record;
		uint64_t values[COUNTER_VECTOR_MAX];
		struct message message;

		signalling_decode(LINK_REVERSE, octets->data, octets->size, &message);
		record = &message.control.record;
		if (message.kind == MESSAGE_CONTROL && record->data[1] == id) {
			size_t count = (record->size - 2) / 3;

			assert_true(counter_record_decode(record, values, count));
			values[0] += (uint64_t)first_by;
			values[other] += (uint64_t)other_by;
			counter_record_encode(record, record->data[0], id, values, count);
			signalling_encode(LINK_REVERSE, &message, changed + 256 * i);
			octets->data = changed + 256 * i;
		}
	}
}

static void count_twice(enum link_id link, int64_t place UNUSED, struct frame *frame)
{
	if (link == LINK_REVERSE) {
		change_counters(frame, 4, 0, 1, 0);
		change_counters(frame, 0, 0, 1, 0);
	}
}

static void miscount_sent(enum link_id link, int64_t place UNUSED, struct frame *frame)
{
	if (link == LINK_REVERSE) {
		change_counters(frame, 3, 4, -1, 1);
	}
}

static void count_erasure_as_good(enum link_id link, int64_t place UNUSED, struct frame *frame)
{
	if (link == LINK_REVERSE) {
		change_counters(frame, 4, 7, 1, -1);
	}
}

TEST(a_peer_that_decodes_by_itself_is_still_caught_miscounting)
{
	const char *wiped = REQUEST(SYMBOLS "\"mode\": \"full\", \"erase-every\": 64");

	expect(wiped, count_twice, RUN_COMPLETE,
	       "MSO_E1_RE + MSO_E1_RERR is 513 in the mobile's snapshot 1 of the fch, but should "
	       "be 512");
	expect(REQUEST(SYMBOLS SCH), count_twice, RUN_COMPLETE,
	       "TDSO_ENx_RNx + TDSO_ENx_RBAD is 513");
	expect(wiped, miscount_sent, RUN_COMPLETE, "MSO_E1_T1 is 511");
	expect(wiped, count_erasure_as_good, RUN_COMPLETE, "7 errors, but 8 frames were wiped");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_first_wrong_reverse_frame_is_named_with_its_channel_and_bit),
		cmocka_unit_test(what_is_not_measured_or_not_fixed_is_not_compared),
		cmocka_unit_test(
			a_missing_block_or_a_wrong_amplitude_is_named_and_unusable_symbols_end_the_run),
		cmocka_unit_test(a_poorer_decoder_passes_the_audit_and_leaves_the_reference_alone),
		cmocka_unit_test(a_peer_that_decodes_by_itself_is_still_caught_miscounting),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
