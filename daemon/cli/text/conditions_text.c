#include "daemon/cli/text/conditions_text.h"

#include <math.h>

#include "config/option_syntax.h"
#include "daemon/cli/text/table.h"
#include "daemon/cli/text/verdict_text.h"
#include "daemon/common/figures.h"
#include "engines/air/forward_loop.h"
#include "engines/service/tdso.h"
#include "engines/setup/levels.h"

static const char *const handoff_texts[] = {
	[HANDOFF_STEADY] = "soft throughout, among equal sectors",
	[HANDOFF_SOFT] = "soft, in each segment, as one sector fades into the next",
	[HANDOFF_HARD] = "hard, in each segment; up to 100 ms of its gap are left out of the FER",
	[HANDOFF_WITHHELD] = "none is ordered, while one sector fades into the next",
};

/* Empty for a run on another bearer. */
static struct phrase describe_circuit(const struct run_options *options)
{
	const struct circuit_impairments *circuit = &options->circuit;
	struct phrase phrase = { "" };

	if (!option_in_effect(options, "inject-ber")) {
		return phrase;
	}
	phrase_add(&phrase, "circuit with BER %g", circuit->ber);
	if (circuit->bursts > 0) {
		phrase_add(&phrase, ", bursts of %u octets in %g %% of frames",
			   circuit->burst_octets, 100 * circuit->bursts);
	}
	if (circuit->slips > 0) {
		phrase_add(&phrase, ", slips in %g %% of frames", 100 * circuit->slips);
	}
	if (circuit->slip_every) {
		phrase_add(&phrase, ", one slip in %" PRId64 " frames", circuit->slip_every);
	}
	if (circuit->skew_ms) {
		phrase_add(&phrase, ", %u ms of skew", circuit->skew_ms);
	}
	return phrase;
}

/* For a table's cell, each with a space in front. */
static struct phrase brief_circuit(const struct circuit_impairments *circuit)
{
	struct phrase phrase = { "" };

	if (circuit->ber > 0) {
		phrase_add(&phrase, " BER %g", circuit->ber);
	}
	if (circuit->bursts > 0) {
		phrase_add(&phrase, " bursts %g%% x %u", 100 * circuit->bursts,
			   circuit->burst_octets);
	}
	if (circuit->slips > 0) {
		phrase_add(&phrase, " slips %g%%", 100 * circuit->slips);
	}
	if (circuit->slip_every) {
		phrase_add(&phrase, " slip 1/%" PRId64, circuit->slip_every);
	}
	if (circuit->skew_ms) {
		phrase_add(&phrase, " skew %u ms", circuit->skew_ms);
	}
	return phrase;
}

/* Nothing for a value that is not finite. */
static void add_figure(struct phrase *phrase, const char *before, double value, const char *unit)
{
	if (isfinite(value)) {
		phrase_add(phrase, "%s%s %s", before, real_text(value).text, unit);
	}
}

static void print_lab_units(const struct run_options *options)
{
	const struct asked_levels *lab = &options->levels;
	struct phrase phrase = { "" };

	add_figure(&phrase, "Ec/Ior ", lab->ec_ior_db, "dB");
	add_figure(&phrase, ", SCH ", lab->sch_ec_ior_db, "dB");
	add_figure(&phrase, ", at Ior/Ioc ", lab->ior_ioc_db, "dB");
	add_figure(&phrase, ", which is Eb/Nt ", run_ebnt_db(options, LINK_FORWARD, CHANNEL_FCH),
		   "dB");
	if (isfinite(lab->sch_ec_ior_db)) {
		add_figure(&phrase, " and ", run_ebnt_db(options, LINK_FORWARD, CHANNEL_SCH0),
			   "dB");
	}
	print_field("Levels", "%s", phrase.text);
	phrase = share_at_rate(options, lab->ec_ior_db);
	if (*phrase.text) {
		print_field("", "%s", phrase.text);
	}
}

/* The fields "Levels" and "Fading", where the run has them. */
static void print_fading(const struct run_options *options)
{
	const struct fading_options *fading = &options->fading;

	if (run_in_lab_units(options)) {
		print_lab_units(options);
	}
	if (fading->kind == FADING_NONE) {
		return;
	}
	const struct fading_profile profile = fading_options_profile(fading);
	struct phrase phrase = option_text(options, "fading");

	if (profile.count > 1) {
		phrase_add(&phrase, ", %zu paths", profile.count);
	}
	add_figure(&phrase, ", K factor ", fading->k_factor_db, "dB");
	if (profile.doppler_hz > 0 && option_in_effect(options, "carrier-mhz")) {
		phrase_add(&phrase, ", %.4g km/h at %g MHz",
			   profile.doppler_hz / fading_doppler_hz(1, fading->carrier_mhz),
			   fading->carrier_mhz);
	}
	if (profile.doppler_hz > 0) {
		phrase_add(&phrase, ", Doppler %.4g Hz", profile.doppler_hz);
	} else {
		phrase_add(&phrase, ", standing still");
	}
	print_field("Fading", "%s", phrase.text);
}

/* Such as " cs0011-3", or empty. */
static struct phrase brief_fading(const struct run_options *options)
{
	const struct fading_options *fading = &options->fading;
	struct phrase phrase = { "" };

	add_figure(&phrase, " Ec/Ior ", options->levels.ec_ior_db, "dB");
	if (fading->kind == FADING_NONE) {
		return phrase;
	}
	phrase_add(&phrase, " %s", option_text(options, "fading").text);
	if (fading_is_own(fading) && fading->by_doppler) {
		add_figure(&phrase, " ", fading->doppler_hz, "Hz");
	} else if (fading_is_own(fading)) {
		add_figure(&phrase, " ", fading->speed_kmh, "km/h");
	}
	add_figure(&phrase, " K ", fading->k_factor_db, "dB");
	return phrase;
}

/* Whether the run's `mode` sets the rate of any frames. TDSO's all have one size. */
static bool uses_mode(const struct run_options *options)
{
	return options->service->options[0] != &tdso_option;
}

static bool has_sch(const struct run_options *options)
{
	return option_in_effect(options, "sch-rate");
}

static void print_sch(const struct run_options *options)
{
	const struct sch_options *sch = &options->sch;
	struct phrase changes = { "" };

	if (sch->link != LINKS_BOTH) {
		phrase_add(&changes, ", %s only", link_names[sch->link]);
	}
	if (sch->change_count) {
		phrase_add(&changes, "; changes %s", option_text(options, "sch-change").text);
	}
	print_field("SCH", "%ux, multiplex option 0x%x, %s code, %u ms frames%s", sch->rate,
		    sch->mux, sch->coding == SCH_TURBO ? "turbo" : "convolutional", sch->frame_ms,
		    changes.text);
}

static struct phrase describe_data(const struct tdso_options *tdso)
{
	const uint32_t frames = tdso->test.buffer_frames;

	if (!tdso->test.random_data) {
		return phrase_of("octets of 0x%02x", tdso->test.pattern);
	}
	return phrase_of("random, from a buffer of %u frame%s%s", frames, frames > 1 ? "s" : "",
			 tdso->idle_copy ? " that off frames use up too" : "");
}

static struct phrase describe_activity(const struct tdso_test *test)
{
	if (test->random_activity) {
		return phrase_of("random, %u %% on to off and %u %% off to on", test->activity[0],
				 test->activity[1]);
	}
	const uint32_t on = test->activity[0];
	const uint32_t off = test->activity[1];

	return on && off ? phrase_of("%u frame%s on, then %u off", on, on > 1 ? "s" : "", off)
			 : phrase_of("every frame %s", off ? "off" : "on");
}

/* The lines on TDSO's channels, data and activity. Nothing for another service. */
static void print_tdso_settings(const struct run_options *options)
{
	if (!service_has(options->service, &tdso_option)) {
		return;
	}
	if (option_in_effect(options, "traffic")) {
		print_field("Traffic", "%s on %s%s%s", option_text(options, "traffic").text,
			    option_text(options, "channels").text,
			    uses_mode(options) ? "; mso has the fch" : "",
			    options->frame_ms == 5 ? "; 5 ms frames" : "");
	}
	if (has_sch(options)) {
		print_sch(options);
	}
	/* 5 ms frames carry none. */
	if (options->frame_ms != 5 || has_sch(options)) {
		print_field("Data", "%s", describe_data(&options->tdso).text);
	}
	print_field("Activity", "%s", describe_activity(&options->tdso.test).text);
}

/* The same in a few words, each after a space, such as " fch,sch0 16x turbo on-off 3:2". */
static struct phrase brief_tdso_settings(const struct run_options *options)
{
	const struct tdso_test *test = &options->tdso.test;
	struct phrase phrase = { "" };

	if (!service_has(options->service, &tdso_option)) {
		return phrase;
	}
	if (option_in_effect(options, "channels")) {
		phrase_add(&phrase, " %s%s", option_text(options, "channels").text,
			   options->frame_ms == 5 ? " 5 ms" : "");
	}
	if (has_sch(options)) {
		phrase_add(&phrase, " %ux%s", options->sch.rate,
			   options->sch.coding == SCH_TURBO ? " turbo" : "");
	}
	if (options->sch.frame_ms > 20) {
		phrase_add(&phrase, " %u ms", options->sch.frame_ms);
	}
	if (test->random_activity || test->activity[0] != 1 || test->activity[1] != 0) {
		phrase_add(&phrase, " %s %u:%u", test->random_activity ? "markov" : "on-off",
			   test->activity[0], test->activity[1]);
	}
	return phrase;
}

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
	const enum fpc_mode forward =
		run_measures(options, LINK_FORWARD)
			? forward_control_of(power, options->rc[LINK_FORWARD]).mode
			: FPC_OFF;

	if (forward == FPC_ERASURES) {
		print_field("", "on the forward link by the mobile's erasure indicators");
	}
	if ((run_measures(options, LINK_REVERSE) || forward == FPC_FAST) && !runs_on_air(options)) {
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
	if (options->changes.count) {
		print_field("Changes", "%s", option_text(options, "test-change").text);
	}
	if (options->mask) {
		print_field("Mask", "PLCM_39 %s", option_text(options, "plcm").text);
	}
	if (options->cell.origin == ORIGIN_MOBILE && !runs_on_air(options)) {
		print_field("Origin", "the mobile originates, and proposes a service");
	}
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
	if (options->cell.handoff != HANDOFF_OFF) {
		print_field("Handoff", "%s", handoff_texts[options->cell.handoff]);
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
