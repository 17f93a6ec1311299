#include "engines/phy/gsm/atrau.h"

#include <string.h>

#include "engines/phy/gsm/signals.h"
#include "engines/phy/gsm/wide.h"

#define FIELDS 8
#define FIRST_FIELD 24
#define Z_BIT (1ULL << FPS_FIELD_BITS)

/* A zero sequence position is 1, C, five bits of address and 1; C marks the last (11.2.1). */
#define ZSP_BITS 8
#define ZSP_LOCKS 0x81U
#define ZSP_LAST 0x40U

/* A 1 wherever eight zeros begin. */
static uint64_t zero_runs(uint64_t field, unsigned width)
{
	uint64_t runs = ~field & wide_ones(width);

	runs &= runs << 1;
	runs &= runs << 2;
	return runs & runs << 4;
}

uint64_t fps_encode(uint64_t field)
{
	unsigned left = FPS_FIELD_BITS;
	uint64_t runs = zero_runs(field, left);
	uint64_t coded = runs ? 0 : 1;

	while (runs) {
		unsigned from_run = 64 - (unsigned)__builtin_clzll(runs);
		unsigned before = left - from_run;
		unsigned address = FPS_FIELD_BITS - from_run + 1;

		left = from_run - ZSP_BITS;
		runs &= wide_ones(left);
		coded = coded << ZSP_BITS | ZSP_LOCKS | (runs ? 0 : ZSP_LAST) | address << 1;
		coded = coded << before | (field >> from_run & wide_ones(before));
	}
	return coded << left | (field & wide_ones(left));
}

bool fps_decode(uint64_t coded, uint64_t *field)
{
	unsigned left = FPS_FIELD_BITS;
	uint64_t plain = 0;

	for (bool last = coded & Z_BIT; !last;) {
		if (left < ZSP_BITS) {
			return false;
		}
		unsigned zsp = coded >> (left - ZSP_BITS) & 0xFF;
		unsigned address = zsp >> 1 & 0x1F;
		unsigned done = FPS_FIELD_BITS - left;

		if ((zsp & ZSP_LOCKS) != ZSP_LOCKS || address <= done ||
		    address > FPS_FIELD_BITS - ZSP_BITS + 1) {
			return false;
		}
		unsigned before = address - 1 - done;

		left -= ZSP_BITS + before;
		plain = (plain << before | (coded >> left & wide_ones(before))) << ZSP_BITS;
		last = zsp & ZSP_LAST;
	}
	*field = plain << left | (coded & wide_ones(left));
	return true;
}

void atrau_encode(const struct atrau_block *block, uint8_t frame[ATRAU_OCTETS])
{
	memset(frame, 0, ATRAU_OCTETS);
	frame[2] = (uint8_t)(0x80 | block->control << 2 | block->m);
	for (size_t i = 0; i < FIELDS; i++) {
		wide_put(frame, FIRST_FIELD + i * (FPS_FIELD_BITS + 1), FPS_FIELD_BITS + 1,
			 fps_encode(wide_get(block->data, i * FPS_FIELD_BITS, FPS_FIELD_BITS)));
	}
}

bool atrau_decode(const uint8_t frame[ATRAU_OCTETS], struct atrau_block *block)
{
	*block = (struct atrau_block){ .control = frame[2] >> 2 & 0x1F, .m = frame[2] & 3 };
	if (!trau_aligned(frame) || block->control >> 2 != ATRAU_DATA >> 2) {
		return false;
	}
	for (size_t i = 0; i < FIELDS; i++) {
		uint64_t field;

		if (!fps_decode(wide_get(frame, FIRST_FIELD + i * (FPS_FIELD_BITS + 1),
					 FPS_FIELD_BITS + 1),
				&field)) {
			return false;
		}
		wide_put(block->data, i * FPS_FIELD_BITS, FPS_FIELD_BITS, field);
	}
	return true;
}

bool trau_aligned(const uint8_t frame[ATRAU_OCTETS])
{
	return frame[0] == 0 && frame[1] == 0 && frame[2] & 0x80;
}

uint8_t atrau_control(unsigned signals)
{
	return (uint8_t)(ATRAU_DATA ^ (signals & GSM_IDLE_DOWN ? ATRAU_C4 : 0) ^
			 (signals & (GSM_IDLE_UP | GSM_UFE) ? ATRAU_C5 : 0));
}

bool atrau_idle(const struct atrau_block *block, enum gsm_direction direction)
{
	if (!(block->control & ATRAU_C4)) {
		return true;
	}
	bool idle = block->control & ATRAU_C5 && direction != GSM_DOWNLINK;

	for (size_t i = 0; idle && direction == GSM_EITHER_WAY && i < ATRAU_DATA_OCTETS; i++) {
		idle = block->data[i] == 0xFF;
	}
	return idle;
}
