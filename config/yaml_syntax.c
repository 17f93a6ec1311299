#include "config/yaml_syntax.h"

#include <stdio.h>
#include <string.h>

/* Leaves a string with LF for each line end. Without its zeros, the ASCII in UTF-16 shows too. */
static void flatten(char *octets, size_t size)
{
	char *to = octets;
	char previous = 0;

	for (size_t i = 0; i < size; i++) {
		char octet = octets[i];

		if (octet && (octet != '\n' || previous != '\r')) {
			*to++ = (char)(octet == '\r' ? '\n' : octet);
		}
		previous = (char)(octet ? octet : previous);
	}
	*to = 0;
}

static size_t count_lines(const char *text)
{
	size_t lines = 1;

	for (; *text; text++) {
		lines += *text == '\n';
	}
	return lines;
}

static const char *line_text(const char *text, size_t line)
{
	for (; line > 1 && strchr(text, '\n'); line--) {
		text = strchr(text, '\n') + 1;
	}
	return text;
}

static const char *syntax_hint(const char *text)
{
	size_t length = strcspn(text, "\n");

	if (text[strspn(text, " ")] == '\t') {
		return "; indent with spaces, not tabs";
	}
	if (strncmp(text, "```", 3) == 0) {
		return "; remove the lines of ``` that were copied with it";
	}
	if (memmem(text, length, "::", 2) || memmem(text, length, "]:", 2)) {
		return "; put an IPv6 address in quotes";
	}
	return "";
}

/* Text pasted from a web page has them, and YAML stumbles only lines later. 0 if there is none. */
static size_t line_with_no_break_space(const char *text, size_t last_line)
{
	for (size_t line = 1; line <= last_line && *text; line++) {
		if (memmem(text, strcspn(text, "#\n"), "\xC2\xA0", 2)) {
			return line;
		}
		text += strcspn(text, "\n");
		text += *text != 0;
	}
	return 0;
}

bool yaml_explain_syntax(const yaml_parser_t *parser, const char *path, char *octets, size_t size,
			 struct error *error)
{
	const char *problem = parser->problem ? parser->problem : "out of memory";
	size_t line = parser->problem_mark.line + 1;
	char context[96] = "";

	/* Encoding errors have an offset and no mark. */
	if (parser->error == YAML_READER_ERROR) {
		flatten(octets, MIN(size, parser->problem_offset));
		return fail(error, "%s:%zu: %s; save the file as UTF-8 text", path,
			    count_lines(octets), problem);
	}
	flatten(octets, size);

	size_t pasted = line_with_no_break_space(octets, line);

	if (pasted) {
		return fail(error,
			    "%s:%zu: not valid YAML: %s; line %zu has a no-break space (U+00A0), "
			    "so retype its spaces",
			    path, line, problem, pasted);
	}
	if (parser->context && parser->context_mark.line + 1 != line) {
		snprintf(context, sizeof(context), " (%s from line %zu)", parser->context,
			 parser->context_mark.line + 1);
	}
	return fail(error, "%s:%zu: not valid YAML: %s%s%s", path, line, problem, context,
		    syntax_hint(line_text(octets, line)));
}
