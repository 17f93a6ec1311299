#include "proto/counter_record.h"

#include "engines/base/bits.h"

#define HEAD_OCTETS 2
#define COUNTER_OCTETS 3

void counter_record_encode(struct control_record *record, uint8_t type, uint8_t id,
			   const uint64_t *values, size_t count)
{
	record->data[0] = type;
	record->data[1] = id;
	record->size = HEAD_OCTETS + COUNTER_OCTETS * count;
	for (size_t i = 0; i < count; i++) {
		octets_put(record->data + HEAD_OCTETS + COUNTER_OCTETS * i, COUNTER_OCTETS,
			   values[i]);
	}
}

bool counter_record_is(const struct control_record *record, uint8_t type, uint8_t id)
{
	return record->size >= HEAD_OCTETS && record->data[0] == type && record->data[1] == id;
}

bool counter_record_decode(const struct control_record *record, uint64_t *values, size_t count)
{
	if (record->size != HEAD_OCTETS + COUNTER_OCTETS * count) {
		return false;
	}
	for (size_t i = 0; i < count; i++) {
		values[i] =
			octets_get(record->data + HEAD_OCTETS + COUNTER_OCTETS * i, COUNTER_OCTETS);
	}
	return true;
}
