/* The types and conditions of the options for fading and for lab units. Private to config/. */
#pragma once

#include "config/option_table.h"

extern const struct option_type fading_type;
extern const struct option_type speed_type;
extern const struct option_type doppler_type;
extern const struct option_type carrier_type;
extern const struct option_type decibels_type; /* in dB; the row's word gives NAN */

extern const struct option_condition with_radio;
extern const struct option_condition with_speed;
extern const struct option_condition with_doppler;
extern const struct option_condition with_carrier;
extern const struct option_condition with_k_factor;
extern const struct option_condition with_forward_cdma;
extern const struct option_condition with_ec_ior;
extern const struct option_condition with_forward_sch;

/* The options that can be given within `fading` too. */
#define FADING_FIGURES 4
extern const struct fading_figure {
	const char *option;
	const char *unit;
} fading_figures[FADING_FIGURES];

/* The parts of the one-line spelling, read and written. */
bool fading_add_path(struct fading_options *fading, const char *delay, const char *power,
		     struct error *error);
bool fading_set_figure(struct run_options *options, const char *name, const char *text,
		       struct error *error);
void fading_append_kind(struct buffer *line, const struct fading_options *fading);
void fading_append(struct buffer *line, const char *before, double value, const char *unit);
