#include "engines/phy/gsm/receiver.h"

#include <stdlib.h>
#include <string.h>

#include "engines/phy/gsm/atrau.h"
#include "engines/phy/gsm/multiframe.h"
#include "engines/phy/gsm/rlp.h"
#include "engines/phy/gsm/wide.h"

struct substream {
	struct framer framer;
	/* Frames are numbered by their distance from where frame 0 would begin. */
	int64_t origin;
	int64_t first_origin;
	int64_t frame;
	struct multiframe multiframe;
	struct rlp_aligner aligner;
	int64_t lag;	   /* in rounds, as the headers of RLP frames tell it */
	unsigned signals;  /* of its latest frame with a right pattern */
	int64_t idle_from; /* the first and the last of its latest idle frames in a row */
	int64_t idle_to;
};

struct label {
	int64_t round;
	enum piece_quality quality;
	unsigned signals;
};

struct gsm_receiver {
	struct gsm_tuning tuning;
	struct gsm_shape shape;
	const struct v110_rate *rate;
	struct crc_table fcs;
	int64_t octets;
	int64_t clocked_octets; /* that the sender's clock has ticked for */
	struct gsm_counts counts;
	int64_t aligned_end; /* the round after the latest frame with a right pattern */
	/* The pieces of the latest rounds: a power of two. */
	size_t ring_rounds;
	size_t piece_octets;
	struct label *labels;
	uint8_t *pieces;
	struct substream substreams[];
};

unsigned gsm_latency(const struct gsm_scheme *scheme)
{
	struct gsm_shape shape = gsm_shape_of(scheme);
	unsigned frames = shape.rounds * shape.parts;
	unsigned skew = scheme->substreams > 1 ? MULTIFRAME_MAX_SKEW : 0;

	/* The first frame after a hunt waits for those that prove it. */
	return 1 + (skew + frames - 1) / frames;
}

void gsm_receiver_rewind(struct gsm_receiver *receiver)
{
	const struct gsm_scheme *scheme = receiver->tuning.scheme;
	const struct gsm_shape *shape = &receiver->shape;

	receiver->octets = 0;
	receiver->clocked_octets = 0;
	receiver->counts = (struct gsm_counts){ 0 };
	receiver->aligned_end = 0;
	for (size_t i = 0; i < receiver->ring_rounds * scheme->substreams; i++) {
		receiver->labels[i].quality = PIECE_MISSING;
	}
	for (unsigned i = 0; i < scheme->substreams; i++) {
		struct substream *substream = &receiver->substreams[i];

		framer_init(&substream->framer, scheme->framing, shape->frame_bits);
		substream->origin = 0;
		substream->first_origin = 0;
		substream->multiframe.known = 0;
		substream->signals = 0;
	}
}

struct gsm_receiver *gsm_receiver_new(const struct gsm_tuning *tuning)
{
	const struct gsm_scheme *scheme = tuning->scheme;
	struct gsm_receiver *receiver =
		allocate(sizeof(*receiver) + scheme->substreams * sizeof(struct substream));

	receiver->tuning = *tuning;
	receiver->shape = gsm_shape_of(scheme);
	receiver->rate = gsm_substream_rate(scheme);
	if (scheme->rlp) {
		rlp_fcs_init(&receiver->fcs);
	}
	/* Substreams may lead the first as well as lag it. */
	receiver->ring_rounds = 1;
	while (receiver->ring_rounds < (2 * gsm_latency(scheme) + 3) * receiver->shape.rounds) {
		receiver->ring_rounds *= 2;
	}
	size_t pieces = receiver->ring_rounds * scheme->substreams;

	receiver->piece_octets = OCTETS(receiver->shape.piece_bits);
	receiver->labels = allocate(pieces * sizeof(struct label));
	receiver->pieces = allocate(pieces * receiver->piece_octets);
	gsm_receiver_rewind(receiver);
	return receiver;
}

void gsm_receiver_free(struct gsm_receiver *receiver)
{
	if (receiver) {
		free(receiver->labels);
		free(receiver->pieces);
		free(receiver);
	}
}

static size_t place_of(const struct gsm_receiver *receiver, int64_t round, unsigned substream)
{
	return ((size_t)round & (receiver->ring_rounds - 1)) * receiver->tuning.scheme->substreams +
	       substream;
}

/* Files the piece that the substream's latest frame ends. `data` is NULL for an idle one. */
static void keep(struct gsm_receiver *receiver, unsigned index, enum piece_quality quality,
		 const uint8_t *data)
{
	struct substream *substream = &receiver->substreams[index];
	int64_t round = substream->frame;

	if (receiver->tuning.scheme->rlp) {
		round = floor_divide(round, receiver->shape.parts);
		if (data && receiver->tuning.numbered && quality == PIECE_GOOD) {
			substream->lag =
				(int16_t)((uint64_t)round - octets_get(data, RLP_HEADER_OCTETS));
		}
		round -= substream->lag;
	} else if (index) {
		round -= multiframe_lag(&substream->multiframe, &receiver->substreams->multiframe);
	}
	size_t place = place_of(receiver, round, index);
	struct label *label = &receiver->labels[place];

	if (!substream->framer.misses) {
		receiver->aligned_end = MAX(receiver->aligned_end, round + 1);
	}
	if (data) {
		memcpy(receiver->pieces + place * receiver->piece_octets, data,
		       receiver->piece_octets);
	} else if (label->round == round && label->quality < PIECE_IDLE) {
		/* An RLP frame can end in the round that idle frames go on with. */
		return;
	}
	*label = (struct label){ round, quality, substream->signals };
}

static void keep_idle(struct gsm_receiver *receiver, unsigned index)
{
	struct substream *substream = &receiver->substreams[index];

	receiver->counts.idle_frames++;
	if (substream->frame != substream->idle_to + 1) {
		substream->idle_from = substream->frame;
	}
	substream->idle_to = substream->frame;
	/* In a call an idle piece counts as a block, so one wrong control bit must not make one. */
	if (!receiver->tuning.numbered ||
	    substream->idle_to - substream->idle_from + 1 >= receiver->shape.parts) {
		keep(receiver, index, PIECE_IDLE, NULL);
	}
}

static void keep_rlp(struct gsm_receiver *receiver, unsigned index)
{
	const uint8_t *frame = receiver->substreams[index].aligner.frame;
	bool good = rlp_fcs_holds(&receiver->fcs, frame, receiver->piece_octets + RLP_FCS_OCTETS);

	receiver->counts.dtx_frames += good && receiver->substreams[index].signals & GSM_DTX;
	keep(receiver, index, good ? PIECE_GOOD : PIECE_DAMAGED, frame);
}

static void follow(struct gsm_receiver *receiver, unsigned index, unsigned bit)
{
	struct substream *substream = &receiver->substreams[index];

	if (receiver->tuning.scheme->substreams > 1) {
		multiframe_follow(&substream->multiframe, substream->frame, bit);
	}
}

/* E7 is left out, since at 600 bit/s it is not always 1. */
static unsigned v110_signals(const struct v110_fields *fields, bool rlp)
{
	if (rlp) {
		return fields->e >> 6 ? GSM_DTX : 0;
	}
	return gsm_status_signals(fields->status) | (~fields->e & 0xE ? GSM_NIC : 0U);
}

static void take_v110(struct gsm_receiver *receiver, unsigned index,
		      const struct found_frame *frame)
{
	struct v110_fields fields = v110_unpack(frame->data);
	bool rlp = receiver->tuning.scheme->rlp;
	bool other_rate = receiver->tuning.checks_rate && fields.e >> 4 != receiver->tuning.e1_e3;
	uint8_t piece[V110_DATA_BITS / 8];

	if (frame->aligned) {
		receiver->substreams[index].signals = v110_signals(&fields, rlp);
	}
	/* The last quarter of an RLP frame can look idle, so the aligner goes first. */
	if (rlp && rlp_align_v110(&receiver->substreams[index].aligner, &fields)) {
		keep_rlp(receiver, index);
	} else if (v110_idle(frame->data)) {
		keep_idle(receiver, index);
	} else if (!rlp) {
		if (frame->aligned) {
			follow(receiver, index, fields.status >> 4 & 1);
		}
		octets_put(piece, sizeof(piece),
			   ra1_decode(receiver->rate, fields.data)
				   << (V110_DATA_BITS - receiver->shape.piece_bits));
		keep(receiver, index, other_rate ? PIECE_DAMAGED : PIECE_GOOD, piece);
	}
}

static void take_atrau_data(struct gsm_receiver *receiver, unsigned index,
			    const struct atrau_block *block)
{
	struct substream *substream = &receiver->substreams[index];
	bool rlp = receiver->tuning.scheme->rlp;
	bool ufe = block->control & ATRAU_C5;

	receiver->counts.ufe_frames += ufe;
	substream->signals = (ufe ? GSM_UFE : 0U) | (rlp && block->m & 1 ? GSM_DTX : 0U);
	if (!rlp) {
		follow(receiver, index, block->m >> 1);
		keep(receiver, index, PIECE_GOOD, block->data);
	} else if (rlp_align_atrau(&substream->aligner, block)) {
		keep_rlp(receiver, index);
	}
}

static void take_atrau(struct gsm_receiver *receiver, unsigned index,
		       const struct found_frame *frame)
{
	struct rlp_aligner *aligner = &receiver->substreams[index].aligner;
	struct atrau_block block;

	if (!atrau_decode(frame->data, &block)) {
		receiver->counts.rejected_frames += frame->aligned;
		aligner->parts = 0;
	} else if (atrau_idle(&block, receiver->tuning.direction)) {
		keep_idle(receiver, index);
		aligner->parts = 0;
	} else {
		take_atrau_data(receiver, index, &block);
	}
}

static void take_whole_circuit(struct gsm_receiver *receiver, const struct found_frame *frame)
{
	const struct gsm_shape *shape = &receiver->shape;
	uint8_t piece[GSM_MAX_PIECE_OCTETS];

	if (receiver->tuning.scheme->framing == FRAMING_RA1PP) {
		octets_put(piece, RA1PP_USER_BITS / 8, ra1pp_48_decode(frame->data));
		if (frame->aligned) {
			receiver->substreams->signals =
				gsm_status_signals(ra1pp_48_status(frame->data));
		}
	} else if (shape->piece_bits < shape->frame_bits) {
		ra1pp_56_decode(frame->data, shape->frame_octets, piece);
	} else {
		memcpy(piece, frame->data, receiver->piece_octets);
	}
	keep(receiver, 0, PIECE_GOOD, piece);
}

/* After a hunt a frame gets the number of the nearest place where one was due. */
static void number_frame(struct gsm_receiver *receiver, unsigned index,
			 const struct found_frame *frame)
{
	struct substream *substream = &receiver->substreams[index];
	int64_t size = receiver->shape.frame_bits;
	bool new = !substream->framer.counts.sync_losses;

	if (!frame->first) {
		substream->frame++;
		return;
	}
	/* Substreams that begin together get the same numbers, with or without a multiframe. */
	if (new) {
		substream->origin = receiver->substreams->origin;
	}
	substream->frame = floor_divide(frame->place - substream->origin + size / 2, size);
	substream->origin = frame->place - substream->frame * size;
	substream->aligner.parts = 0;
	if (new) {
		substream->first_origin = substream->origin;
	}
}

static void feed_substream(struct gsm_receiver *receiver, unsigned index, const uint8_t *octets,
			   size_t count)
{
	const struct gsm_scheme *scheme = receiver->tuning.scheme;
	struct framer *framer = &receiver->substreams[index].framer;
	struct found_frame frame;

	subcircuit_extract(
		(struct subcircuit){ receiver->tuning.subcircuits[index], scheme->width }, octets,
		count, frame.data);
	framer_put(framer, frame.data, count * scheme->width);
	while (framer_next(framer, &frame)) {
		number_frame(receiver, index, &frame);
		if (scheme->framing == FRAMING_V110) {
			take_v110(receiver, index, &frame);
		} else if (scheme->framing == FRAMING_ATRAU) {
			take_atrau(receiver, index, &frame);
		} else {
			take_whole_circuit(receiver, &frame);
		}
	}
}

void gsm_receiver_feed(struct gsm_receiver *receiver, const uint8_t *octets, size_t count)
{
	for (size_t done = 0; done < count; done += FRAMER_MAX_OCTETS) {
		for (unsigned i = 0; i < receiver->tuning.scheme->substreams; i++) {
			feed_substream(receiver, i, octets + done,
				       MIN(count - done, FRAMER_MAX_OCTETS));
		}
	}
	receiver->octets += (int64_t)count;
}

void gsm_receiver_tick(struct gsm_receiver *receiver)
{
	const struct gsm_scheme *scheme = receiver->tuning.scheme;

	receiver->clocked_octets += receiver->shape.rounds * receiver->shape.round_octets;
	if (scheme->framing == FRAMING_NONE && receiver->octets != receiver->clocked_octets) {
		struct framer *framer = &receiver->substreams->framer;

		while (receiver->octets < receiver->clocked_octets) {
			gsm_receiver_feed(receiver, &(uint8_t){ CIRCUIT_IDLE }, 1);
		}
		framer_discard(framer);
		framer->counts.slips++;
		receiver->octets = receiver->clocked_octets;
	}
	for (unsigned i = 0; i < scheme->substreams; i++) {
		struct substream *substream = &receiver->substreams[i];

		substream->origin = substream->first_origin +
				    (receiver->octets - receiver->clocked_octets) * scheme->width;
	}
}

void gsm_receiver_excuse(struct gsm_receiver *receiver, unsigned substream, int64_t octets)
{
	framer_excuse(&receiver->substreams[substream].framer,
		      octets * receiver->tuning.scheme->width);
}

int64_t gsm_receiver_round(const struct gsm_receiver *receiver)
{
	return floor_divide(receiver->octets * receiver->tuning.scheme->width -
				    receiver->substreams->origin,
			    receiver->shape.parts * receiver->shape.frame_bits);
}

int64_t gsm_receiver_aligned_end(const struct gsm_receiver *receiver)
{
	return receiver->aligned_end;
}

enum piece_quality gsm_receiver_piece(const struct gsm_receiver *receiver, int64_t round,
				      unsigned substream, uint8_t *user, size_t at)
{
	const struct gsm_shape *shape = &receiver->shape;
	size_t place = place_of(receiver, round, substream);
	const struct label *label = &receiver->labels[place];

	if (label->round != round) {
		return PIECE_MISSING;
	}
	if (label->quality < PIECE_IDLE) {
		bits_copy(
			user, at, receiver->pieces + place * receiver->piece_octets, 0,
			MIN(shape->piece_bits, shape->round_bits - substream * shape->piece_bits));
	}
	return label->quality;
}

enum piece_quality gsm_receiver_combine(const struct gsm_receiver *receiver, int64_t round,
					uint8_t *user, size_t at)
{
	enum piece_quality worst = PIECE_GOOD;

	for (unsigned i = 0; i < receiver->tuning.scheme->substreams; i++) {
		enum piece_quality quality = gsm_receiver_piece(
			receiver, round, i, user, at + i * receiver->shape.piece_bits);

		worst = MAX(worst, quality);
	}
	return worst;
}

unsigned gsm_receiver_signals(const struct gsm_receiver *receiver, int64_t round,
			      unsigned substream)
{
	return receiver->labels[place_of(receiver, round, substream)].signals;
}

struct gsm_counts gsm_receiver_counts(const struct gsm_receiver *receiver)
{
	struct gsm_counts counts = receiver->counts;

	for (unsigned i = 0; i < receiver->tuning.scheme->substreams; i++) {
		const struct framer_counts *own = &receiver->substreams[i].framer.counts;

		counts.sync.frames += own->frames;
		counts.sync.framing_errors += own->framing_errors;
		counts.sync.sync_losses += own->sync_losses;
		counts.sync.slips = MAX(counts.sync.slips, own->slips);
	}
	return counts;
}

bool gsm_receiver_skew(const struct gsm_receiver *receiver, unsigned substream, int64_t *octets)
{
	const struct substream *first = receiver->substreams;
	const struct substream *own = &receiver->substreams[substream];
	int64_t frames = multiframe_lag(&own->multiframe, &first->multiframe);

	*octets = (own->first_origin - first->first_origin + frames * receiver->shape.frame_bits) /
		  receiver->tuning.scheme->width;
	return own == first || (own->multiframe.locked && first->multiframe.locked);
}
