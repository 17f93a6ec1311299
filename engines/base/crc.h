/* Cyclic redundancy checks as cdma2000 uses them: preset to ones, top bit first, not inverted. */
#pragma once

#include "engines/base/util.h"

/* Over `count` packed bits. `polynomial` leaves out its top term; `width` is 1 to 32. */
uint32_t crc_bits(uint32_t polynomial, unsigned width, const uint8_t *data, size_t count);
