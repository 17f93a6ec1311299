#include "config/limit_syntax.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/figure_text.h"
#include "config/option_types.h"

#define MOST 1e12

static const char *const sides[] = { "max", "min" };

/* A name may go without its unit, as `throughput` does for `throughput_bps`. */
static bool parse_figure(const char *word, enum figure_id *id, struct error *error)
{
	static const char *const endings[] = { "", "_db", "_bps", "_ms", "_hz" };
	const char *names[FIGURE_COUNT + 1] = { 0 };
	struct figure_text whole;
	struct error kind;

	for (*id = 0; *id < FIGURE_COUNT; (*id)++) {
		names[*id] = figure_name(*id);
		for (size_t i = 0; i < ARRAY_SIZE(endings); i++) {
			snprintf(whole.text, sizeof(whole.text), "%.50s%s", word, endings[i]);
			if (same_name(whole.text, names[*id])) {
				return *id != FIGURE_SHIFT ||
				       fail(error, "a comparison's limit is its max-shift");
			}
		}
	}
	if (!closest_name(word, names)) {
		return fail(
			error,
			"unknown figure \"%s\"; expected fer, a measure such as ber, throughput "
			"or connect_ms, a sweep's loss, or a search's ebnt or ec-ior",
			SHOWN(word));
	}
	fail(&kind, "figure \"%s\"", SHOWN(word));
	return fail_unknown(error, kind.text, names, word);
}

static bool take_choice(const char *word, const char *const *names, int *choice)
{
	return *choice == SCOPE_ANY && parse_choice(word, names, choice, &(struct error){ 0 });
}

/* Cuts `key` up. */
static bool parse_key(char *key, struct limit *limit, struct error *error)
{
	struct scope *scope = &limit->scope;
	const char *word = strsep(&key, ".");

	for (*scope = EVERY_ROW; key; word = strsep(&key, ".")) {
		if (!take_choice(word, link_names, &scope->link) &&
		    !take_choice(word, channel_names, &scope->channel) &&
		    !take_choice(word, row_rate_names, &scope->rate)) {
			return fail(error,
				    "expected one link, channel or rate before the figure, as in "
				    "forward.fch.half.fer, got \"%s\"",
				    SHOWN(word));
		}
	}
	return parse_figure(word, &limit->id, error);
}

/* "9600", "9.6k" or "9.6 kbit/s". */
static bool parse_bit_rate(const char *text, double *bps, struct error *error)
{
	static const char *const units[] = { "bit/s", "bps", "k", "kbit/s", "kbps" };

	for (size_t i = 0; i < ARRAY_SIZE(units); i++) {
		if (parse_quantity(text, units[i], 0, MOST, bps, &(struct error){ 0 })) {
			*bps *= *units[i] == 'k' ? 1000 : 1;
			return true;
		}
	}
	return fail(error, "expected a bit rate, such as 9600 or 9.6k, got \"%s\"", SHOWN(text));
}

/* A bare number is in milliseconds, as the figure is. */
static bool parse_time(const char *text, double *ms, struct error *error)
{
	int64_t whole = 0;

	if (parse_quantity(text, "ms", 0, MOST, ms, &(struct error){ 0 })) {
		return true;
	}
	const bool ok = parse_duration(text, 0, (int64_t)MOST, &whole, error);

	*ms = (double)whole;
	return ok;
}

static bool parse_value(const char *text, struct limit *limit, struct error *error)
{
	double *value = &limit->value;

	if (same_name(text, "none")) {
		*value = NAN;
		return true;
	}
	if (limit->id == FIGURE_FER) {
		return limit->is_min ? fail(error, "an FER takes only a max")
				     : parse_fer(text, value, error) &&
					       option_check_fer_limit(*value, text, error);
	}
	switch (figure_unit(limit->id)) {
	case UNIT_SHARE:
	case UNIT_BIT_SHARE:
		return parse_fer(text, value, error);
	case UNIT_DB:
		return parse_decibels(text, -MAX_EBNT_DB, MAX_EBNT_DB, value, error);
	case UNIT_BPS:
		return parse_bit_rate(text, value, error);
	case UNIT_TIME:
		return parse_time(text, value, error);
	case UNIT_HZ:
		return parse_quantity(text, "Hz", -MOST, MOST, value, error);
	default:
		return parse_quantity(text, "", 0, MOST, value, error);
	}
}

static char *trim(char *text)
{
	for (size_t size = strlen(text); size && text[size - 1] == ' '; size--) {
		text[size - 1] = 0;
	}
	return text + strspn(text, " ");
}

/* "NAME=VALUE". Set `is_min` first. */
static bool parse_item(const char *item, struct limit *limit, struct error *error)
{
	char *copy = copy_text(item);
	char *value = copy;
	char *key = trim(strsep(&value, "="));
	const struct shown name = show_text(key);
	const bool ok =
		value ? parse_key(key, limit, error) && (parse_value(trim(value), limit, error) ||
							 error_prefix(error, "%s: ", name.text))
		      : fail(error, "expected FIGURE=VALUE, such as %s, got \"%s\"",
			     limit->is_min ? "throughput=9k" : "ber=1e-4", SHOWN(item));

	free(copy);
	return ok;
}

static void drop_side(struct limits *limits, bool is_min)
{
	for (size_t i = limits->count; i-- > 0;) {
		struct limit limit = limits->items[i];

		limit.value = NAN;
		if (limit.is_min == is_min) {
			limits_set(limits, limit);
		}
	}
}

static bool add_limit(struct limits *limits, struct limit limit, struct error *error)
{
	return limits_set(limits, limit) || fail(error, "expected at most %d limits", MAX_LIMITS);
}

static bool apply_item(const char *item, bool is_min, struct criteria *criteria,
		       struct error *error)
{
	struct limit limit = { .is_min = is_min };

	if (same_name(item, "none")) {
		drop_side(&criteria->limits, is_min);
		return true;
	}
	if (!parse_item(item, &limit, error)) {
		return false;
	}
	if (limit.id == FIGURE_FER && !is_min && scope_covers(limit.scope, EVERY_ROW)) {
		criteria->max_fer = fmax(limit.value, 0); /* 0 for NAN */
		return true;
	}
	return add_limit(&criteria->limits, limit, error);
}

static bool is_min_row(const struct option_row *row)
{
	return strcmp(row->help.name, sides[true]) == 0;
}

static bool parse_limits(const struct option_row *row, const char *text,
			 struct run_options *options, struct error *error)
{
	char *copy = copy_text(text);
	bool ok = true;

	for (char *rest = copy; ok && rest;) {
		ok = apply_item(trim(strsep(&rest, ",")), is_min_row(row), &options->criteria,
				error);
	}
	free(copy);
	return ok;
}

static void append(struct buffer *list, const char *text)
{
	buffer_append(list, text, strlen(text));
}

static void begin_item(struct buffer *list, const char *text)
{
	append(list, list->size ? "," : "");
	append(list, text);
}

/* A bare share from 0.1 up would be refused as ambiguous. */
static void append_item(struct buffer *list, const char *key, enum figure_id id, double value)
{
	const bool in_percent = value >= AMBIGUOUS_FER && (figure_unit(id) == UNIT_SHARE ||
							   figure_unit(id) == UNIT_BIT_SHARE);
	char number[REAL_TEXT_SIZE];

	snprintf(number, sizeof(number), in_percent ? "=%.15g%%" : "=%.15g",
		 in_percent ? 100 * value : value);
	begin_item(list, key);
	append(list, number);
}

/* Releases the list. Null if it is empty. */
static json_t *list_to_json(struct buffer *list)
{
	json_t *json = list->size ? json_stringn((const char *)buffer_data(list), list->size)
				  : json_null();

	buffer_release(list);
	return json;
}

static json_t *write_limits(const struct option_row *row, const struct run_options *options)
{
	const struct limits *limits = &options->criteria.limits;
	struct buffer list = { 0 };

	for (const struct limit *limit = limits->items; limit < limits->items + limits->count;
	     limit++) {
		if (limit->is_min == is_min_row(row)) {
			append_item(&list, figure_key(limit->id, limit->scope).text, limit->id,
				    limit->value);
		}
	}
	return list_to_json(&list);
}

const struct option_type limits_type = { parse_limits, write_limits };

char *limits_spell(const json_t *value)
{
	struct buffer list = { 0 };
	const char *key;
	json_t *item;

	if (!json_object_size(value)) {
		return copy_text(json_string_value(value));
	}
	json_object_foreach (iterable(value), key, item) {
		char *copy = copy_text(key);
		struct limit limit;

		/* Programs write numbers, and mean fractions by them. */
		if (json_is_number(item) && parse_key(copy, &limit, &(struct error){ 0 })) {
			append_item(&list, key, limit.id, json_number_value(item));
		} else {
			begin_item(&list, key);
			append(&list, json_is_null(item) ? "=none" : "=");
			append(&list, json_is_string(item) ? json_string_value(item) : "");
		}
		free(copy);
	}
	buffer_append(&list, "", 1);
	return (char *)buffer_data(&list);
}

static bool lift_side(json_t *layer, bool is_min, struct limits *limits, struct error *error)
{
	char *text = limits_spell(json_object_get(layer, sides[is_min]));
	struct buffer kept = { 0 };
	bool ok = true;

	for (char *rest = text; ok && rest;) {
		const char *item = trim(strsep(&rest, ","));
		struct limit limit = { .is_min = is_min };

		if (same_name(item, "none")) {
			drop_side(limits, is_min);
		} else if ((ok = parse_item(item, &limit, error)) && figure_is_of_study(limit.id)) {
			ok = add_limit(limits, limit, error);
			continue;
		}
		begin_item(&kept, item);
	}
	if (kept.size) {
		json_object_set_new(layer, sides[is_min], list_to_json(&kept));
	} else if (text) {
		json_object_del(layer, sides[is_min]);
	}
	free(text);
	return ok || blame(error, sides[is_min]);
}

bool limits_lift(json_t *layer, struct limits *limits, struct error *error)
{
	return lift_side(layer, false, limits, error) && lift_side(layer, true, limits, error);
}

bool limits_take_plain(json_t *layer, enum figure_id id)
{
	char *text = limits_spell(json_object_get(layer, sides[false]));
	struct buffer kept = { 0 };
	bool found = false;

	for (char *rest = text; rest;) {
		const char *item = trim(strsep(&rest, ","));
		struct limit limit = { 0 };

		if (parse_item(item, &limit, &(struct error){ 0 }) && limit.id == id &&
		    scope_covers(limit.scope, EVERY_ROW)) {
			found = true;
		} else {
			begin_item(&kept, item);
		}
	}
	if (kept.size) {
		json_object_set_new(layer, sides[false], list_to_json(&kept));
	} else if (found) {
		json_object_del(layer, sides[false]);
	}
	free(text);
	return found;
}

bool limits_check_twin(const json_t *layer, enum figure_id id, struct error *error)
{
	json_auto_t *copy = json_copy(iterable(layer));

	return !limits_take_plain(copy, id) ||
	       fail(error, "max-%s and the %s in max are the same limit; write it in one way",
		    figure_name(id), figure_name(id));
}
