/*
 * The rakes, which combine a channel's fingers into frames: non-coherent in reverse RC1 and RC2,
 * and otherwise pilot-aided. They find gain, phase, level and noise within each frame, so the chips
 * may have any scale and a carrier offset of some 100 Hz.
 */
#pragma once

#include "engines/base/cpu.h"
#include "engines/dsp/samples.h"
#include "engines/phy/is95/format.h"

#define IS95_MAX_FINGERS 6
#define IS95_MAX_BRANCHES ((size_t)2 * IS95_MAX_FINGERS)

struct is95_decision {
	enum rate rate; /* RATE_COUNT if silence is likelier than any frame */
	unsigned bits;	/* of information */
	bool damaged;
	double ebnt;  /* as a ratio, over all fingers: the rake's own estimate */
	bool erasure; /* reverse RC2: the erasure indicator bit */
};

/* No state passes from one frame to the next. */
struct is95_rake;

/* It serves any channel, but takes some time to change to another format than this one's. */
struct is95_rake *is95_rake_new(const struct is95_channel *channel, enum cpu_path path);
/* NULL is safe. */
void is95_rake_free(struct is95_rake *rake);

/* Reverse RC3 and RC4: the carrier offset of the frames to come, to within 200 Hz. It is 0 at
 * first. */
void is95_rake_expect(struct is95_rake *rake, double offset_hz);
/* A branch is a finger at an antenna. The forward link has at most IS95_MAX_FINGERS. */
void is95_rake_begin(struct is95_rake *rake, const struct is95_channel *channel, int64_t frame,
		     size_t branches);
/* Of the frame in hand. */
const struct is95_spreading *is95_rake_spreading(const struct is95_rake *rake);
/* Starts to load what that group needs. */
void is95_rake_prefetch(const struct is95_rake *rake, unsigned group);
/* Forward: the branches that are added next are a sector's which has this Walsh number. */
void is95_rake_cover(struct is95_rake *rake, unsigned walsh);
/* Takes a branch's chips during a group of the frame, with the short PN or HPSK taken off. */
void is95_rake_add(struct is95_rake *rake, unsigned group, size_t branch, struct complex_row chips);
/*
 * That group's Eb/Nt over all branches, as a ratio. Forward, it is that of the power control bit.
 * In reverse RC1 and RC2, noise alone reads as about 3 dB. In RC3 and RC4 it is the pilot's, as
 * if that carried the full rate.
 */
double is95_rake_group_ebnt(const struct is95_rake *rake, unsigned group);
/* Reverse: the power of the same in that group, summed over the branches, on the samples' scale. */
double is95_rake_group_power(const struct is95_rake *rake, unsigned group);
/* Beside a pilot: that group's power control bit, as soon as its branches are in. 1 means down. */
bool is95_rake_power_bit(const struct is95_rake *rake, unsigned group);
/* Forward: the same from so many branches alone, from the `first` on. */
bool is95_forward_power_bit(const struct is95_rake *rake, unsigned group, size_t first,
			    size_t count);
/* Reverse RC3 and RC4, once every group is in: whether the frame had its pilot. */
bool is95_rake_has_pilot(const struct is95_rake *rake);
/* And the carrier offset that this shows. */
double is95_rake_offset_hz(const struct is95_rake *rake);
/* Once every group is in. It decides the rate blind, and writes the frame's packed bits. */
struct is95_decision is95_rake_decide(struct is95_rake *rake, uint8_t *info);
