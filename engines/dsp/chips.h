/*
 * Spreading and despreading. A code is packed 64 chips to a word, the earliest in the lowest bit,
 * and a 0 stands for +1. Each function works on `words` times 64 chips.
 */
#pragma once

#include "engines/base/cpu.h"
#include "engines/dsp/samples.h"

/* Adds each word of `code` times its gain. */
void chips_add(enum cpu_path path, const uint64_t *code, const float *gains, size_t words,
	       float *chips);
/* Writes each chip times code_i + j code_q, as a pair of I and Q. */
void chips_spread(enum cpu_path path, struct complex_row chips, const uint64_t *code_i,
		  const uint64_t *code_q, size_t words, float *iq);
/* `at_i` times code_i, less j `at_q` times code_q: the inverse where the two are the same. */
void chips_despread(enum cpu_path path, struct complex_row at_i, struct complex_row at_q,
		    const uint64_t *code_i, const uint64_t *code_q, size_t words,
		    struct complex_row chips);
/* The sum of each word's chips, times `cover`. */
void chips_correlate(enum cpu_path path, const float *chips, uint64_t cover, size_t words,
		     float *sums);
/* The same for each of the 1, 2, 4 ... 32 equal parts of a word. `words` is a multiple of 4. */
void chips_correlate_parts(enum cpu_path path, const float *chips, uint64_t cover, size_t words,
			   size_t parts, float *sums);
/* The same for quarters, with no cover and, unless that row is NULL, with Walsh function 4. */
void chips_sum_quarters(enum cpu_path path, const float *chips, size_t words, float *sums,
			float *on_walsh_4);
/*
 * Takes `code` off, and for each four words adds their energies on the 64 Walsh functions that have
 * four chips to a value.
 */
void chips_add_energies(enum cpu_path path, struct complex_row chips, const uint64_t *code,
			size_t words, float *energies);
