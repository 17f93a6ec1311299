/* The samples of a link, as a signal generator would play them. */
#pragma once

#include "engines/cell/cell_settings.h"
#include "engines/dsp/samples.h"
#include "engines/iq/test_link.h"
#include "engines/phy/is95/pulse.h"

struct generator;

struct generator *generator_new(const struct iq_settings *settings);
/* In place of the link, the forward carrier of an idle cell. */
struct generator *generator_of_cell(const struct iq_settings *settings,
				    const struct cell_settings *cell);
void generator_free(struct generator *generator);

/* The power of the signal without fading and noise, against full scale. Reverse: while it is on. */
double generator_signal_dbfs(const struct generator *generator);
/* At IS95_SAMPLE_HZ. A read may go back over the last IS95_TAIL_SAMPLES of the one before. */
struct sample_source generator_source(struct generator *generator);
