/*
 * On one line, fading is a name or paths such as 0us:0dB/3us:-6dB. Figures for the options that go
 * with it may follow, each after an @ and known by its unit: rician@200Hz@9dB.
 */
#include "config/fading_syntax.h"

#include <stdlib.h>
#include <string.h>

#include "config/option_types.h"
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

	if (fading->path_count == FADING_MAX_PATHS) {
		return fail(error, "there are at most %d paths", FADING_MAX_PATHS);
	}
	fading->kind = FADING_OWN_PATHS;
	fading->path_count++;
	if (!parse_quantity(delay, "us", 0, FADING_MAX_DELAY_US, &path->delay_us, error) ||
	    !parse_decibels(power, -MAX_POWER_DB, MAX_POWER_DB, &path->power_db, error)) {
		return error_prefix(error, "path %zu: ", fading->path_count);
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

	if (!row->type->parse(row, text, options, error)) {
		return blame(error, name);
	}
	return row->condition->holds(options) ||
	       fail(error, "%s has no effect without %s", name, row->condition->needs);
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
	json_auto_t *number = json_real(value);
	const char *parts[] = { before, option_value_text(number, room), unit };

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		buffer_append(line, parts[i], strlen(parts[i]));
	}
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

/* In km/h or as a Doppler shift, of which the later counts. */
static bool parse_speed(const struct option_row *row, const char *text, struct run_options *options,
			struct error *error)
{
	options->fading.by_doppler = option_field(row, options) == &options->fading.doppler_hz;
	return quantity_type.parse(row, text, options, error);
}

const struct option_type fading_type = { parse_fading, write_fading };
const struct option_type speed_type = { parse_speed, option_write_real };
