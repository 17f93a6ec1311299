#include "engines/setup/channels.h"

#include <stdio.h>
#include <string.h>

#include "engines/cell/sdu.h"
#include "engines/service/configure.h"
#include "engines/service/mso.h"
#include "engines/service/tdso.h"
#include "engines/setup/bearer_rules.h"
#include "engines/setup/levels.h"

#define DEFAULT_SCH_RATE 2

/* Those that were asked for, or else the service's own. */
static unsigned measured_channels(const struct run_options *options)
{
	unsigned usual = CHANNEL_BIT(CHANNEL_FCH) |
			 (options->service->options[1] ? CHANNEL_BIT(CHANNEL_SCH0) : 0);

	return options->channels && options->bearer->multiplexed ? options->channels : usual;
}

bool run_has_sch(const struct run_options *options)
{
	return measured_channels(options) & SCH_CHANNELS;
}

static bool lacks_sch(const struct run_options *options, enum link_id link)
{
	return options->sch.link != LINKS_BOTH && options->sch.link != (enum link_choice)link;
}

unsigned link_channels(const struct run_options *options, enum link_id link)
{
	return options->channels & ~(lacks_sch(options, link) ? SCH_CHANNELS : 0);
}

bool run_takes_sch_request(const struct run_options *options)
{
	return options->tdso.proposals == PROPOSALS_ACCEPT &&
	       link_channels(options, LINK_REVERSE) & SCH_CHANNELS && !options->sch.change_count &&
	       !run_by_sch_share(options);
}

unsigned highest_sch_rate(const struct sch_options *sch)
{
	unsigned highest = sch->rate;

	for (size_t i = 0; i < sch->change_count; i++) {
		highest = MAX(highest, sch->changes[i].rate);
	}
	return highest;
}

static bool refuse_mux(const struct run_options *options, struct error *error)
{
	unsigned rate = highest_sch_rate(&options->sch);
	const struct sch_mux *mux;
	char choices[80] = "";

	for (size_t i = 0; (mux = sch_mux_at(i)); i++) {
		size_t used = strlen(choices);

		if (mux->rate_set == rc_rate_set(LINK_FORWARD, options->rc[LINK_FORWARD]) &&
		    (!rate || mux->rate == rate)) {
			snprintf(choices + used, sizeof(choices) - used, "%s0x%x", used ? ", " : "",
				 mux->option);
		}
	}
	fail_key(error, "sch-mux", "0x%x is not for RC%u", options->sch.mux,
		 options->rc[LINK_FORWARD]);

	return rate ? fail_key(error, "sch-mux", "%s at %ux; use %s", error_detail(error), rate,
			       choices)
		    : fail_key(error, "sch-mux", "%s; use %s", error_detail(error), choices);
}

bool channels_complete(struct run_options *options, struct error *error)
{
	unsigned rate_set = rc_rate_set(LINK_FORWARD, options->rc[LINK_FORWARD]);
	struct sch_options *sch = &options->sch;
	const struct sch_mux *mux = sch_mux_find(sch->mux);

	options->channels = measured_channels(options);
	if (!run_has_sch(options)) {
		return true;
	}
	if (sch->mux && (!mux || mux->rate_set != rate_set || mux->rate < highest_sch_rate(sch))) {
		return refuse_mux(options, error);
	}
	if (!sch->rate) {
		sch->rate = mux ? mux->rate : DEFAULT_SCH_RATE;
	}
	for (size_t i = 0; !sch->mux; i++) {
		mux = sch_mux_at(i);
		if (mux->rate_set == rate_set && mux->rate == highest_sch_rate(sch)) {
			sch->mux = mux->option;
		}
	}
	return true;
}

struct service_config channels_config(const struct run_options *options,
				      struct block_bearer *bearer)
{
	struct service_config config = config_of_choice(&(struct channel_choice){
		.service = options->service,
		.rc = { options->rc[LINK_FORWARD], options->rc[LINK_REVERSE] },
		.channels = options->channels,
		.secondary = options->secondary,
		.mini_frames = options->frame_ms == 5,
		.lacks_sch = { lacks_sch(options, LINK_FORWARD), lacks_sch(options, LINK_REVERSE) },
		.sch_mux = options->sch.mux,
		.sch_max_rate = highest_sch_rate(&options->sch),
		.sch_frame_ms = options->sch.frame_ms,
		.turbo = options->sch.coding == SCH_TURBO,
	});

	if (bearer && !options->bearer->multiplexed) {
		*bearer = bearer_describe(options);
		config.bearer = bearer;
	}
	return config;
}

static bool check_service(const struct run_options *options, struct error *error)
{
	const struct service_option *const *own = options->service->options;
	unsigned fch = CHANNEL_BIT(CHANNEL_FCH);

	if (!own[1] && options->channels & ~own[0]->channels) {
		return fail_key(error, "channels",
				"%s runs on the fch alone; use channels fch, or service "
				"tdso or mso+tdso",
				own[0]->name);
	}
	if (own[1] && (!(options->channels & fch) || options->channels == fch)) {
		return fail_key(error, "channels",
				"%s needs the fch for %s and another channel for %s, such "
				"as fch,sch0",
				options->service->name, own[0]->name, own[1]->name);
	}
	if (own[0] == &tdso_option && options->mode > MODE_FULL) {
		return fail_key(error, "mode",
				"tdso sends only full-rate frames; use on-off or markov for "
				"less traffic, or service mso");
	}
	if (options->frame_ms == 5 && !(options->channels & ~SCH_CHANNELS & ~(own[1] ? fch : 0))) {
		return fail_key(error, "frame-ms", "5 ms frames need tdso on the fch or the dcch");
	}
	return true;
}

static bool check_sch(const struct run_options *options, struct error *error)
{
	const struct sch_options *sch = &options->sch;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (lacks_sch(options, link) && run_measures(options, link) &&
		    (options->link != LINKS_BOTH || !link_channels(options, link))) {
			return fail_key(error, "sch-link",
					"the %s link has no SCH to measure; use link %s",
					link_names[link], link_names[!link]);
		}
	}
	if (sch->coding == SCH_TURBO && highest_sch_rate(sch) == 1) {
		return fail_key(error, "sch-coding",
				"a 1x frame is too short for the turbo code; use conv, "
				"or an sch-rate of 2x, 4x, 8x or 16x");
	}
	if (sch->change_count &&
	    sch->changes[sch->change_count - 1].segment * SEGMENT_FRAMES >= options->frames) {
		return fail_key(error, "sch-change",
				"the last change comes after the run's %lld frames",
				(long long)options->frames);
	}
	return true;
}

static bool check_change(const struct run_options *options, const struct test_change *change,
			 struct error *error)
{
	const struct test_scope scope = change->scope;
	const unsigned others = options->service->options[1] ? CHANNEL_BIT(CHANNEL_FCH) : 0;
	const unsigned own =
		scope.link == LINK_COUNT ? options->channels : link_channels(options, scope.link);

	if (change->segment * SEGMENT_FRAMES >= options->frames) {
		return fail(error, "a change comes after the run's %lld frames",
			    (long long)options->frames);
	}
	if (change->parts & PART_MODE && !service_has(options->service, &mso_option)) {
		return fail(error, "only mso has a mode that can change");
	}
	if (change->parts & PART_MODE &&
	    (scope.link != LINK_COUNT ||
	     (scope.channel != CHANNEL_COUNT && scope.channel != CHANNEL_FCH))) {
		return fail(error, "mso's directive has one mode for both links of the fch");
	}
	if (!(change->parts & ~(unsigned)PART_MODE)) {
		return true;
	}
	if (!run_has_tdso(options)) {
		return fail(error, "data and activity need service tdso or mso+tdso");
	}
	return scope.channel == CHANNEL_COUNT || own & ~others & CHANNEL_BIT(scope.channel) ||
	       fail(error, "the run has no tdso on that %s", channel_names[scope.channel]);
}

bool channels_check(const struct run_options *options, struct error *error)
{
	struct block_bearer bearer;
	struct service_config config = channels_config(options, &bearer);

	if (!check_service(options, error) || !config_check(&config, error) ||
	    !check_sch(options, error)) {
		return false;
	}
	for (size_t i = 0; i < options->changes.count; i++) {
		if (!check_change(options, &options->changes.list[i], error)) {
			return blame(error, "test-change");
		}
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			struct channel_layout layout =
				layout_of(&config, link, channel, highest_sch_rate(&options->sch));
			struct link_config unused;

			if (layout.kind != PDU_NONE && !bearer_of_layout(&layout, &unused, error)) {
				return false;
			}
		}
	}
	return true;
}
