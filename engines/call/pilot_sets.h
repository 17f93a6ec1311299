/*
 * A mobile's active, candidate and neighbour sets, and when it reports them (IS-95 6.6.6.2 and
 * 6.6.2.1.4). Its radio is told which pilots to watch, and gives their strengths.
 */
#pragma once

#include "proto/handoff.h"

/* Of the neighbours, so many are watched at a time. */
#define WATCHED_NEIGHBORS 2
#define MAX_WATCHED (MAX_ACTIVE_PILOTS + MAX_CANDIDATE_PILOTS + WATCHED_NEIGHBORS + 1)

enum pilot_set { SET_REMAINING, SET_NEIGHBOR, SET_CANDIDATE, SET_ACTIVE, SET_COUNT };

struct pilot {
	uint32_t pn;
	enum pilot_set set;
	double ec_io;
	int arrival;	      /* in chips after the time reference */
	unsigned weak_frames; /* its drop timer; 0 while that is off */
	unsigned age;	      /* of a neighbour */
	uint32_t config;      /* NGHBR_CONFIG */
	/* What has been reported of it since the last direction. */
	bool told;	 /* a candidate's strength, or an active pilot's expiry */
	unsigned beaten; /* the active pilots that a candidate exceeds by T_COMP */
	/* Of an active one, once a direction has said so. */
	uint32_t codes[CHANNEL_SCH0];
	unsigned power_set; /* those with the same power control bits have the same */
};

/* Others only read it. */
struct pilot_sets {
	struct search_parameters search;
	uint32_t max_age, pilot_inc;
	uint32_t reference;	 /* the PILOT_PN of the time reference */
	uint32_t next_remaining; /* and of the remaining set's pilot that is watched */
	size_t count;
	/* The neighbours that were longest unwatched come first. */
	struct pilot pilots[MAX_ACTIVE_PILOTS + MAX_CANDIDATE_PILOTS + MAX_NEIGHBORS + 1];
};

/* With that one active pilot and no other. */
void pilot_sets_start(struct pilot_sets *sets, uint32_t pilot_pn);
/* These two take a paging channel's overhead. */
void pilot_sets_configure(struct pilot_sets *sets, const struct system_parameters *system);
void pilot_sets_list(struct pilot_sets *sets, const struct neighbor_list *list);
/* And these two a traffic channel's messages. The second is true if no active pilot stays. */
void pilot_sets_update(struct pilot_sets *sets, const struct neighbor_update *update);
bool pilot_sets_direct(struct pilot_sets *sets, const struct handoff_direction *direction);

/* The pilots to watch now, the active ones first. The remaining set is searched only in a call. */
size_t pilot_sets_watch(const struct pilot_sets *sets, bool in_call,
			struct pilot watched[MAX_WATCHED]);
/* The chips within which a pilot of that set is searched for. */
unsigned pilot_sets_window(const struct pilot_sets *sets, enum pilot_set set);
/* Takes a watched pilot's Ec/Io, as a ratio. After that another may have its turn. */
void pilot_sets_measure(struct pilot_sets *sets, bool in_call, uint32_t pilot_pn, double ec_io,
			int arrival);
void pilot_sets_refer(struct pilot_sets *sets, uint32_t pilot_pn);

/* While idle: a neighbour that is strong enough to move to, or NULL. */
const struct pilot *pilot_sets_better(const struct pilot_sets *sets);
/* In each frame of a call. True if a Pilot Strength Measurement Message is due. */
bool pilot_sets_tick(struct pilot_sets *sets);
struct pilot_report pilot_sets_report(struct pilot_sets *sets);
