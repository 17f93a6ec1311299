#include "daemon/common/figures.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "config/figure_text.h"
#include "config/option_syntax.h"
#include "daemon/common/forms.h"
#include "engines/measure/run_figures.h"
#include "engines/phy/cdma/format.h"
#include "engines/service/tdso.h"

void phrase_add(struct phrase *phrase, const char *format, ...)
{
	size_t used = strlen(phrase->text);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(phrase->text + used, sizeof(phrase->text) - used, format, arguments);
	va_end(arguments);
}

struct phrase phrase_of(const char *format, ...)
{
	struct phrase phrase;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(phrase.text, sizeof(phrase.text), format, arguments);
	va_end(arguments);
	return phrase;
}

struct phrase real_text(double value)
{
	char text[REAL_TEXT_SIZE];

	if (!isfinite(value)) {
		return phrase_of("-");
	}
	int length = (int)strlen(format_real(value, text));

	return phrase_of("%.*s", strcmp(text + length - 2, ".0") == 0 ? length - 2 : length, text);
}

struct phrase esn_text(uint32_t esn)
{
	return phrase_of("0x%08" PRIx32, esn);
}

struct phrase run_id_text(int64_t id)
{
	return id ? phrase_of("%" PRId64, id) : phrase_of("-");
}

struct phrase scalar(const json_t *value)
{
	if (!value || json_is_null(value)) {
		return phrase_of("-");
	}
	if (json_is_string(value)) {
		return phrase_of("%s", json_string_value(value));
	}
	if (json_is_real(value)) {
		return real_text(json_real_value(value));
	}
	char *text = form_dump(value);
	struct phrase phrase = phrase_of("%s", text);

	free(text);
	return phrase;
}

struct phrase option_text(const struct run_options *options, const char *name)
{
	json_auto_t *value = option_to_json(options, name);

	return scalar(value);
}

static struct phrase percentage(double ratio)
{
	double value = 100 * ratio;
	double decimals = 0;

	if (value > 99.9 && value < 100) {
		decimals = -floor(log10(100 - value));
	} else if (value > 0 && value < 100) {
		/* The factor lets 0.9996 count as the 1.00 that it rounds to. */
		decimals = MAX(2 - floor(log10(value / 0.9995)), 1);
	}
	return phrase_of("%.*f", (int)decimals, value);
}

struct phrase percent(double ratio)
{
	return isnan(ratio) ? phrase_of("-") : phrase_of("%s %%", percentage(ratio).text);
}

struct phrase interval_between(struct interval bounds)
{
	const double low = bounds.low;
	const double high = bounds.high;
	if (isnan(low)) {
		return (struct phrase){ "-" };
	}
	/* Less than a burst of bad or good frames gives a bound of endless zeros or nines. */
	return phrase_of("%s to %s", percentage(low < high / 1000 ? 0 : low).text,
			 percent(1 - high < (1 - low) / 1000 ? 1 : high).text);
}

double hundredths(double value)
{
	return round(100 * value) / 100 + 0.0;
}

struct phrase time_span(double seconds)
{
	long long whole = llround(seconds);
	if (whole < 60) {
		return phrase_of("%lld s", whole);
	}
	if (whole < 3600) {
		return phrase_of("%lld min %lld s", whole / 60, whole % 60);
	}
	if (whole < 86400) {
		return phrase_of("%lld h %lld min", whole / 3600, whole / 60 % 60);
	}
	return phrase_of("%lld d %lld h", whole / 86400, whole / 3600 % 24);
}

struct phrase local_time(int64_t unix_ms, bool with_seconds_and_zone)
{
	const time_t seconds = (time_t)(unix_ms / 1000);
	struct phrase phrase = { "-" };
	struct tm parts;

	if (unix_ms && localtime_r(&seconds, &parts)) {
		strftime(phrase.text, sizeof(phrase.text),
			 with_seconds_and_zone ? "%F %T %Z" : "%F %R", &parts);
	}
	return phrase;
}

double row_fer(const struct result_row *row)
{
	return row && row->frames ? (double)row->errors / (double)row->frames : NAN;
}

double row_measure(const struct result_row *row, enum measure measure)
{
	return row ? row->measures[measure] : NAN;
}

struct phrase interval(const struct result_row *row)
{
	return row && row->frames ? interval_between(row_interval(row)) : phrase_of("-");
}

struct phrase idle_interval_text(const struct result_row *row, enum measure measure)
{
	return interval_between(row ? idle_interval(row, measure, RESULT_CONFIDENCE) : NO_INTERVAL);
}

struct phrase row_and_fer(const struct result_row *row)
{
	const double worst = row->measures[MEASURE_WORST_STRETCH];
	struct phrase phrase =
		phrase_of("%s %s %s %s%s", link_names[row->link], channel_names[row->channel],
			  row_rate_names[row->rate], row->frames ? "at " : "with no frames",
			  row->frames ? percent(row_fer(row)).text : "");

	if (worst > row_fer(row)) {
		phrase_add(&phrase, ", and %s in its worst stretch", percent(worst).text);
	}
	return phrase;
}

static struct phrase explained(const char *word, const char *sentence)
{
	if (!sentence) {
		return phrase_of("%s", word);
	}
	return strncmp(sentence, word, strlen(word)) == 0 ? phrase_of("%s", sentence)
							  : phrase_of("%s: %s", word, sentence);
}

struct phrase run_status_text(const struct run_report *report)
{
	return explained(run_status_names[report->status], report->reason);
}

struct phrase run_audit_text(const struct run_report *report)
{
	return explained(report->audit == AUDIT_NONE ? "-" : audit_names[report->audit],
			 report->audit_detail);
}

static void add_deciding_figure(struct phrase *phrase, const struct run_record *run)
{
	const enum verdict verdict = run->report.decision.verdict;
	struct buffer figures = { 0 };

	run_figures(&run->options.criteria, run->report.snapshot, verdict, &figures);
	for (size_t i = 0; i < figures_count(&figures); i++) {
		struct figure *figure = figures_at(&figures, i);

		if (figure->verdict == verdict) {
			figure->verdict = VERDICT_NONE;
			phrase_add(phrase, ": %s", judged_text(figure).text);
			break;
		}
	}
	buffer_release(&figures);
}

struct phrase run_standing(const struct run_record *run)
{
	if (!run) {
		return phrase_of("not run");
	}
	const struct run_report *report = &run->report;
	struct phrase phrase = report->decision.decided_by
				       ? phrase_of("%s", verdict_names[report->decision.verdict])
				       : run_status_text(report);
	const struct result_row *row = snapshot_deciding_row(report->snapshot);

	/* A sweep's table has only the `all` rows, which need not show why a point did not pass. */
	if (row && report->decision.verdict != VERDICT_PASS) {
		phrase_add(&phrase, ": %s", row_and_fer(row).text);
	}
	if (!row && report->decision.verdict > VERDICT_PASS && report->status == RUN_COMPLETE) {
		add_deciding_figure(&phrase, run);
	}
	if (report->audit == AUDIT_MISMATCH) {
		phrase_add(&phrase, "; audit %s", run_audit_text(report).text);
	}
	if (run->storage_error) {
		phrase_add(&phrase, "; not stored: %s", run->storage_error);
	}
	return phrase;
}

bool has_reference(const struct run_options *options)
{
	return (options->interface == INTERFACE_SYMBOLS || options->cell.reference) &&
	       run_measures(options, LINK_FORWARD);
}

/* Every rate has the same energy a bit, so its power follows its bit rate. */
double rate_gain_db(const struct run_options *options, enum rate rate)
{
	const struct cdma_channel fch = { LINK_FORWARD, options->rc[LINK_FORWARD],
					  .kind = CDMA_FCH };

	if (options->service->options[0] == &tdso_option ||
	    !(options->channels & CHANNEL_BIT(CHANNEL_FCH)) ||
	    (options->mode != MODE_VARIABLE && options->mode != MODE_FULL + rate)) {
		return NAN;
	}
	const struct cdma_format format = cdma_format_of(fch);

	return 20 * log10(cdma_amplitude(&format, rate));
}

struct phrase share_at_rate(const struct run_options *options, double ec_ior_db)
{
	struct phrase phrase = { "" };

	for (enum rate rate = RATE_HALF; rate < RATE_COUNT; rate++) {
		if (!isnan(rate_gain_db(options, rate))) {
			phrase_add(&phrase, "%s%.2f dB at %s rate",
				   *phrase.text ? ", " : "the Ec/Ior is that of full rate, and so ",
				   ec_ior_db + rate_gain_db(options, rate), rate_names[rate]);
		}
	}
	return phrase;
}
