#include "engines/service/mso_generator.h"

#include "engines/service/segment.h"

#define FIRST_STATE 15

/* Table 14: A1, B1 and C1 for each state. */
static const uint16_t thresholds[16][3] = {
	{ 0, 0, 2916 },
	{ 0, 20906, 25264 },
	{ 0, 0, 0 },
	{ 0, 0, 0 },
	{ 0, 0, 4915 },
	{ 0, 17170, 24969 },
	{ 21856, 25887, 27099 },
	{ 0, 0, 0 },
	{ 0, 0, 4522 },
	{ 0, 5472, 16384 },
	{ 21856, 21856, 24576 },
	{ 28246, 29622, 30802 },
	{ 0, 0, 5472 },
	{ 0, 6554, 6554 },
	{ 28377, 28934, 29491 },
	{ 29753, 32473, 32571 },
};

/* Tables 2, 16 and 18. */
static const struct {
	uint16_t bits;
	uint8_t draws;
} sizes[2][RATE_COUNT] = {
	{ { 171, 7 }, { 80, 4 }, { 40, 2 }, { 16, 1 } },
	{ { 266, 11 }, { 124, 6 }, { 54, 3 }, { 20, 1 } },
};

unsigned mso_block_bits(unsigned mux, enum rate rate)
{
	return sizes[mux - 1][rate].bits;
}

enum rate mso_rate_of(unsigned mux, unsigned bits)
{
	enum rate rate = RATE_EIGHTH;

	while (rate > RATE_FULL && bits > mso_block_bits(mux, rate)) {
		rate--;
	}
	return rate;
}

struct mso_generator mso_generator(uint32_t esn, enum link_id link, unsigned mux,
				   enum test_mode mode)
{
	return (struct mso_generator){ .esn = esn, .link = link, .mux = mux, .mode = mode };
}

void mso_generator_seek(struct mso_generator *generator, int64_t frame)
{
	struct data_block block;

	for (int64_t at = frame - segment_offset(generator->esn, generator->link, frame);
	     at < frame; at++) {
		mso_generate(generator, at, &block);
	}
}

/* 2.9.2.1.2.2. The number that decides is also the block's first, so it is not drawn here. */
static enum rate select_rate(struct mso_generator *generator)
{
	if (!generator->synchronized) {
		return RATE_EIGHTH;
	}
	if (generator->mode != MODE_VARIABLE) {
		return (enum rate)(generator->mode - MODE_FULL);
	}
	const uint16_t *limit = thresholds[generator->chain];
	unsigned z = generator->random >> 7 & 0x7FFF;
	enum rate rate = (enum rate)((z < limit[0]) + (z < limit[1]) + (z < limit[2]));

	generator->chain = (4 * generator->chain + rate) % 16;
	return rate;
}

enum rate mso_generate(struct mso_generator *generator, int64_t frame, struct data_block *block)
{
	if (segment_offset(generator->esn, generator->link, frame) == 0) {
		generator->synchronized = true;
		generator->random = segment_seed(generator->link, frame);
		generator->chain = FIRST_STATE;
	}
	enum rate rate = select_rate(generator);
	unsigned bits = sizes[generator->mux - 1][rate].bits;

	block->bits = (uint16_t)bits;
	/* A full-rate block ends in zeros past its last number. */
	block->data[bits / 8] = 0;
	segment_fill(&generator->random, block->data, sizes[generator->mux - 1][rate].draws);
	block->data[bits / 8] &= (uint8_t)(0xFF00 >> bits % 8);
	return rate;
}
