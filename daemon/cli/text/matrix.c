#include "daemon/cli/text/matrix.h"

#include <stdio.h>
#include <string.h>

#include "daemon/cli/text/table.h"
#include "engines/base/air.h"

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

/* Adds {"part", "words"} to the headings, unless it is there. */
static void add_heading(json_t *headings, const char *prefix, const char *part)
{
	size_t own_rank = rank(prefix, part);
	size_t place = 0;

	for (size_t i = 0; i < json_array_size(headings); i++) {
		const char *other = member_text(json_array_get(headings, i), "part");

		if (strcmp(other, part) == 0) {
			return;
		}
		place += rank(prefix, other) <= own_rank;
	}
	json_array_insert_new(headings, place,
			      json_pack("{ss ss}", "part", part, "words", words_of(prefix, part)));
}

static json_t *form_headings(const char *corner, const json_t *columns, const char *key)
{
	json_t *cells = json_pack("[s]", corner);

	for (size_t i = 0; i < json_array_size(columns); i++) {
		json_array_append(cells, json_object_get(json_array_get(columns, i), key));
	}
	return cells;
}

static json_t *form_cells(const json_t *counters, const char *prefix, const json_t *row,
			  const json_t *columns)
{
	const char *words = member_text(row, "words");
	json_t *cells = json_pack("[s++]", member_text(row, "part"), *words ? " " : "", words);

	for (size_t i = 0; i < json_array_size(columns); i++) {
		struct phrase name = { "" };

		phrase_add(&name, "%s_%s_%s", prefix, member_text(row, "part"),
			   member_text(json_array_get(columns, i), "part"));
		json_array_append_new(
			cells, json_string(scalar(json_object_get(counters, name.text)).text));
	}
	return cells;
}

/* `kind` is 'T' or 'R'. NULL if all such counters are 0. */
static json_t *form_matrix(json_t *counters, char kind)
{
	json_t *rows = json_array();
	json_t *columns = json_array();
	json_t *cells = NULL;
	struct name any = { 0 };
	struct name name;
	const char *key;
	json_t *value;

	json_object_foreach (counters, key, value) {
		if (json_integer_value(value) && split_name(key, &name) &&
		    name.outcome[0] == kind) {
			add_heading(rows, name.prefix, name.expected);
			add_heading(columns, name.prefix, name.outcome);
			any = name;
		}
	}
	if (json_array_size(rows)) {
		cells = json_pack("[oo]", form_headings(any.prefix, columns, "part"),
				  form_headings("expected", columns, "words"));
	}
	for (size_t i = 0; i < json_array_size(rows); i++) {
		json_array_append_new(
			cells, form_cells(counters, any.prefix, json_array_get(rows, i), columns));
	}
	json_decref(rows);
	json_decref(columns);
	return cells;
}

static json_t *form_others(json_t *counters)
{
	json_t *cells = NULL;
	struct name name;
	const char *key;
	json_t *value;

	json_object_foreach (counters, key, value) {
		if (json_integer_value(value) && !split_name(key, &name)) {
			cells = cells ? cells : json_pack("[[][ss]]", "counter", "value");
			json_array_append_new(cells, json_pack("[ss]", key, scalar(value).text));
		}
	}
	return cells;
}

/* Takes over both. */
static void add_matrix(json_t *matrices, json_t *cells, json_t *title)
{
	if (cells) {
		json_array_append_new(matrices,
				      json_pack("{so sO}", "cells", cells, "title", title));
	}
	json_decref(title);
}

static void add_channel(json_t *matrices, const json_t *ends, enum end_id sender,
			const char *channel)
{
	static const char *const stations[END_COUNT] = {
		[END_BS] = "base station", [END_MS] = "mobile"
	};
	enum end_id receiver = sender == END_BS ? END_MS : END_BS;
	const char *link = link_names[link_sent_by(sender)];
	json_t *sent = json_object_get(json_object_get(ends, end_names[sender]), channel);
	json_t *received = json_object_get(json_object_get(ends, end_names[receiver]), channel);

	add_matrix(matrices, form_matrix(sent, 'T'),
		   json_sprintf("%s %s, sent by the %s", link, channel, stations[sender]));
	add_matrix(matrices, form_matrix(received, 'R'),
		   json_object_get(received, "LOOP_E1_ROK")
			   ? json_sprintf("forward %s, returned to the %s", channel,
					  stations[receiver])
			   : json_sprintf("%s %s, received by the %s", link, channel,
					  stations[receiver]));
	add_matrix(matrices, form_others(received),
		   json_sprintf("%s, others of the %s", channel, stations[receiver]));
}

json_t *counter_matrices(const json_t *run)
{
	json_t *matrices = json_array();

	for (enum end_id sender = 0; sender < END_COUNT; sender++) {
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			add_channel(matrices, json_object_get(run, "counters"), sender,
				    channel_names[channel]);
		}
	}
	return matrices;
}

static void print_cells(const json_t *cells)
{
	const char *titles[TABLE_MAX_COLUMNS + 1] = { "" };
	size_t count = MIN(json_array_size(json_array_get(cells, 1)), TABLE_MAX_COLUMNS);
	struct table table;

	for (size_t i = 1; i < count; i++) {
		titles[i] = ">";
	}
	table_start(&table, titles);
	for (size_t row = 0; row < json_array_size(cells); row++) {
		for (size_t i = 0; i < MIN(count, json_array_size(json_array_get(cells, row)));
		     i++) {
			const char *text =
				json_string_value(json_array_get(json_array_get(cells, row), i));

			table_cell(&table, "%s%s", i || !*text ? "" : "  ", text);
		}
	}
	table_finish(&table);
}

void print_counter_matrices(const json_t *run)
{
	json_t *matrices = counter_matrices(run);

	for (size_t i = 0; i < json_array_size(matrices); i++) {
		putchar('\n');
		print_field("Counters", "%s", member_text(json_array_get(matrices, i), "title"));
		print_cells(json_object_get(json_array_get(matrices, i), "cells"));
	}
	json_decref(matrices);
}
