/* One line on stderr that shows how far a command's calls have got. */
#pragma once

#include "daemon/common/call_view.h"

struct progress {
	bool on_terminal; /* if not, nothing is drawn */
	size_t call_count;
	double frame_s;
	int drawn_columns;
	int64_t first_ms; /* when counting was first seen, and how far it was, for the time left */
	double first_frames;
	/* Set where the calls are some of a series: what it is, its length and how much is done. */
	const char *series;
	double series_frames;
	double series_frames_done;
};

/* Without a terminal, says once what a real-time run waits for. A series gives no options. */
void progress_start(struct progress *progress, size_t call_count,
		    const struct run_options *options);
/* `calls` are those that have not ended. */
void progress_draw(struct progress *progress, const struct call_view *calls, size_t count);
/* Comes before any other output. */
void progress_clear(struct progress *progress);
