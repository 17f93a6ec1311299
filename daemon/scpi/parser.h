/* The syntax of IEEE 488.2 and SCPI-99: a line into commands, and their headers and values. No I/O.
 */
#pragma once

#include "engines/base/buffer.h"

#define SCPI_MAX_LINE 4096
#define SCPI_MAX_NODES 12
#define SCPI_WORD_SIZE 24
#define SCPI_MAX_VALUES 128
#define SCPI_NO_VALUE "9.91E+37"

/* With the numbers of SCPI-99, chapter 21.8. */
enum scpi_error {
	SCPI_OK = 0,
	SCPI_SYNTAX = -102,
	SCPI_DATA_TYPE = -104,
	SCPI_EXTRA_PARAMETER = -108,
	SCPI_MISSING_PARAMETER = -109,
	SCPI_UNDEFINED_HEADER = -113,
	SCPI_HEADER_SUFFIX = -114,
	SCPI_INVALID_UNIT = -131,
	SCPI_EXECUTION = -200,
	SCPI_CONFLICT = -221,
	SCPI_OUT_OF_RANGE = -222,
	SCPI_ILLEGAL_VALUE = -224,
	SCPI_OUT_OF_MEMORY = -225,
	SCPI_QUEUE_OVERFLOW = -350,
	SCPI_INPUT_OVERRUN = -363,
};

const char *scpi_error_text(enum scpi_error error);

/* In capitals, from the root. */
struct scpi_header {
	char nodes[SCPI_MAX_NODES][SCPI_WORD_SIZE];
	size_t count;
};

struct scpi_value {
	enum { SCPI_WORD, SCPI_NUMBER, SCPI_STRING } kind;
	const char *text; /* the word as it was typed, the string, or the number's unit */
	double number;	  /* finite, and in that unit without its prefix: MHZ has become HZ */
};

struct scpi_command {
	struct scpi_header header;
	bool is_query;
	struct scpi_value values[SCPI_MAX_VALUES];
	size_t count;
	char texts[SCPI_MAX_LINE + SCPI_MAX_VALUES];
};

/* How far a line has been read. It starts zeroed. */
struct scpi_place {
	size_t offset;
	struct scpi_header path; /* where a header begins that has no colon before it */
};

/* Whether another command follows. `line` is a string of at most SCPI_MAX_LINE characters. */
bool scpi_has_more(const char *line, struct scpi_place *place);
/* Reads it. After an error, nothing more follows. */
enum scpi_error scpi_parse(const char *line, struct scpi_place *place,
			   struct scpi_command *command);

/* What a header has put in the open places of a pattern. */
struct scpi_match {
	int suffix;		   /* for "#", or -1 */
	int choice;		   /* the place of the last keyword among several, */
	char name[SCPI_WORD_SIZE]; /* and its short form */
	size_t rest;		   /* the first node that "..." stands for */
};

/*
 * A pattern is written as in a manual: "CALL[:CELL]:POWer". "A|B" is either keyword, "#" a numeric
 * suffix, and a last "..." any further nodes.
 */
bool scpi_match(const char *pattern, const struct scpi_header *header, struct scpi_match *match);
/* The place of a word among keywords such as "FULL|QUARter", or -1. */
int scpi_choose(const char *keywords, const char *word);
/* The short form of the keyword at a place that they have. Returns `name`. */
const char *scpi_short_form(const char *keywords, int place, char name[SCPI_WORD_SIZE]);
/* What both forms of an unknown node in capitals have in common, by the usual rule. */
void scpi_abbreviate(const char *node, char name[SCPI_WORD_SIZE]);

/* These append to a reply. Numbers are written as the 8960 does. */
void scpi_put(struct buffer *reply, const char *format, ...) PRINTF_LIKE(2, 3);
void scpi_put_real(struct buffer *reply, double value);
/* In double quotes, with a question mark for each octet that is not printable ASCII. */
void scpi_put_string(struct buffer *reply, const char *text);
