/*
 * When a mobile has to register (6.6.5). It is at home in every system, and does not measure
 * distances. `now` is any steady count of frames.
 */
#pragma once

#include "engines/mobile/prng.h"
#include "proto/access.h"
#include "proto/overhead.h"

#define MAX_ZONES 7

/* A zeroed one is that of a mobile that has just been switched on. */
struct registration {
	/* ZONE_LIST, the latest first. Its systems are SID_NID_LIST. */
	struct zone {
		uint32_t sid, nid, number;
		int64_t expires;
	} zones[MAX_ZONES];
	size_t count;
	bool counting; /* COUNTER_ENABLED */
	int64_t counted_from;
};

/* While idle, with current parameters: true, with its type, if a registration is due. */
bool registration_due(struct registration *registration, const struct system_parameters *system,
		      int64_t now, struct prng *prng, enum registration_type *type);
bool registration_has_system(const struct registration *registration, uint32_t sid, uint32_t nid);
bool registration_at_power_down(const struct registration *registration,
				const struct system_parameters *system);

/* After a registration, origination or page response that was acknowledged, and one that was not.
 */
void registration_succeeded(struct registration *registration,
			    const struct system_parameters *system, int64_t now);
void registration_failed(struct registration *registration, const struct system_parameters *system,
			 int64_t now);
