/* The level that gives a target FER on each measured link. Its runs are the probes of both. */
#pragma once

#include "engines/study/level_search.h"
#include "engines/study/study.h"

struct link_search {
	struct level_search levels;
	struct run_record *drop; /* the highest probe that dropped its call, below all that held */
	double dropped_db;
	double filter_loss_db; /* of the last probe, which in lab units is that of all; or NAN */
};

struct search {
	struct study study;
	struct run_options options; /* that the probes share */
	struct limits limits;
	struct link_search links[LINK_COUNT];
	bool spoilt;		    /* a probe went wrong, which ended the search */
	struct run_record *spoiler; /* that probe; NULL if it never ran */
	struct study_run probes[LINK_COUNT * SEARCH_ROUND_PROBES];
	double probe_dbs[LINK_COUNT * SEARCH_ROUND_PROBES];
};

/*
 * The level in dB that stands for an option in a goal, and at which the FER falls as it rises: the
 * Eb/Nt that a share of Ior gives, the Ior/Ioc, or a BER as so many dB below 1.
 */
double search_level(const struct run_options *options, enum link_id link, enum figure_id over);
/* NULL if such runs have no level to search, or if a limit is on something that it does not find.
 */
struct search *search_new(const struct run_options *options,
			  const struct search_goal goals[LINK_COUNT], const struct limits *limits,
			  struct error *error);
/* NULL is safe. */
void search_free(struct search *search);
/* Of a measured link, once the search has ended. */
enum outcome search_outcome(const struct search *search, enum link_id link);
/* Adds the link's answer to a list of figures: as its option, and then as Eb/Nt if that differs. */
void search_figures(const struct search *search, enum link_id link, struct buffer *figures);
/* A level of the link's as the value of its option, and as Eb/Nt, which a circuit has as NAN. */
double search_value(const struct search *search, enum link_id link, double db);
double search_ebnt_db(const struct search *search, enum link_id link, double db);
/* Whether the channel made an in-band call drop. NULL is safe. */
bool probe_has_dropped(const struct run_record *probe);
