#include "storage/option_match.h"

#include <string.h>

#include "config/option_types.h"

static void add_value(json_t *match, const char *name, struct run_options *options)
{
	const struct option_row *row = option_row_named(name);

	if (!json_object_get(match, name)) {
		json_object_set_new(match, name, json_array());
	}
	options->frames = (options->frames + SEGMENT_FRAMES - 1) / SEGMENT_FRAMES * SEGMENT_FRAMES;
	json_array_append_new(json_object_get(match, name), row->type->write(row, options));
}

/* Each bearer has its own names for its rates. */
static bool add_bearer_rate(json_t *match, json_t *value, struct error *error)
{
	for (size_t i = 0; bearer_at(i); i++) {
		json_auto_t *layer =
			json_pack("{ss sO}", "bearer", bearer_at(i)->name, "bearer-rate", value);
		struct run_options options;

		if (options_from_stored(layer, &options, error) &&
		    option_in_effect(&options, "bearer-rate")) {
			add_value(match, "bearer-rate", &options);
		}
	}
	return json_object_get(match, "bearer-rate") ||
	       fail_key(error, "bearer-rate", "expected a rate that \"tbsc bearers\" lists");
}

/* A run stores `duration` as its frames, and `duty` and `burst` as its `markov`. */
static bool add_restated(json_t *match, const struct option_row *row, const json_t *layer,
			 const char *bearer, struct error *error)
{
	json_auto_t *whole = json_pack("{ss*}", "bearer", bearer);
	struct run_options options;

	json_object_update(whole, iterable(layer));
	if (!row->stands_for && !json_object_get(layer, "duty")) {
		return fail_key(error, row->help.name, "this chooses runs only together with duty");
	}
	if (!row->stands_for) {
		json_object_set_new(whole, "service", json_string("tdso"));
	}
	if (!options_from_stored(whole, &options, error)) {
		return false;
	}
	add_value(match, row->stands_for ? row->stands_for : "markov", &options);
	return true;
}

static bool add_option(json_t *match, const char *name, const json_t *layer, const char *bearer,
		       struct error *error)
{
	const struct option_row *row = option_row_named(name);
	json_t *value = json_object_get(layer, name);
	struct run_options options;

	if (!row) {
		return fail_unknown_option(error, name);
	}
	if (json_is_null(value) ||
	    (json_is_string(value) && same_name(json_string_value(value), "auto"))) {
		return fail_key(error, name, "expected the value that the runs had");
	}
	if (!options_from_stored(NULL, &options, error) ||
	    !option_apply_value(row, value, &options, error)) {
		return false;
	}
	if (row->type == &bearer_rate_type) {
		return add_bearer_rate(match, value, error);
	}
	if (!row->type->write) {
		return add_restated(match, row, layer, bearer, error);
	}
	add_value(match, row->help.name, &options);
	return true;
}

json_t *options_to_match(const json_t *layer, const char *bearer, struct error *error)
{
	json_auto_t *match = json_object();
	const char *name;
	json_t *value;

	json_object_foreach (iterable(layer), name, value) {
		if (!add_option(match, name, layer, bearer, error)) {
			return NULL;
		}
	}
	return json_incref(match);
}
