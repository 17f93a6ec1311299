/*
 * What lies between a bearer's two halves: code symbols in noise, a waveform or a circuit. A medium
 * sends a block, impairs it and receives it. Private to engines/link/.
 */
#pragma once

#include "engines/link/link.h"

struct link {
	struct link_config config;
	struct channel_sizes sizes;
	struct awgn_level level; /* of code symbols at the configured Eb/Nt, at the nominal rate */
	uint64_t key;		 /* of its randomness */
	const struct medium *medium;
	void *state;	 /* the medium's, from the first frame that it carries */
	void *own_coder; /* of a stateful bearer */
	float *gains_db; /* by frame, modulo LINK_MAX_BATCH; NULL until one is set */
};

/* One frame's way. A medium gets frames in rising order, and a stateful bearer's without a gap. */
struct passage {
	int64_t frame;
	bool impaired;	     /* if not, there is no noise, fading or error */
	double gain_db;	     /* the sender's, against the configured level */
	struct block *block; /* what is sent, which gives way to what is received */
	struct tap *tap;     /* or NULL */
	/* Zeroed. What the medium adds during carry() counts if the frame is measured. */
	uint64_t *counts;
};

/* It has carry() or carry_together(), and the rest may be NULL. */
struct medium {
	/* The LINK_COUNTER_BITs of those that it adds to. */
	uint32_t (*counters)(const struct link_config *config);
	/* Its state for one link. */
	void *(*open)(const struct link *link);
	void (*close)(void *state);
	void (*carry)(struct link *link, struct link_workspace *workspace,
		      const struct passage *passage);
	/*
	 * A frame of all the channels that share a signal. The first link has the state. A block
	 * that is not impaired is sent beside the others, and left as it is.
	 */
	void (*carry_together)(struct link *const links[CHANNEL_COUNT],
			       struct link_workspace *workspace,
			       const struct passage passages[CHANNEL_COUNT]);
	/* Ends a batch. Until then a medium may put off filling in the blocks. */
	void (*flush)(struct link *link, struct link_workspace *workspace);
};

/* The FCH's link, or without one the DCCH's. */
static inline struct link *link_primary(struct link *const links[CHANNEL_COUNT])
{
	return links[links[CHANNEL_FCH] ? CHANNEL_FCH : CHANNEL_DCCH];
}

extern const struct medium symbol_medium;
extern const struct medium circuit_medium;
extern const struct medium chip_medium;

/* A sort of memory that a thread keeps for all links of one bearer and coding. */
struct scratch_kind {
	void *(*make)(const struct link *link, struct coder_tools *tools);
	void (*release)(void *scratch);
};

/* These two make it at its first use. */
void *link_scratch(const struct link *link, struct link_workspace *workspace,
		   const struct scratch_kind *kind);
/* The link's own if its bearer is stateful, or else the thread's. */
void *link_coder(struct link *link, struct link_workspace *workspace);
enum cpu_path workspace_path(const struct link_workspace *workspace);
