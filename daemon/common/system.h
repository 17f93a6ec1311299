/* What the programs ask of the machine: time, randomness and cores. */
#pragma once

#include <sys/time.h>

#include "engines/base/util.h"

/* A step of the wall clock does not move it. */
int64_t monotonic_us(void);
int64_t unix_ms(void);
/* CDMA System Time: microseconds, and 20 ms frames, since 1980-01-06 on the GPS time scale. */
int64_t system_time_us(void);
int64_t system_frame(void);
/* A negative span gives 0. */
struct timeval timeval_of_us(int64_t span_us);

/* Unpredictable, so fit for keys too. */
uint64_t system_random(void);
unsigned system_cores(void);
