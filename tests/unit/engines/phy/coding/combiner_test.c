#include "engines/phy/coding/combiner.h"

#include <math.h>
#include <stdlib.h>

#include "tests/unit/unit.h"

#define MAX_PLACES 200

static void assert_combines(struct combiner *combiner, const uint16_t *origins, size_t places,
			    size_t symbols, unsigned *seed)
{
	double gain = (1 + rand_r(seed) % 64) / 64.0;
	int8_t soft[MAX_PLACES];
	int sums[MAX_PLACES] = { 0 };
	int total = 0;

	for (size_t place = 0; place < places; place++) {
		soft[place] = (int8_t)(rand_r(seed) % 255 - 127);
		sums[origins[place]] += soft[place];
	}
	int added = combiner_add(combiner, soft);
	const int8_t *read = combiner_read(combiner, gain);

	for (size_t i = 0; i < symbols; i++) {
		total += abs(sums[i]);
		assert_int_equal(read[i], (int)fmax(-127, fmin(round(sums[i] * gain), 127)));
	}
	assert_int_equal(added, total);
}

TEST(any_mix_of_runs_repeats_and_gaps_adds_up)
{
	for (unsigned trial = 0; trial < 500; trial++) {
		unsigned seed = trial;
		size_t places = 1 + rand_r(&seed) % MAX_PLACES;
		size_t symbols = 1 + places / 4 + rand_r(&seed) % 100;
		uint16_t origins[MAX_PLACES] = { 0 };

		for (size_t place = 1; place < places; place++) {
			bool jumps = rand_r(&seed) % (1 + trial % 40) == 0;

			origins[place] = (jumps ? rand_r(&seed) : origins[place - 1] + 1) % symbols;
		}
		for (enum cpu_path path = CPU_PORTABLE; path <= cpu_path(); path++) {
			struct combiner *combiner = combiner_new(origins, places, symbols, path);

			assert_combines(combiner, origins, places, symbols, &seed);
			assert_combines(combiner, origins, places, symbols, &seed);
			combiner_free(combiner);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_mix_of_runs_repeats_and_gaps_adds_up),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
