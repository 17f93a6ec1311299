#include "config/search_goal.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "config/limit_syntax.h"
#include "config/option_table.h"

#define MIN_TARGET 1e-6
#define MAX_TARGET 0.9
#define MIN_TOLERANCE_DB 0.01
#define MAX_TOLERANCE_DB 10
/* All that the pilot leaves to one channel. */
#define FULL_EC_IOR_DB (-1)
#define LEAST_BER 1e-9

/* From EBNT on, they are in the order of enum figure_id. */
enum { TARGET_FER, TOLERANCE, MAX_EBNT, EBNT };

const char *const search_goal_names[] = { "target-fer", "tolerance", "max-ebnt",   "ebnt", "ec-ior",
					  "sch-ec-ior", "ior-ioc",   "inject-ber", NULL };

const char *search_option(enum figure_id over)
{
	return search_goal_names[EBNT + over - FIGURE_EBNT];
}

struct interval search_usual_range(enum figure_id over)
{
	if (over == FIGURE_INJECT_BER) {
		return (struct interval){ LEAST_BER, 0.1 };
	}
	return over == FIGURE_EBNT ? (struct interval){ -10, 30 }
				   : (struct interval){ MIN_EC_IOR_DB, FULL_EC_IOR_DB };
}

struct search_request search_goal_new(void)
{
	return (struct search_request){ 0, 0, NO_INTERVAL, FIGURE_EBNT, NO_INTERVAL, NAN };
}

bool search_goal_takes(const char *name, const char *text)
{
	int index;

	return parse_choice(name, search_goal_names, &index, &(struct error){ 0 }) &&
	       (index <= EBNT || !text || strchr(text, ':'));
}

static bool set_target(double *fer, const char *text, struct error *error)
{
	return parse_fer(text, fer, error) &&
	       ((*fer >= MIN_TARGET && *fer <= MAX_TARGET) ||
		fail(error, "expected 0.0001%% to 90%%, such as 1%% or 0.01, got \"%s\"",
		     SHOWN(text)));
}

static bool parse_end(const char *text, enum figure_id over, double *value, struct error *error)
{
	const struct option_row *row = option_row_named(search_option(over));

	if (over != FIGURE_INJECT_BER) {
		return parse_decibels(text, row->low, row->high, value, error);
	}
	return parse_probability(text, value, error) &&
	       ((*value >= LEAST_BER && *value <= row->high) ||
		fail(error, "expected %g to %g, got \"%s\"", LEAST_BER, row->high, SHOWN(text)));
}

static bool set_range(const char *text, enum figure_id over, struct interval *range,
		      struct error *error)
{
	char low[REAL_TEXT_SIZE];
	char high[REAL_TEXT_SIZE];
	int end = 0;

	if (sscanf(text, "%31[^:]:%31[^:]%n", low, high, &end) != 2 || text[end]) {
		return fail(error,
			    "expected the range to search as LOW:HIGH, such as %s, got \"%s\"",
			    over == FIGURE_INJECT_BER			    ? "1e-6:1e-2"
			    : over == FIGURE_EBNT || over == FIGURE_IOR_IOC ? "0:6"
									    : "-25:-10",
			    SHOWN(text));
	}
	if (!parse_end(low, over, &range->low, error) ||
	    !parse_end(high, over, &range->high, error)) {
		return false;
	}
	return range->low < range->high ||
	       fail(error, "the range \"%s\" is %s; it is LOW:HIGH", SHOWN(text),
		    range->low > range->high ? "reversed" : "empty");
}

bool search_goal_set(struct search_request *request, size_t index, const char *text,
		     struct error *error)
{
	switch (index) {
	case TARGET_FER:
		return set_target(&request->fer, text, error);
	case TOLERANCE:
		return parse_decibels(text, MIN_TOLERANCE_DB, MAX_TOLERANCE_DB,
				      &request->tolerance_db, error);
	case MAX_EBNT:
		return parse_decibels(text, MIN_EBNT_DB, MAX_EBNT_DB, &request->max_ebnt_db, error);
	case EBNT:
		return set_range(text, FIGURE_EBNT, &request->ebnt_db, error);
	default:
		if (request->over != FIGURE_EBNT) {
			return fail(error, "the search already varies %s; give this one value",
				    search_option(request->over));
		}
		request->over = (enum figure_id)(FIGURE_EBNT + index - EBNT);
		return set_range(text, request->over, &request->range, error);
	}
}

/* The FCH keeps its share while the SCH's or the noise is varied. */
static bool is_own(const struct option_row *row, enum figure_id over)
{
	if (strcmp(row->help.name, search_option(FIGURE_EC_IOR)) == 0) {
		return over != FIGURE_SCH_EC_IOR && over != FIGURE_IOR_IOC;
	}
	return row->searched;
}

json_t *search_own_options(enum figure_id over)
{
	json_t *layer = json_object();
	const struct option_row *row;

	for (size_t i = 0; (row = option_row_at(i)); i++) {
		if (is_own(row, over)) {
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
		if (!is_own(row, request->over) || !json_object_get(layer, row->help.name)) {
			continue;
		}
		if (strcmp(row->help.name, search_option(FIGURE_EC_IOR)) == 0) {
			return fail_key(error, row->help.name,
					"give the range to search as LOW:HIGH, such as -25:-10, or "
					"give one to ior-ioc or sch-ec-ior");
		}
		return fail_key(error, row->help.name,
				"a search chooses the level and the length of its probes; its "
				"limit is max-ebnt");
	}
	if (!isnan(request->max_ebnt_db) && !limits_check_twin(layer, FIGURE_EBNT, error)) {
		return false;
	}
	return request->fer > 0 || fail(error, "a search needs target-fer, such as 1%%");
}
