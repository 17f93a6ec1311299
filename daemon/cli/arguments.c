/* Not getopt_long(), which takes abbreviations that the next new flag would break. */
#include "daemon/cli/arguments.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/config.h"
#include "config/option_syntax.h"
#include "config/sweep.h"
#include "config/values.h"
#include "engines/base/buffer.h"

const struct flag global_flags[] = {
	{ "socket", "PATH",
	  "the daemon's control socket (default: $TBSC_SOCKET, or " CONFIG_DEFAULT_CONTROL ")",
	  's' },
	{ "db", "FILE", "a history file to use instead of the daemon's", 0 },
	{ "json", NULL, "print one JSON object a line", 0 },
	{ "help", NULL, "print help and exit", 'h' },
	{ "version", NULL, "print the version and exit", 0 },
	{ 0 },
};

struct parser {
	struct invocation *invocation;
	const struct command *const *commands;
	char **next;
	struct error *error;
};

bool flag_at(const struct command *command, size_t index, struct known_flag *known)
{
	const struct flag *lists[] = { global_flags, command ? command->flags : NULL };
	struct option_help option;

	for (size_t i = 0; i < ARRAY_SIZE(lists); i++) {
		for (const struct flag *flag = lists[i]; flag && flag->name; flag++) {
			if (index-- == 0) {
				*known = (struct known_flag){ *flag, false };
				return true;
			}
		}
	}
	if (!command || !(command->takes_run_options || command->filters_by_options) ||
	    !option_describe(index, &option)) {
		return false;
	}
	*known = (struct known_flag){ { option.name, option.argument, option.text, 0 },
				      command->takes_run_options };
	return true;
}

bool flag_find(const struct command *command, const char *spelling, struct known_flag *known)
{
	for (size_t i = 0; flag_at(command, i, known); i++) {
		if (spelling[1] == '-' ? strcmp(spelling + 2, known->flag.name) == 0
				       : spelling[1] == known->flag.letter && !spelling[2]) {
			return true;
		}
	}
	return false;
}

static void add_name(struct buffer *names, const char *name)
{
	buffer_append(names, &name, sizeof(name));
}

/* Releases `names`. */
static const char *take_closest(struct buffer *names, const char *word)
{
	add_name(names, NULL);
	const char *closest = closest_name(word, (const void *)buffer_data(names));

	buffer_release(names);
	return closest;
}

static bool refuse_flag(const struct parser *parser, const char *spelling)
{
	const struct command *command = parser->invocation->command;
	struct buffer names = { 0 };
	struct known_flag known;

	for (size_t i = 0; !command && parser->commands[i]; i++) {
		if (flag_find(parser->commands[i], spelling, &known)) {
			return fail(parser->error, "%s goes after the command, as in 'tbsc %s %s'",
				    spelling, parser->commands[i]->name, spelling);
		}
	}
	for (size_t i = 0; flag_at(command, i, &known); i++) {
		add_name(&names, known.flag.name);
	}
	const char *closest = take_closest(&names, spelling + strspn(spelling, "-"));

	if (closest) {
		return fail(parser->error, "unknown flag %s; did you mean --%s?", spelling,
			    closest);
	}
	return fail(parser->error, "unknown flag %s; see 'tbsc %s%s--help'", spelling,
		    command ? command->name : "", command ? " " : "");
}

static void add_value(json_t *flags, const char *name, const char *value)
{
	if (!json_object_get(flags, name)) {
		json_object_set_new(flags, name, json_array());
	}
	/* Unchecked, because a path need not be UTF-8. */
	json_array_append_new(json_object_get(flags, name), json_string_nocheck(value));
}

static bool store_flag(const struct parser *parser, const struct known_flag *known,
		       const char *value)
{
	struct invocation *invocation = parser->invocation;

	if (!known->is_run_option) {
		add_value(invocation->flags, known->flag.name, value);
		return true;
	}
	json_t *axes = invocation->command->takes_axes ? invocation->axes : NULL;

	return sweep_set(invocation->options, axes, known->flag.name, value, parser->error) ||
	       blame_flag(parser->error, known->flag.name);
}

static bool take_flag(struct parser *parser, const char *argument)
{
	int length = (int)strcspn(argument, "=");
	const char *value = argument[length] ? argument + length + 1 : NULL;
	struct known_flag known;
	char spelling[64];

	snprintf(spelling, sizeof(spelling), "%.*s", length, argument);
	if (!flag_find(parser->invocation->command, spelling, &known)) {
		return refuse_flag(parser, spelling);
	}
	if (!known.flag.argument && known.is_run_option) {
		return store_flag(parser, &known, value ? value : "true");
	}
	if (!known.flag.argument) {
		return value ? fail(parser->error, "%s takes no value", spelling)
			     : store_flag(parser, &known, "");
	}
	if (!value && *parser->next && strncmp(*parser->next, "--", 2) != 0) {
		value = *parser->next++;
	}
	if (!value || !*value) {
		return fail(parser->error, "%s needs a value: --%s %s", spelling, known.flag.name,
			    known.flag.argument);
	}
	return store_flag(parser, &known, value);
}

static bool take_command(const struct parser *parser, const char *word)
{
	struct buffer names = { 0 };

	if (strcmp(word, "help") == 0) {
		add_value(parser->invocation->flags, "help", "");
		return true;
	}
	for (size_t i = 0; parser->commands[i]; i++) {
		if (strcmp(word, parser->commands[i]->name) == 0) {
			parser->invocation->command = parser->commands[i];
			buffer_release(&names);
			return true;
		}
		add_name(&names, parser->commands[i]->name);
	}
	const char *closest = take_closest(&names, word);

	if (closest) {
		return fail(parser->error, "unknown command \"%s\"; did you mean %s?", SHOWN(word),
			    closest);
	}
	return fail(parser->error, "unknown command \"%s\"; see 'tbsc --help'", SHOWN(word));
}

static bool check_words(const struct invocation *invocation, struct error *error)
{
	const struct command *command = invocation->command;

	if (!command) {
		return fail(error, "no command given; see 'tbsc --help'");
	}
	if (invocation->word_count < command->min_words) {
		return fail(error, "usage: tbsc %s %s; see 'tbsc %s --help'", command->name,
			    command->words, command->name);
	}
	if (invocation->word_count > command->max_words) {
		return fail(error, "unexpected argument \"%s\"; see 'tbsc %s --help'",
			    SHOWN(invocation->words[command->max_words]), command->name);
	}
	return true;
}

static bool looks_like_flag(const char *argument)
{
	return argument[0] == '-' && argument[1] && argument[1] != '=' &&
	       !isdigit((unsigned char)argument[1]);
}

static const char *choose_socket(const struct invocation *invocation)
{
	const char *path = flag_value(invocation, "socket");

	path = path ? path : getenv("TBSC_SOCKET");
	return path && *path ? path : CONFIG_DEFAULT_CONTROL;
}

bool arguments_parse(struct invocation *invocation, const struct command *const *commands,
		     char **arguments, struct error *error)
{
	struct parser parser = { invocation, commands, arguments, error };
	bool flags_ended = false;

	/* The words are gathered at the front of `arguments`, behind the parser. */
	*invocation = (struct invocation){ .flags = json_object(), .options = json_object() };
	invocation->axes = json_object();
	invocation->words = arguments;
	while (*parser.next) {
		char *argument = *parser.next++;

		if (!flags_ended && strcmp(argument, "--") == 0) {
			flags_ended = true;
		} else if (!flags_ended && looks_like_flag(argument)) {
			if (!take_flag(&parser, argument)) {
				return false;
			}
		} else if (invocation->command) {
			invocation->words[invocation->word_count++] = argument;
		} else if (!take_command(&parser, argument)) {
			return false;
		}
	}
	invocation->socket = choose_socket(invocation);
	invocation->database = flag_value(invocation, "db");
	invocation->json = flag_value(invocation, "json") != NULL;
	return flag_value(invocation, "help") || flag_value(invocation, "version") ||
	       check_words(invocation, error);
}

void arguments_release(struct invocation *invocation)
{
	json_decref(invocation->flags);
	json_decref(invocation->options);
	json_decref(invocation->axes);
}
