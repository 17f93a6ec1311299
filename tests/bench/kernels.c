/*
 * Times the kernels of a coded link. `./run bench` also compiles it against release 0.1.0.
 *
 * usage: kernels [NAME]
 * Prints each kernel's name, its microseconds (thread CPU time, best pass) and a digest of its
 * output.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "engines/base/crc.h"
#include "engines/channel/random.h"
#include "engines/phy/coding/turbo.h"
#include "tests/bench/rivals.h"

#define FRAMES ((size_t)64)
#define K9_BITS ((size_t)192)
#define TURBO_BITS 3066
#define SYMBOLS (3 * (TURBO_BITS + TURBO_TAIL_BITS))
#define TURBO_BATCH 16
#define SINGLE_FRAMES 4
#define PASSES_US 20000

static const struct conv_code k9_code = { 9, 2, { 0753, 0561 } };
static const struct turbo_code turbo_code = { TURBO_BITS, 3 };

struct bench {
	struct viterbi *viterbi;
	struct turbo *turbo;
	uint8_t symbols[SYMBOLS];
	int8_t k9_soft[FRAMES][2 * K9_BITS];
	int8_t turbo_soft[FRAMES][SYMBOLS];
	struct turbo_frame frames[FRAMES];
	uint8_t output[FRAMES][OCTETS(TURBO_BITS)];
};

/* Each of these makes one pass, and returns how many frames or values it had. */
static size_t run_k9(struct bench *bench)
{
	for (size_t i = 0; i < FRAMES; i++) {
		viterbi_decode(bench->viterbi, bench->k9_soft[i], K9_BITS, UINT32_MAX,
			       bench->output[i]);
	}
	return FRAMES;
}

static size_t run_turbo(struct bench *bench)
{
	turbo_decode(bench->turbo, turbo_code, bench->frames, TURBO_BATCH, NULL, NULL);
	return TURBO_BATCH;
}

static size_t run_turbo_singly(struct bench *bench)
{
	for (size_t i = 0; i < SINGLE_FRAMES; i++) {
		turbo_decode(bench->turbo, turbo_code, &bench->frames[i], 1, NULL, NULL);
	}
	return SINGLE_FRAMES;
}

static size_t run_noise(struct bench *bench)
{
	const enum cpu_path path = cpu_path();
	const struct awgn_level level = awgn_level(1);

	for (size_t i = 0; i < FRAMES; i++) {
		awgn_apply(path, i, level, bench->symbols, sizeof(bench->output[i]),
			   (int8_t *)bench->output[i]);
	}
	return sizeof(bench->output);
}

static const struct {
	const char *name;
	size_t (*run)(struct bench *bench);
} kernels[] = {
	{ "k9", run_k9 },
	{ "turbo", run_turbo },
	{ "turbo-single", run_turbo_singly },
	{ "noise", run_noise },
};

static void make_frames(struct bench *bench)
{
	struct conv_encoder encoder;

	conv_encoder_init(&encoder, &k9_code);
	for (size_t i = 0; i < FRAMES; i++) {
		uint8_t sent[OCTETS(TURBO_BITS)];

		for (size_t k = 0; k < sizeof(sent); k++) {
			sent[k] = (uint8_t)random_frame_key(i, (int64_t)k, RANDOM_NOISE);
		}
		sent[K9_BITS / 8 - 1] = 0;
		conv_encode(&encoder, sent, K9_BITS, bench->symbols);
		awgn_apply(cpu_path(), i, decoder_level(&k9_code, 2), bench->symbols, 2 * K9_BITS,
			   bench->k9_soft[i]);
		turbo_encode(bench->turbo, turbo_code, sent, bench->symbols);
		awgn_apply(cpu_path(), i, awgn_level(db_to_ratio(0.5) / turbo_code.inverse_rate),
			   bench->symbols, SYMBOLS, bench->turbo_soft[i]);
		bench->frames[i] =
			(struct turbo_frame){ bench->turbo_soft[i], bench->output[i], 0 };
	}
}

int main(int count, char **arguments)
{
	struct bench *bench = allocate(sizeof(*bench));

	bench->viterbi = viterbi_new(&k9_code, K9_BITS, cpu_path());
	bench->turbo = turbo_new(cpu_path());
	make_frames(bench);
	for (size_t i = 0; i < ARRAY_SIZE(kernels); i++) {
		double best_us = INFINITY;

		if (count > 1 && strcmp(arguments[1], kernels[i].name) != 0) {
			continue;
		}
		memset(bench->output, 0, sizeof(bench->output));
		for (double now = cpu_us(), end = now + PASSES_US; now < end;) {
			double start = now;
			size_t units = kernels[i].run(bench);

			now = cpu_us();
			best_us = MIN(best_us, (now - start) / (double)units);
		}
		printf("%s\t%.6f\t%08x\n", kernels[i].name, best_us,
		       crc_bits(0x04C11DB7, 32, bench->output[0], 8 * sizeof(bench->output)));
	}
	viterbi_free(bench->viterbi);
	turbo_free(bench->turbo);
	free(bench);
	return 0;
}
