#include "daemon/cli/series/junit.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/cli/cli.h"
#include "daemon/cli/output.h"

#define OPENING "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites "

/* XML 1.0 cannot hold most controls even as references, so they are spelled as on a terminal. */
static void PRINTF_LIKE(2, 3) write_text(FILE *file, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	char *text = printable_format(format, arguments);

	va_end(arguments);
	for (const char *at = text; *at; at++) {
		if (strchr("&<>\"'", *at)) {
			fprintf(file, "&#%d;", *at);
		} else if (!strncmp(at, "\xEF\xBF\xBE", 3) || !strncmp(at, "\xEF\xBF\xBF", 3)) {
			/* U+FFFE and U+FFFF are barred too. */
			fprintf(file, "\\xef\\xbf\\x%02x", (unsigned char)at[2]);
			at += 2;
		} else {
			fputc(*at, file);
		}
	}
	free(text);
}

static bool is_failure(const struct test_case *test)
{
	return test->outcome == EXIT_FAILED || test->outcome == EXIT_UNDECIDED;
}

static void write_case(FILE *file, const char *suite, const struct test_case *test)
{
	bool has_point = *test->point.text;

	fputs("    <testcase classname=\"", file);
	write_text(file, "%s", suite);
	fputs("\" name=\"", file);
	write_text(file, "%s%s%s%s", test->name, has_point ? " [" : "", test->point.text,
		   has_point ? "]" : "");
	fprintf(file, "\" time=\"%.3f\">\n", test->seconds);
	if (test->skipped) {
		fputs("      <skipped message=\"", file);
		write_text(file, "%s", test->message.text);
		fputs("\"/>\n", file);
	} else if (test->outcome != EXIT_OK) {
		const char *type = test->outcome == EXIT_FAILED ? "fail" : "undecided";

		fprintf(file, "      <%s type=\"%s\" message=\"",
			is_failure(test) ? "failure" : "error", is_failure(test) ? type : "fault");
		write_text(file, "%s", test->message.text);
		fputs("\"/>\n", file);
	}
	fputs("      <system-out>", file);
	write_text(file, "%s", test->message.text);
	fputc('\n', file);
	write_text(file, "%s", test->source.text);
	fputs("</system-out>\n    </testcase>\n", file);
}

static void write_suite(FILE *file, const char *suite, const struct test_case *cases, size_t count)
{
	size_t failures = 0;
	size_t errors = 0;
	size_t skipped = 0;
	double seconds = 0;

	for (size_t i = 0; i < count; i++) {
		failures += is_failure(&cases[i]);
		errors += cases[i].outcome != EXIT_OK && !is_failure(&cases[i]);
		skipped += cases[i].skipped;
		seconds += cases[i].seconds;
	}
	struct phrase totals =
		phrase_of("tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" time=\"%.3f\"", count,
			  failures, errors, seconds);

	fprintf(file, OPENING "%s>\n  <testsuite name=\"", totals.text);
	write_text(file, "%s", suite);
	/* Jenkins's junit-10.xsd has `skipped` here alone. */
	if (skipped) {
		phrase_add(&totals, " skipped=\"%zu\"", skipped);
	}
	fprintf(file, "\" %s>\n", totals.text);
	for (size_t i = 0; i < count; i++) {
		write_case(file, suite, &cases[i]);
	}
	fputs("  </testsuite>\n</testsuites>\n", file);
}

enum exit_status junit_open(struct out_file *file, const char *path)
{
	struct error error;

	if (!out_file_open(file, path, true, &error)) {
		return complain_of_flag(&error, "junit");
	}
	if (file->draft && file_starts_with(file->target, OPENING)) {
		unlink(file->target);
	}
	return EXIT_OK;
}

enum exit_status junit_close(struct out_file *file, const char *suite, const struct buffer *cases)
{
	struct error error;

	if (!cases->size) {
		out_file_discard(file);
		return EXIT_OK;
	}
	write_suite(file->stream, suite, (const void *)buffer_data(cases),
		    cases->size / sizeof(struct test_case));
	return out_file_commit(file, &error) ? EXIT_OK : complain_of_flag(&error, "junit");
}
