/* The level that gives a target FER on each measured link. Its runs are the probes of both. */
#pragma once

#include "engines/study/level_search.h"
#include "engines/study/study.h"

struct link_search {
	struct level_search levels;
	struct run_record *drop; /* the highest probe that dropped its call, below all that held */
	double filter_loss_db;	 /* of the last probe, which in lab units is that of all; or NAN */
};

struct search {
	struct study study;
	struct run_options options; /* that the probes share */
	struct link_search links[LINK_COUNT];
	bool spoilt;		    /* a probe went wrong, which ended the search */
	struct run_record *spoiler; /* that probe; NULL if it never ran */
	struct study_run probes[LINK_COUNT * SEARCH_ROUND_PROBES];
};

/* In lab units the forward goal is still in Eb/Nt. NULL if such runs have no level to search. */
struct search *search_new(const struct run_options *options,
			  const struct search_goal goals[LINK_COUNT], struct error *error);
/* NULL is safe. */
void search_free(struct search *search);
/* Of a measured link, once the search has ended. */
enum outcome search_outcome(const struct search *search, enum link_id link);
/* The Ec/Ior that gives this Eb/Nt, or NAN if the link is not searched in lab units. */
double search_ec_ior_db(const struct search *search, enum link_id link, double ebnt_db);
/* Whether the channel made an in-band call drop. NULL is safe. */
bool probe_has_dropped(const struct run_record *probe);
