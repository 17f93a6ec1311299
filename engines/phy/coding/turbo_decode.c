/*
 * A kernel works on 16 trellises at once. They are those of 16 frames, or, where there are too few
 * for that to pay, 16 stretches of one frame. Both ways give the same bits.
 */
#include <string.h>

#include "engines/phy/coding/turbo_private.h"

#define MOST_SINGLY 4
#define ALL_LANES ((1U << TURBO_LANES) - 1)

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

struct decoding {
	struct turbo *turbo;
	struct turbo_group *group;
	/* For each step and lane of the second code, that bit's in the first. NULL for 16 frames.
	 */
	const uint16_t *places;
	struct turbo_side first, second;
};

/* Lane n begins n * `stretch` symbols into its frame. Spare lanes repeat the last frame. */
static void load_symbols(struct turbo_group *group, const struct turbo_frame *frames, size_t count,
			 size_t stretch)
{
	const size_t last_row = turbo_symbols(group->code) - TURBO_LANES;
	const size_t length = stretch ? stretch : turbo_symbols(group->code);

	for (size_t done = 0; done < length; done += TURBO_LANES) {
		const size_t first = MIN(done, length - TURBO_LANES);
		row rows[TURBO_LANES];

#pragma GCC unroll 16
		for (size_t lane = 0; lane < TURBO_LANES; lane++) {
			memcpy(&rows[lane],
			       frames[MIN(lane, count - 1)].symbols +
				       MIN(lane * stretch + first, last_row),
			       sizeof(row));
		}
		transpose(rows);
		memcpy(&group->symbols[first], rows, sizeof(rows));
	}
	for (size_t bit = 0; bit < group->steps; bit++) {
		int8_t own[TURBO_LANES];

		memcpy(own, group->symbols[bit * group->code.inverse_rate], sizeof(own));
		for (size_t lane = 0; lane < TURBO_LANES; lane++) {
			group->priors[bit].lane[lane] = (int16_t)own[lane];
		}
	}
}

static void start_in_state_zero(struct decoding *decoding, size_t lane)
{
	for (size_t s = 1; s < TURBO_STATES; s++) {
		decoding->first.first.state[s].lane[lane] = TURBO_UNREACHABLE;
		decoding->second.first.state[s].lane[lane] = TURBO_UNREACHABLE;
	}
}

static void load_frames(struct decoding *decoding, const struct turbo_frame *frames, size_t count)
{
	struct turbo_group *group = decoding->group;

	group->steps = group->tail_step = group->code.bits;
	for (size_t lane = 0; lane < TURBO_LANES; lane++) {
		group->has_tail.lane[lane] = -1;
		start_in_state_zero(decoding, lane);
	}
	load_symbols(group, frames, count, 0);
	decoding->second.order = turbo_interleaver(decoding->turbo, group->code.bits);
}

static const uint16_t *stretch_places(struct turbo *turbo, size_t bits, size_t steps)
{
	uint16_t **places = &turbo->stretch_places[turbo_size_index(bits)];

	if (!*places) {
		const uint16_t *interleaver = turbo_interleaver(turbo, bits);

		*places = allocate(steps * TURBO_LANES * sizeof(**places));
		for (size_t step = 0; step < steps * TURBO_LANES; step++) {
			const size_t bit = step < bits ? interleaver[step] : step;

			(*places)[step % steps * TURBO_LANES + step / steps] =
				(uint16_t)(bit % steps * TURBO_LANES + bit / steps);
		}
	}
	return *places;
}

/* Takes the priors of stretches from the first code's order into the second's, or back. */
KERNEL void reorder(const struct decoding *decoding, bool to_second)
{
	int16_t *first = (int16_t *)decoding->first.priors;
	const uint16_t *places = decoding->places;

	for (size_t step = 0; step < decoding->group->steps; step++, places += TURBO_LANES) {
		int16_t *second = decoding->second.priors[step].lane;

#pragma GCC unroll 16
		for (size_t lane = 0; lane < TURBO_LANES; lane++) {
			if (to_second) {
				second[lane] = first[places[lane]];
			} else {
				first[places[lane]] = second[lane];
			}
		}
	}
}

/* A stretch is whole octets. The second code has its bits in its own order, behind the first's. */
static void load_stretches(struct decoding *decoding, const struct turbo_frame *frame)
{
	struct turbo_group *group = decoding->group;
	const struct turbo_code code = group->code;
	const size_t steps = 8 * OCTETS(((size_t)code.bits + TURBO_TAIL_BITS) / TURBO_LANES);

	group->steps = steps;
	group->tail_step = code.bits % steps;
	group->has_tail = (struct turbo_values){ 0 };
	group->has_tail.lane[code.bits / steps] = -1;
	start_in_state_zero(decoding, 0);
	load_symbols(group, frame, 1, steps * code.inverse_rate);
	decoding->places = stretch_places(decoding->turbo, code.bits, steps);
	decoding->second.priors += steps;
	decoding->second.own_symbols += steps * code.inverse_rate;
	reorder(decoding, true);
	for (size_t step = 0; step < steps; step++) {
		const struct turbo_values own = decoding->second.priors[step];

		for (size_t lane = 0; lane < TURBO_LANES; lane++) {
			decoding->second.own_symbols[step * code.inverse_rate][lane] =
				(int8_t)own.lane[lane];
		}
	}
}

/*
 * Each stretch starts from the metrics with which its neighbour ends, and those are not known yet.
 * So it starts from a guess, and the pass is repeated until they agree. That is usually the second
 * time, since metrics forget where they began once all survivors share a state, and at worst the
 * sixteenth, since one more stretch is right each time.
 */
static void settle(struct decoding *decoding, struct turbo_side *side, enum turbo_pass pass)
{
	const size_t size = (TURBO_LANES - 1) * sizeof(int16_t);
	const bool forward = pass == TURBO_FORWARD;
	struct turbo_metrics *starts = forward ? &side->first : &side->last;

	for (bool changed = true; changed;) {
		decoding->turbo->run(decoding->group, side, pass, ALL_LANES);
		changed = false;
		for (size_t s = 0; s < TURBO_STATES; s++) {
			int16_t *to = starts->state[s].lane + forward;
			const int16_t *from = side->reached.state[s].lane + !forward;

			changed |= memcmp(to, from, size) != 0;
			memcpy(to, from, size);
		}
	}
}

static void learn(struct decoding *decoding, struct turbo_side *side, unsigned lanes)
{
	if (decoding->places) {
		settle(decoding, side, TURBO_BACK);
		settle(decoding, side, TURBO_FORWARD);
		lanes = ALL_LANES;
	} else {
		decoding->turbo->run(decoding->group, side, TURBO_BACK, lanes);
	}
	decoding->turbo->run(decoding->group, side, TURBO_LEARN, lanes);
}

/* The second code goes first, so that the decisions come out in the frame's own order. */
static void iterate(struct decoding *decoding, unsigned iteration, unsigned lanes)
{
	if (decoding->places && iteration > 1) {
		reorder(decoding, true);
	}
	learn(decoding, &decoding->second, lanes);
	if (decoding->places) {
		reorder(decoding, false);
	}
	learn(decoding, &decoding->first, lanes);
}

/* Of the frame that begins in this lane. Returns whether `bits` held the same already. */
static bool take_decisions(const struct turbo_group *group, size_t lane, uint8_t *bits)
{
	const size_t last = group->code.bits / 8;
	const size_t rows = OCTETS(group->steps);
	const uint8_t padded = (uint8_t)(group->decisions[last % rows].lane[lane + last / rows]
					 << -group->steps % 8) &
			       (uint8_t)(0xFF00 >> TURBO_ODD_BITS);
	unsigned changes = bits[last] ^ padded;

	for (size_t done = 0; done < last; done += rows, lane++) {
		for (size_t i = 0; i < MIN(rows, last - done); i++) {
			uint8_t octet = (uint8_t)group->decisions[i].lane[lane];

			changes |= bits[done + i] ^ octet;
			bits[done + i] = octet;
		}
	}
	bits[last] = padded;
	return changes == 0;
}

static void decode_group(struct turbo *turbo, struct turbo_frame *frames, size_t count,
			 turbo_check *check, const void *context)
{
	struct turbo_group *group = turbo->group;
	const struct turbo_side side = { .priors = group->priors, .own_symbols = group->symbols };
	struct decoding decoding = {
		.turbo = turbo, .group = group, .first = side, .second = side
	};
	unsigned pending = (1U << count) - 1;

	decoding.second.second = true;
	if (count == 1) {
		load_stretches(&decoding, frames);
	} else {
		load_frames(&decoding, frames, count);
	}
	for (unsigned iteration = 1; pending; iteration++) {
		bool last = iteration == TURBO_ITERATIONS;

		iterate(&decoding, iteration, pending);
		if (!check && !last) {
			continue;
		}
		for (size_t lane = 0; lane < count; lane++) {
			struct turbo_frame *frame = &frames[lane];

			if (!(pending >> lane & 1)) {
				continue;
			}
			/* Asking after every iteration would multiply a CRC's false passes. */
			bool stable = take_decisions(group, lane, frame->bits);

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
	turbo->group->code = code;
	while (count > 0) {
		const size_t together = count <= MOST_SINGLY ? 1 : MIN(count, TURBO_LANES);

		decode_group(turbo, frames, together, check, context);
		frames += together;
		count -= together;
	}
}
