/* The rules and the settings of a link in a recording. */
#pragma once

#include "engines/link/chip_plan.h"
#include "engines/setup/settings.h"

/* As it was asked for. The options are resolved and name an ESN. */
struct iq_link {
	struct run_options options;
	unsigned pilot_pn; /* these two count on the forward link */
	unsigned walsh;
	unsigned frame_offset; /* only for measuring */
};

#define IQ_NEEDS_WAVEFORM                                                                          \
	"a recording holds the waveform of phy chips, which only RC1 to RC5 and is95-access have"

/* False, naming the option, if a recording cannot hold such a link. */
bool iq_link_check(const struct iq_link *link, struct error *error);

struct iq_settings {
	struct run_settings run;
	/* The link's primary channel. Its measured frames are the recording's. */
	struct link_config radio;
	struct link_config others[CHANNEL_COUNT]; /* without a bearer where there is none */
	unsigned frame_offset;
};

struct iq_settings iq_settings(const struct iq_link *link);
/* NULL if the link lacks that channel. */
const struct link_config *iq_channel(const struct iq_settings *settings, enum channel_id id);
struct chip_plan iq_plan(const struct iq_settings *settings);
/* False, naming the option, if a forward link's channels do not fit beside that Walsh function. */
bool iq_walsh_check(const struct iq_link *link, struct error *error);
