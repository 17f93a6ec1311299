/*
 * Times the conversion of samples to and from ci16 beside VOLK's, on pieces that fit the cache.
 * Prints each name and its microseconds for a complex sample: thread CPU time, best pass.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <volk/volk.h>

#include "engines/dsp/samples.h"
#include "tests/bench/rivals.h"

#define SAMPLES 4096
#define PARTS (2 * SAMPLES)
#define FULL_SCALE 32768.0F
#define REPEATS 64
#define PASSES 200

static const struct sample_format ci16 = { SAMPLE_SIGNED, 2, false };

struct piece {
	_Alignas(64) float iq[PARTS];
	int16_t parts[PARTS];
};

static void write_ours(struct piece *piece)
{
	samples_write(ci16, piece->iq, SAMPLES, (uint8_t *)piece->parts);
}

static void write_volk(struct piece *piece)
{
	volk_32f_s32f_convert_16i(piece->parts, piece->iq, FULL_SCALE, PARTS);
}

static void read_ours(struct piece *piece)
{
	samples_read(ci16, (const uint8_t *)piece->parts, SAMPLES, piece->iq);
}

static void read_volk(struct piece *piece)
{
	volk_16i_s32f_convert_32f(piece->iq, piece->parts, FULL_SCALE, PARTS);
}

int main(void)
{
	struct {
		const char *name;
		void (*run)(struct piece *piece);
		double best_us;
	} contenders[] = { { "out:tbsc", write_ours, INFINITY },
			   { "out:volk", write_volk, INFINITY },
			   { "in:tbsc", read_ours, INFINITY },
			   { "in:volk", read_volk, INFINITY } };
	struct piece piece;

	awgn_normal(cpu_path(), 1, 0.1F, PARTS / AWGN_BLOCK, piece.iq);
	for (size_t turn = 0; turn < PASSES * ARRAY_SIZE(contenders); turn++) {
		const size_t i = turn % ARRAY_SIZE(contenders);
		const double start = cpu_us();

		for (int repeat = 0; repeat < REPEATS; repeat++) {
			contenders[i].run(&piece);
		}
		contenders[i].best_us =
			fmin(contenders[i].best_us, (cpu_us() - start) / (REPEATS * SAMPLES));
	}
	for (size_t i = 0; i < ARRAY_SIZE(contenders); i++) {
		printf("%s\t%.7f\n", contenders[i].name, contenders[i].best_us);
	}
	return 0;
}
