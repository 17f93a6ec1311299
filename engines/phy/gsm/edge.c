#include "engines/phy/gsm/edge.h"

#include <string.h>

#include "engines/base/bits.h"
#include "engines/phy/gsm/atrau.h"
#include "engines/phy/gsm/subcircuit.h"

#define WIDTH 2
#define FRAME_OCTETS (ATRAU_BITS / WIDTH)
#define M_BITS (EDGE_BLOCK_BITS - ATRAU_DATA_BITS)

static bool is_part(const struct atrau_block *block, unsigned part, unsigned parts)
{
	return parts == 1 || block->m >> 1 == part;
}

bool edge_to_circuit(const uint8_t *radio, unsigned substreams, unsigned parts, uint8_t *octets)
{
	bool in_order = true;

	memset(octets, CIRCUIT_IDLE, (size_t)parts * FRAME_OCTETS);
	for (unsigned i = 0; i < substreams * parts; i++) {
		struct atrau_block block = {
			ATRAU_DATA, .m = (uint8_t)bits_get(radio, i * EDGE_BLOCK_BITS, M_BITS)
		};
		uint8_t frame[ATRAU_OCTETS];

		bits_copy(block.data, 0, radio, i * EDGE_BLOCK_BITS + M_BITS, ATRAU_DATA_BITS);
		atrau_encode(&block, frame);
		subcircuit_insert((struct subcircuit){ i / parts, WIDTH }, frame, FRAME_OCTETS,
				  octets + i % parts * FRAME_OCTETS);
		in_order &= is_part(&block, i % parts, parts);
	}
	return in_order;
}

bool edge_to_radio(const uint8_t *octets, unsigned substreams, unsigned parts, uint8_t *radio)
{
	for (unsigned i = 0; i < substreams * parts; i++) {
		struct atrau_block block;
		uint8_t frame[ATRAU_OCTETS];

		subcircuit_extract((struct subcircuit){ i / parts, WIDTH },
				   octets + i % parts * FRAME_OCTETS, FRAME_OCTETS, frame);
		if (!atrau_decode(frame, &block) || !is_part(&block, i % parts, parts)) {
			return false;
		}
		bits_put(radio, i * EDGE_BLOCK_BITS, M_BITS, block.m);
		bits_copy(radio, i * EDGE_BLOCK_BITS + M_BITS, block.data, 0, ATRAU_DATA_BITS);
	}
	return true;
}
