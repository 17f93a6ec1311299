#include "engines/channel/awgn.h"

#include "engines/channel/awgn_kernel.h"

struct awgn_level awgn_level(double esn0)
{
	/* A real symbol sees noise of variance N0 / 2. */
	double noise_share = 1 / (1 + 2 * esn0);

	return (struct awgn_level){ .amplitude = AWGN_RMS * sqrt(1 - noise_share),
				    .sigma = AWGN_RMS * sqrt(noise_share) };
}

FOR_EACH_PATH(awgn_apply_block, awgn_block, (block, symbols, soft), const struct awgn_block *block,
	      const uint8_t *restrict symbols, int8_t *restrict soft)

void awgn_apply_faded(enum cpu_path path, uint64_t key, struct awgn_level level,
		      struct awgn_gains gains, const uint8_t *symbols, size_t count, int8_t *soft)
{
	struct awgn_block block = { key, 0, (float)level.amplitude, (float)level.sigma, gains };
	size_t done = 0;

	for (; done + AWGN_BLOCK <= count; done += AWGN_BLOCK, block.index++) {
		awgn_apply_block(path, &block, symbols + done, soft + done);
		block.gains.values = gains.values ? block.gains.values + AWGN_BLOCK : NULL;
	}
	if (done < count) {
		uint8_t last_symbols[AWGN_BLOCK] = { 0 };
		int8_t last_soft[AWGN_BLOCK];

		memcpy(last_symbols, symbols + done, count - done);
		awgn_apply_block(path, &block, last_symbols, last_soft);
		memcpy(soft + done, last_soft, count - done);
	}
}

void awgn_apply(enum cpu_path path, uint64_t key, struct awgn_level level, const uint8_t *symbols,
		size_t count, int8_t *soft)
{
	awgn_apply_faded(path, key, level, (struct awgn_gains){ 0 }, symbols, count, soft);
}

FOR_EACH_PATH(awgn_normal, normal_blocks, (key, sigma, blocks, noise), uint64_t key, float sigma,
	      size_t blocks, float *noise)
