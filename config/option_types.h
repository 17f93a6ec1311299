/* The sorts of value that a row of the option table can take. Private to config/. */
#pragma once

#include "config/option_table.h"

/* common_syntax.c: these fill the row's field, with its names, range, unit and word. */
extern const struct option_type whole_type, name_type, switch_type, quantity_type, fraction_type;
extern const struct option_type unwritten_quantity_type;
/* run_syntax.c */
extern const struct option_type peer_type, service_type, bearer_type, bearer_rate_type, rc_type;
extern const struct option_type mode_type, frames_type, time_type, error_model_type, limit_type;
extern const struct option_type ebnt_type, link_ebnt_type, sch_ebnt_type;
extern const struct option_type part_type, tag_type, group_type, profile_type;
/* channel_syntax.c */
extern const struct option_type channels_type, frame_ms_type, sch_rate_type, sch_mux_type;
extern const struct option_type sch_change_type, pattern_type, pair_type, duty_type;
/* limit_syntax.c */
extern const struct option_type limits_type;
extern const struct option_type plcm_type;
/* change_syntax.c */
extern const struct option_type test_change_type;
/* fading_syntax.c */
extern const struct option_type fading_type, speed_type;

extern const char *const sch_rate_names[];
const char *service_name_at(size_t index);
const char *bearer_name_at(size_t index);

/* The parts that types share. */
void *option_field(const struct option_row *row, struct run_options *options);
const void *option_const_field(const struct option_row *row, const struct run_options *options);
bool option_is_word(const struct option_row *row, const char *text);
bool option_parse_whole(const struct option_row *row, const char *text, struct run_options *options,
			struct error *error);
bool option_check_fer_limit(double limit, const char *text, struct error *error);
json_t *option_write_name(const struct option_row *row, const struct run_options *options);
json_t *option_write_whole(const struct option_row *row, const struct run_options *options);
json_t *option_write_real(const struct option_row *row, const struct run_options *options);

/* The place of the row, or -1. */
int option_index(const char *name);
bool fail_unknown_option(struct error *error, const char *name);
/* Each option's built-in value, with what is "auto" left open. */
void options_built_in(struct run_options *options);
/* Gives a layer the row's value. Limits are added to those that it has. */
void option_lay(json_t *layer, const struct option_row *row, const json_t *value);
/* A value of a layer. The message names the option. */
bool option_apply_value(const struct option_row *row, const json_t *value,
			struct run_options *options, struct error *error);
