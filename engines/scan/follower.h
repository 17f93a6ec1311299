/*
 * Follows one pilot through a recording, as a mobile would that never sleeps, and reads its sync
 * and paging channels. Once the sync channel has told the time it goes back, so as to miss no
 * message.
 */
#pragma once

#include "engines/phy/is95/capsule.h"
#include "engines/scan/code_domain.h"
#include "proto/common_channel.h"

#define PN_PERIOD_SAMPLES ((int64_t)IS95_PHASES * IS95_SHORT_CHIPS)
#define PN_OFFSET_SAMPLES ((int64_t)IS95_PHASES * IS95_WORD_CHIPS)
#define SCAN_MAX_PATHS 12

struct scanned_path {
	double delay_chips; /* after the strongest */
	double ec_io;
};

/* Powers are ratios, and means over the time in which the pilot showed. */
struct scanned_cell {
	enum { PN_UNKNOWN, PN_INFERRED, PN_READ } pn_source; /* inferred from another cell's time */
	unsigned pilot_pn;
	struct sync_message sync; /* the first, with PN_READ */
	int64_t first_chip;	  /* System Time at sample 0, with PN_READ */
	unsigned breaks;	  /* in its time, as where samples were lost */
	double phase_chips;	  /* from sample 0 to the start of a PN period */
	int64_t first_seen;	  /* a sample */
	int64_t last_seen;
	double ec_io;
	double offset_hz;
	double clock_error; /* the share of samples too many */
	bool mirrored;
	size_t path_count; /* when it last showed; the strongest first */
	struct scanned_path paths[SCAN_MAX_PATHS];
	struct code_powers codes;
};

struct scanned_message {
	unsigned pilot_pn;
	enum common_channel channel;
	unsigned walsh;
	enum common_kind kind;
	struct is95_capsule capsule; /* intact */
};

/* Gets each channel's messages in their order. */
struct message_sink {
	void (*take)(void *context, const struct scanned_message *message);
	void *context;
};

struct follower;

/*
 * A PN period begins at `sample`. `source`, which outlives it, can be read from `oldest` on. With a
 * sink that has no `take`, it only finds the time.
 */
struct follower *follower_new(const struct sample_source *source, int64_t oldest, int64_t sample,
			      double offset_hz, struct message_sink sink);
void follower_free(struct follower *follower);

/*
 * Goes on to the source's present end, which may be its last. It stops early, with true, when it
 * first learns the time; the caller may then tell what it is to another of that PILOT_PN.
 */
bool follower_advance(struct follower *follower, int64_t oldest, bool is_last);
/* It is a late path of a cell that another follows, and so reports no messages. */
void follower_mute(struct follower *follower);
/* It is `earlier`'s cell after a break, and takes over that one's findings. */
void follower_succeed(struct follower *follower, struct follower *earlier);

/* The samples by which a PN period at `sample` is later than its own: within half a period. */
int64_t follower_lag(const struct follower *follower, int64_t sample);
/* The sample at which one of its PN periods begins, close to where it has come. */
int64_t follower_period(const struct follower *follower);
/* Whether the pilot still showed where it has come to. */
bool follower_sees(const struct follower *follower);
struct scanned_cell follower_findings(const struct follower *follower);
