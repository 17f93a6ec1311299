/* Lays the layers of options over each other, and checks the whole. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/option_table.h"
#include "config/option_values.h"
#include "config/values.h"
#include "engines/setup/bearer_rules.h"

/* A layer's values by row. */
struct layer {
	const json_t *values[OPTION_MAX_ROWS];
};

static bool read_layer(const json_t *object, struct layer *layer, struct error *error)
{
	const char *name;
	json_t *value;

	*layer = (struct layer){ 0 };
	if (object && !json_is_object(object)) {
		return fail(error, "expected the run options as an object");
	}
	json_object_foreach (iterable(object), name, value) {
		int index = option_index(name);

		if (index < 0) {
			return fail_unknown_option(error, name);
		}
		if (layer->values[index]) {
			return fail(error, "%s: given twice", name);
		}
		layer->values[index] = value;
	}
	return true;
}

static const json_t *layer_value(const struct layer *layer, const char *name)
{
	int index = option_index(name);

	return index < 0 ? NULL : layer->values[index];
}

static bool apply_layer(const struct layer *layer, struct run_options *options, struct error *error)
{
	const struct option_row *row;

	for (size_t i = 0; (row = option_row_at(i)); i++) {
		if (!layer->values[i]) {
			continue;
		}
		for (size_t k = 0; k < ARRAY_SIZE(row->rivals) && row->rivals[k]; k++) {
			if (layer_value(layer, row->rivals[k])) {
				return fail(error, "%s: give either %s or %s, not both",
					    row->help.name, row->rivals[k], row->help.name);
			}
		}
		if (!option_apply_value(row, layer->values[i], options, error)) {
			return false;
		}
	}
	/* A bearer that has a service of its own replaces that of the layers below. */
	if (layer_value(layer, "bearer") && !layer_value(layer, "service") &&
	    !options->bearer->multiplexed) {
		options->service = NULL;
	}
	return true;
}

static bool fail_unknown_profile(struct error *error, const json_t *profiles, const char *wanted)
{
	size_t count = 0;
	struct error cause;
	const char *name;
	json_t *profile;

	if (json_object_size(profiles) == 0) {
		return fail(error,
			    "profile: there is no \"%s\"; profiles come from the daemon's "
			    "configuration, and there are none here",
			    SHOWN(wanted));
	}
	const char **names = allocate((json_object_size(profiles) + 1) * sizeof(*names));

	json_object_foreach (iterable(profiles), name, profile) {
		names[count++] = name;
	}
	fail(&cause, "name \"%s\"", SHOWN(wanted));
	fail_unknown(error, cause.text, names, wanted);
	free(names);
	cause = *error;
	return fail(error, "profile: %s", cause.text);
}

/* Fills `layer` if `choice` names a profile. */
static bool read_profile(const json_t *choice, const json_t *profiles, struct layer *layer,
			 struct error *error)
{
	char room[REAL_TEXT_SIZE];
	const char *wanted = option_value_text(choice, room);
	const char *name;
	json_t *profile;

	if (!wanted || same_name(wanted, "none")) {
		return true;
	}
	json_object_foreach (iterable(profiles), name, profile) {
		if (same_name(name, wanted)) {
			return read_layer(profile, layer, error);
		}
	}
	return fail_unknown_profile(error, profiles, wanted);
}

static bool apply_layers(const struct layer *top, const struct option_context *context,
			 struct run_options *options, struct error *error)
{
	struct layer defaults;
	struct layer profile = { 0 };

	for (size_t i = 0; option_row_at(i); i++) {
		if (!option_apply_text(option_row_at(i), NULL, options, error)) {
			return false;
		}
	}
	if (!read_layer(context->defaults, &defaults, error)) {
		return false;
	}
	const json_t *choice = layer_value(top, "profile");

	return read_profile(choice ? choice : layer_value(&defaults, "profile"), context->profiles,
			    &profile, error) &&
	       apply_layer(&defaults, options, error) && apply_layer(&profile, options, error) &&
	       apply_layer(top, options, error);
}

static void fill_from_context(struct run_options *options, const struct option_context *context)
{
	if (options->clock == (enum run_clock)OPTION_FROM_CONTEXT) {
		options->clock = context->clock;
	}
	if (options->level == LEVEL_OF_PEER) {
		options->level = context->level;
	}
	if (options->seed == (uint64_t)OPTION_FROM_CONTEXT) {
		options->seed = context->random & OPTION_MAX_SEED;
	}
	if (options->start_frame == OPTION_FROM_CONTEXT) {
		options->start_frame = options->clock == RUN_CLOCK_REAL ? context->system_frame
									: RUN_DEFAULT_START_FRAME;
	}
}

/* Resolved options state a level both as it was given and as the Eb/Nt that it amounts to. */
static bool check_level(const struct option_row *row, const json_t *value,
			const struct run_options *options, struct error *error)
{
	struct run_options asked = *options;

	option_apply_value(row, value, &asked, error);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (isfinite(options->symbol_snr_db) && run_measures(options, link) &&
		    asked.ebnt_db[link] != options->ebnt_db[link]) {
			return fail(error, "%s: give either %s or symbol-snr, not both",
				    row->help.name, row->help.name);
		}
	}
	/* With both links, `ebnt` is left to the reverse one. */
	bool spare = row->size > sizeof(double) && options->link == LINKS_BOTH;

	if (!isnan(options->lab.ec_ior_db) && !spare &&
	    asked.ebnt_db[LINK_FORWARD] != options->ebnt_db[LINK_FORWARD]) {
		return fail(error, "%s: give either %s or ec-ior, not both", row->help.name,
			    row->help.name);
	}
	if (!isnan(options->lab.sch_ec_ior_db) && asked.sch.ebnt_db != options->sch.ebnt_db) {
		return fail(error, "sch-ebnt: give either sch-ebnt or sch-ec-ior, not both");
	}
	return true;
}

static bool has_effect(const struct option_row *row, const json_t *value,
		       const struct run_options *options, struct error *why)
{
	if (!option_applies(row, options)) {
		return fail(why, "%s: this has no effect without %s", row->help.name,
			    row->condition->text);
	}
	if (options->phy != PHY_IDEAL) {
		return true;
	}
	/* Completing has dropped all noise and fading, so any that is there now is this option's.
	 */
	struct run_options asked = *options;

	option_apply_value(row, value, &asked, why);
	return !run_has_noise_or_fading(&asked) ||
	       fail(why, "%s has no effect at phy ideal, where bits pass untouched; use phy coded",
		    row->help.name);
}

static bool is_given(const json_t *value)
{
	return value && !json_is_null(value);
}

/* Defaults and profiles may hold options for other services, but a request means what it says. */
static bool check_request(const struct layer *request, const struct run_options *options,
			  struct error *error)
{
	const struct option_row *row;

	for (size_t i = 0; (row = option_row_at(i)); i++) {
		const json_t *value = request->values[i];

		if (is_given(value) &&
		    (!has_effect(row, value, options, error) ||
		     (row->role == ROLE_LEVEL && !check_level(row, value, options, error)))) {
			return false;
		}
	}
	return true;
}

/* Also reads the request into `top`. */
static bool complete(const json_t *request, const struct option_context *context, struct layer *top,
		     struct run_options *options, struct error *error)
{
	memset(options, 0, sizeof(*options));
	if (!read_layer(request, top, error) || !apply_layers(top, context, options, error)) {
		return false;
	}
	fill_from_context(options, context);
	return run_options_complete(options, error);
}

bool options_from_stored(const json_t *stored, struct run_options *options, struct error *error)
{
	struct layer top;

	return complete(stored, &(struct option_context){ 0 }, &top, options, error);
}

json_t *options_without_effect(const json_t *request, const struct option_context *context)
{
	json_t *reasons = json_object();
	const struct option_row *row;
	struct run_options options;
	struct layer top;
	struct error why;
	bool known = complete(request, context, &top, &options, &why);

	for (size_t i = 0; known && (row = option_row_at(i)); i++) {
		if (is_given(top.values[i]) && !has_effect(row, top.values[i], &options, &why)) {
			json_object_set_new(reasons, row->help.name, json_string(why.text));
		}
	}
	return reasons;
}

bool options_resolve(const json_t *request, const struct option_context *context,
		     struct run_options *options, int64_t *asked_frames, struct error *error)
{
	struct layer top;

	if (!complete(request, context, &top, options, error)) {
		return false;
	}
	*asked_frames = options->frames;
	options->frames = (options->frames + SEGMENT_FRAMES - 1) / SEGMENT_FRAMES * SEGMENT_FRAMES;
	return check_request(&top, options, error) && run_options_check(options, error);
}
