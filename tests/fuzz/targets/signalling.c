/* Signalling messages of both links, and the records of Service Option Control Messages. */
#include <stdlib.h>
#include <string.h>

#include "proto/counter_record.h"
#include "proto/mso_record.h"
#include "proto/tdso_record.h"
#include "tests/fuzz/fuzz.h"

static bool same_record(const struct control_record *a, const struct control_record *b)
{
	return a->size == b->size && memcmp(a->data, b->data, a->size) == 0;
}

static void check_control(const struct control_record *record)
{
	struct control_record again = { 0 };
	struct mso_directive mso[2];
	struct tdso_directive tdso[2];
	uint64_t counters[COUNTER_VECTOR_MAX];

	if (mso_directive_decode(record, &mso[0])) {
		mso_directive_encode(&again, mso[0]);
		REQUIRE(mso_directive_decode(&again, &mso[1]));
		REQUIRE(memcmp(&mso[0], &mso[1], sizeof(mso[0])) == 0);
	}
	if (tdso_directive_decode(record, &tdso[0]) == REJECT_NONE) {
		tdso_directive_encode(&again, tdso[0]);
		REQUIRE(tdso_directive_decode(&again, &tdso[1]) == REJECT_NONE);
		REQUIRE(memcmp(&tdso[0], &tdso[1], sizeof(tdso[0])) == 0);
	}
	for (size_t count = 0; count <= COUNTER_VECTOR_MAX; count++) {
		if (counter_record_decode(record, counters, count)) {
			REQUIRE(counter_record_is(record, record->data[0], record->data[1]));
			counter_record_encode(&again, record->data[0], record->data[1], counters,
					      count);
			REQUIRE(same_record(record, &again));
		}
	}
}

static void count_field(const struct field *field, void *context)
{
	REQUIRE(field->name[0] && field->octet_count <= MESSAGE_MAX_OCTETS);
	++*(size_t *)context;
}

/* What was read can be written, and reads the same again. */
static void check_rewriting(enum link_id link, const struct message *message)
{
	uint8_t octets[MESSAGE_MAX_OCTETS];
	struct message again;
	size_t size = signalling_encode(link, message, octets);

	REQUIRE(signalling_decode(link, octets, size, &again) == MESSAGE_OK);
	/* A direction's service records are noticed, but not kept. */
	if (is_direction(message)) {
		again.direction.hard.has_records = message->direction.hard.has_records;
	}
	/* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison,cert-*): decoding zeroes it all. */
	REQUIRE(memcmp(message, &again, sizeof(again)) == 0);
}

static void check_message(enum link_id link, struct input input)
{
	struct message message;
	size_t fields = 0;
	enum message_result result = signalling_decode(link, input.data, input.size, &message);

	REQUIRE(signalling_describe(link, input.data, input.size, count_field, &fields) == result);
	REQUIRE((fields > 0) == (result == MESSAGE_OK));
	REQUIRE(message_result_text(result)[0] && message_name(link, message.type)[0]);
	if (result == MESSAGE_OK && message.kind != MESSAGE_OTHER) {
		check_rewriting(link, &message);
	}
}

void fuzz_signalling(struct input input)
{
	struct control_record record = { .size = MIN(input.size, CONTROL_MAX_OCTETS) };
	struct buffer sealed = { 0 };

	memcpy(record.data, input.data, record.size);
	check_control(&record);
	seal_message(&sealed, input);

	uint8_t *copy = exact_copy((struct input){ buffer_data(&sealed), sealed.size });

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		check_message(link, input);
		check_message(link, (struct input){ copy, sealed.size });
	}
	free(copy);
	buffer_release(&sealed);
}
