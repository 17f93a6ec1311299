#include "daemon/cli/text/listing.h"

#include <stdio.h>
#include <string.h>

#include "daemon/cli/output.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/cli/text/figures.h"
#include "daemon/cli/text/run_text.h"
#include "engines/base/air.h"

enum exit_status run_outcome(const json_t *run)
{
	if (!member_is(run, "status", "complete") || member_given(run, "storage_error")) {
		return EXIT_TROUBLE;
	}
	if (member_is(run, "audit", "mismatch") || member_is(run, "verdict", "fail")) {
		return EXIT_FAILED;
	}
	return member_is(run, "verdict", "undecided") ? EXIT_UNDECIDED : EXIT_OK;
}

struct error run_storage_trouble(const json_t *run)
{
	struct error trouble;

	if (member_given(run, "pending_id")) {
		fail(&trouble, "%s; until it stops, tbscd keeps trying to store it as run %lld",
		     member_text(run, "storage_error"), member_integer(run, "pending_id"));
	} else {
		fail(&trouble, "%s", member_text(run, "storage_error"));
	}
	return trouble;
}

/* The total of the link's channel with the highest FER, or NULL if the link is not measured. */
static const json_t *link_total(const json_t *run, enum link_id link)
{
	const json_t *rows = json_object_get(run, "results");
	const json_t *worst = NULL;

	for (size_t i = 0; i < json_array_size(rows); i++) {
		const json_t *row = json_array_get(rows, i);

		if (member_is(row, "link", link_names[link]) && member_is(row, "rate", "all") &&
		    (!member_given(worst, "fer") ||
		     member_number(row, "fer") > member_number(worst, "fer"))) {
			worst = row;
		}
	}
	return worst;
}

/* Of several channels, it names the one that has lost most. */
static void add_fer(struct table *table, const json_t *run, enum link_id link)
{
	const json_t *row = link_total(run, link);
	bool named = member_number(row, "fer") > 0 &&
		     strchr(member_text(json_object_get(run, "options"), "channels"), ',');

	table_cell(table, "%s%s%s", named ? member_text(row, "channel") : "", named ? " " : "",
		   percent(member_number(row, "fer")).text);
}

static void add_frames(struct table *table, const json_t *run)
{
	table_cell(table, "%lld",
		   MAX(member_integer(link_total(run, LINK_FORWARD), "frames"),
		       member_integer(link_total(run, LINK_REVERSE), "frames")));
}

static void add_status(struct table *table, const json_t *run, bool with_reason)
{
	bool decided = member_given(run, "decided_by"); /* which only a complete run is */
	const json_t *row = deciding_row(run);

	table_cell(table, "%s%s%s%s",
		   with_reason && !decided ? explained(run, "status", "reason").text
					   : member_text(run, decided ? "verdict" : "status"),
		   row ? ": " : "", row ? row_and_fer(row).text : "",
		   member_is(run, "audit", "mismatch") ? "; audit mismatch" : "");
}

static void add_mobile_line(struct listing *listing, const json_t *run)
{
	static const char *const titles[] = { ">ID",	       "ESN",		">FRAMES",
					      ">FWD FER",      "95 % INTERVAL", ">REV FER",
					      "95 % INTERVAL", "STATUS",	NULL };
	struct table *table = &listing->table;

	if (!listing->count) {
		print_conditions(json_object_get(run, "options"));
		putchar('\n');
		table_start(table, titles);
	}
	table_cell(table, "%s", scalar(json_object_get(run, "id")).text);
	table_cell(table, "%s", member_text(run, "esn"));
	add_frames(table, run);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		add_fer(table, run, link);
		table_cell(table, "%s", interval(link_total(run, link)).text);
	}
	add_status(table, run, true);
}

static void add_history_line(struct listing *listing, const json_t *run)
{
	static const char *const titles[] = { ">ID",	  "STARTED",  "ESN",	"TEST",	  ">FRAMES",
					      ">FWD FER", ">REV FER", "STATUS", "LABELS", NULL };
	struct table *table = &listing->table;

	if (!listing->count) {
		table_start(table, titles);
	}
	table_cell(table, "%s", scalar(json_object_get(run, "id")).text);
	table_cell(table, "%s", local_time(json_object_get(run, "started"), false).text);
	table_cell(table, "%s", member_text(run, "esn"));
	table_cell(table, "%s", brief_conditions(json_object_get(run, "options")).text);
	add_frames(table, run);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		add_fer(table, run, link);
	}
	add_status(table, run, false);
	table_cell(table, "%s", brief_labels(json_object_get(run, "options")).text);
}

void listing_add(struct listing *listing, const json_t *run)
{
	switch (listing->style) {
	case LISTING_JSON:
		print_json(run);
		fflush(stdout);
		break;
	case LISTING_RESULT:
		print_run(run, false);
		break;
	case LISTING_MOBILES:
		add_mobile_line(listing, run);
		break;
	case LISTING_KEPT:
		json_array_append_new(listing->kept, json_deep_copy(run));
		break;
	case LISTING_HISTORY:
		add_history_line(listing, run);
		break;
	}
	listing->count++;
	listing->outcome = exit_worst(listing->outcome, run_outcome(run));
	if (member_given(run, "storage_error")) {
		listing->unstored++;
		listing->storage_error = run_storage_trouble(run);
	}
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
	return EXIT_OK;
}
