#include <stdio.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/cli/arguments.h"
#include "daemon/cli/topics.h"

#define HELP_COLUMNS 80
#define TEXT_COLUMN 25

static void print_wrapped(const char *text, int column)
{
	while (*text) {
		int length = (int)strcspn(text, " ");

		if (column > TEXT_COLUMN && column + 1 + length > HELP_COLUMNS) {
			putchar('\n');
			column = 0;
		}
		column += printf("%*s%.*s", MAX(TEXT_COLUMN - column, 1), "", length, text);
		text += length + (text[length] != 0);
	}
	putchar('\n');
}

static void print_flag(const struct flag *flag)
{
	int column = flag->letter ? printf("  -%c, ", flag->letter) : printf("  ");

	column += printf("--%s", flag->name);
	if (flag->argument) {
		column += printf(" %s", flag->argument);
	}
	if (column > TEXT_COLUMN - 2) {
		putchar('\n');
		column = 0;
	}
	print_wrapped(flag->text, column);
}

static void print_flags(const char *title, const struct flag *flags)
{
	printf("\n%s:\n", title);
	for (; flags->name; flags++) {
		print_flag(flags);
	}
}

static void print_own_flags(const struct command *command)
{
	puts("\nFlags:");
	for (const struct flag *flag = command->flags; flag->name; flag++) {
		const char *subject = topic_beginning_at(command->name, flag->name);

		if (subject) {
			printf("\nFlags for %s:\n", subject);
		}
		print_flag(flag);
	}
}

static void print_examples(const char *lines)
{
	puts("\nExamples:");
	while (*lines) {
		int length = (int)strcspn(lines, "\n");

		printf("  %.*s\n", length, lines);
		lines += length + (lines[length] != 0);
	}
}

void help_program(const struct command *const *commands)
{
	puts("usage: tbsc [-s SOCKET] [--db FILE] [--json] COMMAND ...\n\n"
	     "Measures frame error rates with test calls, through tbscd or on its own.\n\n"
	     "Commands:");
	for (; *commands; commands++) {
		printf("  %-10s%s\n", (*commands)->name, (*commands)->summary);
	}
	print_flags("Flags, before or after the command", global_flags);
	print_examples("tbsc run --local --ebnt 3          measure with no daemon\n"
		       "tbsc run --ebnt 3 --duration 60s   call the registered mobile\n"
		       "tbsc history                       list the latest runs\n"
		       "tbsc run --help                    help for one command\n");
	puts("\nExit status: 0 measured (and passed any limit), 1 failed the limit or the audit,\n"
	     "2 bad usage or file, 3 could not measure or store, 4 undecided.");
}

static const struct flag *find_flag(const struct flag *flags, const char *name)
{
	for (; flags && flags->name; flags++) {
		if (strcmp(flags->name, name) == 0) {
			return flags;
		}
	}
	return NULL;
}

static bool is_offered(const struct command *command, const char *option)
{
	return !find_flag(command->flags, option) &&
	       !(command->refuses && command->refuses(option));
}

/* With NULL, the common ones. */
static bool next_option(const struct command *command, const struct topic *topic, size_t *index,
			struct option_help *option)
{
	while (option_describe((*index)++, option)) {
		if ((topic ? topic_of(option->name) == topic : topic_is_common(option->name)) &&
		    is_offered(command, option->name)) {
			return true;
		}
	}
	return false;
}

static bool has_topic(const struct command *command, const struct topic *topic)
{
	return command->takes_run_options &&
	       next_option(command, topic, &(size_t){ 0 }, &(struct option_help){ 0 });
}

static void print_run_options(const struct command *command, const struct topic *topic)
{
	struct option_help option;

	if (topic) {
		printf("\nRun options for %s:\n", topic->subject);
	} else {
		puts("\nCommon run options:");
	}
	for (size_t i = 0; next_option(command, topic, &i, &option);) {
		const struct flag *own = find_flag(command->rewords, option.name);

		print_flag(own ? own
			       : &(struct flag){ option.name, option.argument, option.text, 0 });
	}
}

static void print_topics(const struct command *command)
{
	printf("\nFor the others, give 'tbsc %s --help TOPIC' or '--help all':\n", command->name);
	for (const struct topic *topic = topics; topic->name; topic++) {
		if (has_topic(command, topic)) {
			printf("  %-*s%s\n", TEXT_COLUMN - 2, topic->name, topic->subject);
		}
	}
}

void help_command(const struct command *command, const char *asked)
{
	bool all = strcmp(asked, "all") == 0;

	printf("usage: tbsc %s [FLAG...]%s%s\n", command->name, command->words ? " " : "",
	       command->words ? command->words : "");
	for (const struct topic *topic = topics; topic->name; topic++) {
		if (strcmp(asked, topic->name) == 0 && has_topic(command, topic)) {
			print_run_options(command, topic);
			return;
		}
	}
	printf("\n%s", command->details);
	if (command->flags) {
		print_own_flags(command);
	}
	for (const struct topic *topic = topics; all && topic->name; topic++) {
		if (has_topic(command, topic)) {
			print_run_options(command, topic);
		}
	}
	if (command->takes_run_options && !all) {
		print_run_options(command, NULL);
		print_topics(command);
	}
	print_flags("Flags of every command", global_flags);
	print_examples(command->examples);
}
