#include "daemon/cli/series/sweep_text.h"

#include <ctype.h>
#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/figure_text.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/cli/text/level_text.h"
#include "daemon/cli/text/run_text.h"
#include "daemon/cli/text/table.h"
#include "engines/setup/levels.h"
#include "engines/study/study.h"

void tell_losses(const struct study_report *sweep, json_t *last_run)
{
	json_auto_t *losses = json_array();
	size_t told = 0;

	for (size_t i = 0; i < sweep->answer_count; i++) {
		const struct study_answer *answer = &sweep->answers[i];

		if (!answer->figure_count || answer->figures->id != FIGURE_LOSS) {
			continue;
		}
		if (last_run && answer->detail) {
			json_array_append_new(losses, json_loads(answer->detail, 0, NULL));
			json_object_set(last_run, "implementation_loss", losses);
		} else if (!last_run) {
			fputs(told++ ? "" : "\n", stdout);
			print_field("Loss", "%s", answer->text);
		}
	}
}

/* What the table has to show. */
struct columns {
	bool idle;
	bool id;
	bool ebnt;    /* that lab units amount to */
	bool steered; /* by power control, so that the level is the result */
	bool missed;  /* its target, at some point */
	bool filter_loss;
	bool links[LINK_COUNT];
	unsigned channels; /* a bit for each */
	bool reference;
	bool standing;
	bool at_rate;		      /* the Ec/Ior at a lower rate that is fixed */
	bool measures[MEASURE_COUNT]; /* that have a limit */
};

/*
 * Those that are the same wherever they apply. The others are null. `brief` gets the names of
 * those that do not go without saying.
 */
static json_t *shared_options(const struct study_run *runs, size_t count, json_t *brief)
{
	json_t *shared = json_object();

	for (size_t i = 0; i < count; i++) {
		json_auto_t *options = options_to_json(&runs[i].request);
		size_t known = json_object_size(shared);
		const char *name;
		json_t *value;

		json_object_foreach (options, name, value) {
			const json_t *before = json_object_get(shared, name);

			json_object_set(shared, name,
					!before || json_equal(value, before) ? value : json_null());
		}
		if (json_object_size(shared) > known) {
			json_object_update_new(brief, options_in_brief(&runs[i].request));
		}
	}
	return shared;
}

static bool is_worth_telling(const json_t *shared, const json_t *brief, const char *name)
{
	return layer_gives(shared, name) && option_role(name) < ROLE_SAMPLE &&
	       (strcmp(name, "service") == 0 || strcmp(name, "rc") == 0 ||
		json_object_get(brief, name));
}

void print_study_id(const struct study_report *study)
{
	if (study->id) {
		print_field("Study", "s%" PRId64, study->id);
	}
}

void print_shared_options(const struct study_report *study, const struct study_run *runs,
			  size_t count, const json_t *varying)
{
	json_auto_t *brief = json_object();
	json_auto_t *shared = shared_options(runs, count, brief);
	struct buffer line = { 0 };
	const char *name;
	json_t *value;

	json_object_foreach (shared, name, value) {
		if (json_object_get(varying, name)) {
			json_object_set_new(shared, name, json_null());
		} else if (is_worth_telling(shared, brief, name)) {
			const struct phrase item = phrase_of("%s%s %s", line.size ? ", " : "", name,
							     scalar(value).text);

			buffer_append(&line, item.text, strlen(item.text));
		}
	}
	buffer_append(&line, "", 1);
	print_study_id(study);
	print_field("Group", "%s", study->name);
	if (layer_gives(shared, "peer")) {
		print_field("Mobile", "%s", option_text(&runs->request, "peer").text);
	}
	print_field("Test", "%s", (const char *)buffer_data(&line));
	if (layer_gives(shared, "seed")) {
		print_field("Seed", "%s", option_text(&runs->request, "seed").text);
	}
	print_tags(&runs->request.labels);
	buffer_release(&line);
}

static unsigned channels_of(const struct run_record *run, bool links[LINK_COUNT])
{
	unsigned channels = 0;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			bool has_row = run_row(run, link, channel, ROW_ALL) != NULL;

			links[link] |= has_row;
			channels |= (unsigned)has_row << channel;
		}
	}
	return channels;
}

static double fixed_rate_ec_ior_db(const struct run_record *run)
{
	const struct run_options *options = run ? &run->options : NULL;

	return run && *run->report.uuid && run_in_lab_units(options) &&
			       options->mode != MODE_VARIABLE
		       ? options->levels.ec_ior_db +
				 rate_gain_db(options, (enum rate)(options->mode - MODE_FULL))
		       : NAN;
}

static struct columns choose_columns(const struct study *study)
{
	struct columns columns = { 0 };

	for (size_t i = 0; i < study->run_count; i++) {
		const struct run_record *run = study->runs[i].result;

		columns.standing |= outcome_of_run(run) != OUTCOME_MEASURED;
		if (!run || !*run->report.uuid) {
			continue;
		}
		columns.id |= run->report.id != 0;
		columns.ebnt |= run_in_lab_units(&run->options);
		columns.steered |= level_is_steered(&run->options);
		columns.missed |= power_missed_target(run, LINK_FORWARD) ||
				  power_missed_target(run, LINK_REVERSE);
		columns.filter_loss |= !isnan(row_measure(
			run_row(run, LINK_FORWARD, CHANNEL_FCH, ROW_ALL), MEASURE_FILTER_LOSS));
		columns.idle |= run->options.cell.idle_orders > 0;
		columns.reference |= has_reference(&run->options);
		columns.at_rate |= fixed_rate_ec_ior_db(run) < run->options.levels.ec_ior_db;
		for (size_t k = 0; k < run->options.criteria.limits.count; k++) {
			const enum figure_id id = run->options.criteria.limits.items[k].id;

			/* Those two have columns anyway. */
			if (id < FIGURE_FER && id != (enum figure_id)MEASURE_PAGING_MER &&
			    id != (enum figure_id)MEASURE_PROBE_SUCCESS) {
				columns.measures[id] = true;
			}
		}
		columns.channels |= channels_of(run, columns.links);
	}
	columns.ebnt &= !columns.steered;
	return columns;
}

static bool has_several_channels(const struct columns *columns)
{
	return columns->channels & (columns->channels - 1);
}

static const char *make_title(struct phrase *title, const char *name)
{
	*title = phrase_of(">%s", name);
	for (char *letter = title->text; *letter; letter++) {
		*letter = (char)toupper((unsigned char)*letter);
	}
	return title->text;
}

/* Leaves out the measures that it has no room for. */
static void start_table(struct table *table, const struct sweep_axes *swept,
			struct columns *columns)
{
	struct phrase own[TABLE_MAX_COLUMNS];
	const char *titles[TABLE_MAX_COLUMNS + 1] = { ">ID" };
	size_t count = columns->id;

	for (size_t i = 0; i < swept->grid.axis_count; i++) {
		titles[count] = make_title(&own[count], swept->names[i]);
		count++;
	}
	if (has_several_channels(columns)) {
		titles[count++] = "CHANNEL";
	}
	if (columns->at_rate) {
		titles[count++] = ">AT RATE";
	}
	if (columns->ebnt) {
		titles[count++] = ">FWD EB/NT";
	}
	if (columns->filter_loss) {
		titles[count++] = ">FILTER LOSS";
	}
	for (size_t i = 0; columns->idle && i < 2; i++) {
		titles[count++] = i ? ">PROBE SUCCESS" : ">PAGING MER";
		titles[count++] = "95 % INTERVAL";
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
	for (enum figure_id id = 0; id < FIGURE_FER; id++) {
		columns->measures[id] &= count + 1 < TABLE_MAX_COLUMNS;
		if (columns->measures[id]) {
			titles[count] = make_title(&own[count], figure_words(id, EVERY_ROW).text);
			count++;
		}
	}
	titles[count] = columns->standing ? "RESULT" : NULL;
	table_start(table, titles);
}

static void add_level(struct table *table, double db, bool in_brackets)
{
	table_cell(table, !isfinite(db) ? "-" : in_brackets ? "(%.2f)" : "%.2f", db);
}

static void add_link(struct table *table, const struct columns *columns,
		     const struct run_record *run, enum link_id link, enum channel_id channel)
{
	const struct result_row *row = run_row(run, link, channel, ROW_ALL);

	table_cell(table, "%s", percent(row_fer(row)).text);
	table_cell(table, "%s", interval(row).text);
	if (columns->steered) {
		add_level(table, row_measure(row, MEASURE_SENT_EBNT),
			  row && power_missed_target(run, link));
	}
	if (columns->reference && link == LINK_FORWARD) {
		table_cell(table, "%s", percent(row_measure(row, MEASURE_REFERENCE_FER)).text);
	}
}

/* "forward / reverse" where both links have it. */
static void add_measure(struct table *table, enum figure_id id, const struct result_row *forward,
			const struct result_row *reverse)
{
	const double first = row_measure(forward, (enum measure)id);
	const double second = row_measure(reverse, (enum measure)id);

	if (forward && reverse && !isnan(second)) {
		table_cell(table, "%s / %s", value_text(id, first).text,
			   value_text(id, second).text);
	} else {
		table_cell(table, "%s", value_text(id, forward ? first : second).text);
	}
}

static void add_idle(struct table *table, const struct result_row *row, enum measure measure)
{
	table_cell(table, "%s", percent(row_measure(row, measure)).text);
	table_cell(table, "%s", idle_interval_text(row, measure).text);
}

static void add_line(struct table *table, const struct sweep_job *job, size_t index,
		     const struct columns *columns, enum channel_id channel)
{
	const struct run_record *run = job->sweep->study.runs[index].result;
	const struct result_row *forward = run_row(run, LINK_FORWARD, channel, ROW_ALL);
	const struct result_row *reverse = run_row(run, LINK_REVERSE, channel, ROW_ALL);

	if (columns->id) {
		table_cell(table, "%s", run_id_text(run ? run->report.id : 0).text);
	}
	for (size_t axis = 0; axis < job->axes.grid.axis_count; axis++) {
		const char *value = sweep_job_value(job, index, axis);

		table_cell(table, "%s", value ? value : "-");
	}
	if (has_several_channels(columns)) {
		table_cell(table, "%s", forward || reverse ? channel_names[channel] : "-");
	}
	if (columns->at_rate) {
		add_level(table, channel == CHANNEL_FCH ? fixed_rate_ec_ior_db(run) : NAN, false);
	}
	if (columns->ebnt) {
		add_level(table, forward ? forward->ebnt_db : NAN, false);
	}
	if (columns->filter_loss) {
		add_level(table, row_measure(forward, MEASURE_FILTER_LOSS), false);
	}
	if (columns->idle) {
		add_idle(table, forward ? forward : reverse, MEASURE_PAGING_MER);
		add_idle(table, forward ? forward : reverse, MEASURE_PROBE_SUCCESS);
	}
	table_cell(table, "%" PRIu64,
		   MAX(forward ? forward->frames : 0, reverse ? reverse->frames : 0));
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (columns->links[link]) {
			add_link(table, columns, run, link, channel);
		}
	}
	for (enum figure_id id = 0; id < FIGURE_FER; id++) {
		if (columns->measures[id]) {
			add_measure(table, id, forward, reverse);
		}
	}
	if (columns->standing) {
		table_cell(table, "%s", run_standing(run).text);
	}
}

void print_sweep_table(const struct sweep_job *job)
{
	const struct study *study = &job->sweep->study;
	struct columns columns = choose_columns(study);
	struct table table;

	start_table(&table, &job->axes, &columns);
	for (size_t i = 0; i < study->run_count; i++) {
		bool links[LINK_COUNT] = { 0 };
		unsigned channels = channels_of(study->runs[i].result, links);

		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			if (channels ? channels >> channel & 1 : channel == 0) {
				add_line(&table, job, i, &columns, channel);
			}
		}
	}
	table_finish(&table);
	if (columns.at_rate) {
		puts("\nThe Ec/Ior is that of full rate. AT RATE is what the FCH has at the rate "
		     "of its mode.");
	}
	if (columns.missed) {
		puts("\nIn brackets: power control missed its target, so this is not the level "
		     "needed.");
	}
}
