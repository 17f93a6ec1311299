/* Lays the layers of options over each other, and checks the whole. */
#include <stdlib.h>
#include <string.h>

#include "config/option_types.h"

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
			return fail_key(error, option_row_at((size_t)index)->help.name,
					"given twice");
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

static bool is_given(const json_t *value)
{
	return value && !json_is_null(value);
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
				return fail_key(error, row->help.name,
						"give either %s or %s, not both", row->rivals[k],
						row->help.name);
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
		return fail_key(error, "profile",
				"there is no \"%s\"; profiles come from the daemon's "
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
	return blame(error, "profile");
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

/* What was asked for: the layers, and the options that they add up to. */
struct request {
	struct layer own;
	struct layer profile;
	struct layer defaults;
	struct run_options built_in;
	struct run_options asked;
};

static void fill_from_context(struct run_options *options, const struct option_context *context)
{
	if (options->clock == (enum run_clock)OPTION_FROM_CONTEXT) {
		options->clock = context->clock;
	}
	if (options->interface == INTERFACE_OF_PEER) {
		options->interface = context->interface;
	}
	if (options->interface == INTERFACE_OF_PEER && context->interface_of) {
		options->interface = context->interface_of(options, context->mobiles);
	}
	if (options->seed == (uint64_t)OPTION_FROM_CONTEXT) {
		options->seed = context->random & OPTION_MAX_SEED;
	}
	if (options->start_frame == OPTION_FROM_CONTEXT) {
		options->start_frame = options->clock == RUN_CLOCK_REAL ? context->system_frame
									: RUN_DEFAULT_START_FRAME;
	}
}

static bool read_request(const json_t *layer, const struct option_context *context,
			 struct request *request, struct error *error)
{
	struct run_options *asked = &request->asked;

	memset(request, 0, sizeof(*request));
	options_built_in(&request->built_in);
	*asked = request->built_in;
	if (!read_layer(layer, &request->own, error) ||
	    !read_layer(context->defaults, &request->defaults, error)) {
		return false;
	}
	const json_t *choice = layer_value(&request->own, "profile");

	if (!read_profile(choice ? choice : layer_value(&request->defaults, "profile"),
			  context->profiles, &request->profile, error) ||
	    !apply_layer(&request->defaults, asked, error) ||
	    !apply_layer(&request->profile, asked, error) ||
	    !apply_layer(&request->own, asked, error)) {
		return false;
	}
	fill_from_context(asked, context);
	/* Samples imply these two, whatever the defaults and the profile have for other runs. */
	if (runs_on_air(asked) && !is_given(layer_value(&request->own, "phy"))) {
		asked->phy = PHY_CHIPS;
	}
	if (runs_on_air(asked) && !is_given(layer_value(&request->own, "signalling"))) {
		asked->signalling = SIGNALLING_IN_BAND;
	}
	if (asked->rc[LINK_FORWARD]) {
		return true;
	}
	return context->take_preference
		       ? context->take_preference(asked, context->mobiles, error)
		       : fail_key(error, "rc",
				  "preferred is for a single run of a registered mobile");
}

/* The options that follow from a request, and for each row the condition that it fails, if any. */
struct outcome {
	struct run_options options;
	int64_t asked_frames; /* before they were rounded up to whole segments */
	const struct option_condition *unmet[OPTION_MAX_ROWS];
};

static bool derive(const struct request *request, struct outcome *outcome, struct error *error)
{
	struct run_options *options = &outcome->options;
	const struct option_row *row;

	*outcome = (struct outcome){ .options = request->asked };
	if (!run_options_choose(options, error)) {
		return false;
	}
	for (size_t i = 0; (row = option_row_at(i)); i++) {
		outcome->unmet[i] = condition_unmet(row->condition, options);
		if (outcome->unmet[i]) {
			memcpy(option_field(row, options),
			       option_const_field(row, &request->built_in), row->size);
		}
	}
	if (!run_options_complete(options, error)) {
		return false;
	}
	outcome->asked_frames = options->frames;
	options->frames = (options->frames + SEGMENT_FRAMES - 1) / SEGMENT_FRAMES * SEGMENT_FRAMES;
	return true;
}

/* Such as `ebnt: none` on a circuit, or a stored run's Eb/Nt beside the ec-ior that gave it. */
static bool restates(const struct option_row *row, const json_t *value,
		     const struct run_options *options)
{
	json_auto_t *in_force = row->type->write(row, options);
	struct run_options given = *options;
	struct run_options stated = *options;
	struct error ignored;

	option_apply_value(row, value, &given, &ignored);
	option_apply_value(row, in_force, &stated, &ignored);
	return memcmp(option_field(row, &given), option_field(row, &stated), row->size) == 0;
}

/* False if row `index` of the layer asks for something that the run will not do. */
static bool has_effect(const struct layer *layer, size_t index, const struct outcome *outcome,
		       struct error *why)
{
	const struct option_condition *unmet = outcome->unmet[index];
	const struct option_row *row = option_row_at(index);
	const json_t *value = layer->values[index];

	if (!unmet || !is_given(value) ||
	    (row->impairs && restates(row, value, &outcome->options))) {
		return true;
	}
	return unmet->refusal ? fail_key(why, row->help.name, "%s", unmet->refusal)
			      : fail_key(why, row->help.name, "this has no effect without %s",
					 unmet->needs);
}

/* Whether a verdict would be of an easier test than was asked for, if it went without the row. */
static bool is_missed(const struct option_row *row, const struct run_options *options)
{
	return row->impairs && criteria_have_limit(&options->criteria) && !run_is_impaired(options);
}

/*
 * Defaults and profiles may hold options for other runs. But under a limit, an impairment of theirs
 * that the run goes without must leave it another, and a profile may lose nothing but a level.
 */
static bool check_inherited(const struct request *request, size_t index,
			    const struct outcome *outcome, struct error *error)
{
	const struct option_row *row = option_row_at(index);
	bool from_profile = request->profile.values[index];
	bool is_needed = is_missed(row, &outcome->options) ||
			 (from_profile && row->impairs && row->role != ROLE_LEVEL &&
			  criteria_have_limit(&outcome->options.criteria));
	bool was_set_aside = request->own.values[index] ||
			     memcmp(option_const_field(row, &request->asked),
				    option_const_field(row, &request->built_in), row->size) == 0;

	if (!is_needed || was_set_aside ||
	    has_effect(from_profile ? &request->profile : &request->defaults, index, outcome,
		       error)) {
		return true;
	}
	return fail_key(error, row->help.name,
			"%s. It comes from the %s; for a verdict without it, set it to %s",
			error_detail(error), from_profile ? "profile" : "defaults", row->fallback);
}

bool options_resolve(const json_t *layer, const struct option_context *context,
		     struct run_options *options, int64_t *asked_frames, struct error *error)
{
	struct request request;
	struct outcome outcome;

	if (!read_request(layer, context, &request, error) || !derive(&request, &outcome, error)) {
		return false;
	}
	for (size_t i = 0; option_row_at(i); i++) {
		if (!has_effect(&request.own, i, &outcome, error) ||
		    !check_inherited(&request, i, &outcome, error)) {
			return false;
		}
	}
	*options = outcome.options;
	*asked_frames = outcome.asked_frames;
	return run_options_check(options, error);
}

bool options_check_profile(const json_t *profile, const struct option_context *context,
			   struct error *error)
{
	struct request request;
	struct outcome outcome;
	bool ok = read_request(profile, context, &request, error) &&
		  derive(&request, &outcome, error);

	for (size_t i = 0; ok && option_row_at(i); i++) {
		ok = outcome.unmet[i] == &with_fading ||
		     has_effect(&request.own, i, &outcome, error);
	}
	return ok && run_options_check(&outcome.options, error);
}

json_t *options_without_effect(const json_t *layer, const struct option_context *context)
{
	json_t *reasons = json_object();
	struct request request;
	struct outcome outcome;
	struct error why;
	bool known =
		read_request(layer, context, &request, &why) && derive(&request, &outcome, &why);

	for (size_t i = 0; known && option_row_at(i); i++) {
		/* Only `phy: ideal` or `ebnt: none` asks for a verdict on a clean link. */
		bool can_go = !is_missed(option_row_at(i), &outcome.options) ||
			      outcome.options.phy == PHY_IDEAL || outcome.unmet[i] == &with_fading;

		if (can_go && !has_effect(&request.own, i, &outcome, &why)) {
			json_object_set_new(reasons, why.key, json_string(why.text));
		}
	}
	return reasons;
}

bool options_from_stored(const json_t *stored, struct run_options *options, struct error *error)
{
	const struct option_context local = { .clock = RUN_CLOCK_FAST };
	struct request request;

	if (!read_request(stored, &local, &request, error)) {
		return false;
	}
	*options = request.asked;
	return run_options_choose(options, error) && run_options_complete(options, error);
}
