/* An entry is link 1 bit, resent 1, record type 6; then in octets length 2, number 8 and the body.
 */
#include "proto/transcript.h"

#include "engines/base/bits.h"
#include "proto/frame.h"

#define HEAD_OCTETS 11
/* Holds any message, and a PAGE_RESPONSE with the longest reason. */
#define MAX_BODY_OCTETS (6 + RECORD_TEXT_SIZE)

static void append(struct buffer *saved, const struct transcript_entry *entry)
{
	size_t size = MIN(entry->record.body_size, MAX_BODY_OCTETS);
	uint8_t *head = buffer_extend(saved, HEAD_OCTETS);

	head[0] = (uint8_t)(entry->link << 7 | (unsigned)entry->resent << 6 | entry->record.type);
	octets_put(head + 1, 2, size);
	octets_put(head + 3, 8, (uint64_t)entry->number);
	buffer_append(saved, entry->record.body, size);
}

bool transcript_next(const struct buffer *saved, size_t *offset, struct transcript_entry *entry)
{
	if (saved->size - *offset < HEAD_OCTETS) {
		return false;
	}
	const uint8_t *head = buffer_data(saved) + *offset;
	size_t size = octets_get(head + 1, 2);

	if (size > MIN(saved->size - *offset - HEAD_OCTETS, MAX_BODY_OCTETS)) {
		return false;
	}
	*entry = (struct transcript_entry){ (enum link_id)(head[0] >> 7),
					    head[0] >> 6 & 1,
					    { head[0] & 0x3F, head + HEAD_OCTETS, size },
					    (int64_t)octets_get(head + 3, 8) };
	*offset += HEAD_OCTETS + size;
	return true;
}

void transcript_keep(struct transcript *transcript, struct transcript_entry entry)
{
	struct transcript_entry oldest;
	size_t size = 0;

	if (++transcript->count > TRANSCRIPT_FIRST + TRANSCRIPT_LAST) {
		transcript_next(&transcript->last, &size, &oldest);
		buffer_consume(&transcript->last, size);
	}
	append(transcript->count <= TRANSCRIPT_FIRST ? &transcript->first : &transcript->last,
	       &entry);
}

static void keep_message(struct transcript *transcript, enum link_id link, int64_t frame,
			 struct frame_message message, bool resent)
{
	struct record record = { RECORD_FRAME, message.data, message.size };

	transcript_keep(transcript, (struct transcript_entry){ link, resent, record, frame });
}

static __attribute__((noinline)) void keep_record(struct transcript *transcript, enum link_id link,
						  const struct record *record)
{
	struct frame frame;

	if (record->type != RECORD_FRAME) {
		transcript_keep(transcript, (struct transcript_entry){ link, .record = *record });
	} else if (frame_read(record, &frame)) {
		for (size_t i = 0; i < frame.message_count; i++) {
			keep_message(transcript, link, frame.number, frame.messages[i], false);
		}
		if (frame.trace.sending) {
			keep_message(transcript, link, frame.number, frame.trace.message,
				     frame.trace.sending > 1);
		}
	}
}

void transcript_note(struct transcript *transcript, enum link_id link, const struct record *record)
{
	if (record->type != RECORD_FRAME || frame_has_message(record)) {
		keep_record(transcript, link, record);
	}
}

void transcript_note_all(struct transcript *transcript, enum link_id link,
			 const struct buffer *records, size_t offset)
{
	struct record record;

	while (record_next(records, &offset, &record)) {
		transcript_note(transcript, link, &record);
	}
}

void transcript_copy(struct transcript *to, const struct transcript *from)
{
	if (to->count != from->count) {
		transcript_release(to);
		buffer_append(&to->first, buffer_data(&from->first), from->first.size);
		buffer_append(&to->last, buffer_data(&from->last), from->last.size);
		to->count = from->count;
	}
}

void transcript_release(struct transcript *transcript)
{
	buffer_release(&transcript->first);
	buffer_release(&transcript->last);
}

void transcript_save(const struct transcript *transcript, struct buffer *saved)
{
	int64_t omitted = (int64_t)transcript->count - TRANSCRIPT_FIRST - TRANSCRIPT_LAST;

	buffer_append(saved, buffer_data(&transcript->first), transcript->first.size);
	if (omitted > 0) {
		append(saved, &(struct transcript_entry){ .number = omitted });
	}
	buffer_append(saved, buffer_data(&transcript->last), transcript->last.size);
}
