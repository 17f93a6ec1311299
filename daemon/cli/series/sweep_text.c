#include "daemon/cli/series/sweep_text.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "daemon/cli/series/untyped.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/cli/text/level_text.h"
#include "daemon/cli/text/listing.h"
#include "daemon/cli/text/reference.h"
#include "daemon/cli/text/run_text.h"

/* What the table has to show. */
struct columns {
	bool id;
	bool ebnt;    /* that lab units amount to */
	bool steered; /* by power control, so that the level is the result */
	bool missed;  /* its target, at some point */
	bool filter_loss;
	bool links[LINK_COUNT];
	unsigned channels; /* a bit for each */
	bool reference;
	bool standing;
};

struct phrase run_standing(const json_t *run)
{
	if (json_is_null(run)) {
		return (struct phrase){ "not run" };
	}
	struct phrase phrase = member_given(run, "decided_by")
				       ? scalar(json_object_get(run, "verdict"))
				       : explained(run, "status", "reason");

	if (member_is(run, "audit", "mismatch")) {
		phrase_add(&phrase, "; audit mismatch: %s", member_text(run, "audit_detail"));
	}
	if (member_given(run, "storage_error")) {
		phrase_add(&phrase, "; not stored: %s", member_text(run, "storage_error"));
	}
	return phrase;
}

/*
 * Those that are the same wherever they apply. The others are null. `brief` gets the names of
 * those that do not go without saying.
 */
static json_t *shared_options(const struct run_options *requests, size_t count, json_t *brief)
{
	json_t *shared = json_object();

	for (size_t i = 0; i < count; i++) {
		json_t *options = options_to_json(&requests[i]);
		size_t known = json_object_size(shared);
		const char *name;
		json_t *value;

		json_object_foreach (options, name, value) {
			const json_t *before = json_object_get(shared, name);

			json_object_set(shared, name,
					!before || json_equal(value, before) ? value : json_null());
		}
		if (json_object_size(shared) > known) {
			json_object_update_new(brief, options_in_brief(&requests[i]));
		}
		json_decref(options);
	}
	return shared;
}

static bool is_worth_telling(const json_t *shared, const json_t *brief, const char *name)
{
	return member_given(shared, name) && option_role(name) < ROLE_SAMPLE &&
	       (strcmp(name, "service") == 0 || strcmp(name, "rc") == 0 ||
		json_object_get(brief, name));
}

void print_shared_options(const struct run_options *requests, size_t count)
{
	json_t *brief = json_object();
	json_t *shared = shared_options(requests, count, brief);
	struct buffer line = { 0 };
	const char *name;
	json_t *value;

	json_object_foreach (shared, name, value) {
		if (is_worth_telling(shared, brief, name)) {
			struct phrase item = { "" };

			phrase_add(&item, "%s%s %s", line.size ? ", " : "", name,
				   scalar(value).text);
			buffer_append(&line, item.text, strlen(item.text));
		}
	}
	buffer_append(&line, "", 1);
	print_field("Group", "%s", requests->labels.group);
	if (member_given(shared, "peer")) {
		print_field("Mobile", "%s", member_text(shared, "peer"));
	}
	print_field("Test", "%s", (const char *)buffer_data(&line));
	if (member_given(shared, "seed")) {
		print_field("Seed", "%lld", member_integer(shared, "seed"));
	}
	print_tags(shared);
	buffer_release(&line);
	json_decref(brief);
	json_decref(shared);
}

static unsigned channels_of(const json_t *run, bool links[LINK_COUNT])
{
	unsigned channels = 0;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			bool has_row = total_row(run, link, channel) != NULL;

			links[link] |= has_row;
			channels |= (unsigned)has_row << channel;
		}
	}
	return channels;
}

static struct columns choose_columns(const json_t *runs)
{
	struct columns columns = { 0 };

	for (size_t i = 0; i < json_array_size(runs); i++) {
		const json_t *run = json_array_get(runs, i);

		columns.id |= member_given(run, "id");
		columns.ebnt |= member_given(json_object_get(run, "options"), "ec-ior");
		columns.steered |= level_is_steered(json_object_get(run, "options"));
		columns.missed |= power_missed_target(run, LINK_FORWARD) ||
				  power_missed_target(run, LINK_REVERSE);
		columns.filter_loss |= !isnan(row_measure(total_row(run, LINK_FORWARD, CHANNEL_FCH),
							  MEASURE_FILTER_LOSS));
		columns.reference |= run_has_reference(run);
		columns.channels |= channels_of(run, columns.links);
		columns.standing |= run_outcome(run) != EXIT_OK || member_given(run, "verdict");
	}
	columns.ebnt &= !columns.steered;
	return columns;
}

static bool has_several_channels(const struct columns *columns)
{
	return columns->channels & (columns->channels - 1);
}

static void start_table(struct table *table, const struct sweep_grid *grid,
			const struct columns *columns)
{
	struct phrase axes[SWEEP_MAX_AXES] = { 0 };
	const char *titles[TABLE_MAX_COLUMNS + 1] = { ">ID" };
	size_t count = columns->id;

	for (size_t i = 0; i < grid->axis_count; i++) {
		phrase_add(&axes[i], ">%s", grid->names[i]);
		for (char *letter = axes[i].text; *letter; letter++) {
			*letter = (char)toupper((unsigned char)*letter);
		}
		titles[count++] = axes[i].text;
	}
	if (has_several_channels(columns)) {
		titles[count++] = "CHANNEL";
	}
	if (columns->ebnt) {
		titles[count++] = ">FWD EB/NT";
	}
	if (columns->filter_loss) {
		titles[count++] = ">FILTER LOSS";
	}
	titles[count++] = ">FRAMES";
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (columns->links[link]) {
			titles[count++] = link == LINK_FORWARD ? ">FWD FER" : ">REV FER";
			titles[count++] = "95 % INTERVAL";
		}
		if (columns->links[link] && columns->steered) {
			titles[count++] = ">SENT EB/NT";
		}
		if (columns->reference && link == LINK_FORWARD) {
			titles[count++] = ">REFERENCE";
		}
	}
	titles[count] = columns->standing ? "RESULT" : NULL;
	table_start(table, titles);
}

static void add_level(struct table *table, double db, bool in_brackets)
{
	table_cell(table, isnan(db) ? "-" : in_brackets ? "(%.2f)" : "%.2f", db);
}

static void add_line(struct table *table, const struct sweep_job *job, size_t index,
		     const struct columns *columns, enum channel_id channel)
{
	const json_t *run = json_array_get(job->runs, index);
	const json_t *rows[LINK_COUNT] = { total_row(run, LINK_FORWARD, channel),
					   total_row(run, LINK_REVERSE, channel) };

	if (columns->id) {
		table_cell(table, "%s", scalar(json_object_get(run, "id")).text);
	}
	for (size_t axis = 0; axis < job->grid.axis_count; axis++) {
		const char *value = sweep_job_value(job, index, axis);

		table_cell(table, "%s", value ? value : "-");
	}
	if (has_several_channels(columns)) {
		table_cell(table, "%s",
			   member_given(run, "results") ? channel_names[channel] : "-");
	}
	if (columns->ebnt) {
		const json_t *db = row_level(json_object_get(run, "options"), rows[LINK_FORWARD]);

		add_level(table,
			  rows[LINK_FORWARD] && json_is_number(db) ? json_number_value(db) : NAN,
			  false);
	}
	if (columns->filter_loss) {
		add_level(table, row_measure(rows[LINK_FORWARD], MEASURE_FILTER_LOSS), false);
	}
	table_cell(table, "%lld",
		   MAX(member_integer(rows[LINK_FORWARD], "frames"),
		       member_integer(rows[LINK_REVERSE], "frames")));
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (columns->links[link]) {
			table_cell(table, "%s", percent(member_number(rows[link], "fer")).text);
			table_cell(table, "%s", interval(rows[link]).text);
		}
		if (columns->links[link] && columns->steered) {
			add_level(table, row_measure(rows[link], MEASURE_SENT_EBNT),
				  power_missed_target(run, link));
		}
		if (columns->reference && link == LINK_FORWARD) {
			table_cell(table, "%s", percent(reference_fer(rows[link])).text);
		}
	}
	if (columns->standing) {
		table_cell(table, "%s", run_standing(run).text);
	}
}

void print_sweep_table(const struct sweep_job *job)
{
	const struct columns columns = choose_columns(job->runs);
	struct table table;

	start_table(&table, &job->grid, &columns);
	for (size_t i = 0; i < job->count; i++) {
		bool links[LINK_COUNT] = { 0 };
		unsigned channels = channels_of(json_array_get(job->runs, i), links);

		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			if (channels ? channels >> channel & 1 : channel == 0) {
				add_line(&table, job, i, &columns, channel);
			}
		}
	}
	table_finish(&table);
	if (columns.missed) {
		puts("\nIn brackets: power control missed its target, so this is not the level "
		     "needed.");
	}
}
