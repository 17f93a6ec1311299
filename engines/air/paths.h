/*
 * What reaches an antenna during a group: its own noise, and then each transmitter's emission over
 * the paths between the two. Both follow from a key and System Time alone.
 */
#pragma once

#include "engines/air/carrier.h"
#include "engines/air/receiver.h"
#include "engines/channel/fading.h"

struct antenna {
	uint64_t key;
	double noise; /* the power in 1.2288 MHz, which is Ioc */
	bool halved;  /* it has only the even samples */
};

/* Writes the noise of a group's first `count` samples. 256 divides `count`. */
void antenna_noise(struct antenna antenna, enum cpu_path cpu, int64_t group, size_t count,
		   float *iq);

struct paths;

/* `key` is from random_fading_key(). Without fading there is one path, with a gain of 1. */
struct paths *paths_new(const struct fading_profile *profile, uint64_t key);
void paths_free(struct paths *paths);
/* A power gain of up to 1 on all of them, from now on. It is 1 at first. */
void paths_scale(struct paths *paths, double gain);
/* What they need of a carrier to give an antenna its even samples. */
enum sampling paths_sampling(const struct paths *paths);
/* Adds to an antenna's samples, and returns the mean power gain of the paths' sum in that group. */
double paths_add(struct paths *paths, enum cpu_path cpu, struct emission emission, float *iq);
/* For a receiver that is told the paths. */
struct fingers paths_fingers(const struct fading_profile *profile, enum link_id link);
