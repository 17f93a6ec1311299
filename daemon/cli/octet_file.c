#include "daemon/cli/octet_file.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "config/values.h"
#include "daemon/cli/cli.h"

#define CHUNK_OCTETS 8192

struct text {
	unsigned digit_bits;
	size_t line;
	bool in_comment;
	uint8_t previous;
	uint8_t highest; /* of its digits' values */
	size_t digits;
	unsigned value;
	unsigned bits;
};

static bool take_digit(struct text *text, uint8_t letter, uint8_t *octets, size_t *count)
{
	uint8_t digit = (uint8_t)(isdigit(letter) ? letter - '0' : tolower(letter) - 'a' + 10);

	text->highest = MAX(text->highest, digit);
	text->digits++;
	text->value = text->value << text->digit_bits | digit;
	text->bits += text->digit_bits;
	if (text->bits == 8) {
		octets[(*count)++] = (uint8_t)text->value;
		text->bits = 0;
	}
	return digit >> text->digit_bits == 0;
}

static bool take_letter(struct text *text, uint8_t letter, uint8_t *octets, size_t *count)
{
	if (letter == '\r' || letter == '\n') {
		text->line += letter == '\r' || text->previous != '\r';
		text->in_comment = false;
		return true;
	}
	if (text->in_comment || letter == '#') {
		text->in_comment = true;
		return letter >= ' ' || letter == '\t';
	}
	if (tolower(letter) == 'x' && text->previous == '0' && text->bits == 4) {
		text->bits = 0;
		return true;
	}
	return isxdigit(letter) ? take_digit(text, letter, octets, count)
				: letter && strchr(" \t,:", letter);
}

/* Writes at most `size` octets. False at the first letter that does not belong. */
static bool convert(struct text *text, const uint8_t *letters, size_t size, uint8_t *octets,
		    size_t *count)
{
	*count = 0;
	for (size_t i = 0; i < size; i++) {
		if (!take_letter(text, letters[i], octets, count)) {
			return false;
		}
		text->previous = letters[i];
	}
	return true;
}

static bool is_printable(const uint8_t *chunk, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		if (!isprint(chunk[i]) && !isspace(chunk[i])) {
			return false;
		}
	}
	return true;
}

/* The bits that a digit stands for, or 0 for raw octets. No framed circuit reads as text. */
static unsigned digit_bits_of(const uint8_t *chunk, size_t size)
{
	struct text trial = { .digit_bits = 4 };
	uint8_t octets[CHUNK_OCTETS];
	size_t count;

	/* Text with a mistake in it is still text, and is refused with the line. */
	if (!convert(&trial, chunk, size, octets, &count) && trial.digits < 64 &&
	    !is_printable(chunk, size)) {
		return 0;
	}
	return trial.highest > 1 || trial.digits < 64 ? 4 : 1;
}

static bool read_stream(FILE *stream, octet_handler *handle, void *context, struct error *error)
{
	uint8_t chunk[CHUNK_OCTETS];
	uint8_t octets[CHUNK_OCTETS];
	size_t size = fread(chunk, 1, sizeof(chunk), stream);
	size_t mark = size >= 3 ? byte_order_mark_size((const char *)chunk) : 0;
	struct text text = { .digit_bits = digit_bits_of(chunk + mark, size - mark), .line = 1 };

	for (; size && !ferror(stdout); size = fread(chunk, 1, sizeof(chunk), stream), mark = 0) {
		size_t count;

		if (!text.digit_bits) {
			handle(chunk, size, context);
			continue;
		}
		if (!convert(&text, chunk + mark, size - mark, octets, &count)) {
			return fail(error, "line %zu: expected only %s in a capture that is text",
				    text.line,
				    text.digit_bits == 1 ? "0 and 1" : "hexadecimal digits");
		}
		handle(octets, count, context);
	}
	if (ferror(stream)) {
		return fail(error, "cannot read the capture: %s", strerror(errno));
	}
	if (text.bits) {
		note("left out the last %u bits, which are less than an octet", text.bits);
	}
	return true;
}

bool octet_file_read(const char *path, octet_handler *handle, void *context, struct error *error)
{
	if (!path || strcmp(path, "-") == 0) {
		if (isatty(STDIN_FILENO)) {
			note("reading from the terminal; end with Ctrl-D");
		}
		return read_stream(stdin, handle, context, error);
	}
	FILE *stream = fopen(path, "rbe");

	if (!stream) {
		return fail(error, "cannot open \"%s\": %s", SHOWN(path), strerror(errno));
	}
	bool done = read_stream(stream, handle, context, error);

	fclose(stream);
	return done;
}
