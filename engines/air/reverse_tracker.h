/*
 * Finds one mobile's access probe or traffic channel at a cell's receiver, and keeps a listener's
 * fingers on its paths. It goes by the preamble, and then by the pilot or, in RC1 and RC2, by the
 * frames that the rake decides:
 *
 *	while (receiver_take(receiver, &piece)) {
 *		if (in the preamble) {
 *			found = reverse_tracker_find(tracker, receiver, channel);
 *		} else if (reverse_tracker_hear(tracker, receiver, listener)) {
 *			decision = is95_rake_decide(listener->rake, info);
 *			reverse_tracker_learn(tracker, info, decision.bits);
 *
 * It watches every delay that a finger can have, and offsets of up to 900 Hz. A path cannot be
 * earlier than delay 0, so give the receiver REVERSE_GUARD samples of silence before the stream.
 */
#pragma once

#include "engines/air/receiver.h"

#define REVERSE_GUARD 32

struct reverse_tracker;

struct reverse_tracker *reverse_tracker_new(enum cpu_path path);
void reverse_tracker_free(struct reverse_tracker *tracker);
/* Forgets what it has found, as for the next access slot. */
void reverse_tracker_restart(struct reverse_tracker *tracker);

/*
 * Takes a group that may hold the preamble of that channel, and says whether it has been
 * found by now. Noise is taken for one about once in 10^6 frames. Further groups of the preamble
 * place the fingers better. Only every fourth group costs time.
 */
bool reverse_tracker_find(struct reverse_tracker *tracker, const struct receiver *receiver,
			  const struct is95_channel *channel);
/* Once it is found: receiver_hear(), which also sets the listener's fingers for each frame. */
bool reverse_tracker_hear(struct reverse_tracker *tracker, struct receiver *receiver,
			  struct listener *listener);
/* Takes the frame just heard as the rake decided it, damaged or not. Silence has 0 bits. */
void reverse_tracker_learn(struct reverse_tracker *tracker, const uint8_t *info, size_t bits);

/* The strongest first. A delay less REVERSE_GUARD is a round trip. */
struct fingers reverse_tracker_fingers(const struct reverse_tracker *tracker);
