#include "daemon/scpi/parser.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define SPACES " \t\r"
#define DIGITS "0123456789"
#define LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
#define WORD_CHARACTERS LETTERS DIGITS "_"

const char *scpi_error_text(enum scpi_error error)
{
	static const struct {
		enum scpi_error error;
		const char *text;
	} texts[] = {
		{ SCPI_SYNTAX, "Syntax error" },
		{ SCPI_DATA_TYPE, "Data type error" },
		{ SCPI_EXTRA_PARAMETER, "Parameter not allowed" },
		{ SCPI_MISSING_PARAMETER, "Missing parameter" },
		{ SCPI_UNDEFINED_HEADER, "Undefined header" },
		{ SCPI_HEADER_SUFFIX, "Header suffix out of range" },
		{ SCPI_INVALID_UNIT, "Invalid suffix" },
		{ SCPI_EXECUTION, "Execution error" },
		{ SCPI_CONFLICT, "Settings conflict" },
		{ SCPI_OUT_OF_RANGE, "Data out of range" },
		{ SCPI_ILLEGAL_VALUE, "Illegal parameter value" },
		{ SCPI_OUT_OF_MEMORY, "Out of memory" },
		{ SCPI_QUEUE_OVERFLOW, "Queue overflow" },
		{ SCPI_INPUT_OVERRUN, "Input buffer overrun" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
		if (texts[i].error == error) {
			return texts[i].text;
		}
	}
	return "No error";
}

struct reader {
	const char *at;
	char *room; /* for the next value's text */
};

static bool accept(struct reader *reader, char character)
{
	const bool found = *reader->at == character;

	reader->at += found;
	return found;
}

static void skip_spaces(struct reader *reader)
{
	reader->at += strspn(reader->at, SPACES);
}

static bool ends_command(const struct reader *reader)
{
	return !*reader->at || *reader->at == ';';
}

static enum scpi_error read_header(struct reader *reader, struct scpi_header *path,
				   struct scpi_header *header)
{
	const bool is_common = *reader->at == '*';

	*header = is_common || accept(reader, ':') ? (struct scpi_header){ 0 } : *path;
	do {
		const size_t length = is_common + strspn(reader->at + is_common, WORD_CHARACTERS);

		if (!strspn(reader->at + is_common, LETTERS)) {
			return SCPI_SYNTAX;
		}
		if (length >= SCPI_WORD_SIZE || header->count == SCPI_MAX_NODES) {
			return SCPI_UNDEFINED_HEADER;
		}
		char *node = header->nodes[header->count++];

		for (size_t i = 0; i < length; i++) {
			node[i] = (char)toupper(*reader->at++);
		}
		node[length] = 0;
	} while (!is_common && accept(reader, ':'));
	if (!is_common) {
		*path = *header;
		path->count--;
	}
	return SCPI_OK;
}

static void take_text(struct reader *reader, size_t length)
{
	memcpy(reader->room, reader->at, length);
	reader->at += length;
	reader->room += length;
	*reader->room++ = 0;
}

/* A quote inside it is doubled. */
static enum scpi_error read_string(struct reader *reader)
{
	const char quote = *reader->at++;

	while (!accept(reader, quote) || *reader->at == quote) {
		if (!*reader->at) {
			return SCPI_SYNTAX;
		}
		*reader->room++ = *reader->at++;
	}
	*reader->room++ = 0;
	return SCPI_OK;
}

static enum scpi_error read_number(struct reader *reader, struct scpi_value *value)
{
	static const struct {
		const char *typed, *unit;
		double factor;
	} prefixed[] = { { "KHZ", "HZ", 1e3 }, { "MHZ", "HZ", 1e6 }, { "GHZ", "HZ", 1e9 },
			 { "MS", "S", 1e-3 },  { "US", "S", 1e-6 },  { "%", "PCT", 1 } };
	char *end;

	value->number = strtod(reader->at, &end);
	/* strtod() would also take hexadecimal, and words such as "-inf". */
	if (end == reader->at || end > reader->at + strspn(reader->at, DIGITS "+-.Ee")) {
		return SCPI_SYNTAX;
	}
	reader->at = end;
	skip_spaces(reader);
	take_text(reader, strspn(reader->at, LETTERS "%"));
	for (size_t i = 0; i < ARRAY_SIZE(prefixed); i++) {
		if (strcasecmp(value->text, prefixed[i].typed) == 0) {
			value->text = prefixed[i].unit;
			value->number *= prefixed[i].factor;
		}
	}
	return isfinite(value->number) ? SCPI_OK : SCPI_OUT_OF_RANGE;
}

static enum scpi_error read_value(struct reader *reader, struct scpi_value *value)
{
	*value = (struct scpi_value){ SCPI_WORD, .text = reader->room };
	if (*reader->at == '"' || *reader->at == '\'') {
		value->kind = SCPI_STRING;
		return read_string(reader);
	}
	if (!strspn(reader->at, LETTERS)) {
		value->kind = SCPI_NUMBER;
		return read_number(reader, value);
	}
	take_text(reader, strspn(reader->at, WORD_CHARACTERS));
	return SCPI_OK;
}

/* Scripts end lists with a comma, which an instrument takes. */
static enum scpi_error read_values(struct reader *reader, struct scpi_command *command)
{
	if (!ends_command(reader) && !strspn(reader->at, SPACES "\"'")) {
		return SCPI_SYNTAX;
	}
	for (skip_spaces(reader); !ends_command(reader); skip_spaces(reader)) {
		const enum scpi_error error =
			command->count == SCPI_MAX_VALUES
				? SCPI_EXTRA_PARAMETER
				: read_value(reader, &command->values[command->count++]);

		if (error) {
			return error;
		}
		skip_spaces(reader);
		if (!ends_command(reader) && !accept(reader, ',')) {
			return SCPI_SYNTAX;
		}
	}
	return SCPI_OK;
}

bool scpi_has_more(const char *line, struct scpi_place *place)
{
	place->offset += strspn(line + place->offset, SPACES ";");
	return line[place->offset];
}

enum scpi_error scpi_parse(const char *line, struct scpi_place *place, struct scpi_command *command)
{
	struct reader reader = { line + place->offset, command->texts };
	enum scpi_error error = read_header(&reader, &place->path, &command->header);

	command->count = 0;
	command->is_query = accept(&reader, '?');
	error = error ? error : read_values(&reader, command);
	place->offset = error ? strlen(line) : (size_t)(reader.at - line);
	return error;
}

/* A keyword is its whole, or what is not in small letters. */
static bool is_form_of(const char *keyword, size_t length, const char *word, size_t word_length)
{
	size_t at = 0;

	if (word_length == length) {
		return strncasecmp(keyword, word, length) == 0;
	}
	for (size_t i = 0; i < length; i++) {
		if (!islower(keyword[i]) &&
		    (at == word_length || toupper((unsigned char)word[at++]) != keyword[i])) {
			return false;
		}
	}
	return at == word_length;
}

static size_t keyword_length(const char *keywords)
{
	return strspn(keywords, WORD_CHARACTERS "*");
}

static int choose(const char *keywords, const char *word, size_t word_length)
{
	for (int place = 0;; place++, keywords++) {
		const size_t length = keyword_length(keywords);

		if (is_form_of(keywords, length, word, word_length)) {
			return place;
		}
		keywords += length;
		if (*keywords != '|') {
			return -1;
		}
	}
}

int scpi_choose(const char *keywords, const char *word)
{
	return choose(keywords, word, strlen(word));
}

const char *scpi_short_form(const char *keywords, int place, char name[SCPI_WORD_SIZE])
{
	size_t at = 0;

	while (place--) {
		keywords += keyword_length(keywords) + 1;
	}
	for (size_t i = 0; i < keyword_length(keywords); i++) {
		if (!islower(keywords[i])) {
			name[at++] = keywords[i];
		}
	}
	name[at] = 0;
	return name;
}

static size_t length_before_suffix(const char *node)
{
	size_t length = strlen(node);

	while (length && isdigit(node[length - 1])) {
		length--;
	}
	return length;
}

void scpi_abbreviate(const char *node, char name[SCPI_WORD_SIZE])
{
	const size_t length = length_before_suffix(node);
	const size_t kept = length < 4 ? length : 4 - (strchr("AEIOU", node[3]) != NULL);

	snprintf(name, SCPI_WORD_SIZE, "%.*s%s", (int)kept, node, node + length);
}

static bool match_node(const char *keywords, const char *node, struct scpi_match *match)
{
	const bool has_suffix = keywords[keyword_length(keywords)] == '#';
	const size_t length = has_suffix ? length_before_suffix(node) : strlen(node);
	const int choice = choose(keywords, node, length);

	if (choice >= 0 && has_suffix) {
		const long suffix = node[length] ? strtol(node + length, NULL, 10) : 1;

		match->suffix = (int)MIN(suffix, INT16_MAX);
	}
	if (choice >= 0 && keywords[keyword_length(keywords)] == '|') {
		match->choice = choice;
		scpi_short_form(keywords, choice, match->name);
	}
	return choice >= 0;
}

/* No pattern has an optional node that looks like the one after it, so none needs a second try. */
bool scpi_match(const char *pattern, const struct scpi_header *header, struct scpi_match *match)
{
	size_t node = 0;

	*match = (struct scpi_match){ .suffix = -1 };
	while (*pattern && *pattern != '.') {
		const bool is_optional = *pattern == '[';

		pattern += strspn(pattern, "[:");
		if (node < header->count && match_node(pattern, header->nodes[node], match)) {
			node++;
		} else if (!is_optional) {
			return false;
		}
		pattern += strcspn(pattern, "[:.");
	}
	match->rest = node;
	return *pattern || node == header->count;
}

void scpi_put(struct buffer *reply, const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	if (vasprintf(&text, format, arguments) < 0) {
		out_of("memory");
	}
	va_end(arguments);
	buffer_append(reply, text, strlen(text));
	free(text);
}

void scpi_put_real(struct buffer *reply, double value)
{
	char text[32];

	snprintf(text, sizeof(text), "%+.8E", value + 0.0);

	const char *exponent = strchr(text, 'E') + 1;

	scpi_put(reply, "%.*s%+04ld", (int)(exponent - text), text, strtol(exponent, NULL, 10));
}

void scpi_put_string(struct buffer *reply, const char *text)
{
	buffer_append(reply, "\"", 1);
	for (; *text; text++) {
		buffer_append(reply, "\"", *text == '"');
		buffer_append(reply, *text >= ' ' && *text <= '~' ? text : "?", 1);
	}
	buffer_append(reply, "\"", 1);
}
