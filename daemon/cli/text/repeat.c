#include "daemon/cli/text/repeat.h"

#include <stdio.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/cli/iq_flags.h"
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

static bool is_implied(const struct run_options *options, const json_t *layer, const char *name)
{
	bool is_link_level = strcmp(name, "forward-ebnt") == 0 || strcmp(name, "reverse-ebnt") == 0;

	return option_role(name) == ROLE_BENCH || !option_in_effect(options, name) ||
	       (is_link_level && json_object_get(layer, "ebnt") && !levels_differ(options));
}

/* A daemon has defaults of its own, so its command spells out every option. */
char *repeat_command(const struct run_record *run)
{
	const struct run_options *options = &run->options;
	bool recorded = peer_is_recording(run->report.peer);
	bool local = recorded || strcmp(run->report.peer, "local") == 0;
	json_auto_t *layer = local ? options_in_brief(options) : options_to_request(options);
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

		if (!value || is_implied(options, layer, option.name) ||
		    (recorded && !iq_takes(option.name))) {
			continue;
		}
		if (json_is_boolean(value)) {
			fprintf(command, " --%s%s", option.name,
				json_is_true(value) ? "" : "=false");
		} else {
			char room[REAL_TEXT_SIZE];

			add_flag(command, option.name, option_typed_text(option.name, value, room));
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
	return text;
}
