#include "config/sweep.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "config/limit_syntax.h"
#include "config/option_types.h"
#include "config/values.h"

#define DECIMAL_CHARACTERS " +-.0123456789eE"
#define UNIT_LETTERS "%abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
/* Differences of such numbers still fit 64 bits. */
#define MAX_DIGITS_VALUE 100000000000000000LL
#define MAX_DECIMALS 17

/* digits / 10^decimals. Steps are taken on these, because 0.1 + 0.2 is not 0.3 in binary. */
struct exact {
	int64_t digits;
	int decimals;
	char unit[8];
};

static bool rescale(struct exact *number, int decimals)
{
	for (; number->decimals < decimals; number->decimals++) {
		if (llabs(number->digits) >= MAX_DIGITS_VALUE) {
			return false;
		}
		number->digits *= 10;
	}
	return true;
}

/* Takes a decimal number such as "-2.5", "1e4" or "0.5 %" from the front of `*text`. */
static bool scan_exact(const char **text, struct exact *number)
{
	char *end;
	const double value = strtod(*text, &end);
	const char *unit = end + strspn(end, " ");
	const size_t length = MIN(strspn(unit, UNIT_LETTERS), sizeof(number->unit) - 1);
	double scale = 1;

	*number = (struct exact){ 0 };
	while (number->decimals <= MAX_DECIMALS && round(value * scale) / scale != value) {
		scale *= 10;
		number->decimals++;
	}
	if (end == *text || *text + strspn(*text, DECIMAL_CHARACTERS) < end ||
	    number->decimals > MAX_DECIMALS || fabs(value * scale) >= MAX_DIGITS_VALUE) {
		return false;
	}
	number->digits = llround(value * scale);
	memcpy(number->unit, unit, length);
	*text = unit + length + strspn(unit + length, " ");
	return true;
}

static void format_exact(struct exact number, char *text, size_t size)
{
	int64_t scale = 1;

	for (; number.decimals && number.digits % 10 == 0; number.decimals--) {
		number.digits /= 10;
	}
	for (int i = 0; i < number.decimals; i++) {
		scale *= 10;
	}
	snprintf(text, size, "%s%lld%s%.*lld%s", number.digits < 0 ? "-" : "",
		 llabs(number.digits) / scale, number.decimals ? "." : "", number.decimals,
		 llabs(number.digits) % scale, number.unit);
}

/* Zero needs no unit. */
static bool share_unit(struct exact *number, const struct exact *other)
{
	if (!number->digits && !*number->unit) {
		memcpy(number->unit, other->unit, sizeof(number->unit));
	}
	return strcasecmp(number->unit, other->unit) == 0 || (!other->digits && !*other->unit);
}

static bool scan_range(const char *text, struct exact *from, struct exact *to, struct exact *step)
{
	if (!scan_exact(&text, from) || *text++ != ':' || !scan_exact(&text, to)) {
		return false;
	}
	*step = *from->unit ? *from : *to;
	step->digits = 1;
	step->decimals = 0;
	if (*text == ':') {
		text++;
		if (!scan_exact(&text, step)) {
			return false;
		}
	}
	int decimals = MAX(MAX(from->decimals, to->decimals), step->decimals);

	return !*text && rescale(from, decimals) && rescale(to, decimals) &&
	       rescale(step, decimals);
}

static bool check_range(const char *text, struct exact *from, struct exact *to, struct exact *step,
			struct error *error)
{
	if (!scan_range(text, from, to, step)) {
		return fail(error, "expected a range FROM:TO:STEP, such as 0:4:0.5, got \"%s\"",
			    SHOWN(text));
	}
	int64_t span = to->digits - from->digits;

	if (!share_unit(from, step) || !share_unit(to, step)) {
		return fail(error, "the numbers of \"%s\" need the same unit, as in 1%%:5%%:1%%",
			    SHOWN(text));
	}
	if (span < 0) {
		return fail(error,
			    "the range \"%s\" is reversed; it is FROM:TO:STEP, from low to high",
			    SHOWN(text));
	}
	if (step->digits <= 0) {
		return fail(error, "the range \"%s\" is empty; its step must be above 0",
			    SHOWN(text));
	}
	if (span && step->digits > span) {
		return fail(error,
			    "the step of \"%s\" is longer than the range; it is FROM:TO:STEP",
			    SHOWN(text));
	}
	return span / step->digits < SWEEP_MAX_POINTS ||
	       fail(error, "\"%s\" has %" PRId64 " points, and a sweep at most %d", SHOWN(text),
		    span / step->digits + 1, SWEEP_MAX_POINTS);
}

static bool add_value(json_t *axes, const struct option_row *row, const char *text,
		      struct error *error)
{
	json_t *values = json_object_get(axes, row->help.name);

	if (!option_set(NULL, row->help.name, text, error)) {
		return false;
	}
	if (!values) {
		values = json_array();
		json_object_set_new(axes, row->help.name, values);
	}
	json_array_append_new(values, json_string(text));
	return json_array_size(values) <= SWEEP_MAX_POINTS ||
	       fail(error, "a sweep has at most %d points", SWEEP_MAX_POINTS);
}

static bool separates(const struct option_row *row, char character)
{
	return strchr(SWEEP_SEPARATORS, character) &&
	       !(row->literal && strchr(row->literal, character));
}

static bool is_swept(const struct option_row *row, const char *text)
{
	while (*text && !separates(row, *text)) {
		text++;
	}
	return *text;
}

bool sweep_add(json_t *axes, const char *name, const char *text, struct error *error)
{
	const struct option_row *row = option_row_named(name);
	struct exact from = { 0 };
	struct exact to = { 0 };
	struct exact step = { 0 };
	char value[64];

	if (!row || !is_swept(row, SWEEP_SEPARATORS)) {
		return row ? fail(error, "it cannot be swept")
			   : option_set(NULL, name, NULL, error);
	}
	if (!strchr(text, ':') || !separates(row, ':')) {
		return add_value(axes, row, text, error);
	}
	if (!check_range(text, &from, &to, &step, error)) {
		return false;
	}
	for (; from.digits <= to.digits; from.digits += step.digits) {
		format_exact(from, value, sizeof(value));
		if (!add_value(axes, row, value, error)) {
			return false;
		}
	}
	return true;
}

static bool add_list(json_t *axes, const struct option_row *row, const char *list,
		     struct error *error)
{
	const char *separators = separates(row, ',') ? ",;" : ";";
	char *copy = copy_text(list);
	char *rest = copy;
	bool ok = true;

	while (ok && rest) {
		char *item = strsep(&rest, separators);

		item += strspn(item, " ");
		for (size_t size = strlen(item); size && item[size - 1] == ' '; size--) {
			item[size - 1] = 0;
		}
		ok = *item ? sweep_add(axes, row->help.name, item, error)
			   : fail(error, "the list \"%s\" has an empty value", SHOWN(list));
	}
	free(copy);
	return ok;
}

bool sweep_set(json_t *layer, json_t *axes, const char *name, const char *text, struct error *error)
{
	const struct option_row *row = option_row_named(name);

	if (axes && row) {
		json_object_del(axes, row->help.name);
	}
	if (!axes || !row || !text || !is_swept(row, text)) {
		return option_set(layer, name, text, error);
	}
	json_object_del(layer, row->help.name);
	return add_list(axes, row, text, error);
}

/* 0 for an axis that no curve can have, and more the better it suits. */
static size_t curve_merit(const char *name, const json_t *values)
{
	struct exact unit = { 0 };

	for (size_t i = 0; i < json_array_size(values); i++) {
		const char *text = json_string_value(json_array_get(values, i));
		struct exact number;

		if (!scan_exact(&text, &number) || *text || !share_unit(&unit, &number)) {
			return 0;
		}
		unit.digits |= number.digits;
	}
	if (json_array_size(values) < 2) {
		return 0;
	}
	return json_array_size(values) + (option_role(name) == ROLE_LEVEL ? SWEEP_MAX_POINTS : 0);
}

static bool add_axis(struct sweep_axes *axes, const char *name, const json_t *values,
		     struct error *error)
{
	struct grid *grid = &axes->grid;

	if (grid->axis_count == SWEEP_MAX_AXES) {
		return fail(error, "a sweep varies at most %d options", SWEEP_MAX_AXES);
	}
	axes->names[grid->axis_count] = name;
	axes->values[grid->axis_count] = values;
	grid->lengths[grid->axis_count++] = json_array_size(values);
	return true;
}

bool sweep_axes_read(const json_t *object, struct sweep_axes *axes, struct error *error)
{
	struct option_help option;
	const char *curve = NULL;
	size_t best = 0;

	*axes = (struct sweep_axes){ 0 };
	for (size_t i = 0; option_describe(i, &option); i++) {
		size_t merit = curve_merit(option.name, json_object_get(object, option.name));

		curve = merit > best ? option.name : curve;
		best = MAX(best, merit);
	}
	for (size_t i = 0; option_describe(i, &option); i++) {
		const json_t *values = json_object_get(object, option.name);

		if (values && option.name != curve && !add_axis(axes, option.name, values, error)) {
			return false;
		}
	}
	axes->has_curve = curve != NULL;
	if (curve && !add_axis(axes, curve, json_object_get(object, curve), error)) {
		return false;
	}
	return grid_points(&axes->grid) <= SWEEP_MAX_POINTS ||
	       fail(error, "that makes %zu points, and a sweep has at most %d",
		    grid_points(&axes->grid), SWEEP_MAX_POINTS);
}

const char *sweep_value(const struct sweep_axes *axes, size_t point, size_t axis)
{
	return json_string_value(
		json_array_get(axes->values[axis], grid_value(&axes->grid, point, axis)));
}

json_t *sweep_layer(const struct sweep_axes *axes, size_t point, const json_t *layer)
{
	json_t *copy = json_deep_copy(layer);

	for (size_t i = 0; i < axes->grid.axis_count; i++) {
		json_object_set_new(copy, axes->names[i], json_string(sweep_value(axes, point, i)));
	}
	return copy;
}

bool layer_gives(const json_t *layer, const char *name)
{
	const json_t *value = json_object_get(layer, name);

	return value && !json_is_null(value);
}

/* As `duration` replaces `frames`, and `ebnt` the level of either link. */
static bool replaces(const struct option_row *over, const struct option_row *row)
{
	over = over->stands_for ? option_row_named(over->stands_for) : over;
	row = row->stands_for ? option_row_named(row->stands_for) : row;
	return row == over || (row->size && row->offset >= over->offset &&
			       row->offset + row->size <= over->offset + over->size);
}

void layer_yield(json_t *layer, const json_t *over)
{
	const struct option_row *upper;
	const struct option_row *row;
	json_t *both = json_object_get(layer, "ebnt");

	/* `ec-ior` takes the forward link, and leaves the other to `ebnt`. */
	if (both && json_object_get(over, "ec-ior")) {
		json_object_update_missing_new(layer, json_pack("{sO}", "reverse-ebnt", both));
		json_object_del(layer, "ebnt");
	}
	if (json_object_get(over, "max-fer")) {
		limits_take_plain(layer, FIGURE_FER);
	}
	for (size_t i = 0; (upper = option_row_at(i)); i++) {
		const json_t *value = json_object_get(over, upper->help.name);
		/* Limits add up, and so do an object's members, which are tags. */
		const bool adds_up = json_is_object(value) || upper->type == &limits_type;

		for (size_t k = 0; value && !adds_up && (row = option_row_at(k)); k++) {
			if (replaces(upper, row)) {
				json_object_del(layer, row->help.name);
			}
		}
	}
}

void layer_cover(json_t *layer, const json_t *over)
{
	json_auto_t *copy = json_deep_copy(over);
	const struct option_row *row;

	layer_yield(layer, over);
	for (size_t i = 0; (row = option_row_at(i)); i++) {
		if (row->type == &limits_type && json_object_get(over, row->help.name)) {
			option_lay(layer, row, json_object_get(over, row->help.name));
			json_object_del(copy, row->help.name);
		}
	}
	json_object_update_recursive(layer, copy);
}
