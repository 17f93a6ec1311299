/*
 * The ways in which a data call lies on a 64 kbit/s circuit (TS 48.020 tables 1, 2, 8 and 10 to
 * 12).
 *
 * User bits are dealt out in rounds, a piece to each substream. A piece fills one frame, or in the
 * non-transparent service one RLP frame. A period is the shortest run of whole rounds that lasts
 * 20 ms or more.
 */
#pragma once

#include "engines/phy/gsm/framer.h"
#include "engines/phy/gsm/signals.h"
#include "engines/phy/gsm/v110.h"

#define CIRCUIT_OCTETS_PER_MS 8
#define GSM_MAX_SUBSTREAMS 6
#define GSM_MAX_PERIOD_OCTETS 320
#define GSM_MAX_PIECE_OCTETS 160
#define GSM_MAX_ROUND_OCTETS 276

struct gsm_scheme {
	bool rlp;
	unsigned bps; /* of all substreams together */
	unsigned substreams;
	enum framing framing;
	unsigned width; /* the bits that a substream takes of each octet */
};

struct gsm_shape {
	unsigned frame_bits;
	unsigned frame_octets; /* of the circuit, that a frame lies in */
	unsigned parts;	       /* the frames of a piece */
	unsigned piece_bits;   /* of an RLP frame, all but its check sequence */
	unsigned round_bits;   /* less than the pieces hold if the last is padded */
	unsigned round_octets; /* of the circuit */
	unsigned rounds;       /* in a period */
};

/* Row `index`, or NULL past the end. Those of a rate follow each other, fewest substreams first. */
const struct gsm_scheme *gsm_scheme_at(size_t index);
/*
 * 0 substreams are the fewest that the rate can have. Five and six are combined in the BSS (7), so
 * they give a scheme of one. NULL, naming what would work, if none fits.
 */
const struct gsm_scheme *gsm_scheme_find(bool rlp, unsigned bps, unsigned substreams,
					 struct error *error);
/* What a non-transparent scheme becomes with 1 to 4 substreams. */
const struct gsm_scheme *gsm_scheme_graded(const struct gsm_scheme *scheme, unsigned substreams);
/* The enum gsm_signals that it can send. */
unsigned gsm_scheme_signals(const struct gsm_scheme *scheme);
struct gsm_shape gsm_shape_of(const struct gsm_scheme *scheme);
/* The V.110 rate of each substream of a transparent scheme that has V.110 frames. */
const struct v110_rate *gsm_substream_rate(const struct gsm_scheme *scheme);
