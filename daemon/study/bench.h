/*
 * What a study's runs are resolved against: the configuration's options, the seed, and the mobiles.
 * A study fixes all of it at its start, so that neither a reload nor a restart changes a run.
 */
#pragma once

#include "config/option_syntax.h"
#include "daemon/common/unpack.h"
#include "proto/record.h"

/* One value of the option `peer`, and the mobile that stands for it. */
struct want {
	enum peer_choice choice;
	struct esn_list among; /* of PEER_ESN and PEER_ANY */
	bool is_chosen;
	uint32_t esn;
	enum peer_interface interface; /* INTERFACE_OF_PEER while that is not known */
	bool is_seen; /* with the study under way, so that no other program may take its place */
	char software[RECORD_TEXT_SIZE];
};

struct known_mobile {
	uint32_t esn;
	enum peer_interface interface;
};

/* It owns its pointers; a zeroed one can be released. */
struct bench {
	json_t *defaults; /* as in a configuration; these two may be NULL */
	json_t *profiles;
	bool local;    /* the mobiles are built in, and so there is one for any ESN and interface */
	uint64_t seed; /* for runs that give none */
	int64_t frame; /* the start frame of real-time runs that give none */
	struct want *wants;
	size_t want_count;

	/* Resolving adds the wants that are new, and for that it looks at these. */
	struct known_mobile *registered;
	size_t registered_count;
	enum peer_interface trial; /* that a mobile yet to be chosen is taken to have */

	int64_t asked_frames; /* of a run whose length was rounded, and what it became */
	int64_t rounded_frames;
};

/* With copies of the two, and a seed and a frame of its own. */
struct bench bench_new(const json_t *defaults, const json_t *profiles, bool local);
void bench_release(struct bench *bench);
/* All that is fixed, as a new object, and back. */
json_t *bench_form(const struct bench *bench);
struct bench bench_decode(struct unpacker from);

struct option_context bench_context(const struct bench *bench, enum run_clock clock);
/* Resolves a layer as the run would be, for one mobile. `clock` applies if nothing gives one. */
bool bench_resolve(struct bench *bench, const json_t *layer, enum run_clock clock,
		   struct run_options *options, struct error *error);
/* The same for a study that has no run options. `peer` is that option's text, or NULL. */
const struct want *bench_choose(struct bench *bench, const char *peer, struct error *error);
/* Whether the run's start frame is the time at which it will start. */
bool bench_starts_now(const struct bench *bench, const struct run_options *options);
/* Takes the seed and the mobiles of an earlier go. */
void bench_follow(struct bench *bench, const struct bench *earlier);
/* Of options that it has resolved. */
struct want *bench_want_of(const struct bench *bench, const struct run_options *options);
