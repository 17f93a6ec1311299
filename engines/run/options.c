#include "engines/run/options.h"

#include <math.h>

static bool check_rc(const unsigned rc[LINK_COUNT], struct error *error)
{
	if (!rc_rate_set(LINK_FORWARD, rc[LINK_FORWARD])) {
		return fail(error, "rc: cdma2000 has no forward RC%u; it has RC1 to RC9",
			    rc[LINK_FORWARD]);
	}
	unsigned partner = rc_partner(rc[LINK_FORWARD]);

	if (rc[LINK_REVERSE] != partner) {
		return fail(error,
			    "rc: cdma2000 does not pair forward RC%u with reverse RC%u; use %u/%u",
			    rc[LINK_FORWARD], rc[LINK_REVERSE], rc[LINK_FORWARD], partner);
	}
	return true;
}

static bool check_criteria(const struct criteria *criteria, struct error *error)
{
	if (criteria->max_fer > 0 && criteria->rule == RULE_FIXED && criteria->min_errors) {
		return fail(error, "min-errors has no effect with rule fixed, which takes all the "
				   "frames; leave one out");
	}
	return true;
}

bool run_options_check(const struct run_options *options, struct error *error)
{
	if (!check_rc(options->rc, error) || !check_criteria(&options->criteria, error)) {
		return false;
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		struct channel_format format = { .link = link,
						 .channel = CHANNEL_FCH,
						 .rc = options->rc[link] };

		if (!options->bearer->check(&format, error)) {
			return false;
		}
		if (options->phy == PHY_IDEAL && run_measures(options, link) &&
		    isfinite(options->ebnt_db[link])) {
			return fail(error, "ebnt has no effect at phy ideal, where bits pass "
					   "untouched; use phy coded, or erase");
		}
	}
	return true;
}

bool run_segments_are_independent(const struct run_options *options, struct error *why)
{
	if (options->criteria.max_fer > 0) {
		return fail(why, "max-fer is judged on the run as a whole");
	}
	if (options->criteria.min_errors) {
		return fail(why, "min-errors counts across segments");
	}
	if (options->criteria.bursty) {
		return fail(why, "error-model bursty takes its intervals from all the segments");
	}
	if (options->erase_every && SEGMENT_FRAMES % options->erase_every) {
		return fail(why, "erase-every counts across segments, unless it divides %d",
			    SEGMENT_FRAMES);
	}
	return true;
}
