/* The types that a row describes by itself: a choice, a switch or a number in a range. */
#include <math.h>
#include <string.h>

#include "config/option_types.h"

void *option_field(const struct option_row *row, struct run_options *options)
{
	return (char *)options + row->offset;
}

const void *option_const_field(const struct option_row *row, const struct run_options *options)
{
	return (const char *)options + row->offset;
}

/* Enumerations and counts have 32 bits or 64. */
static bool put_integer(const struct option_row *row, struct run_options *options, int64_t value)
{
	int32_t narrow = (int32_t)value;

	memcpy(option_field(row, options), row->size == sizeof(value) ? (void *)&value : &narrow,
	       row->size);
	return true;
}

static int64_t get_integer(const struct option_row *row, const struct run_options *options)
{
	const void *value = option_const_field(row, options);

	return row->size == sizeof(int64_t) ? *(const int64_t *)value : *(const int32_t *)value;
}

bool option_is_word(const struct option_row *row, const char *text)
{
	return row->word && same_name(text, row->word);
}

bool option_parse_whole(const struct option_row *row, const char *text, struct run_options *options,
			struct error *error)
{
	int64_t value = (int64_t)row->word_value;

	return (option_is_word(row, text) ||
		parse_integer(text, (int64_t)row->low, (int64_t)row->high, &value, error)) &&
	       put_integer(row, options, value);
}

json_t *option_write_whole(const struct option_row *row, const struct run_options *options)
{
	return json_integer(get_integer(row, options));
}

static bool parse_name(const struct option_row *row, const char *text, struct run_options *options,
		       struct error *error)
{
	int index = (int)row->word_value;

	return (option_is_word(row, text) || parse_choice(text, row->names, &index, error)) &&
	       put_integer(row, options, index);
}

json_t *option_write_name(const struct option_row *row, const struct run_options *options)
{
	return json_string(row->names[get_integer(row, options)]);
}

/* The field is a bool. A row with names writes those, and another true or false. */
static bool parse_switch(const struct option_row *row, const char *text,
			 struct run_options *options, struct error *error)
{
	static const char *const words[] = { "false", "true", "no", "yes", "off", "on", NULL };
	int index = name_index(words, text);

	*(bool *)option_field(row, options) = index % 2 == 1;
	return index >= 0 || fail(error, "expected %s, got \"%s\"",
				  row->names ? "on or off" : "true or false", SHOWN(text));
}

static json_t *write_switch(const struct option_row *row, const struct run_options *options)
{
	bool on = *(const bool *)option_const_field(row, options);

	return row->names ? json_string(row->names[on]) : json_boolean(on);
}

static bool parse_real(const struct option_row *row, const char *text, struct run_options *options,
		       struct error *error)
{
	double *value = option_field(row, options);

	*value = row->word_value;
	return option_is_word(row, text) ||
	       parse_quantity(text, row->unit, row->low, row->high, value, error);
}

json_t *option_write_real(const struct option_row *row, const struct run_options *options)
{
	const double *value = option_const_field(row, options);

	return isfinite(*value) ? json_real(*value) : json_null();
}

static bool parse_fraction(const struct option_row *row, const char *text,
			   struct run_options *options, struct error *error)
{
	double *value = option_field(row, options);

	*value = row->word_value;
	return option_is_word(row, text) ||
	       (parse_probability(text, value, error) &&
		((*value >= row->low && *value <= row->high) ||
		 fail(error, "expected %g%% to %g%%, such as %s, got \"%s\"", 100 * row->low,
		      100 * row->high, row->fallback, SHOWN(text))));
}

const struct option_type whole_type = { option_parse_whole, option_write_whole };
const struct option_type name_type = { parse_name, option_write_name };
const struct option_type switch_type = { parse_switch, write_switch };
const struct option_type quantity_type = { parse_real, option_write_real };
const struct option_type unwritten_quantity_type = { parse_real, NULL };
const struct option_type fraction_type = { parse_fraction, option_write_real };
