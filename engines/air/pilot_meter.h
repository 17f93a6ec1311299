/*
 * Measures the pilot of a mobile that has a stream to itself. The stream's own power will not do in
 * RC3 and RC4, since it follows the rates of the frames.
 */
#pragma once

#include "engines/base/cpu.h"
#include "engines/phy/is95/sequences.h"

struct pilot_meter;

struct pilot_meter *pilot_meter_new(enum cpu_path path);
void pilot_meter_free(struct pilot_meter *meter);
/*
 * The pilot's power in a group's samples, whose mean square is `total`, or 0 if it is not there. It
 * finds the delay by itself.
 */
double pilot_meter_read(struct pilot_meter *meter, uint64_t mask, int64_t group, const float *iq,
			double total);
