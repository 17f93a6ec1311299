/* A call's signalling as it was exchanged: the first and the last messages, and a count between. */
#pragma once

#include "proto/record.h"

#define TRANSCRIPT_FIRST 32
#define TRANSCRIPT_LAST 48
/* Plus a value of enum common_channel: the type of an entry whose body is a message of that one. */
#define TRANSCRIPT_COMMON 0x30

/* A zeroed one is empty. */
struct transcript {
	struct buffer first;
	struct buffer last;
	uint64_t count;
};

/* Keeps a page, its response or a CLEAR, or the messages of a FRAME. It may be malformed. */
void transcript_note(struct transcript *transcript, enum link_id link, const struct record *record);
/* The same for each of the whole records from `offset` on. */
void transcript_note_all(struct transcript *transcript, enum link_id link,
			 const struct buffer *records, size_t offset);
/* `to` is empty, or an earlier copy of the same. */
void transcript_copy(struct transcript *to, const struct transcript *from);
void transcript_release(struct transcript *transcript);

/* Appends the form that is stored, and so never changes. */
void transcript_save(const struct transcript *transcript, struct buffer *saved);

struct transcript_entry {
	enum link_id link;
	bool resent;
	/* A FRAME's body is one message. Type 0 stands for the entries that were left out. */
	struct record record;
	int64_t number; /* of the FRAME, or of those entries */
};

/* Keeps one message: of a FRAME, or of a common channel. */
void transcript_keep(struct transcript *transcript, struct transcript_entry entry);
/* Reads the saved entry at `*offset` and moves on. False at the end, or if it is cut short. */
bool transcript_next(const struct buffer *saved, size_t *offset, struct transcript_entry *entry);
