#include "engines/phy/gsm/sender.h"

#include <string.h>

#include "engines/phy/gsm/atrau.h"
#include "engines/phy/gsm/multiframe.h"
#include "engines/phy/gsm/rlp.h"
#include "engines/phy/gsm/subcircuit.h"
#include "engines/phy/gsm/wide.h"

void gsm_sender_init(struct gsm_sender *sender, const struct gsm_scheme *scheme)
{
	*sender = (struct gsm_sender){ scheme, gsm_shape_of(scheme), gsm_substream_rate(scheme),
				       .subcircuits = (1U << scheme->substreams) - 1 };
	if (scheme->rlp) {
		rlp_fcs_init(&sender->fcs);
	}
}

static bool regrade(struct gsm_sender *sender, unsigned subcircuits)
{
	if (!subcircuits || subcircuits >> SUBCIRCUITS || subcircuits == sender->subcircuits) {
		return false;
	}
	sender->subcircuits = subcircuits;
	sender->scheme =
		gsm_scheme_graded(sender->scheme, (unsigned)__builtin_popcount(subcircuits));
	sender->shape = gsm_shape_of(sender->scheme);
	return true;
}

bool gsm_sender_upgrade(struct gsm_sender *sender)
{
	return regrade(sender, sender->subcircuits | (sender->subcircuits + 1));
}

bool gsm_sender_release(struct gsm_sender *sender, unsigned subcircuit)
{
	return regrade(sender, sender->subcircuits & ~(1U << subcircuit));
}

/* Ones, but for the sync pattern and an A-TRAU frame's control bits. */
static void frame_idle(const struct gsm_sender *sender, unsigned signals, uint8_t *stream)
{
	const size_t octets = sender->shape.frame_bits / 8;

	memset(stream, 0xFF, sender->shape.parts * octets);
	for (size_t i = 0; i < sender->shape.parts; i++, stream += octets) {
		stream[0] = 0;
		if (sender->scheme->framing == FRAMING_ATRAU) {
			stream[1] = 0;
			stream[2] = (uint8_t)(0x83 | atrau_control(signals) << 2);
		}
	}
}

static void frame_rlp(const struct gsm_sender *sender, unsigned signals, uint8_t *piece,
		      uint8_t *stream)
{
	rlp_fcs_append(&sender->fcs, piece, sender->shape.piece_bits / 8 + RLP_FCS_OCTETS);
	if (sender->scheme->framing == FRAMING_ATRAU) {
		rlp_to_atrau(piece, signals, stream);
	} else {
		rlp_to_v110(piece, signals, stream);
	}
}

static void frame_transparent(const struct gsm_sender *sender, int64_t round, unsigned substream,
			      const uint8_t *piece, uint8_t *stream)
{
	const struct gsm_scheme *scheme = sender->scheme;
	const struct gsm_shape *shape = &sender->shape;
	const unsigned signals = sender->signals[substream];
	const unsigned status = gsm_status_of(signals);

	if (scheme->framing == FRAMING_V110) {
		struct v110_fields fields = ra1_encode(
			sender->rate, octets_get(piece, 6) >> (V110_DATA_BITS - shape->piece_bits));

		/* S1, X and S3 number the substream, and S4 carries the multiframe. */
		fields.status = (uint8_t)(scheme->substreams > 1
						  ? substream << 5 | multiframe_bit(round) << 4 |
							    (status & 0xF)
						  : status);
		v110_pack(fields, stream);
	} else if (scheme->framing == FRAMING_ATRAU) {
		struct atrau_block block = { .control = atrau_control(signals),
					     .m = (uint8_t)(multiframe_bit(round) << 1) };

		memcpy(block.data, piece, ATRAU_DATA_OCTETS);
		atrau_encode(&block, stream);
	} else if (scheme->framing == FRAMING_RA1PP) {
		ra1pp_48_encode((uint32_t)octets_get(piece, 3), status >> 4, stream);
	} else if (shape->piece_bits < shape->frame_bits) {
		ra1pp_56_encode(piece, shape->frame_octets, stream);
	} else {
		memcpy(stream, piece, shape->frame_bits / 8);
	}
}

void gsm_send(const struct gsm_sender *sender, int64_t round, const uint8_t *user, size_t at,
	      uint8_t *octets)
{
	const struct gsm_scheme *scheme = sender->scheme;
	const struct gsm_shape *shape = &sender->shape;

	memset(octets, CIRCUIT_IDLE, shape->round_octets);
	for (unsigned i = 0, left = sender->subcircuits; left; i++, left &= left - 1) {
		unsigned dealt = i * shape->piece_bits;
		uint8_t piece[GSM_MAX_PIECE_OCTETS];
		uint8_t stream[FRAMER_MAX_OCTETS];

		/* Padding is ones, and begins on an octet border in every scheme. */
		memset(piece, 0xFF, sizeof(piece));
		bits_copy(piece, 0, user, at + dealt,
			  MIN(shape->piece_bits, shape->round_bits - dealt));
		if (sender->signals[i] & GSM_IDLE_SIGNALS) {
			frame_idle(sender, sender->signals[i], stream);
		} else if (scheme->rlp) {
			frame_rlp(sender, sender->signals[i], piece, stream);
		} else {
			frame_transparent(sender, round, i, piece, stream);
		}
		subcircuit_insert(
			(struct subcircuit){ (unsigned)__builtin_ctz(left), scheme->width }, stream,
			shape->round_octets, octets);
	}
}
