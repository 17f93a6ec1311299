/* Resolved options as JSON: to store them, to ask for them again, and to tell them briefly. */
#include <string.h>

#include "config/option_types.h"

json_t *options_to_json(const struct run_options *options)
{
	json_t *layer = json_object();
	const struct option_row *row;

	for (size_t i = 0; (row = option_row_at(i)); i++) {
		if (row->type->write && condition_lists(row->condition, options)) {
			json_object_set_new_nocheck(layer, row->help.name,
						    row->type->write(row, options));
		}
	}
	return layer;
}

bool option_in_effect(const struct run_options *options, const char *name)
{
	return !condition_unmet(option_row_named(name)->condition, options);
}

json_t *option_to_json(const struct run_options *options, const char *name)
{
	const struct option_row *row = option_row_named(name);

	return condition_lists(row->condition, options) ? row->type->write(row, options) : NULL;
}

json_t *options_to_request(const struct run_options *options)
{
	json_t *layer = json_object();
	const struct option_row *row;

	for (size_t i = 0; (row = option_row_at(i)); i++) {
		bool applies = !condition_unmet(row->condition, options);

		if (!row->type->write || !(applies || row->impairs)) {
			continue;
		}
		json_auto_t *value = applies ? row->type->write(row, options) : json_null();

		/* Limits would be added to those of the defaults. */
		if (row->type == &limits_type) {
			option_lay(layer, row, json_null());
		}
		option_lay(layer, row, value);
	}
	return layer;
}

static bool gives(const json_t *layer, const json_t *wanted)
{
	struct run_options options;
	struct error ignored;

	if (!options_from_stored(layer, &options, &ignored)) {
		return false;
	}
	json_auto_t *got = options_to_request(&options);

	return json_equal(got, wanted);
}

/* Whether a value is what the row's built-in one gives in every run. */
static bool is_built_in(const struct option_row *row, const json_t *value,
			const struct run_options *built_in)
{
	if (json_is_null(value) || !row->fallback || strcmp(row->fallback, "auto") == 0) {
		return json_is_null(value);
	}
	json_auto_t *usual = row->type->write(row, built_in);

	return json_equal(value, usual);
}

json_t *options_in_brief(const struct run_options *options)
{
	json_auto_t *wanted = options_to_request(options);
	json_t *brief = json_object();
	struct run_options built_in;
	size_t count = 0;

	options_built_in(&built_in);
	for (const struct option_row *row; (row = option_row_at(count)); count++) {
		json_t *value = json_object_get(wanted, row->help.name);

		if (value && !is_built_in(row, value, &built_in)) {
			json_object_set_new(brief, row->help.name, row->type->write(row, options));
		}
	}
	/* From the last, so that `ebnt` stays rather than each link's, and sch-rate than sch-mux.
	 */
	while (count--) {
		const struct option_row *row = option_row_at(count);

		if (row->role < ROLE_SAMPLE && json_object_get(brief, row->help.name)) {
			json_auto_t *shorter = json_copy(brief);

			json_object_del(shorter, row->help.name);
			if (gives(shorter, wanted)) {
				json_object_del(brief, row->help.name);
			}
		}
	}
	return brief;
}
