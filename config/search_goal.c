#include "config/search_goal.h"

#include <math.h>
#include <stdio.h>

#include "config/option_table.h"

#define MIN_TARGET 1e-6
#define MAX_TARGET 0.9
#define MIN_TOLERANCE_DB 0.01
#define MAX_TOLERANCE_DB 10

enum { TARGET_FER, EBNT, TOLERANCE, MAX_EBNT };

const char *const search_goal_names[] = { "target-fer", "ebnt", "tolerance", "max-ebnt", NULL };

struct search_goal search_goal_new(void)
{
	return (struct search_goal){
		.low_db = -10, .high_db = 30, .tolerance_db = 0.05, .max_db = NAN
	};
}

static bool set_target(struct search_goal *goal, const char *text, struct error *error)
{
	return parse_probability(text, &goal->fer, error) &&
	       ((goal->fer >= MIN_TARGET && goal->fer <= MAX_TARGET) ||
		fail(error, "expected 0.0001%% to 90%%, such as 1%% or 0.01, got \"%s\"",
		     SHOWN(text)));
}

static bool set_range(struct search_goal *goal, const char *text, struct error *error)
{
	char low[REAL_TEXT_SIZE];
	char high[REAL_TEXT_SIZE];
	int end = 0;

	if (sscanf(text, "%31[^:]:%31[^:]%n", low, high, &end) != 2 || text[end]) {
		return fail(error,
			    "expected the range to search as LOW:HIGH, such as 0:6, got \"%s\"",
			    SHOWN(text));
	}
	if (!parse_decibels(low, MIN_EBNT_DB, MAX_EBNT_DB, &goal->low_db, error) ||
	    !parse_decibels(high, MIN_EBNT_DB, MAX_EBNT_DB, &goal->high_db, error)) {
		return false;
	}
	return goal->low_db < goal->high_db ||
	       fail(error, "the range \"%s\" is %s; it is LOW:HIGH", SHOWN(text),
		    goal->low_db > goal->high_db ? "reversed" : "empty");
}

bool search_goal_set(struct search_goal *goal, size_t index, const char *text, struct error *error)
{
	switch (index) {
	case TARGET_FER:
		return set_target(goal, text, error);
	case EBNT:
		return set_range(goal, text, error);
	case TOLERANCE:
		return parse_decibels(text, MIN_TOLERANCE_DB, MAX_TOLERANCE_DB, &goal->tolerance_db,
				      error);
	default:
		return parse_decibels(text, MIN_EBNT_DB, MAX_EBNT_DB, &goal->max_db, error);
	}
}

json_t *search_own_options(void)
{
	json_t *layer = json_object();
	const struct option_row *row;

	for (size_t i = 0; (row = option_row_at(i)); i++) {
		if (row->searched) {
			json_object_set_new(layer, row->help.name, json_null());
		}
	}
	return layer;
}

bool search_goal_check(const struct search_goal *goal, const json_t *layer, struct error *error)
{
	const struct option_row *row;

	for (size_t i = 0; (row = option_row_at(i)); i++) {
		if (row->searched && json_object_get(layer, row->help.name)) {
			return fail(
				error,
				"%s: a search chooses the level and the length of its probes; its "
				"limit is max-ebnt",
				row->help.name);
		}
	}
	return goal->fer > 0 || fail(error, "a search needs target-fer, such as 1%%");
}
