#include "daemon/cli/text/listing.h"

#include <stdio.h>

#include "daemon/cli/output.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/cli/text/run_text.h"
#include "daemon/common/run_decode.h"

enum exit_status outcome_status(enum outcome outcome)
{
	static const enum exit_status statuses[OUTCOME_COUNT] = {
		[OUTCOME_UNDECIDED] = EXIT_UNDECIDED,
		[OUTCOME_FAIL] = EXIT_FAILED,
		[OUTCOME_FAULT] = EXIT_TROUBLE,
	};

	return statuses[outcome];
}

struct error run_storage_trouble(const struct run_record *run)
{
	struct error trouble;

	if (run->pending_id) {
		fail(&trouble, "%s; until it stops, tbscd keeps trying to store it as run %" PRId64,
		     run->storage_error, run->pending_id);
	} else {
		fail(&trouble, "%s", run->storage_error);
	}
	return trouble;
}

/* The total of the link's channel with the highest FER, or NULL if the link is not measured. */
static const struct result_row *worst_total(const struct run_record *run, enum link_id link)
{
	const struct result_row *worst = NULL;

	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		const struct result_row *row = run_row(run, link, channel, ROW_ALL);

		if (row && (!worst || !worst->frames || row_fer(row) > row_fer(worst))) {
			worst = row;
		}
	}
	return worst;
}

/* Of several channels, it names the one that has lost most. */
static void add_fer(struct table *table, const struct run_record *run, enum link_id link)
{
	const struct result_row *row = worst_total(run, link);
	bool named = row && row->errors && run->options.channels != CHANNEL_BIT(row->channel);

	table_cell(table, "%s%s%s", named ? channel_names[row->channel] : "", named ? " " : "",
		   percent(row_fer(row)).text);
}

static void add_frames(struct table *table, const struct run_record *run)
{
	const struct result_row *forward = worst_total(run, LINK_FORWARD);
	const struct result_row *reverse = worst_total(run, LINK_REVERSE);

	table_cell(table, "%" PRIu64,
		   MAX(forward ? forward->frames : 0, reverse ? reverse->frames : 0));
}

static void add_status(struct table *table, const struct run_report *report, bool with_reason)
{
	const struct result_row *row =
		report->status == RUN_VOID ? NULL : snapshot_deciding_row(report->snapshot);
	struct phrase status = phrase_of("%s", run_status_names[report->status]);

	/* Only a complete run is decided. */
	if (report->decision.decided_by && report->decision.verdict) {
		status = phrase_of("%s", verdict_names[report->decision.verdict]);
	} else if (with_reason || report->status == RUN_VOID) {
		status = run_status_text(report);
	}
	table_cell(
		table, "%s%s%s%s", status.text, row ? ": " : "", row ? row_and_fer(row).text : "",
		report->audit == AUDIT_MISMATCH && report->status != RUN_VOID ? "; audit mismatch"
									      : "");
}

static void add_mobile_line(struct listing *listing, const struct run_record *run)
{
	static const char *const titles[] = { ">ID",	       "ESN",		">FRAMES",
					      ">FWD FER",      "95 % INTERVAL", ">REV FER",
					      "95 % INTERVAL", "STATUS",	NULL };
	struct table *table = &listing->table;

	if (!listing->count) {
		print_conditions(&run->options);
		putchar('\n');
		table_start(table, titles);
	}
	table_cell(table, "%s", run_id_text(run->report.id).text);
	table_cell(table, "%s", esn_text(run->report.esn).text);
	add_frames(table, run);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		add_fer(table, run, link);
		table_cell(table, "%s", interval(worst_total(run, link)).text);
	}
	add_status(table, &run->report, true);
}

static void add_history_line(struct listing *listing, const struct run_record *run)
{
	static const char *const titles[] = { ">ID",	  "STARTED",  "ESN",	"TEST",	  ">FRAMES",
					      ">FWD FER", ">REV FER", "STATUS", "LABELS", NULL };
	struct table *table = &listing->table;

	if (!listing->count) {
		table_start(table, titles);
	}
	table_cell(table, "%s", run_id_text(run->report.id).text);
	table_cell(table, "%s", local_time(run->report.started_ms, false).text);
	table_cell(table, "%s", esn_text(run->report.esn).text);
	table_cell(table, "%s", brief_conditions(&run->options).text);
	add_frames(table, run);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		add_fer(table, run, link);
	}
	add_status(table, &run->report, false);
	table_cell(table, "%s", brief_labels(&run->options.labels).text);
}

static void add_run(struct listing *listing, const struct run_record *run)
{
	if (listing->style == LISTING_RESULT) {
		print_run(run, false);
	} else if (listing->style == LISTING_MOBILES) {
		add_mobile_line(listing, run);
	} else if (listing->style == LISTING_HISTORY) {
		add_history_line(listing, run);
	}
	listing->count++;
	listing->outcome = exit_worst(listing->outcome, outcome_status(outcome_of_run(run)));
	if (run->storage_error) {
		listing->unstored++;
		listing->storage_error = run_storage_trouble(run);
	}
}

void listing_add(struct listing *listing, const json_t *object)
{
	struct run_record run;
	struct error error;

	if (listing->style == LISTING_JSON) {
		print_json(object);
		fflush(stdout);
	}
	if (run_decode(object, &run, &error)) {
		add_run(listing, &run);
	} else {
		listing->unreadable++;
		note("%s", error.text);
	}
	run_record_release(&run);
}

enum exit_status listing_finish(struct listing *listing)
{
	table_finish(&listing->table);
	if (listing->unstored == 1) {
		return complain(EXIT_TROUBLE, "the run was not stored: %s",
				listing->storage_error.text);
	}
	if (listing->unstored) {
		return complain(EXIT_TROUBLE, "%zu runs were not stored; the last: %s",
				listing->unstored, listing->storage_error.text);
	}
	return listing->unreadable ? EXIT_TROUBLE : EXIT_OK;
}
