/* A search for each measured link, whose probes are runs of a runner. */
#pragma once

#include "daemon/cli/runs/runner.h"
#include "daemon/cli/text/figures.h"
#include "engines/study/level_search.h"

struct search_job {
	struct run_options options; /* that the probes share */
	struct level_search links[LINK_COUNT];
	json_t *probes;	       /* their run objects */
	const json_t *spoiler; /* the one of them that ended the search early, or NULL */
	/* The highest that dropped its call, below all that held theirs; or NULL. */
	const json_t *drops[LINK_COUNT];
};

/* Checks the options at both ends of the range. Release the job in either case. */
bool search_job_init(struct search_job *job, struct runner *runner, const json_t *layer,
		     struct search_goal goal, struct error *error);
void search_job_release(struct search_job *job);
/* False, after telling the user, if nothing can run. */
bool search_job_execute(struct search_job *job, struct runner *runner, const char *label);

/* These are for a measured link. */
enum exit_status search_job_outcome(const struct search_job *job, enum link_id link);
/* The answer in words, such as "1 % at 2.47 dB (2.43 to 2.51)". */
struct phrase search_job_describe(const struct search_job *job, enum link_id link);
/* The Ec/Ior that gives this Eb/Nt, or NAN if the link is not searched in lab units. */
double search_job_ec_ior_db(const struct search_job *job, enum link_id link, double ebnt_db);
/* A new object: link, ebnt, ci_low and ci_high, and in lab units the same three as Ec/Ior. */
json_t *search_job_form(const struct search_job *job, enum link_id link);
