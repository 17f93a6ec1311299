#include <string.h>

#include "engines/phy/coding/turbo_private.h"

typedef int8_t row __attribute__((vector_size(TURBO_LANES)));

/* Four rounds of zipping the upper half of the rows with the lower transpose 16 by 16. */
KERNEL void transpose(row rows[TURBO_LANES])
{
#pragma GCC unroll 4
	for (int round = 0; round < 4; round++) {
		row before[TURBO_LANES];

		memcpy(before, rows, sizeof(before));
#pragma GCC unroll 8
		for (int i = 0; i < TURBO_LANES / 2; i++) {
			row a = before[i];
			row b = before[i + TURBO_LANES / 2];

			rows[2 * i] = __builtin_shufflevector(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4,
							      20, 5, 21, 6, 22, 7, 23);
			rows[2 * i + 1] = __builtin_shufflevector(
				a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
		}
	}
}

static void set_code(struct turbo *turbo, struct turbo_code code)
{
	struct turbo_group *group = turbo->group;

	group->code = code;
	group->interleaver = turbo_interleaver(turbo, code.bits);
	memset(group->slots, 0, sizeof(group->slots));
	for (int odd = 0; odd < 2; odd++) {
		for (uint8_t slot = 1; slot < code.inverse_rate; slot++) {
			unsigned output = turbo_patterns[code.inverse_rate].data[odd][slot];

			group->slots[output / TURBO_OUTPUTS][odd]
				    [output % TURBO_OUTPUTS - TURBO_Y0] = slot;
		}
	}
}

/* Spare lanes repeat the last frame. */
static void load_frames(struct turbo_group *group, const struct turbo_frame *frames, size_t count)
{
	struct turbo_code code = group->code;

	for (size_t first = 0; first < turbo_symbols(code); first += TURBO_LANES) {
		row rows[TURBO_LANES];

#pragma GCC unroll 16
		for (size_t lane = 0; lane < TURBO_LANES; lane++) {
			memcpy(&rows[lane], frames[MIN(lane, count - 1)].symbols + first,
			       sizeof(row));
		}
		transpose(rows);
		memcpy(&group->symbols[first], rows, sizeof(rows));
	}
	for (size_t bit = 0; bit < code.bits; bit++) {
		int8_t own[TURBO_LANES];

		memcpy(own, group->symbols[bit * code.inverse_rate], sizeof(own));
		for (size_t lane = 0; lane < TURBO_LANES; lane++) {
			group->priors[bit].lane[lane] = (int16_t)own[lane];
		}
	}
}

/* Returns whether `bits` held the same already. */
static bool take_decisions(const struct turbo_group *group, size_t lane, uint8_t *bits)
{
	size_t last = group->code.bits / 8;
	uint8_t padded = (uint8_t)(group->decisions[last].lane[lane] << (8 - TURBO_ODD_BITS));
	unsigned changes = bits[last] ^ padded;

	for (size_t i = 0; i < last; i++) {
		uint8_t octet = (uint8_t)group->decisions[i].lane[lane];

		changes |= bits[i] ^ octet;
		bits[i] = octet;
	}
	bits[last] = padded;
	return changes == 0;
}

static void decode_group(struct turbo *turbo, struct turbo_frame *frames, size_t count,
			 turbo_check *check, const void *context)
{
	unsigned pending = (1U << count) - 1;

	load_frames(turbo->group, frames, count);
	for (unsigned iteration = 1; pending; iteration++) {
		bool last = iteration == TURBO_ITERATIONS;

		turbo->iterate(turbo->group, pending);
		if (!check && !last) {
			continue;
		}
		for (size_t lane = 0; lane < count; lane++) {
			struct turbo_frame *frame = &frames[lane];

			if (!(pending >> lane & 1)) {
				continue;
			}
			/* Asking after every iteration would multiply a CRC's false passes. */
			bool stable = take_decisions(turbo->group, lane, frame->bits);

			if (last || (iteration > 1 && stable && check(frame->bits, context))) {
				frame->iterations = iteration;
				pending &= ~(1U << lane);
			}
		}
	}
}

void turbo_decode(struct turbo *turbo, struct turbo_code code, struct turbo_frame *frames,
		  size_t count, turbo_check *check, const void *context)
{
	set_code(turbo, code);
	for (size_t first = 0; first < count; first += TURBO_LANES) {
		decode_group(turbo, frames + first, MIN(count - first, TURBO_LANES), check,
			     context);
	}
}
