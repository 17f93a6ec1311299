#include "daemon/cli/text/repeat.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/cli/iq/iq.h"
#include "daemon/cli/text/conditions_text.h"

static void add_flag(FILE *command, const char *name, const char *value)
{
	const char *plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+-./,:";

	fprintf(command, name ? " --%s " : " ", name);
	if (*value && !value[strspn(value, plain)]) {
		fputs(value, command);
		return;
	}
	/* The value came from a file, and the line is going to a shell. */
	fputc('\'', command);
	for (; *value; value++) {
		fputs(*value == '\'' ? "'\\''" : (char[]){ *value, 0 }, command);
	}
	fputc('\'', command);
}

json_t *local_defaults(const json_t *layer)
{
	const struct option_context context = { .clock = RUN_CLOCK_FAST };
	struct run_options options;
	struct error error;
	int64_t asked_frames;

	if (!options_resolve(layer, &context, &options, &asked_frames, &error)) {
		return NULL;
	}
	json_t *defaults = options_to_json(&options);

	json_object_del(defaults, "seed");
	json_object_del(defaults, "start-frame");
	return defaults;
}

json_t *kind_of_run(const json_t *options)
{
	return json_pack("{sO* sO* sO* sO*}", "service", json_object_get(options, "service"),
			 "bearer", json_object_get(options, "bearer"), "rc",
			 json_object_get(options, "rc"), "channels",
			 json_object_get(options, "channels"));
}

json_t *kind_defaults(const json_t *kind)
{
	json_t *defaults = local_defaults(kind);
	json_t *features = json_pack("{ss ss ss}", "phy", "chips", "power-control", "on",
				     "signalling", "in-band");
	json_t *added = local_defaults(features);
	json_t *usual = local_defaults(NULL);

	/* The features themselves never go without saying. */
	json_object_update(usual, features);
	for (void *at = json_object_iter(usual); at; at = json_object_iter_next(usual, at)) {
		json_object_del(added, json_object_iter_key(at));
	}
	json_object_update_missing_new(defaults, added);
	json_decref(usual);
	json_decref(features);
	return defaults;
}

/* The options of TDSO and of an SCH have defaults only in a run that has those. */
static json_t *unspoken_options(const struct run_options *options, const json_t *layer)
{
	const struct circuit_impairments *circuit = &options->circuit;
	json_t *kind = kind_of_run(layer);
	json_t *defaults = local_defaults(NULL);

	json_object_update_missing_new(defaults, kind_defaults(kind));
	json_decref(kind);
	/* Each follows from the other. */
	json_object_del(defaults, "sch-rate");
	json_object_del(defaults, "sch-mux");
	/* These change its default. */
	if (options->fading.kind != FADING_NONE || options->power.on || circuit->bursts > 0 ||
	    circuit->slips > 0 || circuit->slip_every) {
		json_object_del(defaults, "error-model");
	}
	return defaults;
}

/* An Eb/Nt that follows from a level in other units. */
static bool is_worked_out(const struct run_options *options, const char *name)
{
	bool lab = run_in_lab_units(options);

	if (strcmp(name, "ebnt") == 0) {
		return isfinite(options->symbol_snr_db) || (lab && options->link == LINKS_FORWARD);
	}
	return (lab && strcmp(name, "forward-ebnt") == 0) ||
	       (isfinite(options->lab.sch_ec_ior_db) && strcmp(name, "sch-ebnt") == 0);
}

static bool is_implied(const struct run_options *options, const char *name)
{
	bool is_link_level = strcmp(name, "forward-ebnt") == 0 || strcmp(name, "reverse-ebnt") == 0;

	return option_role(name) == ROLE_BENCH || is_worked_out(options, name) ||
	       (is_link_level && !levels_differ(options));
}

/* A daemon has defaults of its own, so its command spells out every option. */
char *repeat_command(const struct run_record *run)
{
	const struct run_options *options = &run->options;
	bool recorded = peer_is_recording(run->report.peer);
	bool local = recorded || strcmp(run->report.peer, "local") == 0;
	json_t *layer = options_to_json(options);
	json_t *defaults = local ? unspoken_options(options, layer) : NULL;
	struct option_help option;
	char *text;
	size_t size;
	FILE *command = open_memstream(&text, &size);

	if (recorded) {
		fputs("tbsc iq measure", command);
		add_flag(command, NULL, run->report.peer + strlen(RECORDING_PEER));
	} else {
		fputs(local ? "tbsc run --local" : "tbsc run", command);
	}
	add_flag(command, local ? "esn" : "peer", esn_text(run->report.esn).text);
	for (size_t i = 0; option_describe(i, &option); i++) {
		const json_t *value = json_object_get(layer, option.name);

		if (!value || is_implied(options, option.name) ||
		    (recorded && !iq_takes(option.name)) ||
		    json_equal(value, json_object_get(defaults, option.name))) {
			continue;
		}
		if (json_is_boolean(value)) {
			fprintf(command, " --%s%s", option.name,
				json_is_true(value) ? "" : "=false");
		} else {
			add_flag(command, option.name,
				 json_is_null(value) ? "none" : scalar(value).text);
		}
	}
	for (const char *const *name = iq_tagged_flags; recorded && *name; name++) {
		const char *value =
			json_string_value(json_object_get(json_object_get(layer, "tag"), *name));

		if (value) {
			add_flag(command, *name, value);
		}
	}
	fclose(command);
	json_decref(layer);
	json_decref(defaults);
	return text;
}
