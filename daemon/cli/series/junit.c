#include "daemon/cli/series/junit.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/cli/cli.h"
#include "daemon/cli/output.h"
#include "daemon/common/figures.h"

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

static bool is_failure(const struct study_answer *answer)
{
	return answer->outcome == OUTCOME_FAIL || answer->outcome == OUTCOME_UNDECIDED;
}

static double seconds_of(const struct study_report *study)
{
	return (double)MAX(study->ended_ms - study->started_ms, 0) / 1000;
}

/* Where to look further: a case's clause, or the run and how to repeat it. */
static struct phrase source_of(const struct study_report *study, const struct study_answer *answer,
			       const json_t *seed)
{
	json_auto_t *detail = study->kind == STUDY_CONFORM && answer->detail
				      ? json_loads(answer->detail, 0, NULL)
				      : NULL;
	struct phrase source = { "" };

	if (detail) {
		return phrase_of("%s: the mobile %s",
				 scalar(json_object_get(detail, "clause")).text,
				 scalar(json_object_get(detail, "description")).text);
	}
	if (answer->run) {
		phrase_add(&source, "run %" PRId64, answer->run);
	} else if (study->id) {
		phrase_add(&source, "study s%" PRId64, study->id);
	}
	if (json_is_integer(seed)) {
		phrase_add(&source, "%sseed %s", *source.text ? ", " : "", scalar(seed).text);
	}
	return source;
}

static void write_result(FILE *file, const struct study_answer *answer)
{
	if (answer->skipped) {
		fputs("      <skipped message=\"", file);
	} else if (answer->outcome > OUTCOME_PASS) {
		fprintf(file, "      <%s type=\"%s\" message=\"",
			is_failure(answer) ? "failure" : "error", outcome_names[answer->outcome]);
	} else {
		return;
	}
	write_text(file, "%s", answer->text);
	fputs("\"/>\n", file);
}

static void write_cases(FILE *file, const char *suite, const struct study_report *study,
			bool is_test)
{
	json_auto_t *options = study->options ? json_loads(study->options, 0, NULL) : NULL;

	for (size_t i = 0; i < study->answer_count; i++) {
		const struct study_answer *answer = &study->answers[i];

		fputs("    <testcase classname=\"", file);
		write_text(file, "%s", suite);
		fputs("\" name=\"", file);
		if (is_test && *answer->label) {
			write_text(file, "%s [%s]", study->name, answer->label);
		} else {
			write_text(file, "%s", *answer->label ? answer->label : study->name);
		}
		fprintf(file, "\" time=\"%.3f\">\n",
			seconds_of(study) / (double)study->answer_count);
		write_result(file, answer);
		fputs("      <system-out>", file);
		write_text(file, "%s", answer->text);
		fputc('\n', file);
		write_text(file, "%s",
			   source_of(study, answer, json_object_get(options, "seed")).text);
		fputs("</system-out>\n    </testcase>\n", file);
	}
}

struct totals {
	size_t tests, failures, errors, skipped;
	double seconds;
};

static struct totals add_up(const struct study_report *studies, size_t count)
{
	struct totals totals = { 0 };

	for (const struct study_report *study = studies; study < studies + count; study++) {
		totals.tests += study->answer_count;
		totals.seconds += seconds_of(study);
		for (size_t i = 0; i < study->answer_count; i++) {
			totals.failures += is_failure(&study->answers[i]);
			totals.errors += study->answers[i].outcome == OUTCOME_FAULT;
			totals.skipped += study->answers[i].skipped;
		}
	}
	return totals;
}

static void write_head(FILE *file, const char *suite, struct totals sum)
{
	struct phrase totals =
		phrase_of("tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" time=\"%.3f\"", sum.tests,
			  sum.failures, sum.errors, sum.seconds);

	fprintf(file, OPENING "%s>\n  <testsuite name=\"", totals.text);
	write_text(file, "%s", suite);
	/* Jenkins's junit-10.xsd has `skipped` here alone. */
	if (sum.skipped) {
		phrase_add(&totals, " skipped=\"%zu\"", sum.skipped);
	}
	fprintf(file, "\" %s>\n", totals.text);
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

enum exit_status junit_close(struct out_file *file, const char *suite,
			     const struct study_report *studies, size_t count, bool are_tests)
{
	const struct totals totals = count ? add_up(studies, count) : (struct totals){ 0 };
	struct error error;

	if (!totals.tests) {
		out_file_discard(file);
		return EXIT_OK;
	}
	write_head(file->stream, suite, totals);
	for (size_t i = 0; i < count; i++) {
		write_cases(file->stream, suite, &studies[i], are_tests);
	}
	fputs("  </testsuite>\n</testsuites>\n", file->stream);
	return out_file_commit(file, &error) ? EXIT_OK : complain_of_flag(&error, "junit");
}
