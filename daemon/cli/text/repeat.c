#include "daemon/cli/text/repeat.h"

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
static json_t *unspoken_options(const json_t *options)
{
	json_t *kind = kind_of_run(options);
	json_t *defaults = local_defaults(NULL);

	json_object_update_missing_new(defaults, kind_defaults(kind));
	json_decref(kind);
	/* Each follows from the other. */
	json_object_del(defaults, "sch-rate");
	json_object_del(defaults, "sch-mux");
	/* These change its default. */
	if (member_given(options, "fading") || member_given(options, "power-target-fer") ||
	    member_number(options, "inject-bursts") > 0 ||
	    member_number(options, "inject-slips") > 0 || member_integer(options, "slip-every")) {
		json_object_del(defaults, "error-model");
	}
	return defaults;
}

/* An Eb/Nt that follows from a level in other units. */
static bool is_worked_out(const json_t *options, const char *name)
{
	bool lab = member_given(options, "ec-ior");

	if (strcmp(name, "ebnt") == 0) {
		return member_given(options, "symbol-snr") ||
		       (lab && member_is(options, "link", "forward"));
	}
	return (lab && strcmp(name, "forward-ebnt") == 0) ||
	       (member_given(options, "sch-ec-ior") && strcmp(name, "sch-ebnt") == 0);
}

static bool is_implied(const json_t *options, const char *name)
{
	bool is_link_level = strcmp(name, "forward-ebnt") == 0 || strcmp(name, "reverse-ebnt") == 0;

	return option_role(name) == ROLE_BENCH || is_worked_out(options, name) ||
	       (is_link_level && !levels_differ(options));
}

/* A daemon has defaults of its own, so its command spells out every option. */
char *repeat_command(const json_t *run)
{
	const json_t *options = json_object_get(run, "options");
	bool recorded = peer_is_recording(member_text(run, "peer"));
	bool local = recorded || member_is(run, "peer", "local");
	json_t *defaults = local ? unspoken_options(options) : NULL;
	struct option_help option;
	char *text;
	size_t size;
	FILE *command = open_memstream(&text, &size);

	if (recorded) {
		fputs("tbsc iq measure", command);
		add_flag(command, NULL, member_text(run, "peer") + strlen(RECORDING_PEER));
	} else {
		fputs(local ? "tbsc run --local" : "tbsc run", command);
	}
	add_flag(command, local ? "esn" : "peer", member_text(run, "esn"));
	for (size_t i = 0; option_describe(i, &option); i++) {
		const json_t *value = json_object_get(options, option.name);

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
		const json_t *tags = json_object_get(options, "tag");

		if (member_given(tags, *name)) {
			add_flag(command, *name, member_text(tags, *name));
		}
	}
	fclose(command);
	json_decref(defaults);
	return text;
}
