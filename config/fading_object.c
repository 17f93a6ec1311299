#include "config/fading_object.h"

#include "config/fading_syntax.h"
#include "config/option_types.h"

/* The first are the rows of fading_figures. */
enum { SPEED, CARRIER, DOPPLER, PROFILE = FADING_FIGURES, PATHS, KEY_COUNT };

/* Sorts an object's members by `names`, in any spelling. All but `list` are single values. */
static bool take_members(json_t *object, const char *const *names, int list, json_t **members,
			 const json_t **culprit, struct error *error)
{
	char room[REAL_TEXT_SIZE];
	struct error cause;
	const char *name;
	json_t *value;
	int index;

	json_object_foreach (object, name, value) {
		*culprit = value;
		if (!parse_choice(name, names, &index, &cause)) {
			fail(&cause, "key \"%s\"", SHOWN(name));
			return fail_unknown(error, cause.text, names, name);
		}
		if (members[index]) {
			return fail(error, "%s: given twice", name);
		}
		if (index == list ? !json_array_size(value) : !option_value_text(value, room)) {
			return fail(error, "%s: expected %s", name,
				    index == list ? "a list of paths" : "a single value");
		}
		members[index] = value;
	}
	*culprit = object;
	return true;
}

static bool read_path(json_t *path, struct fading_options *fading, const json_t **culprit,
		      struct error *error)
{
	static const char *const names[] = { "delay-us", "power-db", NULL };
	char rooms[2][REAL_TEXT_SIZE];
	json_t *members[2] = { 0 };

	if (!take_members(path, names, -1, members, culprit, error)) {
		return false;
	}
	if (!members[0] || !members[1]) {
		return fail(error,
			    "path %zu: expected both keys, as in {delay-us: 2, power-db: -3}",
			    fading->path_count + 1);
	}
	return fading_add_path(fading, option_value_text(members[0], rooms[0]),
			       option_value_text(members[1], rooms[1]), error);
}

static bool read_kind(json_t *const *members, struct fading_options *fading, const json_t **culprit,
		      struct error *error)
{
	char room[REAL_TEXT_SIZE];
	int kind = FADING_NONE;

	if (!members[PROFILE] == !members[PATHS]) {
		return fail(error, "give either a profile, such as rayleigh, or paths");
	}
	if (members[PROFILE]) {
		*culprit = members[PROFILE];
		bool ok =
			parse_choice(option_value_text(*culprit, room), fading_names, &kind, error);

		fading->kind = (enum fading_kind)kind;
		return ok;
	}
	for (size_t i = 0; i < json_array_size(members[PATHS]); i++) {
		if (!read_path(json_array_get(members[PATHS], i), fading, culprit, error)) {
			return false;
		}
	}
	return true;
}

static bool spell(json_t *object, struct buffer *line, const json_t **culprit, struct error *error)
{
	const char *names[KEY_COUNT + 1] = { [PROFILE] = "profile", [PATHS] = "paths" };
	json_t *members[KEY_COUNT] = { 0 };
	struct run_options options = { 0 };
	char room[REAL_TEXT_SIZE];

	for (size_t i = 0; i < FADING_FIGURES; i++) {
		names[i] = fading_figures[i].option;
	}
	if (!take_members(object, names, PATHS, members, culprit, error) ||
	    !read_kind(members, &options.fading, culprit, error)) {
		return false;
	}
	fading_append_kind(line, &options.fading);
	for (size_t i = 0; i < FADING_FIGURES; i++) {
		const struct option_row *row = option_row_named(names[i]);
		const char *text = option_value_text(members[i], room);

		*culprit = members[i];
		if (!text || (row->word && same_name(text, row->word))) {
			continue;
		}
		if (!fading_set_figure(&options, names[i], text, error)) {
			return false;
		}
		if (i == DOPPLER && (members[SPEED] || members[CARRIER])) {
			return fail(error,
				    "give either doppler-hz or a speed and carrier, not both");
		}
		fading_append(line, "@", *(double *)option_field(row, &options),
			      fading_figures[i].unit);
	}
	return true;
}

char *fading_spell(json_t *object, const json_t **culprit, struct error *error)
{
	struct buffer line = { 0 };
	char *text = NULL;

	if (spell(object, &line, culprit, error)) {
		buffer_append(&line, "", 1);
		text = copy_text((const char *)buffer_data(&line));
	}
	buffer_release(&line);
	return text;
}
