/* The data blocks of one link of a Markov call (C.S0025 2.9). */
#pragma once

#include "engines/service/service.h"

struct mso_generator {
	uint32_t esn;
	enum link_id link;
	unsigned mux; /* multiplex option 1 or 2 */
	enum test_mode mode;
	bool synchronized; /* a sync frame has passed */
	uint32_t random;
	unsigned chain;
};

/* The size of a block (Table 2). */
unsigned mso_block_bits(unsigned mux, enum rate rate);
/* The lowest rate whose block holds this many bits. */
enum rate mso_rate_of(unsigned mux, unsigned bits);

/* As just after the connection: it gives rate 1/8 blocks until the first sync frame. */
struct mso_generator mso_generator(uint32_t esn, enum link_id link, unsigned mux,
				   enum test_mode mode);
/* Makes `frame` the next one of a call that has been up since before it. */
void mso_generator_seek(struct mso_generator *generator, int64_t frame);
/* Call it for every frame, in order. */
enum rate mso_generate(struct mso_generator *generator, int64_t frame, struct data_block *block);
