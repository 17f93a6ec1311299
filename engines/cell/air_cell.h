/*
 * A cell on the air: two streams of samples, I - jQ at 4.9152 MS/s, and behind them the common
 * channels and any number of calls. Sample n of both streams is the same instant, and how they are
 * cut into pieces changes nothing. It has no I/O or clock. Use it, its calls and their runs from
 * one thread at a time.
 */
#pragma once

#include "engines/cell/call.h"
#include "engines/cell/cell_settings.h"

#define AIR_CELL_MAX_LEAD 16
/* Of Ior, for the common channels without a call. */
#define AIR_CELL_IDLE_SHARES                                                                       \
	{                                                                                          \
		0.2, 0.047, 0.188                                                                  \
	}

struct air_cell;

/*
 * Its streams begin with the frame `system_time`. The forward one is `lead_groups` of 1.25 ms (6144
 * samples) ahead of the reverse one, from 1 to AIR_CELL_MAX_LEAD. Only with 1 is reverse power
 * control as fast as the standard has it. `idle` is NULL, or the conditions on its streams while
 * it has no call. The settings are copied.
 */
struct air_cell *air_cell_new(const struct cell_settings *settings, int64_t system_time,
			      unsigned lead_groups, const struct air_settings *idle);
/* Its calls have been removed. */
void air_cell_free(struct air_cell *cell);
/* The frame that the reverse stream has reached. */
int64_t air_cell_time(const struct air_cell *cell);

/*
 * Takes reverse samples, which are finite, and does all the work. It appends forward ones, as pairs
 * of floats: at first those of its lead, and then a group for each whole one that it has taken.
 */
void air_cell_exchange(struct air_cell *cell, const float *iq, size_t count,
		       struct buffer *forward);
/*
 * The streams have broken off or begun anew. Every call ends as lost, with this reason, and every
 * mobile expires. The times to register count from here.
 */
void air_cell_interrupt(struct air_cell *cell, const char *reason);

/* Gets each group of either stream, after tbsc's noise and fading. The reverse is one antenna's. */
typedef void air_tap(enum link_id link, int64_t group, const float *iq, void *context);
/* NULL ends it. */
void air_cell_tap(struct air_cell *cell, air_tap *tap, void *context);

bool air_cell_has_event(const struct air_cell *cell);
/* The oldest event that has not been taken. Ask after each air_cell_exchange() and interruption. */
bool air_cell_event(struct air_cell *cell, struct cell_event *event);
struct cell_counts air_cell_counts(const struct air_cell *cell);
/* What is known of a mobile, which is all zero if it is not registered. */
struct cell_mobile air_cell_mobile(struct air_cell *cell, uint32_t esn);

/*
 * A call, which waits for the mobile to register if it has not, and then pages it or waits for its
 * origination. NULL, with ERROR_UNAVAILABLE, if the mobile has a call, if the carrier has no code
 * or power left, or if a call asks for other conditions on the streams. Both settings are copied.
 */
struct call *air_cell_dial(struct air_cell *cell, const struct call_settings *settings,
			   const struct air_settings *air, struct error *error);
/* Until it is resumed, the call needs no noise or fading. Other calls must still suit it. */
void air_cell_rest(struct air_cell *cell, const struct call *call);
/* Gives a resting call new levels. False, with no change, where air_cell_dial() would refuse them.
 */
bool air_cell_resume(struct air_cell *cell, struct call *call, const struct air_settings *air,
		     struct error *error);
/* Frees the call. One that has not been cleared is just switched off. */
void air_cell_remove(struct air_cell *cell, struct call *call);
