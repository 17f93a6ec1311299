#include "proto/record.h"

#include <string.h>

#include "engines/base/bits.h"
#include "proto/fields.h"

enum record_result record_peek(const struct buffer *stream, size_t offset, struct record *record)
{
	size_t left = stream->size - offset;

	if (left < RECORD_HEADER_OCTETS) {
		return RECORD_INCOMPLETE;
	}
	const uint8_t *header = buffer_data(stream) + offset;

	record->type = header[0];
	record->body = header + RECORD_HEADER_OCTETS;
	record->body_size = octets_get(header + 1, 3);
	if (record->body_size > RECORD_MAX_BODY) {
		return RECORD_TOO_LONG;
	}
	return record_size(record) <= left ? RECORD_OK : RECORD_INCOMPLETE;
}

bool record_next(const struct buffer *stream, size_t *offset, struct record *record)
{
	if (record_peek(stream, *offset, record) != RECORD_OK) {
		return false;
	}
	*offset += record_size(record);
	return true;
}

void record_take(struct buffer *stream, size_t count, struct buffer *taken)
{
	struct record record;
	size_t size = 0;

	for (size_t i = 0; i < count; i++) {
		record_next(stream, &size, &record);
	}
	buffer_clear(taken);
	buffer_append(taken, buffer_data(stream), size);
	buffer_consume(stream, size);
}

void record_append(struct buffer *stream, const struct record *record)
{
	uint8_t *header = buffer_extend(stream, record_size(record));

	header[0] = record->type;
	octets_put(header + 1, 3, record->body_size);
	memcpy(header + RECORD_HEADER_OCTETS, record->body, record->body_size);
}

uint32_t record_call(const struct record *record)
{
	bool of_call = record->type >= RECORD_PAGE && record->type <= RECORD_CLEAR;

	return of_call && record->body_size >= 4 ? (uint32_t)octets_get(record->body, 4) : 0;
}

static void walk_text(struct fields *fields, char text[RECORD_TEXT_SIZE])
{
	size_t length = walk_fixed(fields, NULL, 8, (uint32_t)strlen(text));

	walk_octets(fields, NULL, (uint8_t *)text, length);
	for (size_t i = 0; i < length; i++) {
		if (text[i] < ' ' || text[i] > '~') {
			text[i] = '?';
		}
	}
}

/* A name that is too long for tbsc to know is cut short. */
static void walk_name(struct fields *fields, char name[BEARER_TEXT_SIZE])
{
	char text[RECORD_TEXT_SIZE] = "";

	memcpy(text, name, BEARER_TEXT_SIZE - 1);
	walk_text(fields, text);
	memcpy(name, text, BEARER_TEXT_SIZE - 1);
}

static void walk_bearer(struct fields *fields, struct block_bearer *bearer)
{
	walk(fields, NULL, 16, &bearer->block_bits);
	if (!bearer->block_bits) {
		return;
	}
	walk(fields, NULL, 32, &bearer->period_us);
	walk(fields, NULL, 8, &bearer->latency);
	walk(fields, NULL, 8, &bearer->has_crc);
	walk(fields, NULL, 16, &bearer->protection.coded_bits);
	walk(fields, NULL, 16, &bearer->protection.group_bits);
	walk(fields, NULL, 8, &bearer->substreams);
	walk_name(fields, bearer->name);
	walk_name(fields, bearer->rate);
}

/* A record without any ends before them. */
static void walk_features(struct fields *fields, struct notice *notice)
{
	struct call_timers *timers = &notice->timers;

	if (fields->out ? notice->features : fields_octets_left(fields)) {
		walk(fields, NULL, 8, &notice->features);
	}
	if (notice->type == RECORD_PAGE && notice->features & FEATURE_IN_BAND) {
		walk(fields, NULL, 16, &timers->cutoff_frames);
		walk(fields, NULL, 16, &timers->resume_frames);
		walk(fields, NULL, 16, &timers->fade_frames);
		walk(fields, NULL, 16, &timers->resend_frames);
		walk(fields, NULL, 16, &timers->max_sendings);
	}
	if (notice->type == RECORD_PAGE && notice->features & FEATURE_MASK) {
		walk_wide(fields, NULL, 48, &notice->mask);
	}
}

static void walk_page(struct fields *fields, struct notice *notice)
{
	walk(fields, NULL, 32, &notice->esn);
	walk(fields, NULL, 16, &notice->service_option);
	walk(fields, NULL, 8, &notice->rc[LINK_FORWARD]);
	walk(fields, NULL, 8, &notice->rc[LINK_REVERSE]);

	uint64_t frame = (uint64_t)notice->first_frame;
	uint64_t high = walk_fixed(fields, NULL, 32, (uint32_t)(frame >> 32));

	notice->first_frame = (int64_t)(high << 32 | walk_fixed(fields, NULL, 32, (uint32_t)frame));
	/* The page of a plain cdma call ends here. */
	if (fields->out ? notice->bearer.block_bits || notice->features
			: fields_octets_left(fields)) {
		walk_bearer(fields, &notice->bearer);
		walk_features(fields, notice);
	}
}

static void walk_notice(struct fields *fields, struct notice *notice)
{
	walk(fields, NULL, 32, notice->type >= RECORD_PAGE ? &notice->call : &notice->esn);
	switch (notice->type) {
	case RECORD_PAGE:
		walk_page(fields, notice);
		break;
	case RECORD_REGISTER:
	case RECORD_UNREGISTERED:
	case RECORD_PAGE_RESPONSE:
		walk(fields, NULL, 8, &notice->code);
		walk_text(fields, notice->text);
		break;
	default:
		break;
	}
	if (notice->type == RECORD_PAGE_RESPONSE) {
		walk_features(fields, notice);
	}
	if (notice->type == RECORD_REGISTER &&
	    fields_has_more(fields, notice->rc[LINK_FORWARD], 16)) {
		walk(fields, NULL, 8, &notice->rc[LINK_FORWARD]);
		walk(fields, NULL, 8, &notice->rc[LINK_REVERSE]);
	}
}

void notice_append(struct buffer *stream, const struct notice *notice)
{
	uint8_t body[16 + RECORD_TEXT_SIZE] = { 0 };
	struct fields fields = fields_writer(body, sizeof(body));
	struct notice copy = *notice;

	walk_notice(&fields, &copy);
	record_append(stream, &(struct record){ (uint8_t)notice->type, body, fields.position / 8 });
}

bool notice_read(const struct record *record, struct notice *notice)
{
	struct fields fields = fields_reader(record->body, record->body_size);

	*notice = (struct notice){ .type = record->type };
	walk_notice(&fields, notice);
	return !fields.overrun && is_frame_number(notice->first_frame);
}
