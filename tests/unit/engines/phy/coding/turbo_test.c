#include "engines/phy/coding/turbo.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/base/crc.h"
#include "engines/base/maths.h"
#include "engines/channel/awgn.h"
#include "tests/unit/unit.h"

/*
 * For rates 1/2, 1/3 and 1/4, the CRC-32/MPEG-2 of the symbols that a separate encoder in Python
 * gave for fill(bits, size, size). They are not from the standard or from equipment.
 */
static const struct {
	uint16_t bits;
	uint32_t digests[3];
} sizes[] = {
	{ 378, { 0x8D271A17, 0x26F0E09B, 0x7B225099 } },
	{ 570, { 0x42C44038, 0xCF05A1B6, 0x0D7E73CC } },
	{ 762, { 0x9D7AB3F4, 0x9FBC1DC4, 0xC275EDBF } },
	{ 1146, { 0xBAD58101, 0x3ACB2E75, 0xA6C0C986 } },
	{ 1530, { 0xADAD1A99, 0xB77FF017, 0x0A7C69DC } },
	{ 2298, { 0x38031634, 0x9460ADF1, 0x837E3355 } },
	{ 3066, { 0xEA1C5304, 0xC2152599, 0x955153CE } },
	{ 4602, { 0x04E872E5, 0x082D835D, 0xC860C320 } },
	{ 6138, { 0xC2D61242, 0x14379396, 0xB44F5812 } },
	{ 9210, { 0xD63B8D9D, 0x1898866E, 0xF0C169AA } },
	{ 12282, { 0x04781F75, 0x29AD81DB, 0xC55EA4B4 } },
	{ 20730, { 0xD8BE5EBE, 0x32133402, 0xD2C7C00B } },
};

#define MAX_SYMBOLS (4 * (TURBO_MAX_BITS + TURBO_TAIL_BITS))

static const struct turbo_code small = { 378, 3 };

/* Frames as sent and as received. Each has memory of its own, so that ASan sees any overrun. */
struct batch {
	struct turbo *turbo;
	struct turbo_code code;
	size_t count;
	struct turbo_frame frames[256];
	int8_t *soft[256];
	uint8_t *sent[256];
};

static void fill(uint8_t *data, size_t bits, uint32_t seed)
{
	for (size_t i = 0; i < OCTETS(bits); i++) {
		seed = seed * 1664525 + 1013904223;
		data[i] = (uint8_t)(seed >> 24);
	}
	data[bits / 8] &= (uint8_t)(0xFF00 >> bits % 8);
}

static struct awgn_level at_db(struct turbo_code code, double ebn0_db)
{
	return awgn_level(db_to_ratio(ebn0_db) / code.inverse_rate);
}

static struct batch *send(struct turbo_code code, size_t count, struct awgn_level level)
{
	struct batch *batch = allocate(sizeof(*batch));
	uint8_t *symbols = allocate(turbo_symbols(code));

	*batch = (struct batch){ .turbo = turbo_new(cpu_path()), .code = code, .count = count };
	for (size_t i = 0; i < count; i++) {
		batch->sent[i] = allocate(OCTETS(code.bits));
		batch->soft[i] = allocate(turbo_symbols(code));
		batch->frames[i].symbols = batch->soft[i];
		batch->frames[i].bits = allocate(OCTETS(code.bits));
		fill(batch->sent[i], code.bits, i);
		turbo_encode(batch->turbo, code, batch->sent[i], symbols);
		awgn_apply(cpu_path(), i, level, symbols, turbo_symbols(code), batch->soft[i]);
	}
	free(symbols);
	return batch;
}

static void batch_free(struct batch *batch)
{
	for (size_t i = 0; i < batch->count; i++) {
		free(batch->sent[i]);
		free(batch->soft[i]);
		free(batch->frames[i].bits);
	}
	turbo_free(batch->turbo);
	free(batch);
}

static bool is_right(const struct batch *batch, size_t i)
{
	return memcmp(batch->frames[i].bits, batch->sent[i], OCTETS(batch->code.bits)) == 0;
}

/* Returns the number of frames in error. */
static size_t decode(struct batch *batch, turbo_check *check)
{
	size_t errors = 0;

	turbo_decode(batch->turbo, batch->code, batch->frames, batch->count, check, batch);
	for (size_t i = 0; i < batch->count; i++) {
		errors += !is_right(batch, i);
	}
	return errors;
}

static bool pass_all(const uint8_t *bits UNUSED, const void *context UNUSED)
{
	return true;
}

static bool pass_none(const uint8_t *bits UNUSED, const void *context UNUSED)
{
	return false;
}

/* Decodes `count` frames from `first` on again, apart from the rest, and expects the same. */
static void assert_same_again(const struct batch *batch, struct turbo *turbo, size_t first,
			      size_t count, turbo_check *check)
{
	struct turbo_frame frames[ARRAY_SIZE(batch->frames)];
	size_t octets = OCTETS(batch->code.bits);
	uint8_t *bits = allocate(count * octets);

	for (size_t i = 0; i < count; i++) {
		frames[i] = (struct turbo_frame){ batch->soft[first + i], bits + i * octets, 0 };
	}
	turbo_decode(turbo, batch->code, frames, count, check, NULL);
	for (size_t i = 0; i < count; i++) {
		assert_memory_equal(frames[i].bits, batch->frames[first + i].bits, octets);
		assert_int_equal(frames[i].iterations, batch->frames[first + i].iterations);
	}
	free(bits);
}

TEST(the_interleaver_takes_every_bit_once)
{
	struct turbo *turbo = turbo_new(cpu_path());
	const uint16_t start[] = { 5, 271, 133, 65, 329 };

	assert_memory_equal(turbo_interleaver(turbo, 378), start, sizeof(start));
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		const uint16_t *positions = turbo_interleaver(turbo, sizes[i].bits);
		bool taken[TURBO_MAX_BITS] = { false };

		for (size_t step = 0; step < sizes[i].bits; step++) {
			assert_true(positions[step] < sizes[i].bits && !taken[positions[step]]);
			taken[positions[step]] = true;
		}
	}
	turbo_free(turbo);
}

TEST(the_encoder_agrees_with_another_at_every_size_and_rate)
{
	struct turbo *turbo = turbo_new(cpu_path());

	for (size_t i = 0; i < 3 * ARRAY_SIZE(sizes); i++) {
		struct turbo_code code = { sizes[i / 3].bits, 2 + i % 3 };
		uint8_t bits[OCTETS(TURBO_MAX_BITS)];
		uint8_t symbols[MAX_SYMBOLS];
		uint8_t packed[MAX_SYMBOLS / 8] = { 0 };

		fill(bits, code.bits, code.bits);
		bits[code.bits / 8] |= 0xFF >> code.bits % 8; /* not part of the frame */
		turbo_encode(turbo, code, bits, symbols);
		for (size_t j = 0; j < turbo_symbols(code); j++) {
			assert_true(symbols[j] <= 1);
			packed[j / 8] |= symbols[j] << (7 - j % 8);
		}
		assert_int_equal(crc_bits(0x04C11DB7, 32, packed, turbo_symbols(code)),
				 sizes[i / 3].digests[i % 3]);
	}
	turbo_free(turbo);
}

TEST(every_size_and_rate_is_decoded_through_noise)
{
	for (size_t i = 0; i < 3 * ARRAY_SIZE(sizes); i++) {
		struct turbo_code code = { sizes[i / 3].bits, 2 + i % 3 };
		struct batch *batch = send(code, 1, at_db(code, 4));

		assert_int_equal(decode(batch, pass_all), 0);
		batch_free(batch);
	}
}

/*
 * The errors in 4000 frames of 378 bits from IT++ 4.3.1: Turbo_Codec, LOGMAX, 8 iterations, on
 * unquantised symbols, with Eb counting the tail. It does best with a scale factor, here 0.75.
 */
TEST(the_error_rate_is_that_of_itpp_with_scaling_and_below_that_without)
{
	static const struct {
		uint8_t inverse_rate;
		double ebn0_db, scaled, unscaled;
	} points[] = { { 2, 1.25, 560, 1185 }, { 3, 0.75, 344, 946 }, { 4, 0.5, 355, 967 } };
	const size_t frames = 256;

	for (size_t i = 0; i < ARRAY_SIZE(points); i++) {
		struct turbo_code code = { 378, points[i].inverse_rate };
		struct batch *batch = send(code, frames, at_db(code, points[i].ebn0_db));
		double expected = points[i].scaled / 4000 * frames;
		size_t errors = decode(batch, NULL);

		assert_in_range(errors, expected - 3 * sqrt(expected),
				expected + 3 * sqrt(expected));
		assert_true(errors < points[i].unscaled / 4000 * frames);
		batch_free(batch);
	}
}

TEST(the_tail_protects_the_last_bits)
{
	for (size_t i = 0; i < 6; i++) {
		struct turbo_code code = { 378, 2 + i % 3 };
		struct batch *batch = send(code, 16, at_db(code, INFINITY));
		bool second = i / 3;
		size_t step = code.bits - 1;
		size_t bit = second ? turbo_interleaver(batch->turbo, code.bits)[step] : step;

		/* Only one encoder's tail is left to tell the bit that it took last. */
		for (size_t frame = 0; frame < batch->count; frame++) {
			int8_t *soft = batch->soft[frame];

			for (size_t j = 0; j < code.bits * code.inverse_rate; j++) {
				if (j % code.inverse_rate || j / code.inverse_rate == bit) {
					soft[j] = 0;
				}
			}
			memset(soft + (code.bits + (second ? 0 : 3)) * code.inverse_rate, 0,
			       3 * code.inverse_rate);
		}
		assert_int_equal(decode(batch, NULL), 0);
		batch_free(batch);
	}
}

TEST(no_signal_is_too_weak_or_too_strong)
{
	const struct turbo_code code = { 378, 4 };
	const struct awgn_level levels[] = {
		{ 1, 0 }, { 127, 0 }, { 1000, 1000 }, at_db(code, 40)
	};

	for (size_t i = 0; i < ARRAY_SIZE(levels); i++) {
		struct batch *batch = send(code, 16, levels[i]);

		assert_int_equal(decode(batch, NULL), 0);
		batch_free(batch);
	}
}

/* Under UBSan this also shows that no metric overflows. */
TEST(the_kernels_agree_on_any_input)
{
	struct turbo *portable = turbo_new(CPU_PORTABLE);

	for (uint8_t inverse_rate = 4; inverse_rate >= 2; inverse_rate--) {
		struct turbo_code code = { 378, inverse_rate };
		const struct awgn_level levels[] = {
			at_db(code, -10), at_db(code, 0.5), { 0, 1000 }, { 1000, 700 }
		};

		for (size_t i = 0; i < ARRAY_SIZE(levels); i++) {
			struct batch *batch = send(code, 16, levels[i]);
			turbo_check *check = i == 1 ? pass_all : NULL;

			memset(batch->soft[0], INT8_MIN, turbo_symbols(code));
			decode(batch, check);
			assert_same_again(batch, portable, 0, batch->count, check);
			batch_free(batch);
		}
	}
	turbo_free(portable);
}

TEST(a_frame_does_not_depend_on_its_batch_or_on_what_came_before)
{
	struct batch *batch = send(small, 64, at_db(small, 0.5));
	struct batch *other = send((struct turbo_code){ 570, 4 }, 3, at_db(small, 0));

	assert_in_range(decode(batch, pass_all), 1, 63);
	decode(other, NULL);
	for (size_t first = 0, count = 1; first + count <= 64; first += count, count += 4) {
		assert_same_again(batch, other->turbo, first, count, pass_all);
	}
	batch_free(other);
	batch_free(batch);
}

/* A frame on its own is cut into stretches, whose metrics settle slowly if symbols are lacking. */
TEST(a_frame_alone_gives_the_bits_that_it_gives_in_a_batch)
{
	struct turbo *portable = turbo_new(CPU_PORTABLE);

	for (size_t i = 0; i < 9; i++) {
		struct turbo_code code = { sizes[i < 6 ? i % 2 : i - 4].bits, 2 + i % 3 };
		struct batch *batch = send(code, 5, at_db(code, -0.5));

		memset(batch->soft[1], INT8_MIN, turbo_symbols(code));
		memset(batch->soft[2] + 40, 0, turbo_symbols(code) / 2);
		for (size_t k = 0; k < turbo_symbols(code); k++) {
			int8_t *soft = &batch->soft[3][k];

			*soft = k % code.inverse_rate ? *soft / 32 : *soft < 0 ? -127 : 127;
		}
		decode(batch, pass_all);
		assert_same_again(batch, batch->turbo, 0, 4, pass_all);
		assert_same_again(batch, portable, i % 4, 1, pass_all);
		batch_free(batch);
	}
	turbo_free(portable);
}

TEST(a_clean_frame_stops_after_two_iterations_if_it_passes)
{
	struct batch *batch = send(small, 1, at_db(small, INFINITY));

	assert_int_equal(decode(batch, pass_none), 0);
	assert_int_equal(batch->frames[0].iterations, TURBO_ITERATIONS);
	/* The right bits are in the buffer by now, and must not count as an iteration's. */
	assert_int_equal(decode(batch, pass_all), 0);
	assert_int_equal(batch->frames[0].iterations, 2);
	batch_free(batch);
}

TEST(a_check_that_passes_wrong_frames_does_not_stop_them_while_they_change)
{
	struct batch *batch = send(small, 32, at_db(small, -3));

	assert_int_equal(decode(batch, pass_all), batch->count);
	for (size_t i = 0; i < batch->count; i++) {
		assert_int_equal(batch->frames[i].iterations, TURBO_ITERATIONS);
	}
	batch_free(batch);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_interleaver_takes_every_bit_once),
		cmocka_unit_test(the_encoder_agrees_with_another_at_every_size_and_rate),
		cmocka_unit_test(every_size_and_rate_is_decoded_through_noise),
		cmocka_unit_test(
			the_error_rate_is_that_of_itpp_with_scaling_and_below_that_without),
		cmocka_unit_test(the_tail_protects_the_last_bits),
		cmocka_unit_test(no_signal_is_too_weak_or_too_strong),
		cmocka_unit_test(the_kernels_agree_on_any_input),
		cmocka_unit_test(a_frame_does_not_depend_on_its_batch_or_on_what_came_before),
		cmocka_unit_test(a_frame_alone_gives_the_bits_that_it_gives_in_a_batch),
		cmocka_unit_test(a_clean_frame_stops_after_two_iterations_if_it_passes),
		cmocka_unit_test(
			a_check_that_passes_wrong_frames_does_not_stop_them_while_they_change),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
