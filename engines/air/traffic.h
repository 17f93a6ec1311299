/* One link of a call, which may have several code channels, as a transmitter sends it. */
#pragma once

#include "engines/air/carrier.h"
#include "engines/air/forward_loop.h"

/*
 * A call's *primary* channel is its FCH, or its DCCH if it has no FCH. That is always there, and a
 * struct is95_channel describes it. This describes one of the others, during one frame.
 */
struct traffic_code {
	unsigned multiple; /* 0 if the call lacks it; 1 on the DCCH; 1, 2, 4, 8 or 16 on an SCH */
	bool turbo;
	unsigned walsh; /* forward: its number, at the length that its rate needs */
	int gain;	/* reverse: added to its gain over the pilot, in units of 0.125 dB */
};

struct traffic_block {
	const uint8_t *info;
	size_t bits;  /* 0 for silence */
	double power; /* at full rate, on the carrier's scale */
};

struct traffic_frame {
	struct traffic_code codes[CHANNEL_COUNT];
	struct traffic_block blocks[CHANNEL_COUNT];
	bool preamble; /* reverse: takes the place of the primary channel's block */
};

/* That channel of the call. Its `rc` is 0 if the call lacks it. */
struct is95_channel traffic_channel_of(const struct is95_channel *primary, enum channel_id id,
				       struct traffic_code code);

/* It starts zeroed. All is of the frame in hand. */
struct sender {
	struct sent_channel {
		struct is95_channel channel;
		struct is95_modulator *modulator;
		unsigned groups; /* a bit for each in which it sends anything */
		double power;	 /* which may be changed from group to group */
	} channels[CHANNEL_COUNT];
	double primary_gain; /* over a reverse pilot, which it sends too */
};

void sender_release(struct sender *sender);
/* Encodes the frame, and returns a bit for each group in which the primary channel is sent. */
unsigned sender_begin(struct sender *sender, const struct is95_channel *primary, int64_t frame,
		      const struct traffic_frame *traffic);
/* Adds that group of the frame, with `gain` on every channel's power. */
void sender_add(const struct sender *sender, struct carrier *carrier, unsigned place, double gain,
		bool power_bit);
