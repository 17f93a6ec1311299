#include "config/search_goal.h"

#include <math.h>
#include <stdio.h>

#include "config/option_table.h"

#define MIN_TARGET 1e-6
#define MAX_TARGET 0.9
#define MIN_TOLERANCE_DB 0.01
#define MAX_TOLERANCE_DB 10
/* All that the pilot leaves to one channel. */
#define FULL_EC_IOR_DB (-1)

enum { TARGET_FER, EBNT, EC_IOR, TOLERANCE, MAX_EBNT };

const char *const search_goal_names[] = { "target-fer", "ebnt",	    "ec-ior",
					  "tolerance",	"max-ebnt", NULL };

struct search_request search_goal_new(void)
{
	return (struct search_request){
		.goal = { .low_db = -10, .high_db = 30, .tolerance_db = 0.05, .max_db = NAN },
		.ec_ior_db = { MIN_EC_IOR_DB, FULL_EC_IOR_DB },
	};
}

static bool set_target(struct search_goal *goal, const char *text, struct error *error)
{
	return parse_fer(text, &goal->fer, error) &&
	       ((goal->fer >= MIN_TARGET && goal->fer <= MAX_TARGET) ||
		fail(error, "expected 0.0001%% to 90%%, such as 1%% or 0.01, got \"%s\"",
		     SHOWN(text)));
}

static bool set_range(const char *text, int least, int most, double *low_db, double *high_db,
		      struct error *error)
{
	char low[REAL_TEXT_SIZE];
	char high[REAL_TEXT_SIZE];
	int end = 0;

	if (sscanf(text, "%31[^:]:%31[^:]%n", low, high, &end) != 2 || text[end]) {
		return fail(error,
			    "expected the range to search as LOW:HIGH, such as %s, got \"%s\"",
			    most > 0 ? "0:6" : "-25:-10", SHOWN(text));
	}
	if (!parse_decibels(low, least, most, low_db, error) ||
	    !parse_decibels(high, least, most, high_db, error)) {
		return false;
	}
	return *low_db < *high_db || fail(error, "the range \"%s\" is %s; it is LOW:HIGH",
					  SHOWN(text), *low_db > *high_db ? "reversed" : "empty");
}

bool search_goal_set(struct search_request *request, size_t index, const char *text,
		     struct error *error)
{
	struct search_goal *goal = &request->goal;

	switch (index) {
	case TARGET_FER:
		return set_target(goal, text, error);
	case EBNT:
		request->by_ebnt = true;
		return set_range(text, MIN_EBNT_DB, MAX_EBNT_DB, &goal->low_db, &goal->high_db,
				 error);
	case EC_IOR:
		request->by_ec_ior = true;
		return set_range(text, MIN_EC_IOR_DB, 0, &request->ec_ior_db.low,
				 &request->ec_ior_db.high, error);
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

bool search_goal_check(const struct search_request *request, const json_t *layer,
		       struct error *error)
{
	const struct option_row *row;

	for (size_t i = 0; (row = option_row_at(i)); i++) {
		if (row->searched && json_object_get(layer, row->help.name)) {
			return fail_key(error, row->help.name,
					"a search chooses the level and the length of its probes; "
					"its limit is max-ebnt");
		}
	}
	return request->goal.fer > 0 || fail(error, "a search needs target-fer, such as 1%%");
}
