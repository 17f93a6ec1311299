/* The commands, each defined beside its code in a cmd_*.c file and listed in main.c. */
#pragma once

#include "daemon/cli/cli.h"

extern const struct command command_run;
extern const struct command command_conform;
extern const struct command command_selftest;
extern const struct command command_sweep;
extern const struct command command_search;
extern const struct command command_plan;
extern const struct command command_status;
extern const struct command command_peers;
extern const struct command command_calls;
extern const struct command command_watch;
extern const struct command command_stop;
extern const struct command command_reload;
extern const struct command command_history;
extern const struct command command_show;
extern const struct command command_compare;
extern const struct command command_replay;
extern const struct command command_report;
extern const struct command command_tag;
extern const struct command command_void;
extern const struct command command_db;
extern const struct command command_gen;
extern const struct command command_encode;
extern const struct command command_decode;
extern const struct command command_iq;
extern const struct command command_bearers;
