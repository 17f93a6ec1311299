#include "daemon/cli/text/conditions_text.h"

#include <math.h>

#include "config/option_syntax.h"
#include "daemon/cli/text/circuit_text.h"
#include "daemon/cli/text/fading_text.h"
#include "daemon/cli/text/service_text.h"
#include "daemon/cli/text/table.h"
#include "daemon/cli/text/verdict_text.h"
#include "engines/setup/levels.h"

static double link_ebnt_db(const struct run_options *options, enum link_id link)
{
	return run_ebnt_db(options, link, CHANNEL_FCH);
}

/* Unless the levels differ. */
static double common_ebnt_db(const struct run_options *options)
{
	return link_ebnt_db(options, options->link == LINKS_REVERSE ? LINK_REVERSE : LINK_FORWARD);
}

bool levels_differ(const struct run_options *options)
{
	return options->link == LINKS_BOTH &&
	       link_ebnt_db(options, LINK_FORWARD) != link_ebnt_db(options, LINK_REVERSE);
}

bool level_is_steered(const struct run_options *options)
{
	return options->power.on;
}

static struct phrase describe_level(double ebnt_db)
{
	return isfinite(ebnt_db) ? phrase_of("Eb/Nt %s dB", real_text(ebnt_db).text)
				 : phrase_of("no noise");
}

static struct phrase describe_channel(const struct run_options *options)
{
	struct phrase phrase = describe_circuit(options);

	if (levels_differ(options)) {
		phrase_add(&phrase, "%s forward, %s reverse",
			   describe_level(link_ebnt_db(options, LINK_FORWARD)).text,
			   describe_level(link_ebnt_db(options, LINK_REVERSE)).text);
	} else if (!*phrase.text) {
		phrase = describe_level(common_ebnt_db(options));
	}
	if (isfinite(options->levels.symbol_snr_db)) {
		phrase_add(&phrase, " (Es/N0 %s dB)",
			   real_text(options->levels.symbol_snr_db).text);
	}
	if (!isnan(run_sch_ebnt_db(options))) {
		phrase_add(&phrase, ", but %s on the SCH",
			   describe_level(run_sch_ebnt_db(options)).text);
	}
	if (options->erase > 0) {
		phrase_add(&phrase, ", %g %% of frames erased at random", 100 * options->erase);
	}
	if (options->erase_every) {
		phrase_add(&phrase, ", one frame in %" PRId64 " erased", options->erase_every);
	}
	if (options->antennas > 1 && option_in_effect(options, "antennas")) {
		phrase_add(&phrase, ", %u antennas at the base", options->antennas);
	}
	if (options->link != LINKS_BOTH) {
		phrase_add(&phrase, ", %s link only", link_names[options->link]);
	}
	return phrase;
}

/* The service, the bearer, and what tells apart the channels of that bearer. */
static struct phrase describe_bearer(const struct run_options *options)
{
	struct phrase phrase = phrase_of("%s on %s", options->service->name, options->bearer->name);

	if (option_in_effect(options, "rc")) {
		phrase_add(&phrase, ", RC%s", option_text(options, "rc").text);
	}
	if (uses_mode(options)) {
		phrase_add(&phrase, ", %s rate", mode_names[options->mode]);
	}
	if (*options->bearer_rate) {
		phrase_add(&phrase, " at %s", options->bearer_rate);
	}
	if (options->substreams > 1) {
		phrase_add(&phrase, " in %u substreams", options->substreams);
	}
	return phrase;
}

static void print_power_control(const struct run_options *options)
{
	const struct power_control *power = &options->power;

	if (!power->on) {
		return;
	}
	print_field("Power", "steered from that Eb/Nt towards an FER of %g %%",
		    100 * power->target_fer);
	if (run_measures(options, LINK_REVERSE)) {
		print_field("Fast loop", "steps of %g dB, %u groups late, %g %% of bits misread",
			    power->step_db, power->delay_groups, 100 * power->bit_errors);
	}
}

void print_signal(const struct run_options *options)
{
	print_field("Test", "%s, %s link, %" PRId64 " frames", describe_bearer(options).text,
		    option_text(options, "link").text, options->frames);
	print_tdso_settings(options);
	if (isfinite(common_ebnt_db(options)) || options->fading.kind != FADING_NONE) {
		print_field("Channel", "%s", describe_channel(options).text);
		print_fading(options);
	}
	print_criteria(&options->criteria);
}

void print_conditions(const struct run_options *options)
{
	struct phrase test = describe_bearer(options);

	/* A circuit has no channel coding to speak of. */
	if (!option_in_effect(options, "inject-ber")) {
		phrase_add(&test, ", %s PHY", phy_names[options->phy]);
	}
	print_field("Test", "%s, %" PRId64 " frames on the %s clock", test.text, options->frames,
		    option_text(options, "clock").text);
	print_tdso_settings(options);
	print_field("Channel", "%s", describe_channel(options).text);
	print_fading(options);
	print_power_control(options);
	if (options->signalling == SIGNALLING_IN_BAND) {
		print_field("Signalling",
			    "in band; the frames that it takes are left out of the FER");
	}
	if (options->interface == INTERFACE_SYMBOLS) {
		print_field("Level", "symbols: the mobile decodes, and so does tbsc for reference");
	}
	if (runs_on_air(options)) {
		print_field("Level", "samples: %s; any noise and fading apply %s",
			    options->cell.origin == ORIGIN_CELL ? "the cell pages the mobile"
								: "the mobile originates",
			    options->cell.impair == IMPAIR_ALL ? "from the start"
							       : "once connected");
	}
	print_criteria(&options->criteria);
	print_field("Seed", "%" PRIu64, options->seed);
}

static struct phrase brief_bearer(const struct run_options *options)
{
	if (option_in_effect(options, "rc")) {
		const bool usual = options->service == service_at(0);

		return phrase_of("%s%sRC%s", usual ? "" : options->service->name, usual ? "" : " ",
				 option_text(options, "rc").text);
	}
	struct phrase phrase = phrase_of("%s", options->bearer->name);

	if (*options->bearer_rate) {
		phrase_add(&phrase, " %s", options->bearer_rate);
	}
	if (options->substreams > 1) {
		phrase_add(&phrase, " in %u", options->substreams);
	}
	return phrase;
}

struct phrase brief_conditions(const struct run_options *options)
{
	struct phrase phrase = brief_bearer(options);

	if (uses_mode(options) && options->mode != MODE_VARIABLE) {
		phrase_add(&phrase, " %s", mode_names[options->mode]);
	}
	phrase_add(&phrase, "%s", brief_tdso_settings(options).text);
	if (options->phy != PHY_CODED) {
		phrase_add(&phrase, " %s", phy_names[options->phy]);
	}
	if (levels_differ(options)) {
		phrase_add(&phrase, " %s/%s dB",
			   real_text(link_ebnt_db(options, LINK_FORWARD)).text,
			   real_text(link_ebnt_db(options, LINK_REVERSE)).text);
	} else if (isfinite(common_ebnt_db(options))) {
		phrase_add(&phrase, " %s dB", real_text(common_ebnt_db(options)).text);
	}
	phrase_add(&phrase, "%s%s", brief_circuit(&options->circuit).text,
		   brief_fading(options).text);
	if (level_is_steered(options)) {
		phrase_add(&phrase, " steered to %g%%", 100 * options->power.target_fer);
	}
	if (options->antennas > 1 && option_in_effect(options, "antennas")) {
		phrase_add(&phrase, " %u antennas", options->antennas);
	}
	if (options->signalling == SIGNALLING_IN_BAND) {
		phrase_add(&phrase, " in band");
	}
	if (isinf(run_sch_ebnt_db(options))) {
		phrase_add(&phrase, " SCH clean");
	} else if (!isnan(run_sch_ebnt_db(options))) {
		phrase_add(&phrase, " SCH %s dB", real_text(run_sch_ebnt_db(options)).text);
	}
	if (options->erase > 0) {
		phrase_add(&phrase, " erase %g%%", 100 * options->erase);
	}
	if (options->erase_every) {
		phrase_add(&phrase, " erase 1/%" PRId64, options->erase_every);
	}
	return phrase;
}
