/* Pass, fail or go on: the rules that judge a run by its snapshots. docs/measuring.md says why. */
#pragma once

#include "engines/measure/criteria.h"

struct judge;

/* For a run of at most `segments`. The caller owns it. */
struct judge *judge_new(const struct criteria *criteria, int64_t segments);
void judge_free(struct judge *judge);
/* This segment is to be the last: a later one than planned, or under RULE_FIXED any. */
void judge_end_at(struct judge *judge, int64_t segment);
/* Replaces the criteria's bursts with those that the run has shown. */
void judge_allow_for(struct judge *judge, struct burst_model bursts);
/*
 * Takes the snapshots in rising order, all with the same rows. Sets each row's interval and
 * the judge's measures, and in the snapshot that ends the run the decision and the deciding row.
 */
void judge_snapshot(struct judge *judge, struct snapshot *snapshot);
