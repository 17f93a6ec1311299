/* What the adding up of a pool and the pairing of its runs share. */
#pragma once

#include "engines/study/catalogue.h"
#include "engines/study/pool.h"

/* One run's row. */
struct pool_sample {
	size_t test;
	size_t label;
	double level;
	double asked;
	double ebnt_db;
	double limit;
	/* A row in lab units has a sample on two axes, and only one of them stays. */
	size_t rival; /* the other one's test, or else its own */
	bool is_twin; /* it is the one on AXIS_IOR_IOC */
	uint32_t esn;
	uint64_t seed;
	struct segment_range segments; /* of System Time */
	size_t age;		       /* 0 for the newest */
	int64_t id;
	bool sound;
	bool broken;
	uint64_t frames;
	uint64_t errors;
	double frames_a_trial;
	bool has_fixed_length;
	double excess_squares; /* over the reference's errors in each segment, or NAN */
	double sent_db;
	double sent_variance;
};

struct pool {
	struct catalogue conditions;
	struct catalogue keys; /* of the tests */
	struct buffer tests;
	struct buffer samples;
	struct pool_point *points;
	pool_count_part *count_part;
	void *context;
};
