/* Figures and their limits, as options name them and as people read them. */
#pragma once

#include "engines/measure/figure.h"

/* Returned by value, so its text lasts to the end of the statement. */
struct figure_text {
	char text[200];
};

/* "forward.sch0.throughput_bps", as a limit names it. */
struct figure_text figure_key(enum figure_id id, struct scope scope);
/* "forward fch half FER". */
struct figure_text figure_words(enum figure_id id, struct scope scope);
/* "1.80 %" or "152.31 kbit/s". NAN gives "-". */
struct figure_text value_text(enum figure_id id, double value);
/* "at most 1 %", "at least 150 kbit/s" or "2 dB to 3 dB". */
struct figure_text limit_text(enum figure_id id, struct interval limit);
/* "forward sch0 BER 2.10e-04 (1.52e-04 to 3.05e-04), limit at most 0.001: pass". */
struct figure_text judged_text(const struct figure *figure);
