#include "config/option_syntax.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/fading_object.h"
#include "config/labels.h"
#include "config/limit_syntax.h"
#include "config/option_types.h"
#include "config/values.h"

bool option_describe(size_t index, struct option_help *help)
{
	const struct option_row *row = option_row_at(index);

	if (row) {
		*help = row->help;
	}
	return row != NULL;
}

void option_list_words(const char *name, void (*take)(const char *word))
{
	const struct option_row *row = option_row_named(name);

	if (!row) {
		return;
	}
	for (size_t i = 0; row->names && row->names[i]; i++) {
		take(row->names[i]);
	}
	for (size_t i = 0; row->name_at && row->name_at(i); i++) {
		take(row->name_at(i));
	}
	if (row->word) {
		take(row->word);
	}
}

int option_index(const char *name)
{
	/* A stored run has dozens, in the table's order, so a search starts at the last find. */
	static _Thread_local size_t last;
	const int first = tolower((unsigned char)*name);
	const struct option_row *row = option_row_at(last);
	size_t i = last;

	while (first != *row->help.name || !same_name(name, row->help.name)) {
		if (!(row = option_row_at(++i))) {
			row = option_row_at(i = 0);
		}
		if (i == last) {
			return -1;
		}
	}
	last = i;
	return (int)i;
}

const struct option_row *option_row_named(const char *name)
{
	int index = option_index(name);

	return index < 0 ? NULL : option_row_at((size_t)index);
}

enum option_role option_role(const char *name)
{
	const struct option_row *row = option_row_named(name);

	return row ? row->role : ROLE_CONDITION;
}

bool fail_unknown_option(struct error *error, const char *name)
{
	const char *names[OPTION_MAX_ROWS + 1] = { 0 };
	struct error kind;

	for (size_t i = 0; option_row_at(i); i++) {
		names[i] = option_row_at(i)->help.name;
	}
	fail(&kind, "option \"%s\"", SHOWN(name));
	return fail_unknown(error, kind.text, names, name);
}

static bool option_apply_text(const struct option_row *row, const char *text,
			      struct run_options *options, struct error *error)
{
	double fer;

	if (text && row->is_fer && !option_is_word(row, text) && !parse_fer(text, &fer, error)) {
		return false;
	}
	text = text ? text : row->fallback;
	return !text || row->type->parse(row, text, options, error);
}

void options_built_in(struct run_options *options)
{
	/* Parsed once, since a listing needs them for each of its runs. */
	static _Thread_local struct run_options built_in;
	static _Thread_local bool parsed;

	for (size_t i = 0; !parsed && option_row_at(i); i++) {
		option_apply_text(option_row_at(i), NULL, &built_in, &(struct error){ 0 });
	}
	parsed = true;
	memcpy(options, &built_in, sizeof(*options));
}

/* The one option whose values add up, and which a layer holds as an object. */
static bool is_tag(const struct option_row *row)
{
	return strcmp(row->help.name, "tag") == 0;
}

/* Adds the tags of an object, or of one "NAME=VALUE". A null removes all. */
static bool read_tags(const json_t *tags, struct labels *labels, struct error *error)
{
	char room[REAL_TEXT_SIZE];
	const char *name;
	json_t *value;

	if (json_is_null(tags)) {
		labels->tag_count = 0;
		return true;
	}
	if (json_is_string(tags)) {
		return labels_parse_tag(labels, json_string_value(tags), error);
	}
	json_object_foreach (iterable(tags), name, value) {
		const char *text = option_value_text(value, room);

		if (!text) {
			return fail(error, "\"%s\": expected a string or a number", SHOWN(name));
		}
		if (!labels_set_tag(labels, name, text, error)) {
			return false;
		}
	}
	return json_is_object(tags) ||
	       fail(error, "expected an object such as {\"build\": \"1.4\"}");
}

static bool add_tag(json_t *layer, const char *text, struct error *error)
{
	const json_t *given = json_object_get(layer, "tag");
	struct labels labels = { 0 };

	if ((given && !read_tags(given, &labels, error)) ||
	    !labels_parse_tag(&labels, text, error)) {
		return false;
	}
	json_object_set_new(layer, "tag", labels_form_tags(&labels));
	return true;
}

void option_lay(json_t *layer, const struct option_row *row, const json_t *value)
{
	const json_t *under = json_object_get(layer, row->help.name);
	char *added = row->type == &limits_type && under ? limits_spell(value) : NULL;
	char *first = added ? limits_spell(under) : NULL;

	json_object_set_new(layer, row->help.name,
			    added ? json_sprintf("%s,%s", first ? first : row->fallback, added)
				  : json_deep_copy(value));
	free(first);
	free(added);
}

bool option_takes_list(const char *name)
{
	const struct option_row *row = option_row_named(name);

	return row && row->literal && strchr(row->literal, ',') && !strchr(row->literal, ';');
}

char *option_join(const json_t *list)
{
	struct buffer text = { 0 };

	for (size_t i = 0; i < json_array_size(list); i++) {
		const char *member = json_string_value(json_array_get(list, i));

		if (!member) {
			buffer_release(&text);
			break;
		}
		buffer_append(&text, member, strlen(member));
		buffer_append(&text, i + 1 < json_array_size(list) ? "," : "", 1);
	}
	return (char *)buffer_data(&text);
}

bool option_set(json_t *layer, const char *name, const char *value, struct error *error)
{
	struct run_options scratch = { 0 };
	int index = option_index(name);

	if (index < 0) {
		return fail_unknown_option(error, name);
	}
	const struct option_row *row = option_row_at((size_t)index);

	if (value && is_tag(row)) {
		return add_tag(layer, value, error);
	}
	if (!option_apply_text(row, value, &scratch, error)) {
		return false;
	}
	json_auto_t *given = value ? json_string(value) : json_null();

	option_lay(layer, row, given);
	return !json_object_get(layer, "max-fer") || limits_check_twin(layer, FIGURE_FER, error);
}

const char *option_value_text(const json_t *value, char room[REAL_TEXT_SIZE])
{
	if (json_is_boolean(value)) {
		return json_is_true(value) ? "true" : "false";
	}
	if (!json_is_number(value)) {
		return json_string_value(value);
	}
	double real = json_real_value(value);

	if (real != floor(real) || fabs(real) >= 0x1p53) {
		return format_real(real, room);
	}
	snprintf(room, REAL_TEXT_SIZE, "%" PRId64,
		 json_is_real(value) ? (int64_t)real : (int64_t)json_integer_value(value));
	return room;
}

const char *option_typed_text(const char *name, const json_t *value, char room[REAL_TEXT_SIZE])
{
	const struct option_row *row = option_row_named(name);

	if (row->is_fer && json_number_value(value) >= AMBIGUOUS_FER) {
		snprintf(room, REAL_TEXT_SIZE, "%.15g%%", 100 * json_number_value(value));
		return room;
	}
	return json_is_null(value) ? row->fallback : option_value_text(value, room);
}

/* The text of an object or an array that the option takes, for the caller to free; else NULL. */
static char *spell(const struct option_row *row, const json_t *value, struct error *error)
{
	const json_t *culprit;

	if (json_is_object(value) && strcmp(row->help.name, "fading") == 0) {
		return fading_spell(iterable(value), &culprit, error);
	}
	char *text = row->type == &limits_type		 ? limits_spell(value)
		     : option_takes_list(row->help.name) ? option_join(value)
							 : NULL;

	if (!text) {
		fail(error, "expected a string, a number, true, false or null");
	}
	return text;
}

bool option_apply_value(const struct option_row *row, const json_t *value,
			struct run_options *options, struct error *error)
{
	char room[REAL_TEXT_SIZE];
	const char *text = option_value_text(value, room);

	if (is_tag(row)) {
		return read_tags(value, &options->labels, error) || blame(error, "tag");
	}
	if (!text && !json_is_null(value)) {
		char *spelt = spell(row, value, error);
		const bool ok = spelt && option_apply_text(row, spelt, options, error);

		free(spelt);
		return ok || blame(error, row->help.name);
	}
	/* Programs write numbers, and mean fractions by them. */
	return (json_is_number(value) ? row->type->parse(row, text, options, error)
				      : option_apply_text(row, text, options, error)) ||
	       blame(error, row->help.name);
}
