#include "engines/mobile/registration.h"

#include <math.h>

#include "engines/mobile/timers.h"

#define NEVER INT64_MAX
/* REG_COUNT counts paging slots. */
#define COUNT_FRAMES 4
/* Larger values of REG_PRD are reserved. */
#define MAX_REG_PRD 85

static bool is_in_system(const struct zone *zone, uint32_t sid, uint32_t nid)
{
	return zone->sid == sid && zone->nid == nid;
}

static bool is_current(const struct zone *zone, const struct system_parameters *system)
{
	return is_in_system(zone, system->sid, system->nid) && zone->number == system->reg_zone;
}

bool registration_has_system(const struct registration *registration, uint32_t sid, uint32_t nid)
{
	for (size_t i = 0; i < registration->count; i++) {
		if (is_in_system(&registration->zones[i], sid, nid)) {
			return true;
		}
	}
	return false;
}

static bool has_zone(const struct registration *registration,
		     const struct system_parameters *system)
{
	for (size_t i = 0; i < registration->count; i++) {
		if (is_current(&registration->zones[i], system)) {
			return true;
		}
	}
	return false;
}

/* Without zones the latest entry stays, for its system. */
static void prune(struct registration *registration, const struct system_parameters *system,
		  int64_t now)
{
	size_t kept = 0;

	for (size_t i = 0; i < registration->count && kept < MAX(system->total_zones, 1); i++) {
		if (now < registration->zones[i].expires) {
			registration->zones[kept++] = registration->zones[i];
		}
	}
	registration->count = kept;
}

/* REG_COUNT_MAX. Square roots give the same bits on every machine. */
static uint32_t period_counts(uint32_t reg_prd)
{
	return (uint32_t)sqrt(sqrt(ldexp(1, (int)MIN(reg_prd, MAX_REG_PRD))));
}

static bool timer_has_expired(struct registration *registration,
			      const struct system_parameters *system, int64_t now,
			      struct prng *prng)
{
	const uint32_t period = period_counts(system->reg_prd);
	const bool enabled = system->home_reg && system->reg_prd;

	if (enabled && !registration->counting) {
		registration->counted_from = now - (int64_t)COUNT_FRAMES * prng_below(prng, period);
	}
	registration->counting = enabled;
	return enabled && now - registration->counted_from >= (int64_t)COUNT_FRAMES * period;
}

/*
 * 6.6.5.6.2.1. T57m is left out: it holds all this back for 20 s, so that a mobile that is switched
 * on and off does not load a network, and on a bench it would only keep the user waiting.
 */
bool registration_due(struct registration *registration, const struct system_parameters *system,
		      int64_t now, struct prng *prng, enum registration_type *type)
{
	const bool timed_out = timer_has_expired(registration, system, now, prng);

	prune(registration, system, now);
	if (system->home_reg && system->power_up_reg && !registration->count) {
		*type = REGISTRATION_POWER_UP;
	} else if (system->parameter_reg &&
		   !registration_has_system(registration, system->sid, system->nid)) {
		*type = REGISTRATION_PARAMETER;
	} else if (timed_out) {
		*type = REGISTRATION_TIMER;
	} else if (system->home_reg && system->total_zones && !has_zone(registration, system)) {
		*type = REGISTRATION_ZONE;
	} else {
		return false;
	}
	return true;
}

bool registration_at_power_down(const struct registration *registration,
				const struct system_parameters *system)
{
	return system->home_reg && system->power_down_reg &&
	       registration_has_system(registration, system->sid, system->nid);
}

static void start_timers(struct registration *registration, const struct system_parameters *system,
			 int64_t now)
{
	static const int64_t minutes[] = { 1, 2, 5, 10, 20, 30, 45, 60 };
	const int64_t frames = minutes[system->zone_timer % 8] * 60 * SECOND_FRAMES;

	for (size_t i = 0; i < registration->count; i++) {
		if (registration->zones[i].expires == NEVER) {
			registration->zones[i].expires = now + frames;
		}
	}
}

void registration_succeeded(struct registration *registration,
			    const struct system_parameters *system, int64_t now)
{
	start_timers(registration, system, now);

	const struct registration before = *registration;

	registration->counted_from = now;
	registration->zones[0] = (struct zone){ system->sid, system->nid, system->reg_zone, NEVER };
	registration->count = 1;
	for (size_t i = 0; i < before.count && registration->count < MAX_ZONES; i++) {
		const struct zone *zone = &before.zones[i];
		bool may_stay = zone->sid != system->sid
					? system->mult_sids
					: zone->nid == system->nid || system->mult_nids;

		if (may_stay && !is_current(zone, system)) {
			registration->zones[registration->count++] = *zone;
		}
	}
	prune(registration, system, now);
}

void registration_failed(struct registration *registration, const struct system_parameters *system,
			 int64_t now)
{
	start_timers(registration, system, now);
}
