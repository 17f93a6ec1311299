/* The types of the options that every run has, and the parts that other types share. Private. */
#pragma once

#include "config/option_table.h"

extern const struct option_type part_type;
extern const struct option_type whole_type;
extern const struct option_type name_type;
extern const struct option_type mode_type;
extern const struct option_type peer_type;
extern const struct option_type service_type;
extern const struct option_type rc_type;
extern const struct option_type time_type;
extern const struct option_type frames_type;
extern const struct option_type ratio_type;
extern const struct option_type level_type;
extern const struct option_type shared_level_type;
extern const struct option_type fraction_type;
extern const struct option_type tag_type;
extern const struct option_type group_type;
extern const struct option_type profile_type;

void *option_field(const struct option_row *row, struct run_options *options);
const void *option_const_field(const struct option_row *row, const struct run_options *options);
bool option_parse_whole(const struct option_row *row, const char *text, struct run_options *options,
			struct error *error);
json_t *option_write_whole(const struct option_row *row, const struct run_options *options);
json_t *option_write_real(const struct option_row *row, const struct run_options *options);
/* The field is one level in dB, or an array of them. */
bool option_parse_level(const struct option_row *row, const char *text, struct run_options *options,
			struct error *error);
