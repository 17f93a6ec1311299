/*
 * Counts a recording's frames. An error counts only once it is known to lie within the link, since
 * a recorder may start before the sender and stop after it, or lose samples.
 */
#pragma once

#include "engines/iq/analysis.h"
#include "engines/iq/continuity.h"

/* Above this Eb/Nt, 6 dB, a frame is hardly ever misread, even without a CRC. */
#define SURE_EBNT 4

struct heard_frame {
	int64_t frame;
	int64_t sample; /* of the recording, at which it begins */
	struct iq_frame received;
	struct strength strength;
	double ebnt[CHANNEL_COUNT];
	double offset_hz;
	/* These two are of the primary channel, and an idle one was silent as it should be. */
	bool right;
	bool idle;
	bool pilot; /* reverse RC3 and RC4: the rake has seen it */
};

struct tally;

/* Both outlive it. */
struct tally *tally_new(const struct iq_settings *settings, const struct iq_scope *scope);
/* Takes frames in order. False once it has enough, or the link is lost. */
bool tally_add(struct tally *tally, const struct heard_frame *heard);
/* How many frames have come since the last right one. */
int64_t tally_doubtful(const struct tally *tally);
/*
 * Frees it, and fills in the counts and the ending. There is a snapshot only if a frame was right.
 * `slipped` says that the link goes on with another timing among the doubtful frames.
 */
void tally_finish(struct tally *tally, bool slipped, struct analysis *analysis);
