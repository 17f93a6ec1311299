/* The headings under which --help and docs/options.md list the run options and flags. */
#pragma once

#include <stdbool.h>

struct topic {
	const char *name;    /* as in "--help fading"; NULL ends the list */
	const char *subject; /* goes on from "Run options for" */
};

extern const struct topic topics[];

const struct topic *topic_of(const char *option);
/* Whether --help shows the option without being asked for a topic. */
bool topic_is_common(const char *option);
/* The subject of a heading that begins at this flag of a command's own, or NULL. */
const char *topic_beginning_at(const char *command, const char *flag);
