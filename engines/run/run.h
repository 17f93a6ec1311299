/*
 * One run: the measurement of a connected call, with its snapshots and the audit. It has no I/O or
 * clock. Use it, and its call's cell, from one thread at a time.
 */
#pragma once

#include "engines/cell/air_cell.h"
#include "engines/cell/cell.h"
#include "engines/run/schedule.h"

struct run;

/*
 * A run on a call that has no other user, has these settings, and outlives the
 * run. It starts once the call is connected, and goes on as the cell is stepped. Unless it fails,
 * it leaves the call up.
 */
struct run *run_on_call(struct run_settings settings, struct call *call);
/*
 * The same on a private cell, with a call of this number that ends with the run. `batch` is that of
 * cell_new() for LOOP_DELAY_FRAMES; a call with a shorter loop delay shortens it in proportion.
 */
struct run *run_new(struct run_settings settings, uint32_t call, unsigned batch);
/*
 * The same on a cell on the air, with a call that ends with the run. NULL if air_cell_dial()
 * refuses it. A step is then each air_cell_exchange(), of at most a segment.
 */
struct run *run_on_air(struct run_settings settings, struct air_cell *cell, struct error *error);
void run_free(struct run *run);

/* Before its first step: unless it fails, it leaves its call up, as one from run_on_call() does. */
void run_keep_call(struct run *run);
bool run_has_left(const struct run *run);
/*
 * Takes over the call of a run that has left it, or has made no step, and any private cell. The new
 * one measures nothing, and lasts as long as the call. The earlier one has then only its result.
 */
struct run *run_hold(struct run *earlier);
/*
 * Takes over a connected call from such a one, and measures it from the next sync frames on. NULL
 * if the call was set up for other settings, or if its cell on the air refuses these.
 */
struct run *run_after(struct run *holder, struct run_settings settings, struct error *error);
/* Whether its call is connected now. */
bool run_call_is_connected(const struct run *run);

/* For a run from run_new(): cell_answers_needed(), cell_step() and cell_time() of its cell. */
size_t run_answers_needed(const struct run *run);
void run_step(struct run *run, struct cell_workspace *workspace, const struct buffer *answers,
	      struct buffer *stream);
int64_t run_next_frame(const struct run *run);

/* Ends the run from the next step on. */
void run_stop(struct run *run);
/* Before the first step of a run without a limit: it is complete with this segment's snapshot. */
void run_end_at(struct run *run, int64_t segment);

/* RUN_RUNNING until it has left its call, or a step has given the CLEAR. */
enum run_status run_status(const struct run *run);
/* Why it is not complete, and the first counter or frame that failed the audit. NULL if none. */
const char *run_reason(const struct run *run);
const char *run_mismatch(const struct run *run);
/* Up to the latest snapshot. */
const struct lost_frames *run_lost_frames(const struct run *run);
/* Whether its call has been connected, whatever has happened since. */
bool run_is_connected(const struct run *run);
/* Of a run from run_on_air(). */
const struct transcript *run_transcript(const struct run *run);
/* The events that the base station has not expected in its call. */
struct unexpected run_unexpected(const struct run *run);
/*
 * The snapshot that the last step gave, or NULL; ask after each step. A new run has that of
 * segment 0. A complete run's last has a decision. The caller owns it.
 */
struct snapshot *run_take_snapshot(struct run *run);

/* From now on, steps call the observer for each measured frame that counts as an error. */
void run_observe(struct run *run, frame_observer *observer, void *context);
/* Those of the settings, or of a proposal or request that was accepted. */
struct tdso_test run_tdso_test(const struct run *run);
unsigned run_sch_rate(const struct run *run);
/* Until the call is connected it is the one that was asked for, which a late call puts off. */
const struct schedule *run_schedule(const struct run *run);
