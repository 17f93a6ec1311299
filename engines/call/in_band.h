/* One end's signalling through the MuxPDUs of a channel, and the supervision that goes with it. */
#pragma once

#include "engines/call/arq.h"
#include "engines/call/burst.h"
#include "engines/call/capsule.h"
#include "engines/call/supervision.h"

struct in_band {
	enum end_id end;
	struct arq arq;
	struct supervision supervision;
	bool faded;
	bool held;	     /* a preamble takes the place of this frame, so no message begins */
	int64_t reset_frame; /* messages from before it have the numbers of before the reset */
	struct capsule out;
	unsigned sending; /* which of `out` it is; 0 once its trace has been written */
	struct capsule in;
	/* A bit for each of the latest frames, the last lowest: it held signalling. */
	uint64_t bursts;
};

struct in_band *in_band_new(enum end_id end, const struct call_timers *timers);
/* NULL is safe. */
void in_band_free(struct in_band *in_band);
/* Restarts the acknowledgment procedures with that frame, which it has not begun to send. */
void in_band_reset(struct in_band *in_band, int64_t frame);

/* At the start of a frame: the room that the channel's service option has in it. */
unsigned in_band_room(struct in_band *in_band, const struct channel_layout *layout, int64_t frame);
/* If that was limited: adds the MuxPDU. `block` is NULL if the service option gave none. */
void in_band_send(struct in_band *in_band, const struct channel_layout *layout, int64_t frame,
		  const struct data_block *block, struct frame_writer *writer);
/* At the end of every frame: adds the items that go beside the MuxPDUs. */
void in_band_report(struct in_band *in_band, struct frame_writer *writer);

/* Takes each received frame. True, with a message that lasts until the next, if a new one ends. */
bool in_band_receive(struct in_band *in_band, const struct channel_layout *layout,
		     const struct frame *frame, struct frame_message *message);

/* Whether and why the end has stopped sending. A base station has no cut-off. */
enum transmitter in_band_transmitter(const struct in_band *in_band);
/* At the base station: true, with the reason, if it or the mobile has lost the call. */
bool in_band_is_lost(const struct in_band *in_band, enum transmitter mobile, struct error *reason);
/* In frames: by then a message that has been sent has been acknowledged or has failed. */
int64_t in_band_patience(const struct call_timers *timers);
