/*
 * On one line, fading is a name or paths such as 0us:0dB/3us:-6dB. Figures for the options that go
 * with it may follow, each after an @ and known by its unit: rician@200Hz@9dB.
 */
#include "config/fading_syntax.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/common_syntax.h"
#include "config/values.h"

#define MAX_POWER_DB 60

/* MHz comes before Hz, which it ends in. */
const struct fading_figure fading_figures[FADING_FIGURES] = {
	{ "speed-kmh", "km/h" },
	{ "carrier-mhz", "MHz" },
	{ "doppler-hz", "Hz" },
	{ "k-factor-db", "dB" },
};

bool fading_add_path(struct fading_options *fading, const char *delay, const char *power,
		     struct error *error)
{
	struct fading_path *path = &fading->paths[fading->path_count];
	struct error cause;

	if (fading->path_count == FADING_MAX_PATHS) {
		return fail(error, "there are at most %d paths", FADING_MAX_PATHS);
	}
	fading->kind = FADING_OWN_PATHS;
	fading->path_count++;
	if (!parse_quantity(delay, "us", 0, FADING_MAX_DELAY_US, &path->delay_us, &cause) ||
	    !parse_decibels(power, -MAX_POWER_DB, MAX_POWER_DB, &path->power_db, &cause)) {
		return fail(error, "path %zu: %s", fading->path_count, cause.text);
	}
	if (fading->path_count == 1 ? path->delay_us != 0 : path->delay_us <= path[-1].delay_us) {
		return fail(error, "path %zu: the delays start at 0 and rise from path to path",
			    fading->path_count);
	}
	return true;
}

static bool parse_kind(char *text, struct fading_options *fading, struct error *error)
{
	int kind = FADING_OWN_PATHS;

	fading->path_count = 0;
	if (!strchr(text, ':') && !parse_choice(text, fading_names, &kind, error)) {
		return fail(
			error,
			"expected none, cs0011-1 to cs0011-6, rayleigh, rician or paths such as "
			"0us:0dB/3us:-6dB, got \"%s\"",
			SHOWN(text));
	}
	fading->kind = (enum fading_kind)kind;
	while (kind == FADING_OWN_PATHS && text) {
		char *power = strsep(&text, "/,");
		const char *delay = strsep(&power, ":");

		if (!fading_add_path(fading, delay, power ? power : "", error)) {
			return false;
		}
	}
	return true;
}

bool fading_set_figure(struct run_options *options, const char *name, const char *text,
		       struct error *error)
{
	const struct option_row *row = option_row_named(name);
	struct error cause;

	if (!row->type->parse(row, text, options, &cause)) {
		return fail(error, "%s: %s", name, cause.text);
	}
	return row->condition->holds(options) ||
	       fail(error, "%s has no effect without %s", name, row->condition->text);
}

static bool parse_figure(const char *text, struct run_options *options, struct error *error)
{
	for (size_t i = 0; i < FADING_FIGURES; i++) {
		if (strcasestr(text, fading_figures[i].unit)) {
			return fading_set_figure(options, fading_figures[i].option, text, error);
		}
	}
	return fail(error, "expected a figure in km/h, MHz, Hz or dB after the @, got \"%s\"",
		    SHOWN(text));
}

static bool parse_fading(const struct option_row *row UNUSED, const char *text,
			 struct run_options *options, struct error *error)
{
	char *copy = copy_text(text);
	char *rest = copy;
	bool ok = parse_kind(strsep(&rest, "@"), &options->fading, error);

	while (ok && rest) {
		ok = parse_figure(strsep(&rest, "@"), options, error);
	}
	free(copy);
	return ok;
}

void fading_append(struct buffer *line, const char *before, double value, const char *unit)
{
	char room[REAL_TEXT_SIZE];
	json_t *number = json_real(value);
	const char *parts[] = { before, option_value_text(number, room), unit };

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		buffer_append(line, parts[i], strlen(parts[i]));
	}
	json_decref(number);
}

void fading_append_kind(struct buffer *line, const struct fading_options *fading)
{
	if (fading->kind != FADING_OWN_PATHS) {
		buffer_append(line, fading_names[fading->kind], strlen(fading_names[fading->kind]));
	}
	for (size_t i = 0; i < fading->path_count; i++) {
		fading_append(line, i ? "/" : "", fading->paths[i].delay_us, "us");
		fading_append(line, ":", fading->paths[i].power_db, "dB");
	}
}

static json_t *write_fading(const struct option_row *row UNUSED, const struct run_options *options)
{
	struct buffer line = { 0 };

	fading_append_kind(&line, &options->fading);
	json_t *text = options->fading.kind
			       ? json_stringn((const char *)buffer_data(&line), line.size)
			       : json_null();

	buffer_release(&line);
	return text;
}

/* The row's field is a number within the row's range. Its word stands for `instead`. */
static bool parse_field(const struct option_row *row, const char *text, const char *unit,
			double instead, struct run_options *options, struct error *error)
{
	double *field = option_field(row, options);

	*field = instead;
	return (row->word && same_name(text, row->word)) ||
	       parse_quantity(text, unit, (double)row->low, (double)row->high, field, error);
}

static bool parse_speed(const struct option_row *row, const char *text, struct run_options *options,
			struct error *error)
{
	options->fading.by_doppler = false;
	return parse_field(row, text, "km/h", 0, options, error);
}

static bool parse_doppler(const struct option_row *row, const char *text,
			  struct run_options *options, struct error *error)
{
	options->fading.by_doppler = true;
	return parse_field(row, text, "Hz", 0, options, error);
}

static bool parse_carrier(const struct option_row *row, const char *text,
			  struct run_options *options, struct error *error)
{
	return parse_field(row, text, "MHz", 0, options, error);
}

static bool parse_ratio(const struct option_row *row, const char *text, struct run_options *options,
			struct error *error)
{
	return parse_field(row, text, "dB", NAN, options, error);
}

static bool has_fading(const struct run_options *options)
{
	return options->fading.kind != FADING_NONE;
}

static bool has_speed(const struct run_options *options)
{
	return fading_is_own(&options->fading) && !options->fading.by_doppler;
}

static bool has_doppler(const struct run_options *options)
{
	return fading_is_own(&options->fading) && options->fading.by_doppler;
}

static bool has_carrier(const struct run_options *options)
{
	return has_fading(options) && !has_doppler(options);
}

static bool has_k_factor(const struct run_options *options)
{
	return options->fading.kind == FADING_RICIAN ||
	       (options->fading.kind == FADING_OWN_PATHS && !isnan(options->fading.k_factor_db));
}

const struct option_type fading_type = { parse_fading, write_fading };
const struct option_type speed_type = { parse_speed, option_write_real };
const struct option_type doppler_type = { parse_doppler, option_write_real };
const struct option_type carrier_type = { parse_carrier, option_write_real };
const struct option_type decibels_type = { parse_ratio, option_write_real };

#define OWN "fading rayleigh, rician or your own paths"

const struct option_condition with_radio = { run_can_fade, "a bearer that goes over the air" };
const struct option_condition with_speed = { has_speed, OWN };
const struct option_condition with_doppler = { has_doppler, OWN };
const struct option_condition with_carrier = { has_carrier, "fading at a speed in km/h" };
const struct option_condition with_k_factor = { has_k_factor, "fading rician or your own paths" };
const struct option_condition with_forward_cdma = { run_takes_ec_ior, "the forward link of cdma" };
const struct option_condition with_ec_ior = { run_in_lab_units, "ec-ior" };
const struct option_condition with_forward_sch = { run_takes_sch_ec_ior,
						   "ec-ior, an SCH and link forward" };
