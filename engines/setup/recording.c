#include "engines/setup/recording.h"

#include "engines/cell/sdu.h"

bool iq_link_check(const struct iq_link *link, struct error *error)
{
	const struct run_options *options = &link->options;

	if (options->phy != PHY_CHIPS) {
		return fail_key(error, "phy", IQ_NEEDS_WAVEFORM);
	}
	if (options->link == LINKS_BOTH) {
		return fail_key(error, "link",
				"a recording holds one link; use forward or reverse");
	}
	if (!options->service->options[0]->skip) {
		return fail_key(error, "service", "a recording holds mso, tdso or loopback");
	}
	if (options->service->options[0]->lag && options->link == LINKS_REVERSE) {
		return fail_key(error, "service",
				"the reverse link of a loopback returns what the mobile received, "
				"which a recording does not tell; use the forward link, or mso");
	}
	return !options->tdso.test.random_activity ||
	       fail_key(error, "markov",
			"random frame activity depends on when the call was connected, which a "
			"recording does not tell; use on-off");
}

struct iq_settings iq_settings(const struct iq_link *link)
{
	struct iq_settings settings = { .run = run_settings(&link->options),
					.frame_offset = link->frame_offset };

	settings.radio = settings.run.air.links[link->options.link];
	settings.radio.pilot_pn = link->pilot_pn;
	settings.radio.walsh = link->walsh;
	settings.radio.first_frame = link->options.start_frame;
	settings.radio.frames = link->options.frames;

	const struct service_config config = call_config(&settings.run.call);
	const enum link_id direction = settings.radio.format.link;

	for (enum channel_id id = settings.radio.format.channel + 1; id < CHANNEL_COUNT; id++) {
		const struct channel_layout layout =
			layout_of(&config, direction, id, link->options.sch.rate);
		struct error ignored;

		if (layout.kind != PDU_NONE) {
			settings.others[id] = settings.radio;
			settings.others[id].ebnt_db = settings.run.air.ebnt_db[direction][id];
			bearer_of_layout(&layout, &settings.others[id], &ignored);
		}
	}
	return settings;
}

const struct link_config *iq_channel(const struct iq_settings *settings, enum channel_id id)
{
	if (id == settings->radio.format.channel) {
		return &settings->radio;
	}
	return settings->others[id].bearer ? &settings->others[id] : NULL;
}

struct chip_plan iq_plan(const struct iq_settings *settings)
{
	const struct link_config *configs[CHANNEL_COUNT];

	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		configs[id] = iq_channel(settings, id);
	}
	return chip_plan(configs);
}

bool iq_walsh_check(const struct iq_link *link, struct error *error)
{
	const unsigned rc = link->options.rc[LINK_FORWARD];
	const unsigned length = forward_walsh_length(rc, 1);

	if (link->options.link != LINKS_FORWARD) {
		return true;
	}
	if (link->walsh >= length || link->walsh % IS95_WALSH_COUNT == IS95_PILOT_WALSH) {
		return fail_key(error, "walsh", "RC%u has the Walsh channels 1 to %u%s", rc,
				length - 1, length > IS95_WALSH_COUNT ? ", but for 64" : "");
	}
	const struct iq_settings settings = iq_settings(link);

	return !iq_plan(&settings).crowded || fail_key(error, "walsh",
						       "two 16x SCHs take every number that is 2 "
						       "or 3 modulo 4; use another than %u",
						       link->walsh);
}
