/* Repetition, puncturing and interleaving in one step, which combiner.h undoes. */
#pragma once

#include "engines/base/cpu.h"
#include "engines/base/util.h"

/* place_symbols() may read this many octets past the last code symbol. */
#define PLACING_SLACK 128

/* origins[place] is the code symbol to send in that place. A symbol is an octet, 0 or 1. */
void place_symbols(enum cpu_path path, const uint8_t *coded, size_t code_symbols,
		   const uint16_t *origins, size_t places, uint8_t *symbols);
