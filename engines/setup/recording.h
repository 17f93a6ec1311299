/* The rules and the settings of a link in a recording. */
#pragma once

#include "engines/setup/settings.h"

/* As it was asked for. The options are resolved and name an ESN. */
struct iq_link {
	struct run_options options;
	unsigned pilot_pn; /* these two count on the forward link */
	unsigned walsh;
	unsigned frame_offset; /* only for measuring */
};

#define IQ_NEEDS_WAVEFORM                                                                          \
	"a recording holds the waveform of phy chips, which only RC1, RC2 and is95-access have"

/* False, naming the option, if a recording cannot hold such a link. */
bool iq_link_check(const struct iq_link *link, struct error *error);

struct iq_settings {
	struct run_settings run;
	struct link_config radio; /* the link itself; its measured frames are the recording's */
	unsigned frame_offset;
};

struct iq_settings iq_settings(const struct iq_link *link);
