#include "engines/channel/awgn.h"

#include "engines/channel/awgn_kernel.h"

struct awgn_level awgn_level(double esn0)
{
	/* A real symbol sees noise of variance N0 / 2. */
	double noise_share = 1 / (1 + 2 * esn0);

	return (struct awgn_level){ .amplitude = AWGN_RMS * sqrt(1 - noise_share),
				    .sigma = AWGN_RMS * sqrt(noise_share) };
}

static void apply(enum cpu_path path, struct awgn_block *next, size_t blocks,
		  const uint8_t *restrict symbols, int8_t *restrict soft);
FOR_EACH_PATH(apply, awgn_blocks, (next, blocks, symbols, soft), struct awgn_block *next,
	      size_t blocks, const uint8_t *restrict symbols, int8_t *restrict soft)

void awgn_apply_faded(enum cpu_path path, uint64_t key, struct awgn_level level,
		      struct awgn_gains gains, const uint8_t *symbols, size_t count, int8_t *soft)
{
	struct awgn_block block = { key, 0, (float)level.amplitude, (float)level.sigma, gains };
	const size_t done = count - count % AWGN_BLOCK;

	apply(path, &block, count / AWGN_BLOCK, symbols, soft);
	if (done < count) {
		uint8_t last_symbols[AWGN_BLOCK] = { 0 };
		int8_t last_soft[AWGN_BLOCK];

		memcpy(last_symbols, symbols + done, count - done);
		apply(path, &block, 1, last_symbols, last_soft);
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

FOR_EACH_PATH(awgn_samples, sample_runs, (key, sigma, runs, iq), uint64_t key, float sigma,
	      size_t runs, float *iq)
