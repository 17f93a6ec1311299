/* What rake.c shares with each link's own part. */
#pragma once

#include "engines/phy/is95/rake.h"

struct complex_symbols {
	float re[IS95_FRAME_WORDS];
	float im[IS95_FRAME_WORDS];
};

struct forward_rake {
	struct complex_symbols pilot[IS95_MAX_FINGERS];
	struct complex_symbols traffic[IS95_MAX_FINGERS];
	/* For a symbol of amplitude a, against the pilot: mean a * weight, variance weight. */
	float soft[IS95_FRAME_WORDS];
	double weight; /* of all the symbols that carry data */
};

struct reverse_rake {
	float energies[IS95_FRAME_WALSHES][IS95_WALSH_COUNT]; /* over all branches */
	double noise; /* the mean of an energy without signal */
	float soft[IS95_MAX_SYMBOLS];
};

struct is95_rake {
	enum cpu_path path;
	struct is95_decoder *decoder;
	unsigned frame_bits; /* at full rate */
	/* Of the frame in hand. */
	struct is95_channel channel;
	size_t branches;
	struct is95_spreading spreading;
	union {
		struct forward_rake forward;
		struct reverse_rake reverse;
	};
};

/* These two combine the fingers once every group is in. */
struct is95_witness is95_forward_witness(struct is95_rake *rake);
struct is95_witness is95_reverse_witness(struct is95_rake *rake);
