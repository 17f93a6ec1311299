#include "daemon/cli/output.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "config/values.h"
#include "daemon/cli/cli.h"
#include "daemon/common/error_form.h"
#include "daemon/common/forms.h"

char *printable_format(const char *format, va_list arguments)
{
	char *text;

	if (vasprintf(&text, format, arguments) < 0) {
		out_of("memory");
	}
	char *shown = printable(text);

	free(text);
	return shown;
}

size_t text_columns(const char *text)
{
	size_t columns = 0;

	while (*text) {
		uint32_t character = '?';
		size_t size = utf8_character(text, &character);
		int width = size == 1 ? 1 : wcwidth((wchar_t)character);

		columns += width < 0 ? 1 : (size_t)width;
		text += MAX(size, 1);
	}
	return columns;
}

void print_json(const json_t *value)
{
	char *line = form_dump(value);
	char *shown = printable_json(line);

	puts(shown);
	free(shown);
	free(line);
}

void print_json_new(json_t *value)
{
	print_json(value);
	json_decref(value);
}

void print_json_items(const json_t *array)
{
	for (size_t i = 0; i < json_array_size(array); i++) {
		print_json(json_array_get(array, i));
	}
}

static void PRINTF_LIKE(1, 0) print_note(const char *format, va_list arguments)
{
	char *shown = printable_format(format, arguments);

	fflush(stdout); /* to keep the order where both streams go to one place */
	fprintf(stderr, "tbsc: %s\n", shown);
	free(shown);
}

void note(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	print_note(format, arguments);
	va_end(arguments);
}

enum exit_status complain(enum exit_status status, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	print_note(format, arguments);
	va_end(arguments);
	return status;
}

enum exit_status complain_of(const struct error *error)
{
	return complain(error_exit_status(error), "%s", error->text);
}

enum exit_status complain_of_flag(struct error *error, const char *name)
{
	blame_flag(error, name);
	return complain_of(error);
}

enum exit_status complain_of_answer(struct unpacker answer)
{
	return unpack_ok(answer)
		       ? EXIT_OK
		       : complain(EXIT_TROUBLE, "cannot read the daemon's answer: %s" OTHER_RELEASE,
				  answer.error->text);
}

enum exit_status exit_worst(enum exit_status a, enum exit_status b)
{
	static const int ranks[] = {
		[EXIT_USAGE] = 4, [EXIT_TROUBLE] = 3, [EXIT_FAILED] = 2, [EXIT_UNDECIDED] = 1
	};

	return ranks[a] >= ranks[b] ? a : b;
}
