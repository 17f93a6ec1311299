#include "config/bearer_syntax.h"

#include <stdio.h>
#include <string.h>

#include "engines/setup/bearer_rules.h"

static bool parse_bearer(const struct option_row *row UNUSED, const char *text,
			 struct run_options *options, struct error *error)
{
	for (size_t i = 0; bearer_at(i); i++) {
		if (same_name(text, bearer_at(i)->name)) {
			options->bearer = bearer_at(i);
			return true;
		}
	}
	return fail(error,
		    "expected cdma or another bearer that \"tbsc bearers\" lists, got \"%s\"",
		    SHOWN(text));
}

static json_t *write_bearer(const struct option_row *row UNUSED, const struct run_options *options)
{
	return json_string(options->bearer->name);
}

/* A later layer may choose the bearer, so its rates are looked up on completion. */
static bool parse_rate(const struct option_row *row UNUSED, const char *text,
		       struct run_options *options, struct error *error)
{
	size_t length = strspn(text, "0123456789abcdefghijklmnopqrstuvwxyz"
				     "ABCDEFGHIJKLMNOPQRSTUVWXYZ./- ");

	if (same_name(text, "auto")) {
		text = "";
	} else if (length == 0 || length >= sizeof(options->bearer_rate) || text[length]) {
		return fail(error, "expected a rate that \"tbsc bearers\" lists, got \"%s\"",
			    SHOWN(text));
	}
	snprintf(options->bearer_rate, sizeof(options->bearer_rate), "%s", text);
	return true;
}

static json_t *write_rate(const struct option_row *row UNUSED, const struct run_options *options)
{
	return json_string(options->bearer_rate);
}

const struct option_type bearer_type = { parse_bearer, write_bearer };
const struct option_type bearer_rate_type = { parse_rate, write_rate };

static bool has_rates(const struct run_options *options)
{
	return options->bearer->rates != NULL;
}

static bool has_substreams(const struct run_options *options)
{
	return options->bearer->max_substreams > 0;
}

static bool has_block_symbols(const struct run_options *options)
{
	return !runs_on_cdma(options) && bearer_has_symbols(options->bearer);
}

const struct option_condition with_cdma = { runs_on_cdma, "bearer cdma" };
const struct option_condition with_bearer_rates = {
	has_rates, "a bearer for which \"tbsc bearers\" lists rates"
};
const struct option_condition with_substreams = { has_substreams, "a GSM bearer" };
const struct option_condition with_block_symbols = { has_block_symbols,
						     "a GMR-1 bearer or is95-access" };
