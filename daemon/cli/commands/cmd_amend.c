/* tag and void: changing what is stored. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "config/labels.h"
#include "config/values.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/output.h"
#include "daemon/cli/stored/source.h"

typedef void print_change(const struct invocation *invocation, struct stored_id id,
			  struct unpacker changed);

/* So that a mistyped id among several changes nothing, and a mistyped --db makes no file. */
static enum exit_status check_ids(const struct invocation *invocation, size_t count)
{
	struct source source;
	enum exit_status status = source_open(&source, invocation);

	if (status != EXIT_OK) {
		return status;
	}
	for (size_t i = 0; status == EXIT_OK && i < count; i++) {
		json_auto_t *object = NULL;
		struct stored_id id;

		status = source_find(&source, invocation->words[i], &id, &object);
	}
	source_close(&source);
	return status;
}

/* Calls the method for each of the first `count` words. */
static enum exit_status amend(const struct invocation *invocation, size_t count, const char *method,
			      json_t *parameters, print_change *print)
{
	struct source source;
	enum exit_status status = check_ids(invocation, count);

	if (status != EXIT_OK || (status = source_open_writer(&source, invocation)) != EXIT_OK) {
		return status;
	}
	for (size_t i = 0; status == EXIT_OK && i < count; i++) {
		json_t *call = json_copy(parameters);
		json_auto_t *changed = NULL;
		struct stored_id id;
		struct error error;

		parse_stored_id(invocation->words[i], &id, &error);
		json_object_set_new(call, id.is_study ? "study" : "id", json_integer(id.number));
		status = source_call(&source, method, call, &changed);
		if (changed && invocation->json) {
			print_json(changed);
		} else if (changed) {
			print(invocation, id, unpack_start(changed, &error));
		}
	}
	source_close(&source);
	return status;
}

static const char *runs_word(int64_t count)
{
	return count == 1 ? "run" : "runs";
}

static void print_tagged(const struct invocation *invocation UNUSED, struct stored_id id,
			 struct unpacker changed)
{
	const int64_t runs = unpack_count(changed, "runs");

	if (id.is_study) {
		printf("Changed the tags of study s%" PRId64 " and its %" PRId64 " %s.\n",
		       id.number, runs, runs_word(runs));
	} else {
		printf("Changed the tags of run %" PRId64 ".\n", id.number);
	}
}

static bool add_tag(json_t *tags, const char *text, bool removes, struct error *error)
{
	struct labels labels = { 0 };
	const struct tag *tag = labels.tags;

	if (removes && strchr(text, '=')) {
		return fail(error, "--remove: expected a tag's name alone, got \"%s\"",
			    SHOWN(text));
	}
	if (!labels_parse_tag(&labels, text, error)) {
		return false;
	}
	if (json_object_get(tags, tag->name)) {
		return fail(error, "a run has one value for each name, so give \"%s\" once",
			    SHOWN(tag->name));
	}
	json_object_set_new(tags, tag->name, removes ? json_null() : json_string(tag->value));
	return true;
}

static enum exit_status tag(const struct invocation *invocation)
{
	json_auto_t *parameters = json_pack("{s{}}", "tag");
	json_t *tags = json_object_get(parameters, "tag");
	struct stored_id id;
	struct error error;
	const char *name;
	size_t ids = 0;

	while (ids < invocation->word_count &&
	       parse_stored_id(invocation->words[ids], &id, &error)) {
		ids++;
	}
	bool ok = ids > 0;

	for (size_t i = ids; ok && i < invocation->word_count; i++) {
		ok = add_tag(tags, invocation->words[i], false, &error);
	}
	for (size_t i = 0; ok && (name = flag_value_at(invocation, "remove", i)); i++) {
		ok = add_tag(tags, name, true, &error);
	}
	if (!ok) {
		return complain_of(&error);
	}
	return json_object_size(tags)
		       ? amend(invocation, ids, "db.tag", parameters, print_tagged)
		       : complain(EXIT_USAGE, "say which tags, as in 'tbsc tag 17 build=1.4'");
}

static void print_voided(const struct invocation *invocation, struct stored_id id,
			 struct unpacker changed)
{
	const struct unpacker studies = unpack_array(changed, "studies");
	const int64_t runs = unpack_count(changed, "runs");
	const size_t count = unpack_size(studies);

	if (!runs && !count) {
		printf("Nothing changed: %s%" PRId64 " is not void%s.\n",
		       id.is_study ? "study s" : "run ", id.number,
		       id.is_study ? ", or rests on what is still void" : "");
		return;
	}
	fputs(flag_value(invocation, "undo") ? "No longer void: " : "Now void: ", stdout);
	if (id.is_study) {
		printf("%" PRId64 " %s", runs, runs_word(runs));
	} else {
		printf("run %" PRId64, id.number);
	}
	for (size_t i = 0; i < count; i++) {
		printf("%ss%lld",
		       i	   ? ", "
		       : count > 1 ? ", and the studies "
				   : ", and the study ",
		       (long long)json_integer_value(unpack_item(studies, i).value));
	}
	puts(".");
}

static enum exit_status set_aside(const struct invocation *invocation)
{
	const char *why = flag_value(invocation, "why");
	const bool undo = flag_value(invocation, "undo") != NULL;

	if (undo == (why != NULL)) {
		return complain(EXIT_USAGE, "give either --why TEXT or --undo");
	}
	json_auto_t *parameters =
		undo ? json_pack("{sb}", "undo", true) : json_pack("{ss}", "why", why);

	return parameters ? amend(invocation, invocation->word_count, "db.void", parameters,
				  print_voided)
			  : complain(EXIT_USAGE, "--why: expected UTF-8");
}

static const struct flag tag_flags[] = {
	{ "remove", "NAME", "take that tag away; repeat it for several", 0 },
	{ 0 },
};

const struct command command_tag = {
	.name = "tag",
	.words = "ID... [NAME=VALUE...]",
	.min_words = 1,
	.max_words = ANY_NUMBER,
	.summary = "change the tags of stored runs or studies",
	.details = "Adds tags to what has ended, in place of those with the same names. A study\n"
		   "passes them on to its tests and runs.\n",
	.examples = "tbsc tag 17 18 build=1.4\n"
		    "tbsc tag s3 site=lab-2 --remove draft\n",
	.flags = tag_flags,
	.run = tag,
};

static const struct flag void_flags[] = {
	{ "why", "TEXT", "the reason, which is stored; up to 256 bytes", 0 },
	{ "undo", NULL, "let it count again", 0 },
	{ 0 },
};

const struct command command_void = {
	.name = "void",
	.words = "ID...",
	.min_words = 1,
	.max_words = ANY_NUMBER,
	.summary = "set stored runs or studies aside",
	.details = "What is void keeps its counters, and leaves trends, tallies and comparisons.\n"
		   "A run takes with it the studies that rest on it, and a study its own runs.\n",
	.examples = "tbsc void 17 --why \"loose cable\"\n"
		    "tbsc void s3 --undo\n",
	.flags = void_flags,
	.run = set_aside,
};
