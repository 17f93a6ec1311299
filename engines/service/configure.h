/* The service configuration that tbsc offers for a test. */
#pragma once

#include "engines/service/service.h"

struct channel_choice {
	const struct service *service;
	unsigned rc[LINK_COUNT];
	unsigned channels; /* CHANNEL_BITs */
	/* These two are for a service option that is flexible. */
	bool secondary;
	bool mini_frames;
	bool lacks_sch[LINK_COUNT];
	/* These are for all its SCHs. */
	unsigned sch_mux;
	unsigned sch_max_rate;
	unsigned sch_frame_ms;
	bool turbo;
};

/* It has no bearer, and is yet to pass config_check(). */
struct service_config config_of_choice(const struct channel_choice *choice);
