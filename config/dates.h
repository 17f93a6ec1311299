/* Moments as people type them. */
#pragma once

#include "engines/base/util.h"

/* Which end of a whole day a date without a time stands for. */
enum day_end { DAY_START, DAY_END };

/*
 * "7d", "2 weeks ago", "yesterday", "2026-12-25", "25 Dec 2026 9:30pm", "2026-12-25T09:30:00Z" and
 * the like, as Unix time. Without a zone it is local time. What could be read in two ways is
 * refused, as is a local time that a change of the clocks skips.
 */
bool parse_moment(const char *text, int64_t now_ms, enum day_end end, int64_t *ms,
		  struct error *error);
