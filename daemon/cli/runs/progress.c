#include "daemon/cli/runs/progress.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "daemon/cli/cli.h"
#include "daemon/common/figures.h"
#include "daemon/common/system.h"
#include "engines/base/air.h"
#include "engines/setup/bearer_rules.h"

#define BAR_CELLS 20
#define NARROW_BAR_CELLS 10
#define WIDE_COLUMNS 100
#define ESTIMATE_AFTER_MS 500

/* The calls taken together. */
struct summary {
	const struct call_view *slowest;
	double frames_left; /* of the slowest, with its wait for a sync frame */
	double frames;	    /* summed over the calls, as is frames_done */
	double frames_done;
	size_t measuring;
	double fer[LINK_COUNT]; /* NAN if none is known yet */
};

void progress_start(struct progress *progress, size_t call_count, const struct run_options *options)
{
	*progress =
		(struct progress){ isatty(STDERR_FILENO), .call_count = call_count,
				   .frame_s = (options ? run_frame_us(options) : FRAME_US) / 1e6 };
	if (!progress->on_terminal && options && options->clock == RUN_CLOCK_REAL) {
		note("waiting for a sync frame (up to %.2f s), then measuring for %s",
		     SEGMENT_FRAMES * progress->frame_s,
		     time_span((double)options->frames * progress->frame_s).text);
	}
}

static double mean_fer(const struct call_view *calls, size_t count, enum link_id link)
{
	double sum = 0;
	double weights = 0;

	for (const struct call_view *call = calls; call < calls + count; call++) {
		if (!isnan(call->fer[link])) {
			sum += call->fer[link] * (double)call->frames_done;
			weights += (double)call->frames_done;
		}
	}
	return weights > 0 ? sum / weights : NAN;
}

static struct summary summarise(const struct progress *progress, const struct call_view *calls,
				size_t count)
{
	struct summary summary = { calls,
				   .frames = (double)calls->frames * (double)progress->call_count };

	/* The calls that have ended count as whole. */
	summary.frames_done = summary.frames;
	for (const struct call_view *call = calls; call < calls + count; call++) {
		double to_count = (double)(call->frames - call->frames_done);
		double left = to_count + (double)call->frames_to_sync;

		summary.frames_done -= to_count;
		summary.measuring += call->phase == PHASE_MEASURING;
		if (left > summary.frames_left) {
			summary.frames_left = left;
			summary.slowest = call;
		}
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		summary.fer[link] = mean_fer(calls, count, link);
	}
	return summary;
}

/* The calls of a series differ, so they have no FER in common. */
static void place_in_series(struct summary *summary, const struct progress *progress)
{
	summary->frames = progress->series_frames;
	summary->frames_done = progress->series_frames_done;
	summary->fer[LINK_FORWARD] = summary->fer[LINK_REVERSE] = NAN;
}

static struct phrase describe_state(const struct summary *summary, double frame_s)
{
	const struct call_view *call = summary->slowest;

	if (summary->measuring) {
		return phrase_of("%.0f/%.0f frames", summary->frames_done, summary->frames);
	}
	if (call->phase != PHASE_WAITING_FOR_SYNC) {
		return phrase_of("%s", phase_names[call->phase]);
	}
	struct phrase phrase = { "waiting for a sync frame" };

	if (call->real_time) {
		phrase_add(&phrase, " (%.0f s)", ceil((double)call->frames_to_sync * frame_s));
	}
	return phrase;
}

static struct phrase describe_fer(const struct summary *summary)
{
	static const char *const short_names[LINK_COUNT] = { "fwd", "rev" };
	struct phrase phrase = { "" };

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (!isnan(summary->fer[link])) {
			phrase_add(&phrase, "%s %s %s", *phrase.text ? "" : "FER",
				   short_names[link], percent(summary->fer[link]).text);
		}
	}
	return phrase;
}

static struct phrase describe_time_left(struct progress *progress, const struct summary *summary)
{
	int64_t now_ms = monotonic_us() / 1000;
	double seconds;

	if (!progress->first_ms && summary->measuring) {
		progress->first_ms = now_ms;
		progress->first_frames = summary->frames_done;
	}
	if (summary->slowest->real_time && !progress->series) {
		seconds = summary->frames_left * progress->frame_s;
	} else if (progress->first_ms && now_ms - progress->first_ms >= ESTIMATE_AFTER_MS &&
		   summary->frames_done > progress->first_frames) {
		seconds = (summary->frames - summary->frames_done) /
			  (summary->frames_done - progress->first_frames) *
			  (double)(now_ms - progress->first_ms) / 1000;
	} else {
		return (struct phrase){ "" };
	}
	return phrase_of("%s left", time_span(ceil(seconds)).text);
}

static struct phrase describe_share(double share, int cells)
{
	struct phrase phrase = { "[" };

	for (int i = 1; i <= cells; i++) {
		phrase_add(&phrase, "%c", i <= share * cells ? '#' : '.');
	}
	phrase_add(&phrase, "] %.0f%%", floor(100 * share));
	return phrase;
}

/* Without the last, where some terminals wrap. */
static int usable_columns(void)
{
	struct winsize size = { 0 };

	ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
	return (size.ws_col ? size.ws_col : 80) - 1;
}

/* Blanks rather than escape sequences, which not every terminal has. */
static void replace_line(struct progress *progress, const char *text)
{
	int columns = usable_columns();

	fprintf(stderr, "\r%-*.*s\r", MIN(progress->drawn_columns, columns), columns, text);
	progress->drawn_columns = (int)strlen(text);
}

static struct phrase join(const struct phrase *parts, size_t count)
{
	struct phrase line = { "" };

	for (size_t i = 0; i < count; i++) {
		if (*parts[i].text) {
			phrase_add(&line, "%s%s", *line.text ? "  " : "", parts[i].text);
		}
	}
	return line;
}

void progress_draw(struct progress *progress, const struct call_view *calls, size_t count)
{
	enum { SHARE, CALLS, STATE, FER, TIME_LEFT, PART_COUNT };
	static const int counting_drops[] = { STATE, CALLS, FER, TIME_LEFT };
	static const int waiting_drops[] = { CALLS, TIME_LEFT, FER, SHARE };
	pid_t foreground = tcgetpgrp(STDERR_FILENO);

	if (!count || !progress->on_terminal || (foreground > 0 && foreground != getpgrp())) {
		return;
	}
	struct summary summary = summarise(progress, calls, count);
	struct phrase parts[PART_COUNT] = { 0 };
	int columns = usable_columns();

	if (progress->series) {
		place_in_series(&summary, progress);
		phrase_add(&parts[CALLS], "%s", progress->series);
	}
	parts[SHARE] = describe_share(summary.frames_done / summary.frames,
				      columns < WIDE_COLUMNS ? NARROW_BAR_CELLS : BAR_CELLS);
	if (progress->call_count > 1) {
		phrase_add(&parts[CALLS], "%zu calls", progress->call_count);
	}
	parts[STATE] = describe_state(&summary, progress->frame_s);
	parts[FER] = describe_fer(&summary);
	parts[TIME_LEFT] = describe_time_left(progress, &summary);

	/* What says least goes first when the line is too long. */
	const int *drops = summary.measuring ? counting_drops : waiting_drops;
	struct phrase line = join(parts, PART_COUNT);

	for (size_t i = 0; i < ARRAY_SIZE(counting_drops) && (int)strlen(line.text) > columns;
	     i++) {
		parts[drops[i]].text[0] = 0;
		line = join(parts, PART_COUNT);
	}
	replace_line(progress, line.text);
}

void progress_clear(struct progress *progress)
{
	if (progress->drawn_columns) {
		replace_line(progress, "");
	}
}
