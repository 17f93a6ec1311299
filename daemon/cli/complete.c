/*
 * What may come next on a command line, for completion.bash. Values come from the tables and from
 * what the help mentions, so that no list here can fall behind them.
 */
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/cli/arguments.h"
#include "engines/call/fault.h"
#include "engines/codec/codec.h"
#include "engines/conform/cases.h"

#define FILES "<file>"
#define BETWEEN_WORDS " ,;:.()\"'\n"
#define CHOICE "[a-z0-9_+-]+( \\(default\\))?"

typedef bool word_test(const char *word);

/* Prints the words of `text` that pass the test. "rc3 to rc9" stands for those between too. */
static void offer_words(const char *text, word_test *passes)
{
	char *copy = copy_text(text);
	char *rest = copy;

	for (char *word; (word = strsep(&rest, BETWEEN_WORDS));) {
		if (!*word || !passes(word)) {
			continue;
		}
		bool begins_range = rest && strncmp(rest, "to ", 3) == 0;
		char *last = word + strlen(word) - 1;

		puts(word);
		while (begins_range && *last >= '0' && *last < '9') {
			++*last;
			if (passes(word)) {
				puts(word);
			}
		}
	}
	free(copy);
}

static bool is_listed(const char *word)
{
	return strcmp(word, "or") != 0 && strcmp(word, "default") != 0;
}

/* For a help text that is just a list: "only pass, fail or undecided". */
static bool offer_listed(const char *help)
{
	regex_t list;
	regmatch_t found[3];

	if (regcomp(&list, "^(only |[^:]*: )?((" CHOICE ", )*" CHOICE " or " CHOICE ")$",
		    REG_EXTENDED) != 0) {
		out_of("memory");
	}
	bool is_list = regexec(&list, help, ARRAY_SIZE(found), found, 0) == 0;

	regfree(&list);
	if (is_list) {
		offer_words(help + found[2].rm_so, is_listed);
	}
	return is_list;
}

/* Those of the bearer that the line has named, or else of all. */
static void offer_rates(const char *named)
{
	const struct bearer *bearer;

	for (size_t i = 0; (bearer = bearer_at(i)); i++) {
		bool wanted = bearer->rates && (!named || same_name(named, bearer->name));

		for (size_t k = 0; wanted && bearer->rates[k]; k++) {
			puts(bearer->rates[k]);
		}
	}
}

static void offer(const char *word)
{
	puts(word);
}

static void offer_values(const struct known_flag *known, const char *bearer)
{
	const struct flag *flag = &known->flag;

	if (!known->is_run_option && offer_listed(flag->text)) {
		return;
	}
	if (strcmp(flag->argument, "FILE") == 0 || strcmp(flag->argument, "PATH") == 0) {
		puts(FILES);
	} else if (strcmp(flag->name, "bearer-rate") == 0) {
		offer_rates(bearer);
	} else if (strcmp(flag->name, "case") == 0) {
		for (size_t i = 0; case_at(i); i++) {
			puts(case_at(i)->name);
		}
	} else if (strcmp(flag->name, "fault") == 0) {
		for (size_t i = 0; fault_at(i); i++) {
			puts(fault_at(i)->name);
		}
	} else {
		/* A command's own flag may share its name and its values with a run option. */
		option_list_words(flag->name, offer);
	}
}

static bool is_channel(const char *word)
{
	struct codec *codec =
		codec_new(word, NULL, &(struct codec_sink){ 0 }, &(struct error){ 0 });

	if (codec) {
		codec_free(codec);
	}
	return codec;
}

/* The details list a command's actions, one to an indented line. */
static void offer_actions(const char *details)
{
	for (const char *line = details; (line = strstr(line, "\n  ")); line++) {
		if (line[3] != ' ') {
			printf("%.*s\n", (int)strcspn(line + 3, " \n"), line + 3);
		}
	}
}

static bool offer_argument(const struct command *command, size_t given)
{
	const char *words = command->words;

	if (!words || given >= command->max_words) {
		return false;
	}
	if (!given && strstr(words, "ACTION") == words) {
		offer_actions(command->details);
	} else if (!given && strstr(words, "CHANNEL") == words) {
		offer_words(command->details, is_channel);
	} else if (strstr(words, "FILE")) {
		puts(FILES);
	}
	return true;
}

static const struct command *find_command(const struct command *const *commands, const char *word)
{
	while (*commands && strcmp((*commands)->name, word) != 0) {
		commands++;
	}
	return *commands;
}

void complete(const struct command *const *commands, char *const *words)
{
	const struct command *command = NULL;
	const char *bearer = NULL;
	struct known_flag known;
	bool wants_value = false;
	size_t given = 0;

	for (; words[0] && words[1]; words++) {
		if (wants_value) {
			bearer = strcmp(known.flag.name, "bearer") == 0 ? *words : bearer;
			wants_value = false;
		} else if (strstr(*words, "--bearer=") == *words) {
			bearer = strchr(*words, '=') + 1;
		} else if (words[0][0] == '-' && words[0][1]) {
			wants_value = flag_find(command, *words, &known) && known.flag.argument;
		} else if (command) {
			given++;
		} else {
			command = find_command(commands, *words);
		}
	}
	bool wants_flag = *words && **words == '-';

	if (wants_value) {
		offer_values(&known, bearer);
	} else if (!command && !wants_flag) {
		for (; *commands; commands++) {
			puts((*commands)->name);
		}
	} else if (wants_flag || !offer_argument(command, given)) {
		for (size_t i = 0; flag_at(command, i, &known); i++) {
			printf("--%s\n", known.flag.name);
		}
	}
}
