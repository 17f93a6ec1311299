#include "daemon/cli/text/level_text.h"

#include <math.h>

#include "daemon/cli/text/conditions_text.h"
#include "daemon/cli/text/table.h"
#include "engines/measure/run_figures.h"
#include "engines/setup/levels.h"

#define ERRORS_TO_SETTLE 50
/* The deepest fades touch the limit in fewer frames than this, and do no harm. */
#define PINNED_SHARE 0.05

/* The row of the channel that power control steers by. */
static const struct result_row *primary_row(const struct run_record *run, enum link_id link)
{
	const bool has_fch = run->options.channels & CHANNEL_BIT(CHANNEL_FCH);

	return run_row(run, link, has_fch ? CHANNEL_FCH : CHANNEL_DCCH, ROW_ALL);
}

static double relative_fer(const struct run_record *run, enum link_id link)
{
	return run->report.snapshot
		       ? steered_fer_ratio(&run->options.criteria, run->report.snapshot, link)
		       : NAN;
}

bool power_missed_target(const struct run_record *run, enum link_id link)
{
	return relative_fer(run, link) > HELD_FACTOR || relative_fer(run, link) < 1 / HELD_FACTOR;
}

/* In lab units and in a cell the forward limit is a share of Ior, wherever the loop starts. */
static const char *more_power(const struct run_options *options, enum link_id link)
{
	if (link == LINK_FORWARD && run_in_lab_units(options)) {
		return "give a higher ior-ioc";
	}
	return link == LINK_FORWARD && runs_on_air(options)
		       ? "give an ior-ioc above -1 dB in place of the Eb/Nt"
		       : "start from a higher level";
}

static struct phrase explain_miss(const struct run_record *run, enum link_id link)
{
	const struct run_options *options = &run->options;
	const struct result_row *row = primary_row(run, link);
	const double sent = (double)(run->report.snapshot->segment * SEGMENT_FRAMES);
	const double pinned = row_measure(row, MEASURE_LIMIT_FRAMES) / sent;
	const double enough = ERRORS_TO_SETTLE / options->power.target_fer;
	const bool starved = relative_fer(run, link) > 1;

	if (starved && (options->erase > 0 || options->erase_every)) {
		return phrase_of("no power saves an erased frame; leave out the erasures");
	}
	if (pinned >= PINNED_SHARE) {
		return phrase_of("the gain was at its limit in %.0f %% of the frames; %s",
				 100 * pinned,
				 starved ? more_power(options, link) : "start from a lower level");
	}
	if (sent < enough) {
		return phrase_of("the loop needs %.0f frames or more to settle", enough);
	}
	return phrase_of(
		"start nearer to the level or give it more frames, unless no level gives that FER");
}

static void print_filter_loss(const struct run_record *run)
{
	const struct result_row *row = run_row(run, LINK_FORWARD, CHANNEL_FCH, ROW_ALL);
	const double loss_db = row_measure(row, MEASURE_FILTER_LOSS);
	double db = row_measure(row, MEASURE_MEAN_EBNT);

	if (isnan(db) && !level_is_steered(&run->options)) {
		db = run_ebnt_db(&run->options, LINK_FORWARD, CHANNEL_FCH);
	}
	if (isfinite(db - loss_db)) {
		print_field("Warning",
			    "the filter's own interference leaves about %.1f dB of the forward "
			    "Eb/Nt of %.1f dB",
			    db - loss_db, db);
	}
}

void print_level_warnings(const struct run_record *run)
{
	print_filter_loss(run);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (power_missed_target(run, link)) {
			print_field("Warning",
				    "%s power control missed its target, so its Eb/Nt is not the "
				    "one needed:",
				    link_names[link]);
			print_field("", "%s", explain_miss(run, link).text);
		}
	}
}
