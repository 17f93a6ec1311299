#include "proto/fields.h"

#include "engines/base/bits.h"

struct fields fields_reader(const uint8_t *data, size_t size)
{
	return (struct fields){ .in = data, .end = 8 * size };
}

struct fields fields_writer(uint8_t *data, size_t size)
{
	return (struct fields){ .out = data, .end = 8 * size };
}

static void list(const struct fields *fields, struct field field)
{
	if (fields->visit && field.name && !fields->overrun) {
		field.repeat = fields->repeat;
		fields->visit(&field, fields->context);
	}
}

void walk(struct fields *fields, const char *name, unsigned width, uint32_t *value)
{
	if (fields->overrun || fields->position + width > fields->end) {
		fields->overrun = true;
		*value = 0;
		return;
	}
	if (fields->out) {
		bits_put(fields->out, fields->position, width, *value);
	} else {
		*value = bits_get(fields->in, fields->position, width);
	}
	fields->position += width;
	list(fields, (struct field){ .name = name, .value = *value });
}

void walk_wide(struct fields *fields, const char *name, unsigned width, uint64_t *value)
{
	uint64_t high = walk_fixed(fields, NULL, width - 32, (uint32_t)(*value >> 32));

	*value = high << 32 | walk_fixed(fields, NULL, 32, (uint32_t)*value);
	list(fields, (struct field){ .name = name, .value = *value });
}

uint32_t walk_fixed(struct fields *fields, const char *name, unsigned width, uint32_t value)
{
	walk(fields, name, width, &value);
	return value;
}

void walk_octets(struct fields *fields, const char *name, uint8_t *data, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		data[i] = (uint8_t)walk_fixed(fields, NULL, 8, fields->out ? data[i] : 0);
	}
	if (count) {
		list(fields, (struct field){ .name = name, .octets = data, .octet_count = count });
	}
}

void walk_rest(struct fields *fields, const char *name)
{
	uint8_t rest[UINT8_MAX] = { 0 };

	if (fields->in) {
		walk_octets(fields, name, rest, MIN(fields_octets_left(fields), sizeof(rest)));
	}
}

size_t fields_octets_left(const struct fields *fields)
{
	return fields->overrun ? 0 : (fields->end - fields->position) / 8;
}

bool fields_has_more(const struct fields *fields, bool wanted, size_t bits)
{
	return fields->out ? wanted : !fields->overrun && fields->position + bits <= fields->end;
}

bool fields_next_record(struct fields *fields, size_t index, size_t *count, size_t most,
			size_t bits)
{
	bool more = index < most && fields_has_more(fields, index < *count, bits);

	fields->repeat = more ? (unsigned)index : 0;
	if (fields->in) {
		*count = index + more;
	}
	return more;
}

void fields_begin_tail(struct fields *fields)
{
	fields->in_tail = !fields->overrun;
}

struct section section_open(struct fields *fields, const char *name, unsigned width,
			    enum section_length kind)
{
	struct section section = {
		.length_position = fields->position,
		.length_width = width,
		.start = fields->position + (kind == LENGTH_WITH_ITSELF ? 0 : width),
		.outer_end = fields->end,
	};
	size_t end = section.start + 8 * (size_t)walk_fixed(fields, name, width, 0);

	if (fields->out) {
		return section;
	}
	end = fields->cuts_sections ? MIN(end, fields->end) : end;
	if (end > fields->end || end < fields->position) {
		fields->overrun = true;
	} else {
		fields->end = end;
	}
	return section;
}

void section_close(struct fields *fields, const struct section *section)
{
	if (!fields->out) {
		fields->position = fields->end;
		fields->end = section->outer_end;
		return;
	}
	size_t octets = OCTETS(fields->position - section->start);

	walk_fixed(fields, NULL, (unsigned)(section->start + 8 * octets - fields->position), 0);
	if (!fields->overrun) {
		bits_put(fields->out, section->length_position, section->length_width,
			 (uint32_t)octets);
	}
}
