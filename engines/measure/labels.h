/* What users call their runs. Labels find a run again, and change nothing that it measures. */
#pragma once

#include "engines/base/util.h"

#define MAX_TAGS 16
/* In octets of UTF-8, with the NUL. */
#define TAG_NAME_SIZE 65
#define LABEL_SIZE 129
#define PROFILE_NAME_SIZE 65

struct tag {
	char name[TAG_NAME_SIZE]; /* not empty, and without '=' */
	char value[LABEL_SIZE];
};

struct labels {
	char group[LABEL_SIZE];	   /* empty for none */
	struct tag tags[MAX_TAGS]; /* in the order of their names */
	unsigned tag_count;
	char profile[PROFILE_NAME_SIZE]; /* that the options began from; empty for none */
};
