#include "daemon/cli/text/run_text.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "daemon/cli/text/conditions_text.h"
#include "daemon/cli/text/level_text.h"
#include "daemon/cli/text/measure_text.h"
#include "daemon/cli/text/table.h"
#include "daemon/cli/text/verdict_text.h"

#define SENTENCE_COLUMNS 68
#define NUMBERS_IN_LINE 10

static struct phrase tag_text(const struct tag *tag)
{
	return phrase_of("%s%s%s", tag->name, *tag->value ? "=" : "", tag->value);
}

struct phrase brief_labels(const struct labels *labels)
{
	struct phrase phrase = phrase_of("%s", labels->group);

	for (size_t i = 0; i < labels->tag_count; i++) {
		phrase_add(&phrase, "%s%s", *phrase.text ? ", " : "",
			   tag_text(&labels->tags[i]).text);
	}
	return phrase;
}

void print_tags(const struct labels *labels)
{
	for (size_t i = 0; i < labels->tag_count; i++) {
		print_field("Tag", "%s", tag_text(&labels->tags[i]).text);
	}
}

/* On as many lines as it needs. */
static void print_sentence(const char *label, const char *text)
{
	for (; *text; label = "") {
		size_t length = strlen(text);

		if (length > SENTENCE_COLUMNS) {
			length = (size_t)((const char *)memrchr(text, ' ', SENTENCE_COLUMNS + 1) -
					  text);
		}
		print_field(label, "%.*s", (int)length, text);
		text += length + (text[length] != 0);
	}
}

static void print_identity(const struct run_record *run)
{
	const struct run_report *report = &run->report;
	const bool on_air = runs_on_air(&run->options);
	const struct phrase esn = esn_text(report->esn);

	print_field("Run", "%s", report->id ? run_id_text(report->id).text : "not stored");
	if (strcmp(report->peer, "local") == 0) {
		print_field("Mobile", "%s, built in", esn.text);
	} else if (peer_is_recording(report->peer)) {
		print_field("Mobile", "%s, recorded in %s", esn.text,
			    report->peer + strlen(RECORDING_PEER));
	} else {
		print_field("Mobile", "%s %s %s", esn.text, on_air ? "on" : "at", report->peer);
	}
	if (report->software && strcmp(report->peer, "local") != 0) {
		print_field("Software", "%s", report->software);
	}
	print_sentence("Tested", run_tested(run));
	if (report->owner) {
		print_field("Owner", "%s", report->owner);
	}
	if (report->profile) {
		print_field("Profile", "%s", report->profile);
	}
	if (report->study) {
		print_field("Study", "s%" PRId64 "%s", report->study,
			    report->probe ? ", as a probe" : "");
	}
}

static void print_provenance(const struct run_record *run)
{
	const struct run_report *report = &run->report;
	struct phrase lag = { "" };

	print_field("Started", "%s", local_time(report->started_ms, true).text);
	if (report->ended_ms) {
		print_field("Ended", "%s", local_time(report->ended_ms, true).text);
	}
	if (run->options.clock == RUN_CLOCK_REAL) {
		phrase_add(&lag, ", frames at most %.1f ms late", report->transport.max_lag_ms);
	}
	if (strcmp(report->peer, "local") != 0 && !peer_is_recording(report->peer) &&
	    !runs_on_air(&run->options)) {
		print_field("Transport", "%" PRIu64 " datagrams resent%s", report->transport.resent,
			    lag.text);
	}
	print_field("Version", "tbsc %s, model %u", report->version, report->model);
	print_field("UUID", "%s", report->uuid);
}

bool row_is_shown(const struct snapshot *snapshot, const struct result_row *row)
{
	size_t kinds = 0;

	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *other = &snapshot->rows[i];

		kinds += other->link == row->link && other->channel == row->channel &&
			 other->rate != ROW_ALL && other->frames;
	}
	/* With frames of one kind, their row would only repeat the total. */
	return row->rate == ROW_ALL || (kinds > 1 && row->frames);
}

static void add_reference(struct table *table, const struct result_row *row)
{
	const double fer = row_measure(row, MEASURE_REFERENCE_FER);
	struct result_row reference = { 0 };

	if (fer >= 0 && fer <= 1) {
		reference.frames = row->frames;
		reference.errors = (uint64_t)llround(fer * (double)row->frames);
		reference.measures[MEASURE_BURST_FACTOR] = row->measures[MEASURE_BURST_FACTOR];
	}
	table_cell(table, "%s", percent(fer).text);
	table_cell(table, "%s", interval(&reference).text);
}

static void print_results(const struct snapshot *snapshot, bool with_reference)
{
	const char *const titles[] = { "LINK",		"CHANNEL",
				       "RATE",		">FRAMES",
				       ">ERRORS",	">FER",
				       "95 % INTERVAL", with_reference ? ">REFERENCE" : NULL,
				       "95 % INTERVAL", NULL };
	struct table table;

	table_start(&table, titles);
	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];

		if (!row_is_shown(snapshot, row)) {
			continue;
		}
		table_cell(&table, "%s", link_names[row->link]);
		table_cell(&table, "%s", channel_names[row->channel]);
		table_cell(&table, "%s", row_rate_names[row->rate]);
		table_cell(&table, "%" PRIu64, row->frames);
		table_cell(&table, "%" PRIu64, row->errors);
		table_cell(&table, "%s", percent(row_fer(row)).text);
		table_cell(&table, "%s", interval(row).text);
		if (with_reference) {
			add_reference(&table, row);
		}
	}
	table_finish(&table);
}

/* How long the call took to come about, as far as it did. */
static void print_set_up(const struct snapshot *snapshot)
{
	const struct result_row *row = snapshot->row_count ? snapshot->rows : NULL;
	const double register_ms = row_measure(row, MEASURE_REGISTER_TIME);
	const double connect_ms = row_measure(row, MEASURE_CONNECT_TIME);
	const double probes = row_measure(row, MEASURE_PROBES);
	struct phrase phrase = { "" };

	if (!isnan(register_ms)) {
		phrase_add(&phrase, ", registered after %.2f s", register_ms / 1000);
	}
	if (!isnan(connect_ms)) {
		phrase_add(&phrase, ", connected in %.2f s", connect_ms / 1000);
	}
	if (!isnan(probes)) {
		phrase_add(&phrase, ", %.0f access probe%s", probes, probes == 1 ? "" : "s");
	}
	if (*phrase.text) {
		print_field("Set-up", "%s", phrase.text + strlen(", "));
	}
}

static void print_idle(const struct snapshot *snapshot)
{
	const struct result_row *row = snapshot->rows;

	if (!snapshot->row_count) {
		return;
	}
	if (row_measure(row, MEASURE_PAGING_MESSAGES) > 0) {
		print_field("Paging", "message error rate %s of %.0f orders (%s)",
			    percent(row->measures[MEASURE_PAGING_MER]).text,
			    row->measures[MEASURE_PAGING_MESSAGES],
			    idle_interval_text(row, MEASURE_PAGING_MER).text);
	}
	if (row_measure(row, MEASURE_SENT_PROBES) > 0) {
		print_field("Access", "success rate %s of %.0f probes (%s)",
			    percent(row->measures[MEASURE_PROBE_SUCCESS]).text,
			    row->measures[MEASURE_SENT_PROBES],
			    idle_interval_text(row, MEASURE_PROBE_SUCCESS).text);
	}
}

static void print_lost_frames(const struct run_record *run)
{
	const struct lost_frames *lost = &run->lost;
	const struct result_row *fch = run_row(run, LINK_FORWARD, CHANNEL_FCH, ROW_ALL);
	bool erred = false;

	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		const struct result_row *row = run_row(run, LINK_FORWARD, channel, ROW_ALL);

		erred |= row && row->errors;
	}
	if (!erred || run->options.interface != INTERFACE_SYMBOLS ||
	    strcmp(run->report.peer, "local") == 0) {
		return;
	}
	putchar('\n');
	if (!lost->known) {
		printf("The mobile only counts its errors, so which frames it lost cannot be "
		       "known%s.\n",
		       fch && run->options.bearer == &cdma_bearer ? "; use --service loopback"
								  : "");
		return;
	}
	printf("Frames that the mobile lost and the reference did not: %" PRId64 "%s\n",
	       lost->count,
	       lost->count > LOST_FRAMES_KEPT ? phrase_of("; the first %d:", LOST_FRAMES_KEPT).text
					      : "");
	for (int64_t i = 0, listed = MIN(lost->count, LOST_FRAMES_KEPT); i < listed; i++) {
		printf("%s%" PRId64 "%s", i % NUMBERS_IN_LINE ? " " : "  ", lost->numbers[i],
		       (i + 1) % NUMBERS_IN_LINE && i + 1 < listed ? "" : "\n");
	}
}

void print_run(const struct run_record *run, bool in_detail)
{
	const struct run_report *report = &run->report;
	const struct labels *labels = &run->options.labels;

	print_identity(run);
	if (peer_is_recording(report->peer)) {
		print_signal(&run->options);
	} else {
		print_conditions(&run->options);
	}
	if (*labels->group) {
		print_field("Group", "%s", labels->group);
	}
	print_tags(labels);
	if (in_detail) {
		print_provenance(run);
	}
	print_set_up(report->snapshot);
	print_idle(report->snapshot);
	print_field("Status", "%s", run_status_text(report).text);
	if (report->audit != AUDIT_NONE) {
		print_field("Audit", "%s", run_audit_text(report).text);
	}
	print_verdict(run);
	print_level_warnings(run);
	putchar('\n');
	if (report->snapshot->segment) {
		print_results(report->snapshot, has_reference(&run->options));
		print_measures(report->snapshot);
		print_burst_lengths(report->snapshot);
		print_lost_frames(run);
	} else {
		puts("No result: frames are counted in whole segments of 512, and none has ended.");
	}
}
