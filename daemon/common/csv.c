#include "daemon/common/csv.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/option_table.h"
#include "daemon/common/forms.h"
#include "daemon/common/printable.h"
#include "engines/measure/interval.h"
#include "storage/columns.h"

static void append(struct buffer *out, const char *text)
{
	buffer_append(out, text, strlen(text));
}

/* A line break may stand inside quotes, but no other control character is let through. */
static void append_quoted(struct buffer *out, const char *text)
{
	char *copy = copy_text(text);

	/* A spreadsheet would take these for the start of a formula, even after blanks. */
	append(out, strspn(text + strspn(text, " \n"), "=+-@") ? "\"'" : "\"");
	for (char *rest = copy; rest;) {
		char *line = printable(strsep(&rest, "\n"));

		for (char *part = line; part;) {
			append(out, strsep(&part, "\""));
			append(out, part ? "\"\"" : "");
		}
		append(out, rest ? "\n" : "\"");
		free(line);
	}
	free(copy);
}

static bool is_plain(const char *text, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		const char c = text[i];

		if (!(c >= 'a' && c <= 'z') && !(c >= '0' && c <= '9') && c != '.' && c != ':' &&
		    c != 'T' && c != 'Z' && c != '_' && !(c == '-' && i)) {
			return false;
		}
	}
	return true;
}

/* Each of these writes a cell and its comma. NULL, and a number that is not finite, are empty. */
static void add_cell(struct buffer *out, const char *text, size_t size)
{
	*(char *)mempcpy(buffer_extend(out, size + 1), text, size) = ',';
}

static void add_text(struct buffer *out, const char *text)
{
	text = text ? text : "";
	if (is_plain(text, strlen(text))) {
		add_cell(out, text, strlen(text));
	} else {
		append_quoted(out, text);
		add_cell(out, "", 0);
	}
}

static void add_real(struct buffer *out, double value)
{
	char room[REAL_TEXT_SIZE];
	const char *text = isfinite(value) ? format_real(value, room) : "";

	add_cell(out, text, strlen(text));
}

static void add_integer(struct buffer *out, int64_t value)
{
	char text[24];

	add_cell(out, text, (size_t)snprintf(text, sizeof(text), "%" PRId64, value));
}

static void add_id(struct buffer *out, int64_t id)
{
	if (id) {
		add_integer(out, id);
	} else {
		add_text(out, NULL);
	}
}

/* In place of the last cell's comma. */
static void end_line(struct buffer *out)
{
	out->size--;
	append(out, "\r\n");
}

void csv_add_values(struct buffer *out, const struct value *row)
{
	for (; row->type != VALUE_END; row++) {
		if (row->type == VALUE_INTEGER) {
			add_integer(out, row->integer);
		} else if (row->type == VALUE_REAL) {
			add_real(out, row->real);
		} else if (row->type == VALUE_TEXT && *(const char *)row->data == '{') {
			char *json = printable_json(row->data);

			add_text(out, json);
			free(json);
		} else {
			add_text(out, row->type == VALUE_TEXT ? row->data : NULL);
		}
	}
	end_line(out);
}

void csv_add_header(struct buffer *out)
{
	size_t count;
	const struct option_column *columns = option_columns(&count);

	append(out, FIXED_COLUMNS ",");
	for (size_t i = 0; i < count; i++) {
		if (*columns[i].name) {
			add_text(out, columns[i].name);
		}
	}
	for (const char *const *name = measure_names; *name; name++) {
		add_text(out, *name);
	}
	end_line(out);
}

/* A run's options as pieces of their JSON text, since parsing that would cost more than all else.
 */
struct options {
	const struct option_column *columns;
	size_t count;
	size_t last; /* that was found; they come in order */
	struct piece {
		const char *text;
		size_t size; /* 0 if the run lacks it */
	} values[OPTION_MAX_ROWS];
};

/* NULL if there is no such option. */
static struct piece *find_option(struct options *options, const char *name, size_t size)
{
	for (size_t tried = 0; tried < options->count; tried++) {
		const char *option = options->columns[options->last].option;

		if (*option == *name && strncmp(option, name, size) == 0 && !option[size]) {
			return &options->values[options->last];
		}
		options->last = options->last + 1 < options->count ? options->last + 1 : 0;
	}
	return NULL;
}

/* Up to the colon, comma or brace that follows a key or a value. */
static size_t piece_size(const char *json)
{
	bool quoted = false;
	size_t size = 0;

	for (int depth = 0; json[size]; size++) {
		const char c = json[size];

		if (quoted || c == '"') {
			size += c == '\\' && json[size + 1];
			quoted ^= c == '"';
		} else if (!depth && (c == ':' || c == ',' || c == '}')) {
			break;
		} else {
			depth += (c == '{' || c == '[') - (c == '}' || c == ']');
		}
	}
	return size;
}

static void split_options(struct options *options, const char *json)
{
	*options = (struct options){ 0 };
	options->columns = option_columns(&options->count);
	while (json && (json = strchr(json, '"'))) {
		const size_t key_size = piece_size(json);
		struct piece *piece = find_option(options, json + 1, strcspn(json + 1, "\""));

		json += key_size + (json[key_size] != 0);
		json += strspn(json, " ");

		const size_t size = piece_size(json);

		if (piece) {
			*piece = (struct piece){ json, size };
		}
		json += size;
	}
}

/* As SQL has it: a switch is 1 or 0, and an object is JSON without escapes for other scripts. */
static void add_piece(struct buffer *out, struct piece piece)
{
	const char first = piece.size ? *piece.text : 'n';

	if (first == 'n' || first == 't' || first == 'f') {
		add_cell(out, first == 't' ? "1" : "0", first != 'n');
	} else if (first != '"' && first != '{' && first != '[') {
		add_cell(out, piece.text, piece.size);
	} else if (first == '"' && piece.size >= 2 && is_plain(piece.text + 1, piece.size - 2)) {
		add_cell(out, piece.text + 1, piece.size - 2);
	} else if (first != '"' && !memchr(piece.text, '\\', piece.size)) {
		char *text = must_have(strndup(piece.text, piece.size));

		add_text(out, text);
		free(text);
	} else {
		json_auto_t *value = json_loadb(piece.text, piece.size, JSON_DECODE_ANY, NULL);
		char *text = json_dumps(value, JSON_COMPACT);
		char *shown = text ? printable_json(text) : NULL;

		add_text(out, shown ? shown : json_string_value(value));
		free(shown);
		free(text);
	}
}

/* `names` ends in NULL. */
static void add_options(struct buffer *out, struct options *options, const char *const *names)
{
	for (; *names; names++) {
		add_piece(out, *find_option(options, *names, strlen(*names)));
	}
}

#define NAMES(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* The cells that all rows of a run share stand in four groups. */
static void add_test(struct buffer *out, const struct run_report *report, struct options *options)
{
	const struct piece rc = *find_option(options, "rc", strlen("rc"));
	char text[TIME_TEXT_SIZE];

	add_integer(out, report->id);
	add_text(out, format_time(report->started_ms, text));
	snprintf(text, sizeof(text), "0x%08" PRIx32, report->esn);
	add_text(out, text);
	add_options(out, options, NAMES("service", "bearer"));
	add_id(out, rc.size ? strtol(rc.text + (*rc.text == '"'), NULL, 10) : 0);
	add_options(out, options, NAMES("mode", "phy", "level"));
}

static void add_outcome(struct buffer *out, const struct run_report *report,
			struct options *options)
{
	add_options(out, options, NAMES("max-fer"));
	add_text(out, decided_by_names[report->decision.decided_by]);
	add_text(out, ended_by_names[report->decision.ended_by]);
	add_text(out, run_status_names[report->status]);
	add_text(out, verdict_names[report->decision.verdict]);
	add_text(out, audit_names[report->audit]);
}

static void add_labels(struct buffer *out, struct options *options)
{
	add_options(out, options, NAMES("group", "tag"));
	add_options(out, options, NAMES("bearer-rate", "substreams", "inject-ber", "fading"));
}

static void add_origin(struct buffer *out, const struct run_report *report,
		       const struct options *options)
{
	add_text(out, report->reason);
	add_id(out, report->study);
	add_text(out, report->probe ? "1" : "0");
	add_text(out, report->software);
	add_text(out, report->owner);
	add_text(out, report->profile);
	for (size_t i = 0; i < options->count; i++) {
		if (*options->columns[i].name) {
			add_piece(out, options->values[i]);
		}
	}
}

static void add_counts(struct buffer *out, const struct result_row *row)
{
	const struct interval bounds =
		row->frames ? row_interval(row) : (struct interval){ NAN, NAN };

	add_text(out, link_names[row->link]);
	add_text(out, channel_names[row->channel]);
	add_text(out, row_rate_names[row->rate]);
	add_integer(out, (int64_t)row->frames);
	add_integer(out, (int64_t)row->errors);
	add_real(out, row->frames ? (double)row->errors / (double)row->frames : NAN);
	add_real(out, bounds.low);
	add_real(out, bounds.high);
}

/* As one JSON object to `out`, and as a cell each to `cells`. */
static void add_measures(struct buffer *out, struct buffer *cells, const struct result_row *row)
{
	const char *separator = "\"\"";

	append(out, "\"{");
	for (size_t i = 0; i < MEASURE_COUNT; i++) {
		const size_t start = cells->size;

		add_real(cells, row->measures[i]);
		if (isfinite(row->measures[i])) {
			append(out, separator);
			append(out, measure_names[i]);
			append(out, "\"\":");
			buffer_append(out, buffer_data(cells) + start, cells->size - start - 1);
			separator = ",\"\"";
		}
	}
	append(out, "}\",");
}

static void add_cells(struct buffer *out, const struct buffer *cells)
{
	buffer_append(out, buffer_data(cells), cells->size);
}

void csv_add_run(struct buffer *out, const struct run_report *report)
{
	enum { TEST, OUTCOME, LABELS, ORIGIN, MEASURES, GROUP_COUNT };
	struct buffer cells[GROUP_COUNT] = { 0 };
	struct options options;

	split_options(&options, report->options);
	add_test(&cells[TEST], report, &options);
	add_outcome(&cells[OUTCOME], report, &options);
	add_labels(&cells[LABELS], &options);
	add_origin(&cells[ORIGIN], report, &options);
	for (size_t i = 0; i < report->snapshot->row_count; i++) {
		const struct result_row *row = &report->snapshot->rows[i];

		buffer_clear(&cells[MEASURES]);
		add_cells(out, &cells[TEST]);
		add_real(out, row->ebnt_db);
		add_cells(out, &cells[OUTCOME]);
		add_counts(out, row);
		add_measures(out, &cells[MEASURES], row);
		add_cells(out, &cells[LABELS]);
		add_text(out, row->deciding ? "1" : "0");
		add_cells(out, &cells[ORIGIN]);
		add_cells(out, &cells[MEASURES]);
		end_line(out);
	}
	for (size_t i = 0; i < GROUP_COUNT; i++) {
		buffer_release(&cells[i]);
	}
}
