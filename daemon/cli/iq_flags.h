/* The flags of `tbsc iq`, which the command that repeats a recording's run needs too. */
#pragma once

#include "daemon/cli/cli.h"

enum iq_action { IQ_EXPORT, IQ_MEASURE, IQ_CELL, IQ_SCAN };

extern const struct flag iq_flags[];
/* Those that are no run options, so that a measurement keeps them as tags. It ends in NULL. */
extern const char *const iq_tagged_flags[];

/* Whether a run option is one of the flags. */
bool iq_takes(const char *option);
/* Whether one of the flags may go with that action. */
bool iq_action_takes(enum iq_action action, const char *flag);
/* Leaves in a layer only the options that describe the signal, with that of the next function. */
void iq_keep_signal(enum iq_action action, json_t *options);
/* An option of a recorded run that shapes its signal and that measure cannot follow, or NULL. */
const char *iq_beyond_measure(const json_t *options);
