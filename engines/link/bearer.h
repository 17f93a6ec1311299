/* The bearer table: each way of carrying blocks over a channel is a module and a row. */
#pragma once

#include "engines/base/air.h"
#include "engines/base/block.h"
#include "engines/base/cpu.h"
#include "engines/channel/awgn.h"

enum phy_model { PHY_IDEAL, PHY_CODED, PHY_CHIPS, PHY_COUNT };
extern const char *const phy_names[PHY_COUNT + 1];

/* One channel in one direction: what decides its block sizes and its coding. */
struct channel_format {
	enum link_id link;
	enum channel_id channel;
	unsigned rc;
	unsigned frame_ms; /* 5 on the FCH or DCCH; 20; 40 or 80 on an SCH; 0 reads as 20 */
	/* These two count only on an SCH. */
	unsigned sch_rate; /* 1, 2, 4, 8 or 16: its frame against the full-rate one; 0 reads as 1 */
	bool turbo;
	/* These three count only on a bearer other than cdma. */
	unsigned variant;     /* the bearer's own */
	unsigned bearer_rate; /* a place in its list of rates; 0 if it has none */
	unsigned substreams;  /* 0 leaves the number to the bearer */
};

struct channel_sizes {
	size_t block_bits;   /* of the largest block */
	size_t nominal_bits; /* that Eb/Nt counts in a frame: CRC and tail too */
	size_t symbols;	     /* in a frame */
	unsigned coding;     /* formats of a bearer that have the same number can share a coder */
	unsigned period_us;  /* from one block to the next */
	/* The symbols go in so many equal bursts, spread evenly over the period; 0 if they fill it.
	 */
	unsigned bursts;
	unsigned burst_us;
	/* The symbols of each burst that multiplex() fills, and that are not this channel's. */
	unsigned guests_at;
	unsigned guests;
	unsigned substreams;  /* that are in use; 0 on a bearer that has none */
	unsigned max_skew_ms; /* between them, that the receiver can undo */
	/* The receiver gives block N - latency in frame N. At most BEARER_MAX_LATENCY. */
	unsigned latency;
	/* Its coder keeps something from frame to frame, so each link has its own. */
	bool stateful;
	bool has_crc;	     /* on a bearer other than cdma: a good block has passed a check */
	bool has_dtx_or_ufe; /* on a circuit */
	struct protection protection;
};

#define BEARER_MAX_LATENCY 16
#define BAND_CLASS_0_MHZ 881.52

/* What the coders of one thread share. Whoever holds it frees what they have put there. */
struct coder_tools {
	enum cpu_path path;
	struct turbo *turbo; /* made by the first coder that needs it */
};

/* Every function but check() takes only a format that check() accepts. */
struct bearer {
	const char *name;
	const char *summary;	  /* a few words for `tbsc bearers` */
	const char *checked;	  /* what its coding was checked against */
	const char *const *rates; /* the values of bearer-rate, or NULL */
	unsigned default_rate;
	unsigned variant; /* tells a module that serves several rows which one this is */
	unsigned model;	  /* of its coding: see engines/setup/model.c */

	/*
	 * It has radio configurations, several channels and a multiplex sublayer, and so carries
	 * any service and signalling. The others carry one block of TDSO's test data in each frame.
	 */
	bool multiplexed;
	bool shares_ior;	 /* its forward level can be given as a share of the cell's power */
	bool power_control;	 /* at phy chips */
	bool circuit;		 /* it has the faults of a circuit, and no noise or fading */
	double carrier_mhz;	 /* the middle of its forward band, unless it is a circuit */
	double resolution_us;	 /* closer paths fade as one: about a chip, or else a symbol */
	unsigned max_substreams; /* 0 if it has none */
	/* A channel that exists on one link is measured there. It must have sizes for both. */
	bool one_way;
	enum link_id only_link;
	/* NULL for a model that it lacks. At PHY_IDEAL, a stateful one runs that of PHY_CODED. */
	const struct medium *media[PHY_COUNT];

	/* False, naming the choices that would work, if the bearer has no such channel. */
	bool (*check)(const struct channel_format *format, struct error *error);
	struct channel_sizes (*sizes)(const struct channel_format *format);
	/* A block of 0 bits sends nothing. NULL if the only block is one of block_bits. */
	bool (*has_block)(const struct channel_format *format, size_t bits);

	/*
	 * A coder is one format's tables and scratch memory. Either half can be used alone. A
	 * stateful one moves between threads, and so keeps nothing of `tools` but the path.
	 */
	void *(*coder_new)(const struct channel_format *format, struct coder_tools *tools);
	void (*coder_free)(void *coder);

	/* The rest is for a medium of code symbols. */
	/* Writes symbols, 0 or 1, and returns their amplitude against that of the nominal rate. */
	double (*transmit)(void *coder, const struct block *block, uint8_t *symbols);
	/* Adds to those the bits of other channels that share them in this frame. May be NULL. */
	void (*multiplex)(void *coder, int64_t frame, uint8_t *symbols);
	/*
	 * `level` is that of the nominal rate, in this frame. Nothing is read from `block` but its
	 * room. The coder may keep `block` and fill it in as late as flush(), to decode many frames
	 * at once.
	 */
	void (*receive)(void *coder, const int8_t *soft, struct awgn_level level,
			struct block *block);
	void (*flush)(void *coder); /* may be NULL */
};

#define GMR1_BEARER_COUNT 18
#define GSM_BEARER_COUNT 2

extern const struct bearer cdma_bearer;
extern const struct bearer is95_access_bearer;
extern const struct bearer gmr1_bearers[GMR1_BEARER_COUNT];
extern const struct bearer gsm_bearers[GSM_BEARER_COUNT];

/* Row `index` of the table, or NULL past its end. Row 0 is the default. */
const struct bearer *bearer_at(size_t index);
/* NULL if there is none of that name. */
const struct bearer *bearer_find(const char *name);
