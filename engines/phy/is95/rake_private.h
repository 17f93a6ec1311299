/* What rake.c shares with each link's own part, and with the reader of sync and paging. */
#pragma once

#include "engines/phy/cdma/chain.h"
#include "engines/phy/coding/viterbi.h"
#include "engines/phy/is95/rake.h"

struct complex_symbols {
	float re[IS95_FRAME_WORDS];
	float im[IS95_FRAME_WORDS];
};

struct forward_rake {
	struct complex_symbols pilot[IS95_MAX_FINGERS];
	/* A word has so many sums under the channel's cover: one, unless its symbols are shorter.
	 */
	size_t parts;
};

struct reverse_rake {
	float energies[IS95_FRAME_WALSHES][IS95_WALSH_COUNT]; /* over all branches */
	double noise; /* the mean of an energy without signal */
};

/* Reverse RC3 and RC4 sum their pilot over so many blocks of a frame. */
#define HPSK_BLOCKS 192
#define HPSK_BRANCHES IS95_MAX_BRANCHES

struct hpsk_rake {
	struct hpsk_branch {
		float re[HPSK_BLOCKS];
		float im[HPSK_BLOCKS];
		/* The sums of each group's pure pilot, and of its power control bit. */
		float _Complex pilots[IS95_GROUPS];
		float _Complex bits[IS95_GROUPS];
		/* The mean square of a block's noise: in the groups so far, and in each. */
		double noise;
		double noises[IS95_GROUPS];
	} branches[HPSK_BRANCHES];
	float turns[HPSK_BLOCKS][2]; /* that undo the carrier's offset */
};

/* What a group's pilot shows on all branches. Noise may take the first two below 0. */
struct hpsk_group {
	double power, ec_nt;
	bool power_bit;
};

struct is95_rake {
	/* What each group needs comes first, in few lines of the cache. */
	enum cpu_path path;
	size_t symbols;
	float *correlations; /* beside a pilot: each branch's rows of sums, real and imaginary */
	size_t branches;
	struct is95_channel channel; /* of the frame in hand, as the branches are */
	struct cdma_chain chains[RATE_COUNT];
	struct conv_encoder encoder;
	struct viterbi *viterbi;
	struct turbo_code turbo_code; /* takes its place, unless its bits are 0 */
	struct turbo *turbo;	      /* once it has been needed */
	/* The decoder's room, by the code symbol. */
	double *sums;
	int8_t *combined;
	uint8_t *coded;
	double offset_hz;
	/* Of the frame in hand. */
	int64_t frame;
	struct is95_spreading spreading;
	float *soft; /* at any scale; positive means 0 */
	/*
	 * Beside a pilot, a soft symbol has a mean of its variance times its amplitude against the
	 * pilot. This is the sum of those variances.
	 */
	double weight;
	union {
		struct forward_rake forward;
		struct reverse_rake reverse;
		struct hpsk_rake hpsk;
	};
};

/* How well a frame's symbols fit what was received, at the level that fits them best. */
struct is95_fit {
	double evidence; /* its log-likelihood against silence */
	double energy;	 /* in the whole frame, over the noise density */
};

/* Scales symbols, of which `sent` were not punctured, for the decoder. False if all are 0. */
bool is95_quantize(enum cpu_path path, const double *sums, size_t count, size_t sent, int8_t *soft);
/* A bit for each group that holds a frame of this rate, once the branches are combined. */
unsigned is95_sent_groups(const struct is95_rake *rake, enum rate rate);
/* Fits the rake's room to its forward channel's format. */
void is95_forward_tune(struct is95_rake *rake);
void is95_forward_add(struct is95_rake *rake, unsigned group, size_t branch,
		      struct complex_row chips);
double is95_forward_group_ebnt(const struct is95_rake *rake, unsigned group);
double is95_reverse_group_ebnt(const struct is95_rake *rake, unsigned group);
double is95_reverse_group_power(const struct is95_rake *rake, unsigned group);
/* The same for reverse RC3 and RC4. */
void is95_hpsk_tune(struct is95_rake *rake);
void is95_hpsk_begin(struct is95_rake *rake);
void is95_hpsk_add(struct is95_rake *rake, unsigned group, size_t branch, struct complex_row chips);
struct hpsk_group is95_hpsk_group(const struct is95_rake *rake, unsigned group);
/* These three make the soft symbols, once every group is in. */
void is95_forward_combine(struct is95_rake *rake);
void is95_reverse_combine(struct is95_rake *rake);
void is95_hpsk_combine(struct is95_rake *rake);
struct is95_fit is95_reverse_fit(const struct is95_rake *rake, enum rate rate,
				 const uint8_t *symbols);
