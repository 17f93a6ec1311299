#include "engines/air/search.h"

#include <math.h>
#include <stdlib.h>

/* So many offsets share the filter and one FFT, and their sums take a few megabytes. */
#define BAND_HZ 4000
#define CHANCE 1e-6
/* Samples around a peak. */
#define CLOSE_WINDOW 16

struct search {
	const struct sample_source *source;
	const struct look *looks;
	size_t count;
	float *iq;
};

/* The delays from `first` on, around that offset. */
static void try_band(const struct search *search, struct correlator *correlator, size_t first,
		     size_t window, double centre_hz)
{
	correlator_clear(correlator);
	for (size_t i = 0; i < search->count; i++) {
		samples_fetch(search->source, search->looks[i].sample + (int64_t)first,
			      CORRELATOR_SPAN(window), search->iq);
		samples_turn(search->iq, CORRELATOR_SPAN(window), 0, -centre_hz / IS95_SAMPLE_HZ);
		correlator_look(correlator, &search->looks[i].known, search->iq);
	}
}

/* A strong signal shows at offsets far from its own, though only at its own delay. */
static void look_closely(const struct search *search, double max_offset_hz, struct peak *peak)
{
	struct correlator *correlator = correlator_new(CLOSE_WINDOW, max_offset_hz, cpu_path());
	const size_t first = peak->delay - MIN(peak->delay, CLOSE_WINDOW / 2);

	try_band(search, correlator, first, CLOSE_WINDOW, 0);
	correlator_peak(correlator, CHANCE, peak);
	peak->delay += first;
	correlator_free(correlator);
}

static int by_power(const void *a, const void *b)
{
	const double more = ((const struct peak *)b)->power - ((const struct peak *)a)->power;

	return (more > 0) - (more < 0);
}

size_t search_all(const struct sample_source *source, const struct look *looks, size_t count,
		  size_t window, double max_offset_hz, struct peak *peaks, size_t most)
{
	const struct search search = { source, looks, count,
				       allocate(CORRELATOR_SPAN(window) * sizeof(float[2])) };
	const long bands = 2 * lround(max_offset_hz / BAND_HZ) + 1;
	struct correlator *correlator =
		correlator_new(window, MIN(max_offset_hz, BAND_HZ / 2.0), cpu_path());
	size_t found = 0;

	for (long band = 1; found < most && band <= bands; band++) {
		const long centre_hz = band / 2 * (band % 2 ? -BAND_HZ : BAND_HZ);

		try_band(&search, correlator, 0, window, (double)centre_hz);
		for (size_t struck = 0; found < most; found++) {
			while (struck < found) {
				correlator_strike(correlator, peaks[struck++].delay, SEARCH_APART);
			}
			if (!correlator_peak(correlator, CHANCE, &peaks[found])) {
				break;
			}
			if (bands > 1) {
				look_closely(&search, max_offset_hz, &peaks[found]);
			}
		}
	}
	correlator_free(correlator);
	free(search.iq);
	qsort(peaks, found, sizeof(*peaks), by_power);
	return found;
}

bool search_source(const struct sample_source *source, const struct look *looks, size_t count,
		   size_t window, double max_offset_hz, struct peak *peak)
{
	return search_all(source, looks, count, window, max_offset_hz, peak, 1);
}
