/*
 * The columns of the view fer_history, which CSV has too. Those after the fixed ones follow from
 * the option table and the measures, so a new option or measure needs no change here.
 */
#pragma once

#include <stddef.h>

/* Their names and places are for good. */
#define FIXED_COLUMNS                                                                              \
	"run_id,time,esn,service,bearer,rc,mode,phy,level,ebnt,max_fer,"                           \
	"decided_by,ended_by,status,verdict,audit,"                                                \
	"link,channel,rate,frames,errors,fer,ci_low,ci_high,measures,"                             \
	"group_name,tags,bearer_rate,substreams,inject_ber,fading,deciding,"                       \
	"reason,study_id,probe,software,owner,profile"

struct option_column {
	const char *option;
	char name[40]; /* empty if one of the fixed columns holds the option */
};

/* One for each option that a run stores, in their order. The measures' columns come after these. */
const struct option_column *option_columns(size_t *count);
