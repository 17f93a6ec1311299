/* The octets of a circuit to user bits: demultiplex, find frames, undo skew, combine. */
#pragma once

#include "engines/phy/gsm/atrau.h"
#include "engines/phy/gsm/scheme.h"
#include "engines/phy/gsm/subcircuit.h"

/* The worst of a round's pieces is the round's. */
enum piece_quality {
	PIECE_GOOD,    /* transparent data has no check, so it may still be wrong */
	PIECE_DAMAGED, /* an RLP frame whose check fails, or a frame of another rate */
	PIECE_IDLE,    /* the sender had nothing */
	PIECE_MISSING, /* out of sync, rejected or out of order */
};

struct gsm_tuning {
	const struct gsm_scheme *scheme;
	unsigned subcircuits[SUBCIRCUITS]; /* of each substream */
	bool numbered;			   /* each RLP header is the low 16 bits of its round */
	/* A transparent V.110 frame is damaged if its E1 to E3 are not `e1_e3`: its rate may
	 * differ. */
	bool checks_rate;
	unsigned e1_e3;
	enum gsm_direction direction;
};

/* Over all substreams; but one slip of the circuit, which they all see, counts once. */
struct gsm_counts {
	struct framer_counts sync;
	uint64_t rejected_frames; /* A-TRAU frames with wrong control bits or a damaged pointer */
	uint64_t idle_frames;
	uint64_t dtx_frames; /* RLP frames */
	uint64_t ufe_frames; /* A-TRAU frames */
};

/* It counts rounds from 0 at its first octet. */
struct gsm_receiver;

struct gsm_receiver *gsm_receiver_new(const struct gsm_tuning *tuning);
void gsm_receiver_free(struct gsm_receiver *receiver);

/* Takes any octets. Rounds must be read after every period's worth, or they are overwritten. */
void gsm_receiver_feed(struct gsm_receiver *receiver, const uint8_t *octets, size_t count);
/*
 * Says that a period has ended by the sender's clock. That never helps to find frames: it keeps
 * their numbers right however many slips there are, and shows slips where there is no framing.
 */
void gsm_receiver_tick(struct gsm_receiver *receiver);
/* Says that a substream was switched off within the last `octets`, which is no fault. */
void gsm_receiver_excuse(struct gsm_receiver *receiver, unsigned substream, int64_t octets);
/* Goes back to before the first octet, but keeps the skew that it has found. */
void gsm_receiver_rewind(struct gsm_receiver *receiver);

/* How many periods after its own a round is complete, at the most skew that can be undone. */
unsigned gsm_latency(const struct gsm_scheme *scheme);
/* The round that the next octet is in. */
int64_t gsm_receiver_round(const struct gsm_receiver *receiver);
/* No frame of this round or a later one has had a right pattern. */
int64_t gsm_receiver_aligned_end(const struct gsm_receiver *receiver);
/* Copies a piece's user bits, if it has any, to bit `at` of `user`, as bits_copy() does. */
enum piece_quality gsm_receiver_piece(const struct gsm_receiver *receiver, int64_t round,
				      unsigned substream, uint8_t *user, size_t at);
/* The same for all pieces of a round. */
enum piece_quality gsm_receiver_combine(const struct gsm_receiver *receiver, int64_t round,
					uint8_t *user, size_t at);
/* The enum gsm_signals of a piece that has user bits. */
unsigned gsm_receiver_signals(const struct gsm_receiver *receiver, int64_t round,
			      unsigned substream);

struct gsm_counts gsm_receiver_counts(const struct gsm_receiver *receiver);
/* The octets by which a transparent substream lags the first. False without a multiframe. */
bool gsm_receiver_skew(const struct gsm_receiver *receiver, unsigned substream, int64_t *octets);
