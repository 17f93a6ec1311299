/*
 * A walk over a message's fields, top bit first. One function describes a format, and the same
 * walk reads it, writes it and lists it, so the three cannot disagree.
 */
#pragma once

#include "engines/base/util.h"

struct field {
	const char *name;      /* the standard's */
	unsigned repeat;       /* 0, or which further copy of a repeated record it is in */
	uint64_t value;	       /* unless it has octets */
	const uint8_t *octets; /* of an opaque field, or NULL */
	size_t octet_count;
};

typedef void field_visit(const struct field *field, void *context);

struct fields {
	const uint8_t *in; /* when reading */
	uint8_t *out;	   /* when writing */
	size_t position;   /* in bits */
	size_t end;
	bool overrun;	    /* a field passed the end; from then on, fields read as 0 */
	bool in_tail;	    /* since fields_begin_tail() */
	bool cuts_sections; /* reading takes a section that passes the end to stop there */
	unsigned repeat;
	field_visit *visit; /* or NULL */
	void *context;
};

struct fields fields_reader(const uint8_t *data, size_t size);
struct fields fields_writer(uint8_t *data, size_t size);

/* Reads or writes *value, of up to 32 bits. A field without a name is not listed. */
void walk(struct fields *fields, const char *name, unsigned width, uint32_t *value);
/* The same for a field of 33 to 64 bits. */
void walk_wide(struct fields *fields, const char *name, unsigned width, uint64_t *value);
/* A field that tbsc does not keep: writes `value`, and returns what is there. */
uint32_t walk_fixed(struct fields *fields, const char *name, unsigned width, uint32_t value);
/* Writes `count` octets, or reads them. */
void walk_octets(struct fields *fields, const char *name, uint8_t *data, size_t count);
/* Lists the whole octets that are left of a section or message that is being read. */
void walk_rest(struct fields *fields, const char *name);
size_t fields_octets_left(const struct fields *fields);
/* When writing, `wanted`. When reading, whether so many bits are left. */
bool fields_has_more(const struct fields *fields, bool wanted, size_t bits);
/*
 * For records that repeat while one of `bits` fits, up to `most` of them: whether record `index`
 * comes next. Reading counts them in *count.
 */
bool fields_next_record(struct fields *fields, size_t index, size_t *count, size_t most,
			size_t bits);
/* Says that an older revision's message may end here or later. */
void fields_begin_tail(struct fields *fields);

/* A part that opens with its length in octets. Reading skips what is left of it at its end. */
struct section {
	size_t length_position;
	unsigned length_width;
	size_t start;
	size_t outer_end;
};

enum section_length { LENGTH_OF_REST, LENGTH_WITH_ITSELF };

struct section section_open(struct fields *fields, const char *name, unsigned width,
			    enum section_length kind);
void section_close(struct fields *fields, const struct section *section);
