#include "engines/phy/coding/combiner.h"

#include <math.h>
#include <stdlib.h>

#include "engines/phy/coding/placing.h"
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

TEST(each_place_gets_the_symbol_of_its_origin_on_every_path)
{
	for (unsigned code_symbols = 1, seed = 0; code_symbols < 2000; code_symbols += 17) {
		const size_t places = 1 + rand_r(&seed) % MAX_PLACES;
		uint8_t *coded = allocate(code_symbols + PLACING_SLACK);
		uint16_t origins[MAX_PLACES];

		for (size_t i = 0; i < code_symbols; i++) {
			coded[i] = rand_r(&seed) % 2;
		}
		for (size_t place = 0; place < places; place++) {
			origins[place] = rand_r(&seed) % code_symbols;
		}
		for (enum cpu_path path = CPU_PORTABLE; path <= cpu_path(); path++) {
			uint8_t symbols[MAX_PLACES] = { 0 };

			place_symbols(path, coded, code_symbols, origins, places, symbols);
			for (size_t place = 0; place < places; place++) {
				assert_int_equal(symbols[place], coded[origins[place]]);
			}
		}
		free(coded);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_mix_of_runs_repeats_and_gaps_adds_up),
		cmocka_unit_test(each_place_gets_the_symbol_of_its_origin_on_every_path),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
