#include "proto/cave.h"

#include <string.h>

#include "engines/base/bits.h"

#define REGISTERS 16
#define ROUNDS 8
#define ALGORITHM_VERSION 0xC7
#define MOST_RETRIES 32
#define LOW_24 0xFFFFFFU
#define SIGNED_DIGITS 6

/* S.S0053 Exhibit 2-5. */
/* clang-format off */
const uint8_t cave_table[256] = {
	0xD9,0x23,0x5F,0xE6,0xCA,0x68,0x97,0xB0,0x7B,0xF2,0x0C,0x34,0x11,0xA5,0x8D,0x4E,
	0x0A,0x46,0x77,0x8D,0x10,0x9F,0x5E,0x62,0xF1,0x34,0xEC,0xA5,0xC9,0xB3,0xD8,0x2B,
	0x59,0x47,0xE3,0xD2,0xFF,0xAE,0x64,0xCA,0x15,0x8B,0x7D,0x38,0x21,0xBC,0x96,0x00,
	0x49,0x56,0x23,0x15,0x97,0xE4,0xCB,0x6F,0xF2,0x70,0x3C,0x88,0xBA,0xD1,0x0D,0xAE,
	0xE2,0x38,0xBA,0x44,0x9F,0x83,0x5D,0x1C,0xDE,0xAB,0xC7,0x65,0xF1,0x76,0x09,0x20,
	0x86,0xBD,0x0A,0xF1,0x3C,0xA7,0x29,0x93,0xCB,0x45,0x5F,0xE8,0x10,0x74,0x62,0xDE,
	0xB8,0x77,0x80,0xD1,0x12,0x26,0xAC,0x6D,0xE9,0xCF,0xF3,0x54,0x3A,0x0B,0x95,0x4E,
	0xB1,0x30,0xA4,0x96,0xF8,0x57,0x49,0x8E,0x05,0x1F,0x62,0x7C,0xC3,0x2B,0xDA,0xED,
	0xBB,0x86,0x0D,0x7A,0x97,0x13,0x6C,0x4E,0x51,0x30,0xE5,0xF2,0x2F,0xD8,0xC4,0xA9,
	0x91,0x76,0xF0,0x17,0x43,0x38,0x29,0x84,0xA2,0xDB,0xEF,0x65,0x5E,0xCA,0x0D,0xBC,
	0xE7,0xFA,0xD8,0x81,0x6F,0x00,0x14,0x42,0x25,0x7C,0x5D,0xC9,0x9E,0xB6,0x33,0xAB,
	0x5A,0x6F,0x9B,0xD9,0xFE,0x71,0x44,0xC5,0x37,0xA2,0x88,0x2D,0x00,0xB6,0x13,0xEC,
	0x4E,0x96,0xA8,0x5A,0xB5,0xD7,0xC3,0x8D,0x3F,0xF2,0xEC,0x04,0x60,0x71,0x1B,0x29,
	0x04,0x79,0xE3,0xC7,0x1B,0x66,0x81,0x4A,0x25,0x9D,0xDC,0x5F,0x3E,0xB0,0xF8,0xA2,
	0x91,0x34,0xF6,0x5C,0x67,0x89,0x73,0x05,0x22,0xAA,0xCB,0xEE,0xBF,0x18,0xD0,0x4D,
	0xF5,0x36,0xAE,0x01,0x2F,0x94,0xC3,0x49,0x8B,0xBD,0x58,0x12,0xE0,0x77,0x6C,0xDA,
};
/* clang-format on */

struct cave {
	uint8_t r[REGISTERS];
	uint32_t lfsr;
	uint8_t offsets[2]; /* of the low and the high nibbles */
};

static void step(struct cave *cave)
{
	const uint32_t old = cave->lfsr;

	cave->lfsr = old >> 1 | (old >> 22 ^ old >> 2 ^ old >> 1 ^ old) << 31;
}

/* A nibble of the table, in its place, that differs from the register's own. */
static unsigned find_nibble(struct cave *cave, unsigned high, unsigned own)
{
	const unsigned mask = high ? 0xF0 : 0x0F;
	uint8_t *offset = &cave->offsets[high];

	for (unsigned retries = 1;; retries++) {
		*offset = (uint8_t)(*offset + (cave->lfsr >> (high ? 16 : 24) ^ own));

		const unsigned nibble = cave_table[*offset] & mask;

		if (nibble != (own & mask)) {
			return nibble;
		}
		step(cave);
		if (retries == MOST_RETRIES) {
			cave->lfsr = (cave->lfsr & ~0xFFU) | ((cave->lfsr + 1) & 0xFF);
			return nibble;
		}
	}
}

static void run_round(struct cave *cave, unsigned round)
{
	uint8_t mixed[REGISTERS];

	for (size_t i = 0; i < REGISTERS; i++) {
		const unsigned low = find_nibble(cave, 0, cave->r[i]);
		const unsigned high = find_nibble(cave, 1, cave->r[i]);

		mixed[i] = (uint8_t)((low | high) ^ cave->r[(i + 1) % REGISTERS]);
		step(cave);
	}
	for (size_t i = 0; i < REGISTERS; i++) {
		cave->r[cave_table[REGISTERS * round + i] & 15] =
			(uint8_t)(mixed[(i + REGISTERS - 1) % REGISTERS] << 7 | mixed[i] >> 1);
	}
}

static struct cave run(struct cave_key key, uint32_t lfsr, uint32_t data)
{
	struct cave cave = { .lfsr = lfsr, .offsets = { 128, 128 } };

	octets_put(cave.r, 4, (uint32_t)(key.bits >> 32));
	octets_put(cave.r + 4, 4, (uint32_t)key.bits);
	cave.r[8] = ALGORITHM_VERSION;
	octets_put(cave.r + 9, 3, data & LOW_24);
	octets_put(cave.r + 12, 4, key.esn);
	for (unsigned round = ROUNDS; round-- > 0;) {
		run_round(&cave, round);
	}
	return cave;
}

static uint32_t first_lfsr(struct cave_key key, uint32_t random)
{
	const uint32_t lfsr = random ^ (uint32_t)(key.bits >> 32) ^ (uint32_t)key.bits;

	return lfsr ? lfsr : random;
}

static uint32_t signature_of(struct cave cave)
{
	return (uint32_t)(octets_get(cave.r, 3) ^ octets_get(cave.r + 13, 3)) & 0x3FFFF;
}

uint32_t cave_signature(struct cave_key ssd_a, uint32_t random, uint32_t data)
{
	return signature_of(run(ssd_a, first_lfsr(ssd_a, random), data));
}

uint32_t cave_check_digits(struct cave_key a_key)
{
	const uint32_t top = (uint32_t)(a_key.bits >> 32);

	return signature_of(run(a_key, top ? top : a_key.esn, (uint32_t)a_key.bits));
}

struct shared_secret cave_ssd(struct cave_key a_key, uint64_t randssd)
{
	const struct cave cave =
		run(a_key, first_lfsr(a_key, (uint32_t)randssd), (uint32_t)(randssd >> 32));
	struct shared_secret ssd = { .a.esn = a_key.esn };

	for (size_t i = 0; i < REGISTERS / 2; i++) {
		ssd.a.bits = ssd.a.bits << 8 | cave.r[i];
		ssd.b = ssd.b << 8 | cave.r[REGISTERS / 2 + i];
	}
	return ssd;
}

/* An ASCII digit counts as its DTMF code. */
static uint32_t digit_code(const struct access_message *message, size_t index)
{
	static const char dtmf[] = "1234567890*#";
	const uint8_t digit = message->digits[index];
	const char *found = message->digit_mode && digit ? strchr(dtmf, digit) : NULL;

	return found ? (uint32_t)(found - dtmf) + 1 : digit & 15U;
}

uint32_t cave_authr(struct cave_key ssd_a, uint32_t rand, const struct access_message *message)
{
	uint32_t data = (uint32_t)message->address.imsi.s;

	for (size_t i = 0; i < MIN(message->digit_count, SIGNED_DIGITS); i++) {
		data = (data & ~(15U << 4 * i)) | digit_code(message, message->digit_count - 1 - i)
							  << 4 * i;
	}
	return cave_signature(ssd_a, rand, data);
}

uint32_t cave_authu(struct cave_key ssd_a, uint32_t randu, uint64_t imsi_s)
{
	return cave_signature(ssd_a, randu << 8 | (uint32_t)(imsi_s >> 24 & 0xFF),
			      (uint32_t)imsi_s);
}

const struct cave_key *a_key_find(const struct a_keys *keys, uint32_t esn)
{
	for (size_t i = 0; i < keys->count; i++) {
		if (keys->keys[i].esn == esn) {
			return &keys->keys[i];
		}
	}
	return NULL;
}
