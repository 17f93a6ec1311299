/*
 * Loopback on the FCH, under service option 55. The mobile returns each block after a steady
 * delay, and the base station does all the counting. C.S0013 was not at hand, so how a block is
 * marked is tbsc's own (docs/services.md).
 */
#pragma once

#include "engines/service/service.h"

#define LOOPBACK_MAX_DELAY 32
/* The delay of tbsc's own mobile. */
#define LOOPBACK_DELAY 2

extern const struct service_option loopback_option;

/* Of the daemon's own mobile: whether it got one of the latest forward frames right. */
bool loopback_came_right(const void *self, int64_t frame);
