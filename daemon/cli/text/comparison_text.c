#include "daemon/cli/text/comparison_text.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "config/figure_text.h"
#include "daemon/cli/cli.h"
#include "daemon/cli/output.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/figures.h"
#include "engines/study/comparison.h"

static const char *const side_keys[SIDE_COUNT] = { "a", "b" };

static bool is_of_kind(struct unpacker finding, enum finding_kind kind)
{
	return strcmp(unpack_text(finding, "kind"), finding_kind_names[kind]) == 0;
}

/* The units that a side's level was asked in. */
static enum figure_id units_of(struct unpacker side)
{
	enum figure_id units = FIGURE_INJECT_BER;

	while (units > FIGURE_EBNT && !unpack_has(side, figure_name(units))) {
		units--;
	}
	return units;
}

/* An Eb/Nt goes without saying. */
static struct phrase describe_level(struct unpacker side)
{
	const enum figure_id units = units_of(side);

	if (!unpack_has(side, figure_name(units))) {
		return phrase_of("-");
	}
	const double level = unpack_number(side, figure_name(units));

	if (units == FIGURE_INJECT_BER) {
		return phrase_of("BER %g", level);
	}
	return units == FIGURE_EBNT
		       ? phrase_of("%.15g", level)
		       : phrase_of("%s %.15g", figure_words(units, EVERY_ROW).text, level);
}

static void add_side(struct table *table, enum finding_kind kind, struct unpacker side)
{
	if (kind == FINDING_POINT) {
		table_cell(table, "%" PRId64 "/%" PRId64, unpack_count(side, "errors"),
			   unpack_count(side, "frames"));
		table_cell(table, "%s", percent(unpack_number(side, "fer")).text);
	} else if (kind == FINDING_LEVEL) {
		table_cell(table, "%.2f dB", unpack_number(side, "sent_ebnt"));
	} else {
		table_cell(table, "%" PRId64 " of %" PRId64, unpack_count(side, "completed"),
			   unpack_count(side, "completed") + unpack_count(side, "lost"));
	}
}

static void add_line(struct table *table, enum finding_kind kind, struct unpacker finding)
{
	const char *rate = unpack_text(finding, "rate");
	const bool is_total = strcmp(rate, row_rate_names[ROW_ALL]) == 0;
	const char *change = unpack_text(finding, "change");
	const double p = unpack_number(finding, "p_adjusted");

	table_cell(table, "%s", unpack_text(finding, "test"));
	table_cell(table, "%s %s%s%s", unpack_text(finding, "link"),
		   unpack_text(finding, "channel"), is_total ? "" : " ", is_total ? "" : rate);
	if (kind == FINDING_CURVE) {
		table_cell(table, "%s", percent(unpack_number(finding, "target_fer")).text);
	} else {
		const struct phrase a = describe_level(unpack_object(finding, "a"));
		const struct phrase b = describe_level(unpack_object(finding, "b"));
		const bool same = strcmp(a.text, b.text) == 0;

		table_cell(table, "%s%s%s", a.text, same ? "" : "/", same ? "" : b.text);
		add_side(table, kind, unpack_object(finding, "a"));
		add_side(table, kind, unpack_object(finding, "b"));
	}
	if (kind == FINDING_CURVE || kind == FINDING_LEVEL) {
		table_cell(table, "%+.2f dB", unpack_number(finding, "shift_db"));
		table_cell(table, "%+.2f to %+.2f dB", unpack_number(finding, "ci_low"),
			   unpack_number(finding, "ci_high"));
	}
	table_cell(table, "%s%.3f", p < 0.001 ? "<" : "", MAX(p, 0.001));
	if (unpack_has(finding, "verdict")) {
		change = unpack_text(finding, "verdict");
	}
	table_cell(table, "%s", strcmp(change, change_names[CHANGE_NONE]) != 0 ? change : "");
}

static const char *level_title(struct unpacker lines)
{
	for (size_t i = 0; i + 1 < unpack_size(lines); i++) {
		const struct unpacker line = unpack_item(lines, i);

		if (unpack_has(line, "a") && units_of(unpack_object(line, "a")) != FIGURE_EBNT) {
			return ">LEVEL";
		}
	}
	return ">EB/NT";
}

/* The last line is the summary. */
static void print_tables(struct unpacker lines)
{
	const char *level = level_title(lines);
	const char *const titles[FINDING_KIND_COUNT][TABLE_MAX_COLUMNS] = {
		[FINDING_POINT] = { "TEST", "ROW", level, ">A ERRORS", ">A FER", ">B ERRORS",
				    ">B FER", ">P", "CHANGE" },
		[FINDING_CURVE] = { "TEST", "CURVE", ">AT FER", ">B NEEDS", "95 % INTERVAL", ">P",
				    "CHANGE" },
		[FINDING_LEVEL] = { "TEST", "ROW", level, ">A SENT", ">B SENT", ">B NEEDS",
				    "95 % INTERVAL", ">P", "CHANGE" },
		[FINDING_CALLS] = { "TEST", "ROW", level, ">A COMPLETED", ">B COMPLETED", ">P",
				    "CHANGE" },
	};

	for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++) {
		struct table table = { 0 };

		for (size_t i = 0; i < unpack_size(lines); i++) {
			if (!is_of_kind(unpack_item(lines, i), kind)) {
				continue;
			}
			if (!table.column_count) {
				putchar('\n');
				table_start(&table, titles[kind]);
			}
			add_line(&table, kind, unpack_item(lines, i));
		}
		table_finish(&table);
	}
	putchar('\n');
}

static void print_sides(struct unpacker summary)
{
	for (enum side side = 0; side < SIDE_COUNT; side++) {
		const struct unpacker choice = unpack_object(summary, side_keys[side]);
		const int64_t runs = unpack_count(choice, "runs");

		print_field(side == SIDE_A ? "A" : "B", "%s %s (%" PRId64 " run%s)",
			    unpack_text(choice, "kind"), unpack_text(choice, "name"), runs,
			    runs == 1 ? "" : "s");
	}
}

enum exit_status print_comparison(const struct study_report *study, bool json)
{
	json_auto_t *details = json_array();
	const struct study_answer *last = NULL;
	struct error error;

	for (size_t i = 0; i < study->answer_count; i++) {
		last = &study->answers[i];
		json_array_append_new(details,
				      json_loads(last->detail ? last->detail : "", 0, NULL));
	}
	const struct unpacker lines = unpack_start(details, &error);
	const size_t count = unpack_size(lines);
	const struct unpacker summary = unpack_item(lines, count - 1);
	const struct unpacker warnings = unpack_array(summary, "warnings");

	for (size_t i = 0; i < unpack_size(warnings); i++) {
		note("warning: %s", scalar(unpack_item(warnings, i).value).text);
	}
	if (count > 1 && json) {
		print_json_items(details);
	} else if (count > 1 && last) {
		print_sides(summary);
		print_tables(lines);
		print_field("Result", "%s",
			    last->outcome == OUTCOME_FAULT
				    ? "no regression in what could be compared"
				    : last->text);
	}
	if (last && last->outcome == OUTCOME_FAULT) {
		note("%s", last->text);
	}
	return complain_of_answer(lines);
}
