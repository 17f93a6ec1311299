#include "daemon/cli/text/service_text.h"

#include "config/option_syntax.h"
#include "daemon/cli/text/table.h"
#include "engines/service/tdso.h"

bool uses_mode(const struct run_options *options)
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

void print_tdso_settings(const struct run_options *options)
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

struct phrase brief_tdso_settings(const struct run_options *options)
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
