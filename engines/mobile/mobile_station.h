/*
 * The mobile station of IS-95 section 6. It takes a cell's forward samples and gives the reverse
 * ones of the same instants, and learns all but its own identity from them. How the streams are cut
 * into pieces changes nothing, and no input can stop it: at worst it searches again.
 *
 * Its open loop answers a forward power of 1 with a power of 1, plus NOM_PWR and INIT_PWR.
 */
#pragma once

#include "engines/base/cpu.h"
#include "engines/mobile/status.h"

struct mobile_station;

/* It is switched on. The settings are copied; what they point at outlives it. */
struct mobile_station *ms_new(const struct ms_settings *settings, enum cpu_path path);
/* NULL is safe. */
void ms_free(struct mobile_station *ms);

/* `count` samples of each, as I and Q. It overwrites `reverse`, which may be NULL. */
void ms_exchange(struct mobile_station *ms, const float *forward, float *reverse, size_t count);
struct ms_status ms_status(const struct mobile_station *ms);

/* Its user dials. It makes one attempt, as soon as it is idle. */
void ms_originate(struct mobile_station *ms, uint32_t service_option);
/* It releases its call, or registers if the cell asks for that, and then reaches MS_ST_OFF. */
void ms_power_down(struct mobile_station *ms);
