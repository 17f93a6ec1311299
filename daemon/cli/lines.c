#include "daemon/cli/lines.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/values.h"

struct reader {
	line_handler *handle;
	line_handler *comment;
	void *context;
	char *line;
	size_t size;
	size_t number;
	char previous;
	enum exit_status status;
};

static bool refuse(struct reader *reader, const char *cause)
{
	reader->status = complain(EXIT_USAGE, "line %zu: %s", reader->number, cause);
	return false;
}

static void end_line(struct reader *reader)
{
	char *line = reader->line;
	struct error error;

	while (reader->size && isspace((unsigned char)line[reader->size - 1])) {
		reader->size--;
	}
	line[reader->size] = 0;
	/* On any line, since files get joined. */
	line += byte_order_mark_size(line);
	line += strspn(line, " \t");

	line_handler *handle = *line == '#' ? reader->comment : reader->handle;

	if (*line && handle && !handle(line, reader->context, &error)) {
		refuse(reader, error.text);
	}
	reader->size = 0;
	reader->number++;
}

static bool take_octet(struct reader *reader, char octet)
{
	if (octet == '\r' || (octet == '\n' && reader->previous != '\r')) {
		end_line(reader);
	} else if (!octet) {
		return refuse(reader, "a zero octet: expected text in ASCII or UTF-8, not UTF-16");
	} else if (octet != '\n') {
		if (reader->size == LINE_MAX_OCTETS) {
			return refuse(reader, "longer than 1 MiB");
		}
		reader->line[reader->size++] = octet;
	}
	reader->previous = octet;
	return true;
}

static void read_input(struct reader *reader)
{
	char chunk[16384];

	/* Flushing before each read lets another program ask line by line through pipes. */
	while (fflush(stdout) == 0 && !ferror(stdout)) {
		ssize_t size = read(STDIN_FILENO, chunk, sizeof(chunk));

		if (size < 0) {
			refuse(reader, strerror(errno));
			return;
		}
		if (size == 0) {
			end_line(reader);
			return;
		}
		for (ssize_t i = 0; i < size; i++) {
			if (!take_octet(reader, chunk[i])) {
				return;
			}
		}
	}
}

enum exit_status lines_read(line_handler *handle, void *context)
{
	return lines_read_with_comments(handle, NULL, context);
}

enum exit_status lines_read_with_comments(line_handler *handle, line_handler *comment,
					  void *context)
{
	struct reader reader = { handle, comment, context, allocate(LINE_MAX_OCTETS + 1),
				 .number = 1 };

	if (isatty(STDIN_FILENO)) {
		note("reading lines from the terminal; end with Ctrl-D");
	}
	read_input(&reader);
	free(reader.line);
	return reader.status;
}

bool line_to_bits(char *line, size_t *count, struct error *error)
{
	*count = 0;
	for (size_t i = 0; line[i]; i++) {
		if (line[i] == '0' || line[i] == '1') {
			line[(*count)++] = (char)(line[i] - '0');
		} else if (line[i] != ' ') {
			return fail(error,
				    "expected only 0 and 1, but found \"%.8s\" after %zu bits",
				    line + i, *count);
		}
	}
	return true;
}
