#include "daemon/cli/text/matrix.h"

#include <stdio.h>
#include <string.h>

#define PART_SIZE 16

/* "MSO_E1_RFL" is "MSO", "E1" and "RFL". */
struct name {
	char prefix[PART_SIZE];
	char expected[PART_SIZE];
	char outcome[PART_SIZE];
};

/* In the order of the rows and the columns. Codes that are not here come last, unexplained. */
static const struct meaning {
	const char *code;
	const char *words;
	const char *prefix; /* if it means this only there */
} meanings[] = {
	{ "1", "full", "MSO" },
	{ "2", "half", "MSO" },
	{ "4", "quarter", "MSO" },
	{ "8", "eighth", "MSO" },
	{ "1", "full", "LOOP" },
	{ "2", "half", "LOOP" },
	{ "4", "quarter", "LOOP" },
	{ "8", "eighth", "LOOP" },
	{ "OK", "right", "LOOP" },
	{ "1", "on", NULL },
	{ "Nx", "on", NULL },
	{ "N", "null", NULL },
	{ "D", "dimmed", NULL },
	{ "B", "blank", NULL },
	{ "O", "other", NULL },
	{ "FL", "bad full", NULL },
	{ "E", "erased", NULL },
	{ "ERR", "bit errors", NULL },
	{ "x", "any", NULL },
	{ "BAD", "all bad", NULL },
	{ "1a", "blocks", "TDSO" },
	{ "1b", "blocks", "TDSO" },
	{ "2", "blocks", "TDSO" },
	{ "3", "blocks", "TDSO" },
	{ "LOST", "lost back", "LOOP" },
};

static bool split_name(const char *text, struct name *name)
{
	int end = 0;

	return sscanf(text, "%15[^_]_%15[^_]_%15[^_]%n", name->prefix, name->expected,
		      name->outcome, &end) == 3 &&
	       !text[end] && name->expected[0] == 'E' && strchr("RT", name->outcome[0]);
}

/* The place in `meanings` of a part such as "RFL", or the number of them. */
static size_t rank(const char *prefix, const char *part)
{
	size_t i = 0;

	while (i < ARRAY_SIZE(meanings) &&
	       (strcmp(meanings[i].code, part + 1) != 0 ||
		(meanings[i].prefix && strcmp(meanings[i].prefix, prefix) != 0))) {
		i++;
	}
	return i;
}

static const char *words_of(const char *prefix, const char *part)
{
	size_t place = rank(prefix, part);

	return place < ARRAY_SIZE(meanings) ? meanings[place].words : "";
}

void counter_explain(const char *counter, const char **expected, const char **outcome)
{
	struct name name;
	bool split = split_name(counter, &name);

	*expected = split ? words_of(name.prefix, name.expected) : "";
	*outcome = split ? words_of(name.prefix, name.outcome) : "";
}

/* The counters that one end keeps of one channel. */
struct tally {
	const struct snapshot *snapshot;
	enum end_id end;
	enum channel_id channel;
};

static bool is_counted(const struct tally *tally, const struct counter *counter)
{
	return counter->end == tally->end && counter->channel == tally->channel && counter->value;
}

/* Cells past the last column are left out. */
static void add_cell(struct matrix_row *row, const char *text)
{
	if (row->count < ARRAY_SIZE(row->cells)) {
		snprintf(row->cells[row->count++], sizeof(*row->cells), "%.31s", text);
	}
}

/* Keeps the parts in the order of their meanings, and each once. */
static void add_part(struct matrix_row *parts, const char *prefix, const char *part)
{
	size_t place = 0;

	for (size_t i = 0; i < parts->count; i++) {
		if (strcmp(parts->cells[i], part) == 0) {
			return;
		}
		place += rank(prefix, parts->cells[i]) <= rank(prefix, part);
	}
	if (parts->count < ARRAY_SIZE(parts->cells)) {
		memmove(parts->cells + place + 1, parts->cells + place,
			(parts->count++ - place) * sizeof(*parts->cells));
		snprintf(parts->cells[place], sizeof(*parts->cells), "%s", part);
	}
}

static void add_row(struct buffer *rows, const struct tally *tally, const char *prefix,
		    const char *expected, const struct matrix_row *outcomes)
{
	const char *words = words_of(prefix, expected);
	struct matrix_row row = { 0 };

	add_cell(&row, phrase_of("%s%s%s", expected, *words ? " " : "", words).text);
	for (size_t i = 0; i < outcomes->count; i++) {
		const struct counter *counter = snapshot_counter(
			tally->snapshot, tally->end, tally->channel,
			phrase_of("%s_%s_%s", prefix, expected, outcomes->cells[i]).text);

		add_cell(&row, counter ? phrase_of("%" PRIu64, counter->value).text : "-");
	}
	buffer_append(rows, &row, sizeof(row));
}

/* `kind` is 'T' or 'R'. Both give rows of which only the headings may be there. */
static struct buffer tabulate_outcomes(const struct tally *tally, char kind)
{
	struct matrix_row headings[MATRIX_HEADINGS] = { 0 };
	struct matrix_row expectations = { 0 };
	struct matrix_row outcomes = { 0 };
	struct buffer rows = { 0 };
	struct name any = { 0 };
	struct name name;

	for (size_t i = 0; i < tally->snapshot->counter_count; i++) {
		const struct counter *counter = &tally->snapshot->counters[i];

		if (is_counted(tally, counter) && split_name(counter->name, &name) &&
		    name.outcome[0] == kind) {
			add_part(&expectations, name.prefix, name.expected);
			add_part(&outcomes, name.prefix, name.outcome);
			any = name;
		}
	}
	add_cell(&headings[0], any.prefix);
	add_cell(&headings[1], "expected");
	for (size_t i = 0; i < outcomes.count; i++) {
		add_cell(&headings[0], outcomes.cells[i]);
		add_cell(&headings[1], words_of(any.prefix, outcomes.cells[i]));
	}
	buffer_append(&rows, headings, sizeof(headings));
	for (size_t i = 0; i < expectations.count; i++) {
		add_row(&rows, tally, any.prefix, expectations.cells[i], &outcomes);
	}
	return rows;
}

static struct buffer tabulate_others(const struct tally *tally)
{
	const struct matrix_row headings[MATRIX_HEADINGS] = { { 0 },
							      { 2, { "counter", "value" } } };
	struct buffer rows = { 0 };
	struct name name;

	buffer_append(&rows, headings, sizeof(headings));
	for (size_t i = 0; i < tally->snapshot->counter_count; i++) {
		const struct counter *counter = &tally->snapshot->counters[i];
		struct matrix_row row = { 0 };

		if (is_counted(tally, counter) && !split_name(counter->name, &name)) {
			add_cell(&row, counter->name);
			add_cell(&row, phrase_of("%" PRIu64, counter->value).text);
			buffer_append(&rows, &row, sizeof(row));
		}
	}
	return rows;
}

static void visit_channel(const struct tally *sent, matrix_visit *visit, void *context)
{
	static const char *const stations[END_COUNT] = {
		[END_BS] = "base station", [END_MS] = "mobile"
	};
	const struct tally received = { sent->snapshot, sent->end == END_BS ? END_MS : END_BS,
					sent->channel };
	const char *link = link_names[link_sent_by(sent->end)];
	const char *channel = channel_names[sent->channel];
	const char *receiver = stations[received.end];
	const struct phrase titles[] = {
		phrase_of("%s %s, sent by the %s", link, channel, stations[sent->end]),
		snapshot_counter(sent->snapshot, received.end, sent->channel, "LOOP_E1_ROK")
			? phrase_of("forward %s, returned to the %s", channel, receiver)
			: phrase_of("%s %s, received by the %s", link, channel, receiver),
		phrase_of("%s, others of the %s", channel, receiver),
	};
	struct buffer tables[] = { tabulate_outcomes(sent, 'T'), tabulate_outcomes(&received, 'R'),
				   tabulate_others(&received) };

	for (size_t i = 0; i < ARRAY_SIZE(tables); i++) {
		const struct matrix matrix = { titles[i].text,
					       (const void *)buffer_data(&tables[i]),
					       tables[i].size / sizeof(struct matrix_row) };

		if (matrix.rows && matrix.row_count > MATRIX_HEADINGS) {
			visit(&matrix, context);
		}
		buffer_release(&tables[i]);
	}
}

void visit_counter_matrices(const struct snapshot *snapshot, matrix_visit *visit, void *context)
{
	for (enum end_id sender = 0; sender < END_COUNT; sender++) {
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			visit_channel(&(struct tally){ snapshot, sender, channel }, visit, context);
		}
	}
}

static void print_matrix(const struct matrix *matrix, void *context UNUSED)
{
	const char *titles[TABLE_MAX_COLUMNS + 1] = { "" };
	struct table table;

	for (size_t i = 1; i < matrix->rows[1].count; i++) {
		titles[i] = ">";
	}
	putchar('\n');
	print_field("Counters", "%s", matrix->title);
	table_start(&table, titles);
	for (const struct matrix_row *row = matrix->rows; row < matrix->rows + matrix->row_count;
	     row++) {
		for (size_t i = 0; i < row->count; i++) {
			table_cell(&table, "%s%s", i ? "" : "  ", row->cells[i]);
		}
	}
	table_finish(&table);
}

void print_counter_matrices(const struct snapshot *snapshot)
{
	visit_counter_matrices(snapshot, print_matrix, NULL);
}
