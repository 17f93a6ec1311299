/* The type of test-change: items such as 1024:sch0+forward+pattern=0x55+on-off=3:2. */
#include <stdlib.h>
#include <string.h>

#include "config/option_types.h"

/* The options that can change, whose own rows read and write the values. */
static const char *const names[] = { "mode", "pattern", "buffer-frames", "on-off", "markov", NULL };
static const unsigned parts[] = { PART_MODE, PART_PATTERN, PART_BUFFER, PART_ACTIVITY,
				  PART_ACTIVITY };

static bool add_scope(struct test_scope *scope, const char *word, struct error *error)
{
	const int channel = name_index(channel_names, word);
	const int link = name_index(link_names, word);

	if (channel >= 0 && scope->channel == CHANNEL_COUNT) {
		scope->channel = (enum channel_id)channel;
	} else if (link >= 0 && scope->link == LINK_COUNT) {
		scope->link = (enum link_id)link;
	} else {
		return fail(error, "expected NAME=VALUE, or one channel or link; got \"%s\"",
			    SHOWN(word));
	}
	return true;
}

static bool add_words(struct test_change *change, char *text, struct error *error)
{
	struct run_options values = { 0 };
	char *rest;
	int index;

	for (char *word = strtok_r(text, "+ ", &rest); word; word = strtok_r(NULL, "+ ", &rest)) {
		const char *name = strsep(&word, "=");

		if (!(word ? parse_choice(name, names, &index, error)
			   : add_scope(&change->scope, name, error))) {
			return false;
		}
		if (word) {
			const struct option_row *row = option_row_named(names[index]);

			if (!row->type->parse(row, word, &values, error)) {
				return fail(error, "%s: %s", names[index], error->text);
			}
			change->parts |= parts[index];
		}
	}
	change->plan = (struct test_plan){ values.mode, values.tdso.test };
	return change->parts || fail(error, "a change needs a NAME=VALUE, as in 1024:mode=half");
}

static bool add_change(struct test_changes *changes, char *text, struct error *error)
{
	const int64_t earliest = changes->count ? changes->list[changes->count - 1].segment : 0;
	const char *when = strsep(&text, ":");
	int64_t frames;

	if (!text || !parse_integer(when + strspn(when, " "), 0, RUN_MAX_FRAMES, &frames, error) ||
	    frames % SEGMENT_FRAMES || frames / SEGMENT_FRAMES < earliest) {
		return fail(
			error,
			"expected FRAMES:NAME=VALUE with multiples of 512 frames in order, such "
			"as 1024:mode=half; got \"%s\"",
			SHOWN(when));
	}
	if (changes->count == MAX_TEST_CHANGES) {
		return fail(error, "a run can have %d changes", MAX_TEST_CHANGES);
	}
	struct test_change *change = &changes->list[changes->count++];

	*change = (struct test_change){ frames / SEGMENT_FRAMES, .scope = WHOLE_CALL };
	return add_words(change, text, error);
}

static bool parse_changes(const struct option_row *row UNUSED, const char *text,
			  struct run_options *options, struct error *error)
{
	char *copy = copy_text(text);
	bool ok = true;

	options->changes = (struct test_changes){ 0 };
	for (char *rest = same_name(text, "none") ? NULL : copy; ok && rest;) {
		ok = add_change(&options->changes, strsep(&rest, ","), error);
	}
	free(copy);
	return ok;
}

/* Takes the reference to `text`, and gives one to the longer text. */
static json_t *extend(json_t *text, const char *separator, json_t *word)
{
	json_t *longer =
		json_sprintf("%s%s%s", json_string_value(text), separator, json_string_value(word));

	json_decref(text);
	json_decref(word);
	return longer;
}

static json_t *write_change(const struct test_change *change)
{
	const struct run_options values = { .mode = change->plan.mode,
					    .tdso.test = change->plan.tdso };
	const char *unused = values.tdso.test.random_activity ? "on-off" : "markov";
	const struct test_scope scope = change->scope;
	json_t *text = json_sprintf("%lld", (long long)change->segment * SEGMENT_FRAMES);
	const char *separator = ":";

	if (scope.channel != CHANNEL_COUNT) {
		text = extend(text, separator, json_string(channel_names[scope.channel]));
		separator = "+";
	}
	if (scope.link != LINK_COUNT) {
		text = extend(text, separator, json_string(link_names[scope.link]));
		separator = "+";
	}
	for (size_t i = 0; names[i]; i++) {
		if (change->parts & parts[i] && strcmp(names[i], unused) != 0) {
			const struct option_row *row = option_row_named(names[i]);
			json_auto_t *value = row->type->write(row, &values);
			char room[REAL_TEXT_SIZE];

			text = extend(
				text, separator,
				json_sprintf("%s=%s", names[i], option_value_text(value, room)));
			separator = "+";
		}
	}
	return text;
}

static json_t *write_changes(const struct option_row *row UNUSED, const struct run_options *options)
{
	const struct test_changes *changes = &options->changes;
	json_t *text = changes->count ? write_change(changes->list) : json_null();

	for (size_t i = 1; i < changes->count; i++) {
		text = extend(text, ",", write_change(&changes->list[i]));
	}
	return text;
}

const struct option_type test_change_type = { parse_changes, write_changes };
