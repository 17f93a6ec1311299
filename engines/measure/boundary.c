#include "engines/measure/boundary.h"

#include <stdlib.h>
#include <string.h>

/* Chances below this are left out. Together they stay far below the rounding of any risk. */
#define NEGLIGIBLE 1e-20

/* The chance of count + 1 events over that of `count`. */
static double step_up(uint64_t trials, uint64_t count, double odds)
{
	return odds * (double)(trials - count) / (double)(count + 1);
}

static struct boundary binomial(uint64_t trials, double odds)
{
	uint64_t mode = MIN((uint64_t)((double)(trials + 1) * odds / (1 + odds)), trials);
	uint64_t low = mode;
	uint64_t high = mode;
	double sum = 1;

	for (double chance = 1; low > 0 && chance > NEGLIGIBLE;) {
		chance /= step_up(trials, --low, odds);
	}
	for (double chance = 1; high < trials && chance > NEGLIGIBLE;) {
		chance *= step_up(trials, high++, odds);
	}
	size_t size = high - low + 1;
	double *chances = allocate(size * sizeof(*chances));

	chances[0] = 1;
	for (size_t i = 1; i < size; i++) {
		chances[i] = chances[i - 1] * step_up(trials, low + i - 1, odds);
		sum += chances[i];
	}
	for (size_t i = 0; i < size; i++) {
		chances[i] /= sum;
	}
	return (struct boundary){ trials, low, chances, size, 0 };
}

static void add_trials(struct boundary *boundary, uint64_t trials, double odds)
{
	struct boundary more = binomial(trials - boundary->trials, odds);

	if (!boundary->chances) {
		*boundary = more;
		return;
	}
	size_t size = boundary->size + more.size - 1;
	double *chances = allocate(size * sizeof(*chances));

	for (size_t i = 0; i < boundary->size; i++) {
		for (size_t k = 0; k < more.size; k++) {
			chances[i + k] += boundary->chances[i] * more.chances[k];
		}
	}
	while (size > 1 && chances[size - 1] < NEGLIGIBLE) {
		size--;
	}
	free(more.chances);
	free(boundary->chances);
	boundary->trials = trials;
	boundary->lowest += more.lowest;
	boundary->chances = chances;
	boundary->size = size;
}

uint64_t boundary_look(struct boundary *boundary, uint64_t trials, double odds, double risk)
{
	size_t crossed = 0;

	add_trials(boundary, trials, odds);
	while (crossed + 1 < boundary->size &&
	       boundary->spent + boundary->chances[crossed] <= risk) {
		boundary->spent += boundary->chances[crossed++];
	}
	boundary->size -= crossed;
	boundary->lowest += crossed;
	memmove(boundary->chances, boundary->chances + crossed,
		boundary->size * sizeof(*boundary->chances));
	return boundary->lowest;
}

void boundary_release(struct boundary *boundary)
{
	free(boundary->chances);
}
