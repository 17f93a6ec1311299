#include "engines/phy/gsm/v110.h"

#include "engines/phy/gsm/wide.h"

#define D(number) (1ULL << (V110_DATA_BITS - (number)))
#define FILL_36                                                                                    \
	(D(11) | D(12) | D(15) | D(16) | D(19) | D(20) | D(35) | D(36) | D(39) | D(40) | D(43) |   \
	 D(44))
#define FILL_30 (FILL_36 | D(22) | D(23) | D(24) | D(46) | D(47) | D(48))

/* Eight octets hold six D bits and a status bit each; the E bits lie between their halves. */
#define ROWS 8
#define E_OCTET 5
#define NO_CLOCK_ADJUSTMENT 0xF

#define RA1PP_MASK 0x80808080
#define RA1PP_PATTERN 0x80008080

const struct v110_rate *v110_rate_of(unsigned bps)
{
	static const struct v110_rate rates[] = {
		{ 9600, 48, 3, 1, 0 },	      { 4800, 48, 3, 1, 0 },
		{ 2400, 24, 6, 2, 0 },	      { 1200, 12, 2, 4, 0 },
		{ 600, 6, 4, 8, 0 },	      { 19200, 48, 3, 1, 0 },
		{ 38400, 48, 3, 1, 0 },	      { 7200, 36, 5, 1, FILL_36 },
		{ 14400, 36, 5, 1, FILL_36 }, { 28800, 36, 5, 1, FILL_36 },
		{ 12000, 30, 1, 1, FILL_30 }, { 24000, 30, 1, 1, FILL_30 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rates); i++) {
		if (rates[i].bps == bps) {
			return &rates[i];
		}
	}
	return NULL;
}

static unsigned octet_of(unsigned row)
{
	return row + (row < ROWS / 2 ? 1 : 2);
}

void v110_pack(struct v110_fields fields, uint8_t frame[V110_OCTETS])
{
	frame[0] = 0;
	frame[E_OCTET] = 0x80 | fields.e;
#pragma GCC unroll 8
	for (unsigned row = 0; row < ROWS; row++) {
		unsigned later = ROWS - 1 - row;

		frame[octet_of(row)] = (uint8_t)(0x80 | (fields.data >> 6 * later & 0x3F) << 1 |
						 ((unsigned)fields.status >> later & 1));
	}
}

struct v110_fields v110_unpack(const uint8_t frame[V110_OCTETS])
{
	struct v110_fields fields = { .e = frame[E_OCTET] & 0x7F };

#pragma GCC unroll 8
	for (unsigned row = 0; row < ROWS; row++) {
		unsigned octet = frame[octet_of(row)];

		fields.data = fields.data << 6 | (octet >> 1 & 0x3F);
		fields.status = (uint8_t)((unsigned)fields.status << 1 | (octet & 1));
	}
	return fields;
}

bool v110_aligned(const uint8_t frame[V110_OCTETS])
{
	const uint64_t ones = 0x8080808080808080;

	return frame[0] == 0 && frame[1] & 0x80 && (octets_get(frame + 2, 8) & ones) == ones;
}

bool v110_idle(const uint8_t frame[V110_OCTETS])
{
	return frame[0] == 0 && frame[1] == 0xFF && octets_get(frame + 2, 8) == UINT64_MAX;
}

struct v110_fields ra1_encode(const struct v110_rate *rate, uint64_t user)
{
	struct v110_fields fields = { .data = user,
				      .e = (uint8_t)(rate->e1_e3 << 4 | NO_CLOCK_ADJUSTMENT) };

	if (rate->user_bits == V110_DATA_BITS) {
		return fields;
	}
	fields.data = rate->fill;
	for (unsigned at = 0; at < V110_DATA_BITS; at += rate->copies) {
		if (!(rate->fill >> at & 1)) {
			fields.data |= (user & 1) * wide_ones(rate->copies) << at;
			user >>= 1;
		}
	}
	return fields;
}

uint64_t ra1_decode(const struct v110_rate *rate, uint64_t data)
{
	uint64_t user = 0;

	if (rate->user_bits == V110_DATA_BITS) {
		return data;
	}
	for (unsigned number = 1; number <= V110_DATA_BITS; number += rate->copies) {
		if (!(rate->fill & D(number))) {
			user = user << 1 | !!(data & D(number));
		}
	}
	return user;
}

/* The 36-bit frame has every other D bit, which is what a 2400 bit/s frame carries. */
uint64_t ra1p_to_radio(struct v110_fields fields, unsigned radio_bits)
{
	unsigned width = radio_bits == V110_RADIO_BITS ? 6 : 3;
	uint64_t data = width == 6 ? fields.data : ra1_decode(v110_rate_of(2400), fields.data);
	uint64_t radio = 0;

	for (unsigned later = ROWS; later-- > 0;) {
		radio = radio << width | (data >> width * later & wide_ones(width));
		radio = radio << 1 | ((unsigned)fields.status >> later & 1);
		if (later == ROWS / 2) {
			radio = radio << 4 | (fields.e & 0xFU);
		}
	}
	return radio;
}

struct v110_fields ra1p_from_radio(uint64_t radio, unsigned radio_bits, unsigned e1_e3)
{
	unsigned width = radio_bits == V110_RADIO_BITS ? 6 : 3;
	struct v110_fields fields = { 0 };

	for (unsigned later = 0; later < ROWS; later++) {
		if (later == ROWS / 2) {
			fields.e = (uint8_t)(e1_e3 << 4 | (radio & 0xF));
			radio >>= 4;
		}
		fields.status |= (uint8_t)((radio & 1) << later);
		fields.data |= (radio >> 1 & wide_ones(width)) << width * later;
		radio >>= width + 1;
	}
	if (width == 3) {
		fields.data = ra1_encode(v110_rate_of(2400), fields.data).data;
	}
	return fields;
}

void ra1pp_48_encode(uint32_t user, unsigned status, uint8_t frame[RA1PP_OCTETS])
{
	uint32_t word = RA1PP_PATTERN;

	for (unsigned later = 0; later < RA1PP_OCTETS; later++) {
		word |= ((user >> 6 * later & 0x3F) << 1 | (status >> later & 1)) << 8 * later;
	}
	octets_put(frame, RA1PP_OCTETS, word);
}

uint32_t ra1pp_48_decode(const uint8_t frame[RA1PP_OCTETS])
{
	uint32_t user = 0;

	for (unsigned i = 0; i < RA1PP_OCTETS; i++) {
		user = user << 6 | ((unsigned)frame[i] >> 1 & 0x3F);
	}
	return user;
}

unsigned ra1pp_48_status(const uint8_t frame[RA1PP_OCTETS])
{
	unsigned status = 0;

	for (unsigned i = 0; i < RA1PP_OCTETS; i++) {
		status = status << 1 | (frame[i] & 1U);
	}
	return status;
}

bool ra1pp_48_aligned(const uint8_t frame[RA1PP_OCTETS])
{
	return (octets_get(frame, RA1PP_OCTETS) & RA1PP_MASK) == RA1PP_PATTERN;
}

void ra1pp_56_encode(const uint8_t *user, size_t count, uint8_t *octets)
{
	for (size_t group = 0; group < count / 8; group++) {
		uint64_t bits = octets_get(user + 7 * group, 7);

		for (unsigned i = 0; i < 8; i++) {
			octets[8 * group + i] = (uint8_t)(bits >> 7 * (7 - i) << 1 | 1);
		}
	}
}

void ra1pp_56_decode(const uint8_t *octets, size_t count, uint8_t *user)
{
	for (size_t group = 0; group < count / 8; group++) {
		uint64_t bits = 0;

		for (unsigned i = 0; i < 8; i++) {
			bits = bits << 7 | octets[8 * group + i] >> 1;
		}
		octets_put(user + 7 * group, 7, bits);
	}
}
