#include "config/criteria_syntax.h"

#include "config/values.h"

#define MIN_LIMIT 1e-12
#define MIN_CONFIDENCE 0.5
#define MAX_CONFIDENCE 0.999999

static const char *const error_model_names[] = { "independent", "bursty", NULL };

static bool parse_limit(const struct option_row *row UNUSED, const char *text,
			struct run_options *options, struct error *error)
{
	double *limit = &options->criteria.max_fer;

	if (same_name(text, "none")) {
		*limit = 0;
		return true;
	}
	if (!parse_probability(text, limit, error)) {
		return false;
	}
	if (*limit == 1) {
		return fail(error,
			    "\"%s\" is every frame, which is no limit; one in a hundred is 1%%",
			    SHOWN(text));
	}
	return *limit >= MIN_LIMIT ||
	       fail(error,
		    "no run is long enough to pass \"%s\"; give a limit such as 0.1%%, or none",
		    SHOWN(text));
}

static json_t *write_limit(const struct option_row *row UNUSED, const struct run_options *options)
{
	return options->criteria.max_fer > 0 ? json_real(options->criteria.max_fer) : json_null();
}

static bool parse_confidence(const struct option_row *row UNUSED, const char *text,
			     struct run_options *options, struct error *error)
{
	double *confidence = &options->criteria.confidence;

	if (!parse_probability(text, confidence, error)) {
		return false;
	}
	return (*confidence >= MIN_CONFIDENCE && *confidence <= MAX_CONFIDENCE) ||
	       fail(error, "expected 50%% to 99.9999%%, such as 95%% or 0.95, got \"%s\"",
		    SHOWN(text));
}

static json_t *write_confidence(const struct option_row *row UNUSED,
				const struct run_options *options)
{
	return json_real(options->criteria.confidence);
}

static bool parse_error_model(const struct option_row *row UNUSED, const char *text,
			      struct run_options *options, struct error *error)
{
	int index = 0;

	options->criteria.model_is_open = same_name(text, "auto");
	if (!options->criteria.model_is_open &&
	    !parse_choice(text, error_model_names, &index, error)) {
		return false;
	}
	options->criteria.bursty = index;
	return true;
}

static json_t *write_error_model(const struct option_row *row UNUSED,
				 const struct run_options *options)
{
	return json_string(error_model_names[options->criteria.bursty]);
}

const struct option_type limit_type = { parse_limit, write_limit };
const struct option_type confidence_type = { parse_confidence, write_confidence };
const struct option_type error_model_type = { parse_error_model, write_error_model };
