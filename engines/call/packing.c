#include "engines/call/packing.h"

#include <string.h>

#include "engines/base/bits.h"
#include "engines/base/crc.h"

#define LTU_CRC_OCTETS 2
/* The CRC and the tail of a frame above 1x. */
#define SCH_OVERHEAD_BITS 24

/* How the MuxPDUs of type 3 lie in a block. All of them fill whole octets. */
struct ltu_shape {
	size_t pdu_octets;
	size_t pdus;	    /* in an LTU; without LTUs, in the block */
	size_t data_octets; /* of an LTU */
	size_t crc_octets;
};

/* A convolutionally coded frame of 4x or more is cut into LTUs, so that part of it can be saved. */
static struct ltu_shape ltu_shape(const struct channel_layout *layout)
{
	bool cut = !layout->turbo && layout->sch_rate >= 4;
	struct ltu_shape shape = { .pdu_octets = mux_pdu_bits(layout) / 8, .pdus = layout->blocks };

	if (cut) {
		shape.pdus = layout->kind == PDU_SINGLE ? 2 : 1;
		shape.crc_octets = LTU_CRC_OCTETS;
	}
	shape.data_octets = shape.pdus * shape.pdu_octets;
	return shape;
}

static void pack_type_3(const struct channel_layout *layout, const struct frame_pdu *const *pdus,
			struct block *block)
{
	struct ltu_shape shape = ltu_shape(layout);
	uint8_t *at = block->data;

	memset(at, 0, OCTETS(block->bits));
	for (size_t i = 0; i < layout->blocks; i++) {
		memcpy(at, pdus[i]->data, shape.pdu_octets);
		at += shape.pdu_octets;
		if (shape.crc_octets && (i + 1) % shape.pdus == 0) {
			octets_put(at, LTU_CRC_OCTETS,
				   crc16_bits(at - shape.data_octets, 8 * shape.data_octets));
			at += LTU_CRC_OCTETS;
		}
	}
}

bool sdu_pack(const struct channel_layout *layout, unsigned full_bits, const struct frame *frame,
	      struct block *blocks)
{
	const struct frame_pdu *pdus[MAX_BLOCKS];
	size_t count = 0;

	for (size_t i = 0; i < frame->pdu_count; i++) {
		const struct frame_pdu *pdu = &frame->pdus[i];

		if (pdu->channel != layout->channel) {
			continue;
		}
		if (count == layout->blocks || !mux_is_valid(layout, pdu->data, pdu->bits)) {
			return false;
		}
		pdus[count++] = pdu;
	}
	for (size_t i = 0; i < sdu_blocks(layout); i++) {
		blocks[i].bits = 0;
	}
	if (count < layout->blocks) {
		return count == 0 && (layout->channel != CHANNEL_FCH || layout->kind == PDU_MINI);
	}
	if (layout->kind == PDU_SINGLE || layout->kind == PDU_DOUBLE) {
		blocks->bits = (uint16_t)full_bits;
		pack_type_3(layout, pdus, blocks);
		return true;
	}
	for (size_t i = 0; i < MIN(count, sdu_blocks(layout)); i++) {
		blocks[i].bits = pdus[i]->bits;
		bits_copy(blocks[i].data, 0, pdus[i]->data, 0, pdus[i]->bits);
	}
	return true;
}

static void add_pdu(const struct channel_layout *layout, enum block_quality quality,
		    const uint8_t *data, unsigned bits, struct frame_writer *frame)
{
	static const enum pdu_quality qualities[] = {
		[BLOCK_GOOD] = PDU_GOOD,
		[BLOCK_DAMAGED] = PDU_DAMAGED,
		[BLOCK_ERASED] = PDU_ERASED,
		[BLOCK_SILENT] = PDU_SILENT,
	};
	struct frame_pdu pdu = mux_categorize(layout, qualities[quality], data, bits);

	frame_add_pdu(frame, &pdu);
}

static void unpack_type_3(const struct channel_layout *layout, const struct block *block,
			  struct frame_writer *frame)
{
	struct ltu_shape shape = ltu_shape(layout);
	const uint8_t *ltu = block->data;

	for (size_t first = 0; first < layout->blocks; first += shape.pdus) {
		enum block_quality quality = block->quality;

		if (quality == BLOCK_DAMAGED && shape.crc_octets &&
		    octets_get(ltu + shape.data_octets, LTU_CRC_OCTETS) ==
			    crc16_bits(ltu, 8 * shape.data_octets)) {
			quality = BLOCK_GOOD;
		}
		for (size_t i = 0; i < shape.pdus; i++) {
			add_pdu(layout, quality, ltu + i * shape.pdu_octets,
				block->bits ? mux_pdu_bits(layout) : 0, frame);
		}
		ltu += shape.data_octets + shape.crc_octets;
	}
}

void sdu_unpack(const struct channel_layout *layout, const struct block *blocks,
		struct frame_writer *frame)
{
	if (is_sch(layout->channel) && blocks->quality == BLOCK_SILENT) {
		return;
	}
	if (layout->kind == PDU_SINGLE || layout->kind == PDU_DOUBLE) {
		unpack_type_3(layout, blocks, frame);
		return;
	}
	for (size_t i = 0; i < sdu_blocks(layout); i++) {
		add_pdu(layout, blocks[i].quality, blocks[i].data, blocks[i].bits, frame);
	}
}

/* The waveform has no 5 ms frames, which would need four. */
static bool has_air_block(const struct channel_layout *layout)
{
	return layout->kind != PDU_NONE && layout->kind != PDU_MINI;
}

void air_pack(const struct channel_layout layouts[CHANNEL_COUNT], const struct frame *frame,
	      struct air_block blocks[CHANNEL_COUNT])
{
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		const struct channel_layout *layout = &layouts[channel];
		const unsigned frame_bits = 96 * (1 + layout->rate_set) * layout->sch_rate;
		struct block block = { .data = blocks[channel].data };

		if (has_air_block(layout)) {
			sdu_pack(layout, frame_bits - SCH_OVERHEAD_BITS, frame, &block);
		}
		blocks[channel].bits = block.bits;
	}
}

void air_unpack(const struct channel_layout layouts[CHANNEL_COUNT],
		const struct air_block blocks[CHANNEL_COUNT], struct frame_writer *frame)
{
	static const enum block_quality qualities[] = {
		[PDU_GOOD] = BLOCK_GOOD,
		[PDU_DAMAGED] = BLOCK_DAMAGED,
		[PDU_ERASED] = BLOCK_ERASED,
		[PDU_SILENT] = BLOCK_SILENT,
	};

	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (has_air_block(&layouts[channel])) {
			struct air_block own = blocks[channel];

			sdu_unpack(&layouts[channel],
				   &(struct block){ own.data, (uint16_t)own.bits,
						    qualities[own.quality] },
				   frame);
		}
	}
}
