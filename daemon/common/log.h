/*
 * The log of tbscd and tbsc-peer: the journal if stderr is connected to it, else stderr. A thread
 * does the writing, so a reader that stalls costs lines and never time.
 */
#pragma once

#include <syslog.h>

#include "engines/base/util.h"

/* Without it, as in tbsc, lines are dropped. */
void log_start(const char *program);
/* Writes out what is queued, waiting a second at most. */
void log_stop(void);

/* `priority` is one of syslog's. Control characters are replaced. */
void log_line(int priority, const char *format, ...) PRINTF_LIKE(2, 3);
/* The same, with the journal field TBSC_ESN. */
void log_mobile(int priority, uint32_t esn, const char *format, ...) PRINTF_LIKE(3, 4);
/* The same, with the journal fields TBSC_RUN and TBSC_ESN. */
void log_run(int priority, int64_t run, uint32_t esn, const char *format, ...) PRINTF_LIKE(4, 5);
