/*
 * RA2 and the A-interface multiplexer (TS 48.020 13 and 14): a stream takes 1, 2, 4 or all 8 bits
 * of each octet of a 64 kbit/s circuit. The first bit of an octet is its highest.
 */
#pragma once

#include "engines/base/util.h"

#define SUBCIRCUITS 4
/* Bits that no stream uses are 1. */
#define CIRCUIT_IDLE 0xFF

struct subcircuit {
	unsigned index; /* it begins at position 2 * index + 1, at 8 kbit/s too; 0 for RA2 */
	unsigned width; /* bits of each octet */
};

/* Whether all its bits in these octets are 1. */
bool subcircuit_unused(struct subcircuit where, const uint8_t *octets, size_t count);
/* Puts `count` * width bits into `count` octets, in which the subcircuit is idle so far. */
void subcircuit_insert(struct subcircuit where, const uint8_t *stream, size_t count,
		       uint8_t *octets);
/* Takes them out, and fills the stream's last octet up with zeros. */
void subcircuit_extract(struct subcircuit where, const uint8_t *octets, size_t count,
			uint8_t *stream);
