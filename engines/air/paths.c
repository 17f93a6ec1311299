#include "engines/air/paths.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/channel/awgn.h"
#include "engines/channel/random.h"
#include "engines/dsp/gain.h"

#define GROUP_US (FRAME_US / IS95_GROUPS)
/* A path's gain is held for a word. */
#define GAINS IS95_GROUP_WORDS
#define GAIN_SAMPLES (IS95_GROUP_SAMPLES / GAINS)
/* Below the strongest path. Square-law combining only loses by a weaker one. */
#define REVERSE_FINGER_RANGE_DB 12

_Static_assert(FADING_MAX_PATHS <= IS95_MAX_FINGERS, "a path needs a finger");
_Static_assert((int64_t)FADING_MAX_DELAY_US *IS95_SAMPLE_HZ < IS95_MAX_DELAY * 1000000LL,
	       "a path is too late for the rake");

struct paths {
	struct fader fader;
	float amplitude;
	size_t count;
	struct path {
		unsigned delay; /* rounded to samples */
		/* The correlation of its signal with that on each earlier path. */
		float overlaps[FADING_MAX_PATHS];
		struct fader_window window;
	} each[];
};

void antenna_noise(struct antenna antenna, enum cpu_path cpu, int64_t group, size_t count,
		   float *iq)
{
	const size_t spacing = antenna.halved ? 2 : 1;
	/* All the samples span four times the band of Ioc, and each arm has half of it. */
	const float sigma = (float)sqrt(antenna.noise * IS95_PHASES / IS95_ARMS / (double)spacing);

	if (sigma > 0) {
		awgn_samples(cpu, random_frame_key(antenna.key, group, RANDOM_NOISE), sigma,
			     count / spacing / AWGN_RUN, iq);
	} else {
		memset(iq, 0, count / spacing * sizeof(float[2]));
	}
}

static unsigned delay_of(const struct fading_path *path)
{
	return (unsigned)round(path->delay_us * IS95_SAMPLE_HZ / 1e6);
}

struct paths *paths_new(const struct fading_profile *profile, uint64_t key)
{
	const size_t count = MAX(profile->count, 1);
	struct paths *paths = allocate(sizeof(*paths) + count * sizeof(paths->each[0]));

	paths->fader = fader_make(profile, key);
	paths->amplitude = 1;
	paths->count = count;
	for (size_t i = 0; i < count; i++) {
		struct path *path = &paths->each[i];

		path->delay = delay_of(&profile->paths[i]);
		for (size_t k = 0; k < i; k++) {
			path->overlaps[k] =
				(float)is95_pulse_overlap(path->delay - paths->each[k].delay);
		}
	}
	return paths;
}

void paths_free(struct paths *paths)
{
	free(paths);
}

void paths_scale(struct paths *paths, double gain)
{
	paths->amplitude = (float)sqrt(gain);
}

enum sampling paths_sampling(const struct paths *paths)
{
	for (size_t i = 0; i < paths->count; i++) {
		if (paths->each[i].delay % 2) {
			return EVEN_AND_ODD_SAMPLES;
		}
	}
	return EVEN_SAMPLES;
}

/* What arrives at the group's start. */
static const float *delayed(struct emission emission, size_t delay)
{
	if (!emission.halved) {
		return emission.iq - 2 * delay;
	}
	return delay % 2 ? emission.odd - (delay + 1) : emission.iq - delay;
}

double paths_add(struct paths *paths, enum cpu_path cpu, struct emission emission, float *iq)
{
	float re[FADING_MAX_PATHS][GAINS];
	float im[FADING_MAX_PATHS][GAINS];
	double power = 0;

	for (size_t i = 0; i < paths->count; i++) {
		struct path *path = &paths->each[i];

		fader_gains_in(&path->window, &paths->fader, cpu, i,
			       (uint64_t)emission.group * GROUP_US,
			       (double)FRAME_US / IS95_FRAME_WORDS, GAINS, re[i], im[i]);
		for (size_t n = 0; paths->amplitude < 1 && n < GAINS; n++) {
			re[i][n] *= paths->amplitude;
			im[i][n] *= paths->amplitude;
		}
		gain_add(cpu, delayed(emission, path->delay), (struct complex_row){ re[i], im[i] },
			 emission.audible / GAIN_SAMPLES, GAIN_SAMPLES >> emission.halved, iq);
		/* The samples add up, so close paths strengthen or cancel each other. */
		for (size_t k = 0; k <= i; k++) {
			const double weight = k < i ? 2 * path->overlaps[k] : 1;

			for (size_t n = 0; n < GAINS; n++) {
				power += weight * (re[i][n] * re[k][n] + im[i][n] * im[k][n]);
			}
		}
	}
	return MAX(power, 0) / GAINS;
}

/* The earlier of two equal paths comes first. */
static int strongest_first(const void *a, const void *b)
{
	const struct fading_path *one = a;
	const struct fading_path *other = b;

	if (one->power_db != other->power_db) {
		return one->power_db > other->power_db ? -1 : 1;
	}
	return (one->delay_us > other->delay_us) - (one->delay_us < other->delay_us);
}

struct fingers paths_fingers(const struct fading_profile *profile, enum link_id link)
{
	const double range_db = link == LINK_REVERSE ? REVERSE_FINGER_RANGE_DB : INFINITY;
	struct fading_profile sorted = *profile;
	struct fingers fingers = { 0 };

	qsort(sorted.paths, sorted.count, sizeof(sorted.paths[0]), strongest_first);
	for (size_t i = 0; i < MAX(sorted.count, 1); i++) {
		if (sorted.paths[i].power_db >= sorted.paths[0].power_db - range_db) {
			fingers_add(&fingers, delay_of(&sorted.paths[i]));
		}
	}
	return fingers;
}
