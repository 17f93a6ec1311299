/*
 * A cell: System Time, the forward code channels, and the calls that have them. It is in lock step
 * with its peers: it takes their records and gives the daemon's, a batch of frames at a time, and
 * has no I/O or clock. Use a cell and its calls from one thread at a time.
 */
#pragma once

#include "engines/cell/call.h"

struct cell;
/* Scratch memory. One serves any number of cells, on one thread at a time. */
struct cell_workspace;

struct cell_workspace *cell_workspace_new(void);
void cell_workspace_free(struct cell_workspace *workspace);
/* Its modem, which is free between steps. */
struct modem *cell_workspace_modem(struct cell_workspace *workspace);

/*
 * `system_time` is the number of its first frame. `batch`, the frames of a step, divides the loop
 * delay of each of its calls; at half of it a peer works while the next step does.
 */
struct cell *cell_new(int64_t system_time, unsigned batch);
/* Frees its calls too. */
void cell_free(struct cell *cell);
/* The next frame that a step will give. */
int64_t cell_time(const struct cell *cell);

/* False, with ERROR_UNAVAILABLE and the channel, if a Walsh function is lacking for the call. */
bool cell_has_codes(const struct cell *cell, const struct call_settings *settings,
		    struct error *error);
/*
 * A call, which the next step pages, or NULL if it lacks a code. `number`, which it has on
 * the wire, is not 0. The settings are copied.
 */
struct call *cell_dial(struct cell *cell, const struct call_settings *settings, uint32_t number);
/* Frees the call, and with it its codes. */
void cell_remove(struct cell *cell, struct call *call);

/* How many of the peer's records for this call the next step takes. */
size_t cell_answers_needed(const struct cell *cell, const struct call *call);
/*
 * `answers` has a buffer with exactly those for each call, in the order of their dialling. Appends
 * the records to send, of which a peer answers each but a CLEAR. Time stands still in a step that
 * pages.
 */
void cell_step(struct cell *cell, struct cell_workspace *workspace, const struct buffer *answers,
	       struct buffer *stream);

enum playback {
	PLAYBACK_SKIP,	  /* neither end counts the frame, and there are no blocks */
	PLAYBACK_SEND,	  /* the blocks get what is sent */
	PLAYBACK_RECEIVE, /* the blocks are what the receiver gets */
};

/*
 * In place of steps, for a cell whose one call is on a recording. With no peer, the reference
 * mobile answers the next frame at once. Only `link` is counted, which has a block for each
 * channel.
 */
void cell_play(struct cell *cell, enum link_id link, enum playback playback, struct block *blocks);
