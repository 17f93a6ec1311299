/*
 * The rakes, which combine a channel's fingers into frames: pilot-aided on the forward link,
 * non-coherent on the reverse. They find gain, phase, level and noise within each frame, so the
 * chips may have any scale and a carrier offset of some 100 Hz.
 */
#pragma once

#include "engines/base/cpu.h"
#include "engines/dsp/samples.h"
#include "engines/phy/is95/format.h"

#define IS95_MAX_FINGERS 6

struct is95_decision {
	enum rate rate; /* RATE_COUNT if silence is likelier than any frame */
	unsigned bits;	/* of information */
	bool damaged;
	double ebnt; /* as a ratio, over all fingers: the rake's own estimate */
};

/* No state passes from one frame to the next. */
struct is95_rake;

/* It serves any channel, but takes some time to change to another format than this one's. */
struct is95_rake *is95_rake_new(const struct is95_channel *channel, enum cpu_path path);
/* NULL is safe. */
void is95_rake_free(struct is95_rake *rake);

/* A branch is a finger at an antenna. The forward link has at most IS95_MAX_FINGERS. */
void is95_rake_begin(struct is95_rake *rake, const struct is95_channel *channel, int64_t frame,
		     size_t branches);
/* Takes a branch's chips during a group of the frame, with the short PN taken off. */
void is95_rake_add(struct is95_rake *rake, unsigned group, size_t branch, struct complex_row chips);
/*
 * That group's Eb/Nt over all branches, as a ratio. Forward, it is that of the power control bit.
 * In reverse RC1 and RC2, noise alone reads as about 3 dB.
 */
double is95_rake_group_ebnt(const struct is95_rake *rake, unsigned group);
/* Reverse: the signal's power in that group, summed over the branches, on the samples' scale. */
double is95_rake_group_power(const struct is95_rake *rake, unsigned group);
/* Forward: that group's power control bit, as soon as its branches are in. 1 means down. */
bool is95_rake_power_bit(const struct is95_rake *rake, unsigned group);
/* Once every group is in. It decides the rate blind, and writes the frame's packed bits. */
struct is95_decision is95_rake_decide(struct is95_rake *rake, uint8_t *info);
